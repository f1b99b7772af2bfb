import { asRefusal, type Header, MAX_NAME_BYTES, type RefusalKind, type User } from "../model.js";
import type { Protocol, Session } from "../session.js";
import { hasBox } from "../store/users.js";
import { WireEnded } from "../wire.js";
import {
  DIGEST_BYTES,
  encodeBytes,
  encodeNames,
  encodeString,
  Request,
  Response,
  readInt32,
  readString,
} from "./codec.js";

const MAX_RECIPIENTS = 256;
const AUTHORS_IN_MAIL = 13;

/** It has no code for a failed write, so it is told that the server is going. */
const CODES: Record<RefusalKind, Response> = {
  invalid: Response.BadCommand,
  missing: Response.NoSuchBox,
  exists: Response.BoxExists,
  denied: Response.NoAuth,
  busy: Response.BoxInUse,
  full: Response.Shutdown,
};

/** An action's last reply. After `isFinal` the connection closes. */
interface Outcome {
  code: Response;
  data?: Buffer;
  isFinal?: boolean;
}

class Clerk {
  constructor(private readonly session: Session) {}

  async handle(request: number): Promise<Outcome> {
    const { session } = this;
    const { users, messages } = session.mailbox;
    if (request === Request.Disconnect) return { code: Response.Granted, isFinal: true };
    if (request === Request.CreateBox) return this.create();
    if (request === Request.RequestBox) return session.held ? { code: Response.AlreadyConnected } : this.checkOut();
    if (!(request in Request) || request === Request.NextLetter || request === Request.Satiated)
      return { code: Response.BadCommand };
    const box = session.held;
    if (!box) return { code: Response.NoBoxHeld };
    session.confirm(box);
    if (request === Request.SendLetter) return this.send(box);
    if (request === Request.GetMail) return this.handOver(box);
    if (request === Request.EmptyBox) messages.empty(box);
    else {
      if (request === Request.RemoveBox) users.remove(box);
      session.release();
    }
    return { code: Response.Granted };
  }

  private askForData(): Promise<void> {
    return this.session.wire.write(Buffer.of(Response.SendData));
  }

  private async credentials(): Promise<[name: string, digest: Buffer]> {
    await this.askForData();
    const name = await readString(this.session.wire, MAX_NAME_BYTES);
    await this.askForData();
    return [name, await this.session.wire.read(DIGEST_BYTES)];
  }

  private async create(): Promise<Outcome> {
    const [name, digest] = await this.credentials();
    const { users } = this.session.mailbox;
    if (users.find(name)) return { code: Response.BoxExists };
    await this.session.openAccount(name, digest);
    return { code: Response.Granted };
  }

  /** A box with no password is not PostOffice's to open, unless it is the caller's own. */
  private async checkOut(): Promise<Outcome> {
    const { session } = this;
    const [name, digest] = await this.credentials();
    const own = session.isCaller(name) ? session.userOnAir : undefined;
    const box = own ?? session.mailbox.users.find(name);
    if (!box || !hasBox(box)) return { code: Response.NoSuchBox };
    if (!own && box.hash === null) return { code: Response.NoAuth };
    await session.signIn(box, digest);
    // It may have been removed while the password was being checked.
    if (session.mailbox.users.find(box.name)?.id !== box.id) return { code: Response.NoSuchBox };
    session.hold(box);
    return { code: Response.Granted };
  }

