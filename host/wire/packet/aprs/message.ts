// All that has an addressee: APRS 1.0.1 chapters 13 and 14, and the later reply-ack.

import { BadPacket, textOf } from "./fields.js";
import type { AprsPacket } from "./types.js";

const BULLETIN = /^(BLN|NWS([-_]|$)|(SKY|CWA|BOM)(\D|$))/;
const SETUP_PARTS = { PARM: "names", UNIT: "units", EQNS: "equations", BITS: "bits" } as const;
const RECEIPT = /^(ack|rej)([A-Za-z0-9]{1,5})(?:[{}][A-Za-z0-9]{0,5})? *$/;
const NUMBERED = /^(.*)\{([A-Za-z0-9]{1,5})(?:\}([A-Za-z0-9]{0,5}))? *$/s;

/** `text` follows the first colon. The addressee should be padded to nine characters, but is not always. */
export function readMessage(text: string): AprsPacket {
  const [, padded = "", body = ""] = /^([ -~]{9}|[ -9;-~]{1,10}):(.*)$/s.exec(text) ?? [];
  const addressee = padded.trim();
  if (!addressee) throw new BadPacket("a message starts with its addressee, of nine characters, between colons");
  const receipt = RECEIPT.exec(body);
  if (receipt) return { type: receipt[1] === "ack" ? "ack" : "reject", addressee, id: receipt[2] };
  const [, words = body, id, replyAck] = NUMBERED.exec(body) ?? [];
  const [, part, list] = /^(PARM|UNIT|EQNS|BITS)\.(.*)$/s.exec(words) ?? [];
  if (part) {
    const fields = textOf(list).split(",");
    return { type: "telemetry-setup", addressee, part: SETUP_PARTS[part as keyof typeof SETUP_PARTS], fields };
  }
  return { type: BULLETIN.test(addressee) ? "bulletin" : "message", addressee, text: textOf(words), id, replyAck };
}
