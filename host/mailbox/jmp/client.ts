import type { Duplex } from "node:stream";
import type { z } from "zod";
import { type ClientOptions, MAX_CLIENT_BYTES, MailboxClient, MailboxError, unexpected } from "../client-base.js";
import { encodeObject, type JmpHeader, parseObject, type REQUESTS } from "./codec.js";

const MAX_GREETING_BYTES = 16 * 1024;

/** Your callsign, and its password if it has one. */
export interface JmpLogin extends ClientOptions {
  call: string;
  password?: string;
}

/** The counts that `status` gives. */
export interface JmpStatus {
  msgs: number;
  priv: number;
  bull: number;
  oldest: number;
  newest: number;
}

/** Which messages to list. */
export type JmpFilter = z.output<typeof REQUESTS.list>;
/** A header and its text. `bid` is its ID among mailboxes that forward, if it has one. */
export type JmpMessage = JmpHeader & { text: string; bid?: string };

/** A client of JMP, the JSON protocol for bulletins and private mail. */
export class JmpClient extends MailboxClient {
  private call = "";

  /** Answers the server's questions, and passes over its greeting. */
  static async open(stream: Duplex, login: JmpLogin): Promise<JmpClient> {
    const client = new JmpClient(stream, login);
    client.call = login.call;
    await client.logIn(login).catch((error) => {
      stream.destroy();
      throw error;
    });
    return client;
  }

  /** How many messages there are, of each kind, with the oldest and the newest. */
  status(): Promise<JmpStatus> {
    return this.request({ cmd: "status" });
  }

  /** The headers of the messages that match. */
  async list(filter: JmpFilter = {}): Promise<JmpHeader[]> {
    const { msgs } = await this.request<{ msgs?: JmpHeader[] }>({ cmd: "list", ...filter });
    if (!Array.isArray(msgs)) throw unexpected("JMP");
    return msgs;
  }

  /** One message, with its text. */
  read(id: number): Promise<JmpMessage> {
    return this.request({ cmd: "read", id });
  }

  /** Returns its number. */
  async send(message: { type: "P" | "B"; to: string; subject: string; text: string }): Promise<number> {
    const { id, note } = await this.request<{ id: string; note?: unknown }>({
      cmd: "send",
      from: this.call,
      ...message,
    });
    this.note = note?.toString();
    return Number(id);
  }

  /** Removes a message that is to you or from you. */
  async kill(id: number): Promise<void> {
    await this.request({ cmd: "kill", id });
  }

  close(): Promise<void> {
    return this.hangUp(encodeObject({ cmd: "bye" }));
  }

  /** A mailbox's prompt ends with ">". */
  private async logIn({ call, password }: JmpLogin): Promise<void> {
    for (const { wire } = this; ; await wire.more()) {
      const text = wire.pending.toString();
      const refusal = /Error: (.*?)\.?[\r\n]/.exec(text);
      const asksPassword = /password: ?$/i.test(text);
      if (refusal) throw new MailboxError("login", refusal[1]);
      if (asksPassword && password === undefined) throw new MailboxError("login", `${call} needs a password`);
      if (/>\s*$/.test(text)) return void wire.take(wire.pending.length);
      if (text.length > MAX_GREETING_BYTES) throw unexpected("JMP");
      if (!asksPassword && !/callsign: ?$/i.test(text)) continue;
      wire.take(wire.pending.length);
      void wire.write(`${asksPassword ? password : call}\r`).catch(() => {});
    }
  }

  private request<Reply>(request: object): Promise<Reply> {
    return this.inTurn(async () => {
      await this.wire.write(encodeObject(request));
      let line = await this.wire.line(MAX_CLIENT_BYTES);
      while (line.length === 0) line = await this.wire.line(MAX_CLIENT_BYTES);
      const reply = parseObject(line);
      if (!reply) throw unexpected("JMP");
      if (typeof reply.error === "string") throw new MailboxError(reply.error, `error ${reply.error}`);
      return reply as Reply;
    });
  }
}
