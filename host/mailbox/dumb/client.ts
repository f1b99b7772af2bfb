import type { Duplex } from "node:stream";
import { UsageError } from "../../base/errors.js";
import { type ClientOptions, MAX_CLIENT_BYTES, MailboxClient, MailboxError, unexpected } from "../client-base.js";
import { BOX_NAME, DUMB_ERRORS, type DumbError, GREETING, isFiller } from "./codec.js";

/** How a `DumbClient` is set up. */
export interface DumbOptions extends ClientOptions {
  /** Sent after each command. A line feed saves our server from waiting for a pause; others may want "". */
  ending?: string;
}

/** A client of DUMB, whose boxes are queues that anyone may open. */
export class DumbClient extends MailboxClient {
  private box: string | undefined;
  private ending = "\n";

  /** Says hello over a stream that is connected or connecting. */
  static async open(stream: Duplex, options: DumbOptions = {}): Promise<DumbClient> {
    const client = new DumbClient(stream, options);
    client.ending = options.ending ?? client.ending;
    await client.request("HELLO", GREETING).catch((error) => {
      stream.destroy();
      throw error;
    });
    return client;
  }

  /** The name of the box that is open. */
  get openBox(): string | undefined {
    return this.box;
  }

  /** Makes an empty box. */
  create(name: string): Promise<void> {
    return this.named("CREAT", name);
  }

  /** Removes a box, which must be empty and closed. */
  delete(name: string): Promise<void> {
    return this.named("DELBX", name);
  }

  /** Takes a box for this client alone. */
  async open(name: string): Promise<void> {
    await this.named("OPNBX", name);
    this.box = name;
  }

  /** Lets go of the box that is open. */
  async closeBox(name = this.box ?? ""): Promise<void> {
    await this.named("CLSBX", name);
    this.box = undefined;
  }

  /** Adds a message to the box that is open. */
  put(message: Buffer | string): Promise<void> {
    const body = Buffer.from(message);
    return this.request(Buffer.concat([Buffer.from(`PUTMG!${body.length}!`), body]), `OK!${body.length}`);
  }

  /** The server forgets it as it sends it. Undefined if the box is empty. */
  next(): Promise<Buffer | undefined> {
    return this.inTurn(async () => {
      try {
        await this.exchange("NXTMG", "OK!", this.box);
      } catch (error) {
        if (error instanceof MailboxError && error.code === "EMPTY") return undefined;
        throw error;
      }
      const length = Number((await this.wire.through((byte) => byte === 0x21, 20)).subarray(0, -1));
      if (!(length <= MAX_CLIENT_BYTES)) throw unexpected("DUMB");
      return this.wire.read(length);
    });
  }

  close(): Promise<void> {
    return this.hangUp(`GDBYE${this.ending}`);
  }

  private async named(word: string, name: string): Promise<void> {
    if (!BOX_NAME.test(name)) throw new UsageError("a box's name has 5 to 25 characters and starts with a letter");
    await this.inTurn(() => this.exchange(`${word} ${name}`, "OK!", name));
  }

  private request(command: Buffer | string, wanted: string): Promise<void> {
    return this.inTurn(() => this.exchange(command, wanted, this.box));
  }

  private async exchange(command: Buffer | string, wanted: string, box: string | undefined): Promise<void> {
    const { wire } = this;
    await wire.write(Buffer.concat([Buffer.from(command), Buffer.from(this.ending)]));
    for (wire.skip(isFiller); wire.pending.length < 3; wire.skip(isFiller)) await wire.more();
    const start = (await wire.read(3)).toString();
    if (start === "ER:") {
      const code = (await wire.read(5)).toString() as DumbError;
      const about = code === "WHAT?" ? "" : `message box ${box ? `'${box}' ` : ""}`;
      throw new MailboxError(code, code in DUMB_ERRORS ? about + DUMB_ERRORS[code] : `error ${code}`);
    }
    if (!wanted.startsWith(start) || start + (await wire.read(wanted.length - 3)) !== wanted) throw unexpected("DUMB");
  }
}
