// Names the fields of a frame for people and for the simulator's referee. The firmware does the FEC.

import type { Parser } from "binary-parser";
import { toHex } from "../../base/bytes.js";
import { Failure } from "../../base/errors.js";
import { AS_FLAG, FixedFormat } from "../../base/fixed-format.js";
import { escapeBytes } from "../../base/text.js";
import { describeIpv4, formatIp, isIpv4 } from "../ipv4.js";
import type { NprCodec } from "./codec.js";
import { BROADCAST_ID, DISCOVERY_ID, LENGTH_BIAS } from "./options.js";

/** Damaged beyond repair. */
export class DamagedNprFrame extends Failure {}

const PROTOCOLS: Record<number, string> = { 0: "null", 2: "ipv4", 30: "signalling", 31: "allocation" };
const END = 0xff;

export interface SlotFields {
  client: number;
  offsetUs: number;
  microslots: number;
  power: number;
  /** It comes in the frames whose counter, modulo `period`, is `phase`. */
  period: number;
  phase: number;
}

export type MessageFields = { type: string } & Record<string, string | number | boolean>;

interface TdmaFields {
  tdmaParity: boolean;
  downlink: boolean;
  top: boolean;
  counter?: number;
  need?: number;
}

export interface NprFrameFields extends TdmaFields {
  length: number;
  fec: string;
  badParts: number;
  client: number;
  clientParity: boolean;
  type: string;
  slots?: SlotFields[];
  messages?: MessageFields[];
  segment?: { packet: number; index: number; last: boolean; header?: string };
  /** The FEC passed, but the content breaks its own format. */
  malformed?: string;
  raw: string;
}

function hasParity(byte: number): boolean {
  return byte.toString(2).replaceAll("0", "").length % 2 === 0;
}

export function tdmaFields(byte: number): TdmaFields {
  const downlink = (byte & 0x40) !== 0;
  return {
    tdmaParity: hasParity(byte),
    downlink,
    top: (byte & 0x20) !== 0,
    [downlink ? "counter" : "need"]: byte & 0x1f,
  };
}

const ADDRESS = { formatter: formatIp };
const untilZero = (bytes: Buffer): string =>
  escapeBytes(bytes.subarray(0, bytes.includes(0) ? bytes.indexOf(0) : undefined));
const call = (parser: Parser, name = "callsign"): Parser =>
  parser.buffer(`${name}Tag`, { length: 2, formatter: toHex }).buffer(name, { length: 14, formatter: untilZero });
const client = (parser: Parser): Parser => call(parser.uint8("client"));
const lease = (parser: Parser): Parser => client(parser).uint32("address", ADDRESS).uint32("count");
const who = (parser: Parser): Parser =>
  lease(parser)
    .uint8("rssiDbm", { formatter: (level) => level / 2 - 136 })
    .uint16le("errorPercent", { formatter: (rate) => rate / 500 })
    .int16le("advanceUs");
const ack = (parser: Parser): Parser =>
  call(lease(parser), "master")
    .uint32("modem", ADDRESS)
    .uint32("netmask", ADDRESS)
    .uint8("hasGateway", AS_FLAG)
    .uint32("gateway", ADDRESS)
    .uint8("hasDns", AS_FLAG)
    .uint32("dns", ADDRESS);

/** NPR 6.2. */
const MESSAGES: Partial<Record<number, [type: string, format: FixedFormat]>> = {
  1: ["who", new FixedFormat(who)],
  5: ["request", new FixedFormat((parser) => call(parser).uint32("count").uint8("static", AS_FLAG))],
  6: ["ack", new FixedFormat(ack)],
  7: ["nack", new FixedFormat((parser) => call(call(parser).uint8("reason"), "master"))],
  11: ["disconnect", new FixedFormat(client)],
  12: ["disconnect-ack", new FixedFormat(client)],
};
const SLOT = new FixedFormat<SlotFields>((parser) =>
  parser
    .uint8("client")
    .uint16le("offsetUs", { formatter: (tens) => 10 * tens })
    .bit4("power")
    .bit4("microslots")
    .bit4("period", { formatter: (code) => 2 ** code })
    .bit4("phase"),
);

