// The server of HMTP (F.4), and of the two message services (F.2, F.3), for one client. No I/O.

import { causeOf } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { OWN_NAME } from "./hmtp-replies.js";
import { MAILBOX, MAX_RECIPIENTS, type Mail, MailError } from "./mail.js";

/** SEND is the message services' word for MAIL. */
export type Verb = "MAIL" | "SEND";
const MAX_COMMAND_LETTERS = 1000;

export interface MailSink {
  maxBytes: number;
  takes(address: string): boolean;
  /** It must be safe when this returns. */
  accept(mail: Mail, source: NodeAddress, isFromFerrite: boolean): void;
  log?: Log;
}

export class HmtpSession {
  isOver = false;
  isFromFerrite = false;
  private from: string | undefined;
  private to: string[] = [];
  private data: string[] | undefined;
  private dataBytes = 0;

  constructor(
    private readonly verb: Verb,
    private readonly sink: MailSink,
    private readonly source: NodeAddress,
  ) {}

  get isInData(): boolean {
    return this.data !== undefined;
  }

  /** Past the reply to DATA, which a client might wait for. */
  get isInText(): boolean {
    return this.dataBytes > 0;
  }

  /** Returns the replies. */
  handleLine(line: string): string[] {
    return this.data ? this.handleData(line, this.data) : this.handleCommand(line.trim());
  }

  private handleCommand(line: string): string[] {
    const [, word = "", rest = ""] =
      (line.length <= MAX_COMMAND_LETTERS && /^([a-z]{4})(?: +(.*))?$/i.exec(line)) || [];
    const command = word.toUpperCase();
    const address = /^(?:FROM|TO): *<? *([^<> ]*) *(?:>|$)/i.exec(rest)?.[1];
    if (["EHLO", "HELO", "RSET", this.verb].includes(command)) this.reset();
    if (command === "EHLO" || command === "HELO") {
      this.isFromFerrite = OWN_NAME.test(rest);
      return [`250 ${rest.replace(/[^!-~]/g, "")}`, "250 PIPELINING"];
    }
    if (command === "RSET" || command === "NOOP") return ["250 OK"];
    if (command === "QUIT") {
      this.isOver = true;
      return [this.verb === "MAIL" ? "221 goodbye" : "250 QUIT OK"];
    }
    if (command === "DATA") {
      // The message follows whatever has been refused, and must not be read as commands.
      this.data = [];
      return this.verb === "MAIL" ? ["354 go on"] : [];
    }
    if (command !== this.verb && command !== "RCPT") return line === "" ? [] : ["500 unknown command"];
    if (address === undefined || !MAILBOX.test(address || (command === "RCPT" ? "" : "-")))
      return ["501 malformed address"];
    if (command === "RCPT") return [this.addRecipient(address)];
    this.from = address;
    return ["250 OK"];
  }

  private addRecipient(address: string): string {
    if (this.from === undefined) return "503 no sender";
    if (this.to.length >= MAX_RECIPIENTS) return "452 too many";
    if (!this.sink.takes(address)) return "550 not known";
    this.to.push(address);
    return "250 OK";
  }

  private handleData(line: string, data: string[]): string[] {
    const { from, to, sink } = this;
    if (line !== ".\r\n") {
      const text = line.replace(/^\./, "");
      this.dataBytes += text.length;
      if (this.dataBytes <= sink.maxBytes) data.push(text);
      return [];
    }
    const isTooLarge = this.dataBytes > sink.maxBytes;
    this.reset();
    if (from === undefined || to.length === 0) return ["554 no recipient"];
    if (isTooLarge) return [`552 it is larger than ${sink.maxBytes} bytes`];
    try {
      sink.accept({ from, to, message: Buffer.from(data.join(""), "latin1") }, this.source, this.isFromFerrite);
      return ["250 OK"];
    } catch (error) {
      return [
        error instanceof MailError
          ? `${error.responseCode} ${error.message}`
          : `451 ${causeOf(error).replace(/[^ -~]/g, "")}`,
      ];
    }
  }

  private reset(): void {
    this.from = this.data = undefined;
    this.to = [];
    this.dataBytes = 0;
  }
}
