import { randomBytes } from "node:crypto";
import {
  asRefusal,
  type Board,
  type Header,
  MAX_REPLY_BYTES,
  MAX_SUBJECT_BYTES,
  Refusal,
  shownName,
  textOf,
  type User,
} from "../model.js";
import type { Protocol, Session } from "../session.js";
import type { BoardFilter } from "../store/listings.js";
import { digestOf } from "../store/users.js";
import { isOverflow, type Wire } from "../wire.js";
import { encodeTransmission, isEnd, NOTHING, PAGE_BREAK, parseTransmission, type Segment } from "./codec.js";

const MAX_SIGNED_IN = 16;
const MAX_NAMES = 1000;
/** What a message adds to a reply besides its subject and body, at most. */
const OVERHEAD_BYTES = 300;
const GUEST_BYTES = 8;

interface Request {
  user: User;
  group: string;
  sinceMs: number;
  data: Buffer[];
}

interface Reply {
  data?: Segment[];
  /** Otherwise the request's is sent back. */
  timestamp?: number;
}

const isNothing = (data: Buffer[]): boolean => data.length === 1 && ["", NOTHING].includes(data[0].toString());

function numberIn(field: Buffer | string, what: string): number {
  if (!/^\d{1,16}$/.test(field.toString())) throw new Refusal("invalid", `that is not ${what}`);
  return Number(field);
}

class SttpSession {
  isOver = false;
  /** A user's ID is its name, which is no secret, so only a guest's is enough by itself. */
  private signedIn: User[] = [];

  constructor(private readonly session: Session) {}

  async answer(bytes: Buffer): Promise<Buffer> {
    const { fields: [word = "", id, group, stamp = NOTHING] = [], data = [] } =
      parseTransmission(bytes, 4, MAX_NAMES + 1) ?? {};
    try {
      if (word === "") throw new Refusal("invalid", "a request has five fields");
      const reply = await this.run(word.toUpperCase(), id, group, numberIn(stamp, "a timestamp"), data);
      return encodeTransmission(["OK", reply.timestamp ?? stamp], reply.data ?? []);
    } catch (error) {
      return encodeTransmission(["ERROR", stamp.slice(0, 40)], [asRefusal(error).message]);
    }
  }

  private async run(action: string, id: string, group: string, sinceMs: number, data: Buffer[]): Promise<Reply> {
    const { mailbox } = this.session;
    if (action === "NEW" || action === "LOAD") return this.enter(action, data);
    const user = this.identify(id);
    if (action === "EXIT") {
      this.isOver = true;
      if (user && sinceMs > 0) mailbox.users.noteReadUntil(user, sinceMs);
      return {};
    }
    if (!user) throw new Refusal("denied", "invalid user ID; sign in with LOAD");
    const request = { user, group, sinceMs, data };
    if (action === "GET") return this.get(request);
    if (action === "LIST") return { data: this.list(request) };
    if (action === "COUNT")
      return {
        data: [mailbox.listings.countAfter(mailbox.boards.open(group, user), numberIn(data[0], "a timestamp"))],
      };
    if (action === "POST") this.post(request);
    else if (action === "DELETE") this.delete(request);
    else if (action === "ADD") this.add(request);
    else if (action !== "REMOVE") throw new Refusal("invalid", "there is no such action");
    else if (isNothing(data)) mailbox.boards.remove(mailbox.boards.owned(group, user));
    else mailbox.boards.removeMembers(mailbox.boards.owned(group, user), this.usersIn(data));
    return {};
  }

  private identify(id: string): User | undefined {
    const user = this.session.mailbox.users.find(id);
    const known = this.signedIn.find((each) => each.id === user?.id);
    if (known) this.session.confirm(known);
    if (known) return user;
    return this.session.userOnAir ?? (user?.kind === "guest" ? user : undefined);
  }

  private async enter(action: string, data: Buffer[]): Promise<Reply> {
    const { session } = this;
    const { users } = session.mailbox;
    const [name, password] = [isNothing(data) ? "" : textOf(data[0]), data[1] ?? Buffer.of()];
    let user = name === "" || session.isCaller(name) ? session.userOnAir : undefined;
    if (!user && action === "LOAD") user = await session.signIn(users.find(name), digestOf(password));
    else if (!user && password.length > 0) user = await session.openAccount(name, digestOf(password));
    user ??= users.register(name || `guest-${randomBytes(GUEST_BYTES).toString("hex")}`, "guest");
    this.signedIn = [user, ...this.signedIn].slice(0, MAX_SIGNED_IN);
    return { timestamp: user.readUntilMs, data: [user.name] };
  }

  /** As many as fit in a reply. */
  private select(board: Board, filter: BoardFilter, withBodies: boolean): [headers: Header[], isAll: boolean] {
    const headers: Header[] = [];
    let bytes = 0;
    for (const page of this.session.mailbox.listings.pagesOf(board, filter)) {
      for (const header of page) {
        bytes += header.subject.length + (withBodies ? header.size + OVERHEAD_BYTES : 1);
        if (bytes > MAX_REPLY_BYTES) return [headers, false];
        headers.push(header);
      }
    }
    return [headers, true];
  }