function parseMessages(content: Buffer): Pick<NprFrameFields, "messages" | "malformed"> {
  const messages: MessageFields[] = [];
  for (let at = 0; content[at] !== END; at += 2 + content[at + 1]) {
    if (at + 2 >= content.length || at + 2 + content[at + 1] >= content.length)
      return { messages, malformed: "the messages run past the end of the frame" };
    const [type, format] = MESSAGES[content[at]] ?? [`type-${content[at]}`];
    if (content[at + 1] < (format?.bytes ?? 0)) return { messages, malformed: `a ${type} message is too short` };
    messages.push({ type, ...format?.read(content.subarray(at + 2)) });
  }
  return { messages };
}

function parseSlots(content: Buffer): Pick<NprFrameFields, "slots" | "malformed"> {
  const slots: SlotFields[] = [];
  for (let at = 0; content[at] !== END; at += SLOT.bytes) {
    if (at + SLOT.bytes >= content.length) return { slots, malformed: "the list of slots has no end" };
    slots.push(SLOT.read(content.subarray(at)));
  }
  return { slots };
}

function parseSegment(content: Buffer): Pick<NprFrameFields, "segment"> {
  const index = content[0] & 7;
  const payload = content.subarray(1);
  const header = index === 0 && isIpv4(payload) ? describeIpv4(payload) : undefined;
  return { segment: { packet: content[0] >> 4, index, last: (content[0] & 8) !== 0, header } };
}

const CONTENT_PARSERS: Record<string, (content: Buffer) => Partial<NprFrameFields>> = {
  ipv4: parseSegment,
  signalling: parseMessages,
  allocation: parseSlots,
};

function checkLength(frame: Uint8Array): void {
  if (frame.length === 0) throw new DamagedNprFrame("the frame is empty");
  if (frame[0] % 4 !== 3) throw new DamagedNprFrame(`the length byte is ${frame[0]}; it can only be 3, 7, 11 ... 255`);
  if (frame.length !== frame[0] + LENGTH_BIAS)
    throw new DamagedNprFrame(
      `the frame has ${frame.length} bytes, but its length byte calls for ${frame[0] + LENGTH_BIAS}`,
    );
}

/** `frame` is the length byte, the TDMA byte and the FEC block. */
export function parseNprFrame(codec: NprCodec, frame: Uint8Array): NprFrameFields {
  checkLength(frame);
  const { verdict, badParts, raw } = codec.decode(frame);
  if (verdict === "lost")
    throw new DamagedNprFrame(`${badParts} of the 4 FEC parts are damaged; only one can be repaired`);
  if (verdict === "contradictory")
    throw new DamagedNprFrame("each FEC part passes its check, but the fourth is not the XOR of the other three");
  const type = PROTOCOLS[raw[1]] ?? `protocol-${raw[1]}`;
  return {
    length: frame[0],
    ...tdmaFields(frame[1]),
    fec: verdict,
    badParts,
    client: raw[0] & 0x7f,
    clientParity: hasParity(raw[0]),
    type,
    ...CONTENT_PARSERS[type]?.(raw.subarray(2)),
    raw: raw.toString("hex"),
  };
}

function nameOf(client: number): string {
  return client === BROADCAST_ID ? "all" : client === DISCOVERY_ID ? "new" : `client${client}`;
}

function describeContent({ slots, messages, segment }: NprFrameFields): string {
  if (segment)
    return `packet ${segment.packet} segment ${segment.index}${segment.last ? " (last)" : ""} ${segment.header ?? ""}`;
  const describeSlot = ({ client, microslots, offsetUs, period, phase }: SlotFields): string =>
    `${nameOf(client)} ${microslots} at ${offsetUs} us${period > 1 ? ` in frame ${phase} of ${period}` : ""}`;
  const describeMessage = ({ type, callsign, address }: MessageFields): string =>
    [type, callsign, address].filter(Boolean).join(" ");
  return (slots?.map(describeSlot) ?? messages?.map(describeMessage) ?? []).join(", ");
}

export function describeNprFrame(fields: NprFrameFields): string {
  const path = fields.downlink ? `master>${nameOf(fields.client)}` : `${nameOf(fields.client)}>master`;
  return `${path}:${fields.type} ${describeContent(fields)}${fields.malformed ? ` (${fields.malformed})` : ""}`.trimEnd();
}
