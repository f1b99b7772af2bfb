// The fields of an NPR-VSAT frame, for people and for the simulator's referee.

import type { Parser } from "binary-parser";
import { fromLatin1 } from "../../base/bytes.js";
import { FixedFormat } from "../../base/fixed-format.js";
import { escapeBytes } from "../../base/text.js";
import { formatIp } from "../ipv4.js";
import { BROADCAST_ID, HEADER_BYTES, HUB_ID, UNCONNECTED_ID } from "./options.js";

const END_MARK = 0xffff;
const PROTOCOLS: Record<number, string> = { 0: "null", 2: "ipv4", 13: "signalling", 14: "allocation" };

interface VsatHeader {
  top: boolean;
  length: number;
  modulation: "bpsk" | "qpsk";
  sender: number;
  /** The hub's third byte, and a client's. */
  slotCounter?: number;
  need?: number;
  burstCounter: number;
  channel: number;
  microSlot: number;
}

interface VsatAllocation {
  station: number;
  channel: number;
  slots: number;
  firstSlot: number;
}

type VsatMessage = { type: number; name: string } & Record<string, unknown>;

export interface VsatFields extends VsatHeader {
  destination: number;
  protocol: string;
  segment?: { packet: number; index: number; last: boolean; data: string };
  allocations?: VsatAllocation[];
  messages?: VsatMessage[];
  /** Why the data field makes no sense. */
  fault?: string;
}

const dotted = (bytes: Buffer): string => formatIp(bytes.readUInt32BE());
const ADDRESS = { formatter: formatIp };
/** Two bytes come before the letters, as in NPR. */
const CALLSIGN = {
  length: 16,
  formatter: (bytes: Buffer) => escapeBytes(fromLatin1(bytes.toString("latin1", 2).split("\0")[0])),
};
const SYMBOL_RATE = { formatter: (code: number) => [100_000, 50_000, 200_000][code] ?? code };
const caller = (parser: Parser): Parser => parser.uint32("random").buffer("callsign", CALLSIGN);
const range = (parser: Parser): Parser =>
  parser.buffer("ipBegin", { length: 2, formatter: (bytes) => `*.*.${bytes.join(".")}` }).uint16("ipSize");
const message = (name: string, describe: (parser: Parser) => Parser): [string, FixedFormat] => [
  name,
  new FixedFormat(describe),
];

const MESSAGES: Partial<Record<number, [name: string, format: FixedFormat]>> = {
  1: message("who", (parser) => range(parser.uint16("client").buffer("callsign", CALLSIGN).uint8("static"))),
  5: message("request", (parser) =>
    caller(parser).uint8("static").uint16("ipSize").uint8("txCapability").uint8("rxCapability"),
  ),
  6: message("acknowledge", (parser) => range(caller(parser).uint16("client").uint8("static"))),
  7: message("nack", (parser) => caller(parser).uint8("reason")),
  17: message("channel", (parser) =>
    parser.uint8("channel").uint8("symbolRate", SYMBOL_RATE).uint16("frequency").uint8("channels"),
  ),
  18: message("timing", (parser) =>
    parser.bit24("slotUs").uint16("marginUs").uint8("frameSlots").uint16("channelOffsetUs"),
  ),
  33: message("network", (parser) =>
    parser.uint32("modem", ADDRESS).uint32("netmask", ADDRESS).uint8("dnsActive").uint32("dns", ADDRESS),
  ),
};
const CLIENT_RANGE = new FixedFormat((parser) => range(parser.uint16("client")));
const ALLOCATION = new FixedFormat<VsatAllocation>((parser) =>
  parser.bit13("station").bit6("channel").bit5("slots").bit8("firstSlot"),
);
const [ROUTES, RANGES] = [0x22, 0x24];

class Malformed extends Error {}

function part(bytes: Buffer, at: number, count: number, what: string): Buffer {
  if (at + count > bytes.length) throw new Malformed(`${what} is cut short`);
  return bytes.subarray(at, at + count);
}

const readFields = (bytes: Buffer, format: FixedFormat, name: string): object =>
  format.read(part(bytes, 0, format.bytes, `the ${name} message`));