  private async send(from: User): Promise<Outcome> {
    const { wire, mailbox } = this.session;
    await this.askForData();
    // The author's client names one recipient, with no count, and is told no names.
    const isAuthors = this.session.dialect === "author";
    const listOf = (failed: string[]): Buffer | undefined => (isAuthors ? undefined : encodeNames(failed));
    const count = isAuthors ? 1 : await readInt32(wire);
    if (count < 0 || count > MAX_RECIPIENTS) return { code: Response.BadCommand, isFinal: true };
    const names: string[] = [];
    while (names.length < count) names.push(await readString(wire, MAX_NAME_BYTES));
    wire.hold("names", names.join().length);
    await this.askForData();
    const size = await readInt32(wire);
    if (size < 0 || size > mailbox.limits.messageBytes)
      return { code: Response.DeliveryFailed, data: listOf(names), isFinal: true };
    const failed = this.deliver(from, names, await wire.read(size));
    wire.hold("names", 0);
    return failed.length > 0 ? { code: Response.DeliveryFailed, data: listOf(failed) } : { code: Response.Granted };
  }

  /** Returns those who did not get it. */
  private deliver(from: User, names: string[], body: Buffer): string[] {
    const { mailbox } = this.session;
    const { users, messages, dispatcher } = mailbox;
    const served = new Set<number | string>();
    this.session.confirm(from);
    return names.filter((name) => {
      try {
        const isAddress = dispatcher && name.includes("@") && (!users.find(name) || users.callBehind(name));
        const box = isAddress ? undefined : users.boxFor(name);
        const key = isAddress ? name.toUpperCase() : box?.id;
        if (key === undefined) return true;
        if (served.has(key)) return false;
        if (box) messages.deliver(from, box, { subject: Buffer.of(), body });
        else mailbox.send(from, "letter", name, { subject: Buffer.of(), body });
        served.add(key);
        return false;
      } catch (error) {
        return asRefusal(error) !== undefined;
      }
    });
  }

  /** A letter leaves the box only when the client's next request confirms it (3.8). */
  private async handOver(box: User): Promise<Outcome> {
    const { wire } = this.session;
    const { messages } = this.session.mailbox;
    await this.askForData();
    const waitMs = Math.min(await readInt32(wire), wire.idleMs);
    const deadlineMs = wire.clock.nowMs() + waitMs;
    if (waitMs <= 0 && !messages.oldestIn(box)) return { code: Response.MailTimeout };
    await this.askForData();
    for (let letter: Header | undefined; ;) {
      const request = await wire.byte();
      if (request !== Request.NextLetter && request !== Request.Satiated) return { code: Response.BadCommand };
      this.session.confirm(box);
      if (letter) messages.remove(letter);
      if (request === Request.Satiated) return { code: Response.Granted };
      letter = await this.awaitLetter(box, deadlineMs - wire.clock.nowMs());
      if (!letter) return { code: Response.MailTimeout };
      this.session.confirm(box);
      const code = this.session.dialect === "author" ? AUTHORS_IN_MAIL : Response.InMail;
      await wire.write(
        Buffer.concat([Buffer.of(code), encodeString(letter.sender), encodeBytes(messages.body(letter))]),
      );
    }
  }

  private async awaitLetter(box: User, ms: number): Promise<Header | undefined> {
    const { wire } = this.session;
    const { messages } = this.session.mailbox;
    messages.on(String(box.id), wire.wake);
    try {
      if (ms > 0) await wire.waitFor(() => messages.lettersIn(box) > 0, ms);
      return messages.oldestIn(box);
    } finally {
      messages.off(String(box.id), wire.wake);
    }
  }
}

export const servePostOffice: Protocol = async (session) => {
  const clerk = new Clerk(session);
  const refused = (error: unknown): Outcome => {
    const { kind } = asRefusal(error);
    return { code: CODES[kind], isFinal: kind === "full" };
  };
  try {
    for (;;) {
      const { code, data = Buffer.of(), isFinal } = await clerk.handle(await session.wire.byte()).catch(refused);
      const reply = Buffer.concat([Buffer.of(code), data]);
      if (isFinal) return reply;
      await session.wire.write(reply);
    }
  } catch (error) {
    if (!(error instanceof WireEnded) || error.reason === "closed") throw error;
    return Buffer.of(error.reason === "idle" ? Response.CommTimeout : Response.Shutdown);
  }
};
