// CMEP carries any calls at all. These modules are ours, but for the name of the spec's example of a login.

import { packageVersion } from "../../base/package-files.js";
import { addressOf } from "../jmp/codec.js";
import { asRefusal, type Header, Refusal, textOf, type User } from "../model.js";
import type { Protocol, Session } from "../session.js";
import { digestOf } from "../store/users.js";
import { isOverflow } from "../wire.js";
import { type CmepMessage, type CmepValue, Code, fieldsOf } from "./codec.js";
import { CmepPeer } from "./peer.js";

const USUAL_COUNT = 100;
const MAX_COUNT = 500;
/** All that a message may have before a login; and after one, what it may have beside its text. */
const STRANGERS_BYTES = 4096;

type Reply = Record<string, CmepValue | string | undefined>;

class Malformed extends Error {}

class Fields {
  constructor(private readonly fields: Map<string, CmepValue>) {}

  bytes(name: string, usual?: string): Buffer {
    const value = this.fields.get(name) ?? (usual === undefined ? undefined : Buffer.from(usual));
    if (!Buffer.isBuffer(value)) throw new Malformed(`it needs "${name} str"`);
    return value;
  }

  count(name: string, usual?: number): number {
    const value = this.fields.get(name) ?? usual;
    if (typeof value !== "number" || value < 0) throw new Malformed(`it needs "${name} int", not negative`);
    return value;
  }

  kind(usual: string): "letter" | "bulletin" | undefined {
    const type = this.bytes("type", usual).toString().toUpperCase();
    if (!["P", "B", usual].includes(type)) throw new Malformed("type is P or B");
    return type === "P" ? "letter" : type === "B" ? "bulletin" : undefined;
  }
}

const described = (header: Header): Reply => ({
  id: header.id,
  type: header.kind === "letter" ? "P" : "B",
  from: header.sender,
  to: addressOf(header),
  time: Math.floor(header.timeMs / 1000),
  size: header.size,
  subject: header.subject,
});

const MAIL_METHODS = new Map<string, (session: Session, user: User, fields: Fields) => Reply>([
  [
    "list",
    ({ mailbox }, user, fields) => {
      const count = fields.count("count", USUAL_COUNT);
      if (count > MAX_COUNT) throw new Malformed(`count may be up to ${MAX_COUNT}`);
      const headers = mailbox.listings.visibleTo(user, { kind: fields.kind("") }, fields.count("offset", 0), count);
      const numbered = headers.flatMap((header, at) =>
        Object.entries(described(header)).map(([name, value]) => [`${at}.${name}`, value]),
      );
      return { count: headers.length, ...Object.fromEntries(numbered) };
    },
  ],
  [
    "read",
    ({ mailbox }, user, fields) => {
      const [header, body] = mailbox.read(user, fields.count("id"));
      return { ...described(header), body };
    },
  ],
  [
    "send",
    ({ mailbox }, user, fields) => {
      const draft = { subject: fields.bytes("subject", ""), body: fields.bytes("body") };
      const [kind, to] = [fields.kind("P") ?? "letter", textOf(fields.bytes("to"))];
      return { id: mailbox.send(user, kind, to, draft), note: mailbox.noteFor(kind, to) };
    },
  ],
  [
    "delete",
    ({ mailbox }, user, fields) => {
      mailbox.kill(user, fields.count("id"));
      return { id: fields.count("id") };
    },
  ],
]);

class Modules {
  user: User | undefined;

  constructor(
    private readonly session: Session,
    private readonly peer: CmepPeer,
  ) {}

  async handle({ recipient, sender, priority, fields }: CmepMessage): Promise<void> {
    const status = (code: Code, title: string): void =>
      this.peer.sendStatus({ code, recipient: sender, priority, title });
    const [, module = recipient, method = ""] = /^(.*)\.([^.]*)$/.exec(recipient) ?? [];
    if (![module, recipient].some((name) => name === "Mail" || name === "Security.Auth"))
      return status(Code.ModuleNotFound, "Module Not Found");
    try {
      const given = new Fields(fields);
      const reply = recipient === "Security.Auth.login" ? await this.logIn(given) : this.call(module, method, given);
      status(Code.Ok, "OK");
      this.peer.send({ recipient: sender, sender: recipient, priority, fields: fieldsOf(reply) });
    } catch (error) {
      if (error instanceof Malformed) return status(Code.MalformedMessage, `Malformed Message: ${error.message}`);
      const { kind, message } = asRefusal(error);
      if (kind === "full") status(Code.InternalError, `Internal Client Error: ${message}`);
      else status(Code.MethodNotAllowed, `Method Not Allowed: ${message}`);
    }
  }

  private call(module: string, name: string, fields: Fields): Reply {
    const method = module === "Mail" ? MAIL_METHODS.get(name) : undefined;
    const user = this.user ?? this.session.userOnAir;
    if (!method) throw new Refusal("invalid", "there is no such method");
    if (!user) throw new Refusal("denied", "log in with Security.Auth.login");
    this.session.confirm(user);
    return method(this.session, user, fields);
  }

  /** A login that reaches this module has its 200, as in the spec's example; the reply tells how it went. */
  private async logIn(fields: Fields): Promise<Reply> {
    const { session } = this;
    const [name, password] = [textOf(fields.bytes("user", session.caller.call ?? "")), fields.bytes("password", "")];
    this.user = undefined;
    try {
      this.user = await session.signIn(session.mailbox.users.forCall(name), digestOf(password));
      return { ok: 1, user: this.user.name };
    } catch (error) {
      return { ok: 0, error: asRefusal(error).message };
    }
  }
}

export const serveCmep: Protocol = async (session) => {
  const maxBytes = (): number =>
    (modules.user || session.caller.call ? session.mailbox.limits.messageBytes : 0) + STRANGERS_BYTES;
  const peer = new CmepPeer(session.wire, maxBytes);
  const modules: Modules = new Modules(session, peer);
  peer.sendHello(packageVersion());
  try {
    for (;;) {
      await peer
        .receive()
        .then((event) => (event !== "hello" && "fields" in event ? modules.handle(event) : undefined));
      // Replies are only queued, so without this a run of requests would keep other clients waiting.
      await session.wire.takeTurn();
    }
  } catch (error) {
    if (isOverflow(error)) peer.sendStatus({ code: Code.BadRequest, title: "Bad Request: the line is too long" });
    throw error;
  } finally {
    await peer.flush();
  }
};
