import { createHash } from "node:crypto";
import { MAX_CLIENT_BYTES, MailboxClient, MailboxError, unexpected } from "../client-base.js";
import { encodeBytes, encodeNames, encodeString, int32, Request, Response, readInt32, readString } from "./codec.js";

/** A PostOffice letter. */
export interface Letter {
  sender: string;
  body: Buffer;
}

const REFUSALS: Partial<Record<Response, string>> = {
  [Response.NoAuth]: "wrong password",
  [Response.BadCommand]: "the server does not take that name or request",
  [Response.AlreadyConnected]: "return the box that you have first",
  [Response.BoxExists]: "that box exists already",
  [Response.NoSuchBox]: "there is no such box",
  [Response.NoBoxHeld]: "check out a box first",
  [Response.BoxInUse]: "another client has that box",
  [Response.Shutdown]: "the server is stopping, or cannot store it",
  [Response.CommTimeout]: "the server has stopped waiting for us",
};

/** A client of PostOffice, whose boxes have passwords and are checked out by one client at a time. */
export class PostOfficeClient extends MailboxClient {
  /** Makes a box. */
  create(name: string, password: string): Promise<void> {
    return this.withCredentials(Request.CreateBox, name, password);
  }

  /** Takes a box, to send from and to read. */
  checkOut(name: string, password: string): Promise<void> {
    return this.withCredentials(Request.RequestBox, name, password);
  }

  /** Lets go of the box. */
  returnBox(): Promise<void> {
    return this.simply(Request.ReturnBox);
  }

  /** Removes the box that is checked out. */
  removeBox(): Promise<void> {
    return this.simply(Request.RemoveBox);
  }

  /** Removes all its letters. */
  emptyBox(): Promise<void> {
    return this.simply(Request.EmptyBox);
  }

  /** Returns the recipients that did not get it. */
  send(recipients: string[], body: Buffer | string): Promise<string[]> {
    return this.inTurn(async () => {
      await this.step(Buffer.of(Request.SendLetter), Response.SendData);
      await this.step(encodeNames(recipients), Response.SendData);
      if (
        (await this.step(encodeBytes(Buffer.from(body)), Response.Granted, Response.DeliveryFailed)) ===
        Response.Granted
      )
        return [];
      const failed: string[] = [];
      for (const count = Math.min(await readInt32(this.wire), recipients.length); failed.length < count;)
        failed.push(await readString(this.wire));
      return failed;
    });
  }

  /**
   * Gives each letter to `keep`, which returns false when it has had enough. A letter leaves the box once `keep` has
   * returned; if that throws, the connection closes and the letter stays.
   */
  receive(keep: (letter: Letter) => boolean | Promise<boolean>, waitMs = 0): Promise<void> {
    return this.inTurn(async () => {
      const { wire } = this;
      const ends = [Response.MailTimeout, Response.NoMail];
      await this.step(Buffer.of(Request.GetMail), Response.SendData);
      if (ends.includes(await this.step(int32(waitMs), Response.SendData, ...ends))) return;
      while ((await this.step(Buffer.of(Request.NextLetter), Response.InMail, ...ends)) === Response.InMail) {
        const [sender, size] = [await readString(wire), await readInt32(wire)];
        if (size < 0 || size > MAX_CLIENT_BYTES) throw unexpected("PostOffice");
        const body = await wire.read(size);
        const wantsMore = await (async () => keep({ sender, body }))().catch(async (error) => {
          await wire.close(0);
          throw error;
        });
        if (!wantsMore) return void (await this.step(Buffer.of(Request.Satiated), Response.Granted));
      }
    });
  }

  close(): Promise<void> {
    return this.hangUp(Buffer.of(Request.Disconnect));
  }

  private simply(request: Request): Promise<void> {
    return this.inTurn(async () => void (await this.step(Buffer.of(request), Response.Granted)));
  }

  private withCredentials(request: Request, name: string, password: string): Promise<void> {
    return this.inTurn(async () => {
      await this.step(Buffer.of(request), Response.SendData);
      await this.step(encodeString(name), Response.SendData);
      await this.step(createHash("md5").update(password).digest(), Response.Granted);
    });
  }

  private async step(bytes: Buffer, ...wanted: Response[]): Promise<Response> {
    await this.wire.write(bytes);
    const code: Response = await this.wire.byte();
    if (wanted.includes(code)) return code;
    const refusal = REFUSALS[code];
    throw refusal ? new MailboxError(code, refusal) : unexpected("PostOffice");
  }
}
