import type { Duplex } from "node:stream";
import { Failure } from "../base/errors.js";
import { safeText } from "../base/text.js";
import { Wire } from "./wire.js";

/** What every mailbox client takes. */
export interface ClientOptions {
  /** How long the server may be silent when a reply is due. The default, ten minutes, suits radio. */
  timeoutSeconds?: number;
}

/** A refusal by the server. `code` is as its protocol gives it. */
export class MailboxError extends Failure {
  constructor(
    readonly code: string | number,
    message: string,
  ) {
    super(safeText(message.slice(0, 200)));
  }
}

export const unexpected = (protocol: string): Failure => new Failure(`the server's reply is not ${protocol}`);

/** Of one reply. */
export const MAX_CLIENT_BYTES = 256 * 1024 * 1024;

/** Calls may overlap; they take their turns on the wire. */
export abstract class MailboxClient {
  /** What the server had to say of the last message sent, such as that it will not be forwarded. */
  note: string | undefined;
  protected readonly wire: Wire;
  private last: Promise<unknown> = Promise.resolve();

  constructor(stream: Duplex, { timeoutSeconds = 600 }: ClientOptions = {}) {
    this.wire = new Wire(stream, 1000 * timeoutSeconds);
  }

  /** Says goodbye as the protocol does. */
  abstract close(): Promise<void>;

  protected inTurn<Result>(exchange: () => Promise<Result>): Promise<Result> {
    const result = this.last.then(exchange);
    this.last = result.catch(() => {});
    return result;
  }

  protected hangUp(goodbye?: Buffer | string): Promise<void> {
    return this.inTurn(() => this.wire.close(Math.min(this.wire.idleMs, 60_000), goodbye));
  }
}
