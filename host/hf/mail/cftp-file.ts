// Annex V.6: a mail and its envelope, as one gzip file.

import { constants, gunzipSync, gzipSync } from "node:zlib";
import { errorCode, Failure } from "../../base/errors.js";
import { MAILBOX, type Mail, stuffed, unstuffed } from "./mail.js";

export const CFTP_SAP = 12;
const MAX_ENVELOPE_BYTES = 10240 + 512;
const ENVELOPE = /^([^\n]{0,256})\n([^\n]*)\n *(\d{1,10})\r?\n/;
const HEAD_BYTES = 12 * 1024;

export function emitCftp(id: string, { from, to, message }: Mail): Buffer {
  const data = stuffed(message);
  return gzipSync(Buffer.concat([Buffer.from(`${id}\n${[from, ...to].join()}\n${data.length}\n`), data]), { level: 9 });
}

/** Of one that is too large only the start is given, so that its sender can be told. */
export function parseCftp(file: Buffer, maxBytes: number): Mail & { id: string; isTooLarge: boolean } {
  let plain: Buffer;
  let isTooLarge = false;
  try {
    plain = gunzipSync(file, { maxOutputLength: 2 * maxBytes + MAX_ENVELOPE_BYTES });
  } catch (error) {
    if (errorCode(error) !== "ERR_BUFFER_TOO_LARGE") throw new Failure("it is no gzip file");
    plain = gunzipSync(file.subarray(0, HEAD_BYTES), { finishFlush: constants.Z_SYNC_FLUSH }).subarray(
      0,
      2 * HEAD_BYTES,
    );
    isTooLarge = true;
  }
  const [envelope, id = "", list = "", size] = ENVELOPE.exec(plain.toString("latin1", 0, MAX_ENVELOPE_BYTES)) ?? [];
  const [from, ...to] = list.split(",").map((address) => address.trim().replace(/^<(.*)>$/, "$1"));
  const recipients = to.filter(Boolean);
  if (!envelope || recipients.length === 0 || ![from || "-", ...recipients].every((address) => MAILBOX.test(address)))
    throw new Failure("its envelope is malformed");
  if (!isTooLarge && plain.length - envelope.length < Number(size))
    throw new Failure("its message is shorter than it says");
  const message = unstuffed(plain.subarray(envelope.length));
  return { id: id.trim(), from, to: recipients, message, isTooLarge: isTooLarge || message.length > maxBytes };
}
