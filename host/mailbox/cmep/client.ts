import type { Duplex } from "node:stream";
import { packageVersion } from "../../base/package-files.js";
import { type ClientOptions, MAX_CLIENT_BYTES, MailboxClient, MailboxError, unexpected } from "../client-base.js";
import { type CmepValue, Code, fieldsOf } from "./codec.js";
import { CmepPeer } from "./peer.js";

const USUAL_PRIORITY = 5;

/** A message in a list, without its body. */
export interface CmepHeader {
  id: number;
  type: string;
  from: string;
  to: string;
  /** Unix time. */
  time: number;
  size: number;
  subject: Buffer;
}

/** The fields of a CMEP message, by name. */
export type CmepFields = Map<string, CmepValue>;

interface Call {
  resolve(fields: CmepFields): void;
  reject(error: Error): void;
}

function headerIn(fields: CmepFields, prefix = ""): CmepHeader {
  const [id, type, from, to, time, size, subject] = ["id", "type", "from", "to", "time", "size", "subject"].map(
    (name) => fields.get(prefix + name),
  );
  if (!Buffer.isBuffer(subject)) throw unexpected("that of a Ferrite mailbox");
  return {
    id: Number(id),
    type: String(type),
    from: String(from),
    to: String(to),
    time: Number(time),
    size: Number(size),
    subject,
  };
}

/** A client of CMEP. Calls may overlap, and one of a higher priority overtakes. */
export class CmepClient extends MailboxClient {
  private readonly peer = new CmepPeer(this.wire, () => MAX_CLIENT_BYTES);
  private readonly calls = new Map<string, Call>();
  private lastCall = 0;

  /** Exchanges greetings over a stream that is connected or connecting. */
  static async open(stream: Duplex, options?: ClientOptions): Promise<CmepClient> {
    const client = new CmepClient(stream, options);
    try {
      if ((await client.peer.receive()) !== "hello") throw unexpected("CMEP");
    } catch (error) {
      stream.destroy();
      throw error;
    }
    client.peer.sendHello(packageVersion());
    return client;
  }

  /** Sends a message to any module, and resolves with the message that answers it. */
  call(recipient: string, fields: Parameters<typeof fieldsOf>[0], priority = USUAL_PRIORITY): Promise<CmepFields> {
    const sender = String(++this.lastCall);
    return new Promise((resolve, reject) => {
      this.calls.set(sender, { resolve, reject });
      this.peer.send({ recipient, sender, priority, fields: fieldsOf(fields) });
      void this.inTurn(() => this.listen());
    });
  }

  /** Needed before any other call. */
  async logIn(user: string, password?: string): Promise<void> {
    const reply = await this.call("Security.Auth.login", { user, password });
    if (reply.get("ok") !== 1) throw new MailboxError("login", String(reply.get("error")));
  }

  /** Newest first. */
  async list(
    filter: { type?: "P" | "B"; offset?: number; count?: number } = {},
    priority?: number,
  ): Promise<CmepHeader[]> {
    const reply = await this.call("Mail.list", filter, priority);
    return Array.from({ length: Math.min(Number(reply.get("count")), reply.size) }, (_, at) =>
      headerIn(reply, `${at}.`),
    );
  }

  /** One message, with its body. */
  async read(id: number, priority?: number): Promise<CmepHeader & { body: Buffer }> {
    const reply = await this.call("Mail.read", { id }, priority);
    return { ...headerIn(reply), body: Buffer.from(reply.get("body") as Buffer) };
  }

  /** Returns its number. */
  async send(
    message: { type?: "P" | "B"; to: string; subject?: Buffer | string; body: Buffer | string },
    priority?: number,
  ): Promise<number> {
    const reply = await this.call("Mail.send", message, priority);
    this.note = reply.get("note")?.toString();
    return Number(reply.get("id"));
  }

  /** Removes a message that is yours. */
  async delete(id: number, priority?: number): Promise<void> {
    await this.call("Mail.delete", { id }, priority);
  }

  async close(): Promise<void> {
    await this.inTurn(() => this.peer.flush());
    await this.hangUp();
  }

  private async listen(): Promise<void> {
    try {
      while (this.calls.size > 0) {
        const event = await this.peer.receive();
        if (event === "hello" || ("code" in event && event.code < Code.BadRequest)) continue;
        const call = this.calls.get(event.recipient ?? "");
        this.calls.delete(event.recipient ?? "");
        if ("fields" in event) {
          this.peer.sendStatus({ code: Code.Ok, recipient: event.sender, priority: event.priority, title: "OK" });
          call?.resolve(event.fields);
        } else if (call) call.reject(new MailboxError(event.code, event.title));
        else throw new MailboxError(event.code, event.title);
      }
    } catch (error) {
      for (const call of this.calls.values()) call.reject(error as Error);
      this.calls.clear();
    }
  }
}
