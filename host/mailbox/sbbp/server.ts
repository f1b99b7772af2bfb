import {
  asRefusal,
  type Board,
  type Header,
  MAX_SUBJECT_BYTES,
  numberedName,
  type RefusalKind,
  type User,
} from "../model.js";
import type { Protocol, Session } from "../session.js";
import { isOverflow } from "../wire.js";
import { encodeFrame, errorFrame, isReserved, ravel, SbbpCode, SEPARATORS, split, TERMINATOR } from "./codec.js";

/** Added to the number of a user from another protocol. */
const FOREIGN_USERS = 1_000_000_000;
const MAX_IDS = 10_000;
/** More than any request has. */
const MAX_PARTS = 8;
/** What a header takes in memory, beside its subject. */
const HEADER_BYTES = 500;
const BATCH_BYTES = 64 * 1024;
const INFO = "Ferrite mailbox. One more error code: 0x40, no room (past a limit, or the disk is full).";

/** Integer, String, Boolean, List of integers. */
const SIGNATURES = new Map([
  ["CREATE_B", "II"],
  ["DELETE_B", "II"],
  ["GET_M_CT", "I"],
  ["GETNEWCT", "II"],
  ["POST_MSG", "IISS"],
  ["DELT_MSG", "III"],
  ["GET_MSGS", "IILBB"],
  ["GET_INFO", ""],
]);

const CODES: Record<RefusalKind, SbbpCode> = {
  invalid: SbbpCode.BadArgumentValue,
  missing: SbbpCode.BoardMissing,
  exists: SbbpCode.BoardExists,
  denied: SbbpCode.NoPermissions,
  busy: SbbpCode.NoPermissions,
  full: SbbpCode.NoRoom,
};

const isInteger = (atom: Buffer): boolean => atom.length <= 40 && /^\d+$/.test(atom.toString("latin1"));
const digitsOf = (atom: Buffer): string => atom.toString().replace(/^0+(?=\d)/, "");
const listIn = (atom: Buffer): Buffer[] => (atom.length > 0 ? split(atom, SEPARATORS[1], MAX_IDS + 1) : []);

const IS_VALID: Record<string, (atom: Buffer) => boolean> = {
  I: isInteger,
  S: (atom) => atom.length > 0 && !atom.some(isReserved),
  B: (atom) => /^[01]$/.test(atom.toString("latin1", 0, 2)),
  L: (atom) => listIn(atom).length <= MAX_IDS && listIn(atom).every(isInteger),
};

class Request {
  constructor(
    private readonly session: Session,
    private readonly opcode: string,
    private readonly values: Buffer[],
  ) {}

  /** Returns the reply, or what is left to send of it. */
  async answer(): Promise<Buffer> {
    const { opcode, values } = this;
    const { boards, messages, listings, database } = this.session.mailbox;
    if (opcode === "GET_INFO") return encodeFrame(opcode, INFO);
    const name = digitsOf(values[0]);
    if (opcode === "CREATE_B") database.atomically(() => boards.add(name, this.registered(), false));
    else if (opcode === "DELETE_B") boards.remove(boards.owned(name, this.user()));
    else {
      const board = boards.open(name, this.user());
      if (opcode === "GET_M_CT") return encodeFrame(opcode, board.count);
      if (opcode === "GETNEWCT") return encodeFrame(opcode, listings.countUnseen(board, this.user()));
      if (opcode === "GET_MSGS") return this.sendMessages(board);
      if (opcode === "POST_MSG")
        database.atomically(() =>
          this.session.mailbox.post(this.registered(), board, { subject: values[2], body: values[3] }),
        );
      else {
        const header = messages.find(Number(values[2]));
        if (header?.board !== board.id) return errorFrame(SbbpCode.MessagesMissing);
        if (header.author !== this.user()?.id) return errorFrame(SbbpCode.NoPermissions);
        messages.remove(header);
      }
    }
    // The author's client takes no frame of under ten bytes.
    return this.session.dialect === "author" ? encodeFrame(opcode, "") : encodeFrame(opcode);
  }