  private selectAll(board: Board, filter: BoardFilter, withBodies: boolean): Header[] {
    const [headers, isAll] = this.select(board, filter, withBodies);
    if (!isAll) throw new Refusal("full", `the reply would pass ${MAX_REPLY_BYTES} bytes; ask from a later timestamp`);
    return headers;
  }

  private record(first: Segment, header: Header): Segment[] {
    return [first, header.subject, this.session.mailbox.messages.body(header), header.timeMs];
  }

  /** What does not fit is left for the next GET of new messages. */
  private get({ user, group, sinceMs: afterMs, data }: Request): Reply {
    const board = this.session.mailbox.boards.open(group, user);
    const headers = isNothing(data)
      ? this.select(board, { afterMs }, true)[0]
      : this.selectAll(board, { afterMs, subject: data[0].toString("utf8", 0, MAX_SUBJECT_BYTES) }, true);
    return {
      timestamp: isNothing(data) ? headers.at(-1)?.timeMs : undefined,
      data: headers.flatMap((header) => this.record(header.sender, header)),
    };
  }

  private list({ user, group, data }: Request): Segment[] {
    const { boards } = this.session.mailbox;
    const what = data[0].toString().toUpperCase();
    if (what === "GROUPS") return boards.openTo(user).map(({ name }) => name);
    const board = boards.open(group, user);
    if (what === "USERS") return (board.isPrivate ? boards.members(board) : [user]).map(shownName);
    // Nothing else tells a user the message IDs that DELETE needs (3.2.1.3).
    if (what === "MESSAGES")
      return this.selectAll(board, { author: user }, true).flatMap((header) => this.record(header.id, header));
    const afterMs = numberIn(what, "GROUPS, USERS, MESSAGES or a timestamp");
    return this.selectAll(board, { afterMs }, false).map(({ subject }) => subject);
  }

  private post({ user, group, data: [subject, ...pages] }: Request): void {
    const { mailbox } = this.session;
    const board = mailbox.boards.open(group, user);
    if (pages.length === 0) throw new Refusal("invalid", "a message is a subject, a page break and a body");
    const body = Buffer.concat(pages.flatMap((page) => [Buffer.from(PAGE_BREAK), page]).slice(1));
    mailbox.post(user, board, { subject, body });
  }

  /** A message's timestamp will do for its ID, since GET gives no other. */
  private delete({ user, group, data }: Request): void {
    const { boards, messages } = this.session.mailbox;
    const [board, id] = [boards.open(group, user), numberIn(data[0], "a message ID")];
    const header = messages.find(id) ?? messages.findByTime(id);
    if (header?.board !== board.id) throw new Refusal("missing", "there is no such message in that group");
    if (header.author !== user.id) throw new Refusal("denied", "you did not post that message");
    messages.remove(header);
  }

  private add({ user, group, data }: Request): void {
    const { boards, database } = this.session.mailbox;
    database.atomically(() => {
      const board = isNothing(data) || !boards.find(group) ? boards.add(group, user, true) : boards.owned(group, user);
      if (!isNothing(data)) boards.addMembers(board, this.usersIn(data));
    });
  }

  private usersIn(data: Buffer[]): User[] {
    if (data.length > MAX_NAMES) throw new Refusal("full", `a request may name ${MAX_NAMES} users`);
    return data.map((name) => {
      const user = this.session.mailbox.users.find(textOf(name));
      if (!user || user.kind === "number") throw new Refusal("missing", "invalid user ID among the members");
      return user;
    });
  }
}

/** Length and OK need no end, but may have one (3.2.2, 3.2.3). */
async function skipEnds(wire: Wire): Promise<void> {
  for (; ; await wire.more()) {
    wire.skip((byte) => byte <= 0x20);
    if (wire.pending.length > 0) return;
  }
}

/** A response goes only when the client has said OK to its length. Returns whether it did. */
async function handOver(wire: Wire, response: Buffer): Promise<boolean> {
  wire.hold("response", response.length);
  await wire.write(String(response.length));
  await skipEnds(wire);
  if ((await wire.read(2)).toString().toUpperCase() !== "OK") return false;
  wire.hold("response", 0);
  await wire.write(response);
  return true;
}

export const serveSttp: Protocol = async (session) => {
  const { wire } = session;
  const { messageBytes } = session.mailbox.limits;
  try {
    for (const sttp = new SttpSession(session); !sttp.isOver;) {
      await skipEnds(wire);
      const hasTaken = await wire
        .through(isEnd, messageBytes + 2 * MAX_SUBJECT_BYTES)
        .then((request) => sttp.answer(request))
        .then((response) => handOver(wire, response));
      if (!hasTaken) break;
    }
    return undefined;
  } catch (error) {
    if (!isOverflow(error)) throw error;
    // The rest of the request is still coming, so no OK could be told from it.
    const refusal = encodeTransmission(["ERROR", NOTHING], [`a message may have ${messageBytes} bytes`]);
    return `${refusal.length}${refusal}`;
  }
};
