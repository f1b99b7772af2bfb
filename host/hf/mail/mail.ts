import { Failure } from "../../base/errors.js";

export const MAX_RECIPIENTS = 100;
/** No space, comma or bracket, which would let an address break out of a command or a list. */
export const MAILBOX = /^[!#-+\--;=?-~]{1,254}$/;

export interface Mail {
  /** Empty for a bounce. */
  from: string;
  to: string[];
  /** Header and body, with no dots added. */
  message: Buffer;
}

/** A recipient that was not taken. */
export interface Refusal {
  address: string;
  isPermanent: boolean;
  why: string;
}

/** With its SMTP reply code. */
export class MailError extends Failure {
  constructor(
    readonly responseCode: number,
    message: string,
  ) {
    super(message);
  }
}

/** As it goes after DATA: with CR LF, dots doubled, and the last dot. A bare CR or LF becomes a line end, so that it cannot end the message elsewhere. */
export function stuffed(message: Buffer): Buffer {
  const text = message.toString("latin1").replace(/\r\n?|\n/g, "\r\n");
  return Buffer.from(
    `${(text === "" || text.endsWith("\r\n") ? text : `${text}\r\n`).replace(/(^|\n)\./g, "$1..")}.\r\n`,
    "latin1",
  );
}

export function unstuffed(data: Buffer): Buffer {
  return Buffer.from(
    data
      .toString("latin1")
      .replace(/(^|\n)\.\r?\n$/, "$1")
      .replace(/(^|\n)\./g, "$1"),
    "latin1",
  );
}