function parseMessage(type: number, bytes: Buffer): VsatMessage {
  const items: unknown[] = [];
  for (let at = 0; type === RANGES && at < bytes.length; at += CLIENT_RANGE.bytes)
    items.push(readFields(bytes.subarray(at), CLIENT_RANGE, "ranges"));
  for (let at = 0; type === ROUTES && at < bytes.length; at += 5 + Math.ceil(bytes[at] / 8)) {
    if (bytes[at] > 32) throw new Malformed("a route's prefix is longer than 32 bits");
    const route = part(bytes, at + 1, 4 + Math.ceil(bytes[at] / 8), "the routes message");
    items.push(`${dotted(Buffer.concat([route.subarray(0, -4)], 4))}/${bytes[at]} via ${dotted(route.subarray(-4))}`);
  }
  if (type === RANGES || type === ROUTES)
    return type === RANGES ? { type, name: "ranges", ranges: items } : { type, name: "routes", routes: items };
  const [name, format] = MESSAGES[type] ?? ["unknown"];
  return { type, name, ...(format ? readFields(bytes, format, name) : { data: bytes.toString("hex") }) };
}

function listIn<Item>(content: Buffer, sizeAt: (at: number) => number, parse: (bytes: Buffer) => Item): Item[] {
  const items: Item[] = [];
  for (let at = 0; part(content, at, 2, "the list").readUInt16BE() !== END_MARK; at += sizeAt(at))
    items.push(parse(part(content, at, sizeAt(at), "the list")));
  return items;
}

export function parseVsatHeader(frame: Buffer): VsatHeader {
  const [sender, burst] = [frame.readUInt16BE(3) & 0x1fff, frame.readUInt16BE(5)];
  return {
    top: frame[0] >= 0x80,
    length: frame.readUInt16BE(0) & 0x7fff,
    modulation: frame[3] >> 5 === 0 ? "bpsk" : "qpsk",
    sender,
    [sender === HUB_ID ? "slotCounter" : "need"]: frame[2],
    burstCounter: burst >> 12,
    channel: (burst >> 7) & 31,
    microSlot: burst & 127,
  };
}

/** The frame's header is sound. */
export function parseVsatFrame(frame: Buffer): VsatFields {
  const [number, content] = [frame[HEADER_BYTES + 2] >> 4, frame.subarray(HEADER_BYTES + 3)];
  const protocol = PROTOCOLS[number] ?? `protocol ${number}`;
  const fields: VsatFields = { ...parseVsatHeader(frame), destination: frame.readUInt16BE(HEADER_BYTES), protocol };
  try {
    if (protocol === "ipv4")
      fields.segment = {
        packet: content[0],
        index: content[1] & 127,
        last: content[1] > 127,
        data: content.toString("hex", 2),
      };
    if (protocol === "allocation")
      fields.allocations = listIn(
        content,
        () => ALLOCATION.bytes,
        (bytes) => ALLOCATION.read(bytes),
      );
    if (protocol === "signalling")
      fields.messages = listIn(
        content,
        (at) => 2 + content[at + 1],
        (bytes) => parseMessage(bytes[0], bytes.subarray(2)),
      );
    return fields;
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    return { ...fields, fault: error.message };
  }
}

const stationName = (id: number): string =>
  ({ [HUB_ID]: "hub", [UNCONNECTED_ID]: "new", [BROADCAST_ID]: "all" })[id] ?? String(id);

export function describeVsatFrame(fields: VsatFields): string {
  const {
    channel,
    sender,
    destination,
    modulation,
    protocol,
    length,
    segment,
    allocations = [],
    messages = [],
    fault,
  } = fields;
  const details = [
    segment && `packet ${segment.packet} segment ${segment.index}${segment.last ? " last" : ""}`,
    ...allocations.map((each) => `${stationName(each.station)} ${each.channel}:${each.firstSlot}+${each.slots}`),
    ...messages.map(({ name, callsign }) => [name, callsign].filter(Boolean).join(" ")),
    fault,
  ].filter(Boolean);
  const start = `channel ${channel} ${stationName(sender)}>${stationName(destination)} ${modulation} ${protocol}, ${length} bytes`;
  return details.length > 0 ? `${start}: ${details.join(", ")}` : start;
}
