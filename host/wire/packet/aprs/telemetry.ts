// APRS 1.0.1 chapter 13, with the decimals, signs and missing channels that real stations send.

import { withoutBlanks } from "../../../base/objects.js";
import { BadPacket, base91, commentOf } from "./fields.js";
import type { AprsPacket, AprsTelemetry } from "./types.js";

const ANALOGUE_CHANNELS = 5;
const VALUE = /^ *[-+]?(\d+\.?\d*|\.\d+) */;

/** What follows "T#". */
export function readTelemetry(text: string): AprsPacket {
  const [head, sequence = "MIC"] = /^(?:MIC,?|(\w+),)/.exec(text) ?? [];
  if (!head) throw new BadPacket("telemetry starts with a sequence number and a comma");
  const values: AprsTelemetry["values"] = [];
  let rest = text.slice(head.length);
  for (let hasMore = true; hasMore && values.length < ANALOGUE_CHANNELS;) {
    const [digits = ""] = VALUE.exec(rest) ?? [];
    hasMore = rest[digits.length] === ",";
    if (digits || hasMore) values.push(digits ? Number(digits) : null);
    rest = rest.slice(digits.length + Number(hasMore));
  }
  if (values.length === 0) throw new BadPacket("the telemetry has no numbers");
  const [bits] = /^[01]{8}/.exec(rest) ?? [];
  const telemetry = withoutBlanks({ sequence, values, bits });
  return { type: "telemetry", telemetry, comment: commentOf(rest.slice(bits?.length).replace(/^,/, "")) };
}

/** From a comment: pairs of base 91 digits for the sequence, up to five channels and then the bits. */
export function readPackedTelemetry(digits: string): AprsTelemetry {
  const [sequence, ...values] = (digits.match(/../g) ?? []).map(base91);
  const [byte] = values.splice(ANALOGUE_CHANNELS);
  const bits = byte === undefined ? undefined : Array.from({ length: 8 }, (_, bit) => (byte >> bit) & 1).join("");
  return withoutBlanks({ sequence: String(sequence), values, bits });
}