  /** On the air the callsign stands for whatever number is given. */
  private user(): User | undefined {
    const { session, values } = this;
    return session.userOnAir ?? (values[1] && session.mailbox.users.find(numberedName(digitsOf(values[1]))));
  }

  private registered(): User {
    return this.user() ?? this.session.mailbox.users.add(numberedName(digitsOf(this.values[1])), "number");
  }

  /** A board may be far larger than memory, so the frame goes out as it is made. */
  private async sendMessages(board: Board): Promise<Buffer> {
    const { mailbox, wire } = this.session;
    const { messages, listings } = mailbox;
    const [subjectsOnly, newOnly] = this.values.slice(3).map((atom) => atom.toString() === "1");
    const user = this.user();
    const wanted = [...new Set(listIn(this.values[2]).map(Number))]
      .sort((a, b) => a - b)
      .map((id) => messages.find(id));
    if (!wanted.every((header): header is Header => header?.board === board.id))
      return errorFrame(SbbpCode.MessagesMissing);
    const pages =
      wanted.length > 0
        ? [wanted.filter((header) => !newOnly || !listings.isSeen(user, header))]
        : listings.pagesOf(board, { unseenBy: newOnly ? user : undefined });
    const head = ravel(this.session.dialect === "author" ? [this.opcode, subjectsOnly] : this.opcode);
    let [parts, bytes, isFirst] = [[head], 0, true];
    for (const page of pages) {
      wire.hold(
        "page",
        page.reduce((sum, { subject }) => sum + subject.length + HEADER_BYTES, this.values[2].length),
      );
      for (const header of page) {
        parts.push(
          Buffer.of(SEPARATORS[isFirst ? 0 : 1]),
          tuple(header, subjectsOnly ? Buffer.from("ignore") : messages.body(header)),
        );
        [bytes, isFirst] = [bytes + parts[parts.length - 1].length, false];
        if (bytes < BATCH_BYTES) continue;
        bytes = 0;
        await wire.write(Buffer.concat(parts.splice(0)));
      }
      if (!subjectsOnly) mailbox.database.ifPossible(() => messages.noteRead(this.registered(), page));
    }
    wire.hold("page", 0);
    return isFirst ? errorFrame(SbbpCode.EmptyResult) : Buffer.concat([...parts, Buffer.of(TERMINATOR)]);
  }
}

/** A string has at least one byte (3.2.2). */
function tuple({ id, sender, author, timeMs, subject }: Header, body: Buffer): Buffer {
  const creator = /^#(\d+)$/.exec(sender)?.[1] ?? FOREIGN_USERS + (author ?? 0);
  return ravel(
    [id, creator, Math.floor(timeMs / 1000), ...[subject, body].map((text) => (text.length > 0 ? text : " "))],
    2,
  );
}

async function answer(session: Session, frame: Buffer): Promise<Buffer> {
  const [first, ...values] = split(frame, SEPARATORS[0], MAX_PARTS);
  const opcode = first.toString("latin1", 0, 9);
  const signature = SIGNATURES.get(opcode);
  if (first.length !== 8 || first.some(isReserved)) return errorFrame(SbbpCode.InvalidFormat);
  if (signature === undefined) return errorFrame(SbbpCode.UnknownOpcode);
  if (values.length !== signature.length) return errorFrame(SbbpCode.BadArgumentCount);
  if (!values.every((atom, at) => IS_VALID[signature[at]](atom))) return errorFrame(SbbpCode.BadArgumentValue);
  return new Request(session, opcode, values).answer().catch((error) => errorFrame(CODES[asRefusal(error).kind]));
}

export const serveSbbp: Protocol = async (session) => {
  const { wire, mailbox } = session;
  const maxBytes = Math.max(mailbox.limits.messageBytes + 2 * MAX_SUBJECT_BYTES, 16 * MAX_IDS);
  try {
    for (;;) {
      await wire
        .through((byte) => byte === TERMINATOR, maxBytes)
        .then((frame) => answer(session, frame.subarray(0, -1)))
        .then((reply) => wire.write(reply));
    }
  } catch (error) {
    if (isOverflow(error)) return errorFrame(SbbpCode.NoRoom);
    throw error;
  }
};
