// Takes D_PDUs apart, for people to read. C.3, with the types of Edition 4, and L.3.3.

import type { Parser } from "binary-parser";
import { builtModule } from "../../base/built-module.js";
import { AS_FLAG, FixedFormat, SPARE } from "../../base/fixed-format.js";
import { acknowledged, inRanges } from "./acknowledgement.js";
import { formatNodeAddress, type NodeAddress } from "./address.js";
import { type Cpdu, describeCpdu, parseCpdu } from "./cpdu.js";
import { describeEow, type Eow, parseEow } from "./eow.js";
import { Malformed, readBits } from "./layout.js";

const SYNC = 0x90eb;
const ADDRESSES_AT = 6;
const HEADER_CRC_BYTES = 2;
const SEGMENT_CRC_BYTES = 4;
const EXTENSION = 13;
const MAX_FIELD_BYTES = 25;
/** Longer data of a long acknowledgement follows its header. */
const MOST_HEADER_ACK_BYTES = 21;

const flags = (parser: Parser, ...names: string[]): Parser =>
  names.reduce((each, name) => each.bit1(name, AS_FLAG), parser);
const dataFlags = (parser: Parser): Parser =>
  flags(parser, "start", "end", "inOrder", "drop", "upperEdge", "lowerEdge").bit10("segmentSize");
const data = (parser: Parser): Parser => dataFlags(parser).uint8("sequence");
const longData = (parser: Parser): Parser => dataFlags(parser).uint16("sequence");
const longAck = (parser: Parser): Parser => flags(parser.uint16("nextWanted"), "inRuns");
const reset = (parser: Parser): Parser =>
  flags(parser.bit4(SPARE), "fullReset", "resetTxRequest", "resetRxCommand", "resetAck");

const HEADER = new FixedFormat<Pick<Dpdu, "type" | "eowType" | "eowData" | "eot" | "addressSize" | "headerSize">>(
  (parser) =>
    parser.seek(2).bit4("type").bit4("eowType").uint8("eowData").uint8("eot").bit3("addressSize").bit5("headerSize"),
);
const ACK = new FixedFormat((parser) => parser.uint8("nextWanted"));
const LONG_ACK = new FixedFormat((parser) => longAck(parser).bit7("ackOffset").uint8("ackLength"));
const RESET = new FixedFormat((parser) => reset(parser).uint8("newLowerEdge").uint8("frameId"));
const EXPEDITED = new FixedFormat((parser) =>
  flags(parser, "start", "end").bit4("cpduId").bit10("segmentSize").uint8("sequence"),
);
const MANAGEMENT = new FixedFormat((parser) =>
  flags(parser.bit5(SPARE), "extended", "validMessage", "ack").uint8("frameId"),
);
const NON_ARQ = new FixedFormat((parser) =>
  flags(parser.bit4("cpduIdHigh"), "inOrder", "group")
    .bit10("segmentSize")
    .uint8("cpduId")
    .uint16("cpduSize")
    .uint16("offset")
    .uint16("receptionWindow"),
);
const BARE = new FixedFormat((parser) => parser.uint8("extension"));
const TOL = new FixedFormat((parser) => parser.uint8("extension").uint8("count").uint8("version"));
const TABLE = new FixedFormat((parser) =>
  parser
    .uint8("extension")
    .bit4(SPARE)
    .bit28("node", { formatter: formatNodeAddress })
    .uint8("nodeId")
    .uint8("version")
    .uint8("count"),
);
const TABLE_ENTRY = new FixedFormat((parser) => parser.uint8("nodeId").bit3("interleaver").bit5("speed"));

/** `more` is how many bytes the header may have after the format. */
type Form = readonly [name: string, format: FixedFormat, more?: number];

const FORMS: Partial<Record<number, Form>> = {
  0: ["DATA-ONLY", new FixedFormat(data)],
  1: ["ACK-ONLY", ACK, 16],
  2: ["DATA-ACK", new FixedFormat((parser) => data(parser).uint8("nextWanted")), 16],
  3: ["RESET", RESET],
  4: ["EXPEDITED-DATA-ONLY", EXPEDITED],
  5: ["EXPEDITED-ACK-ONLY", ACK, 16],
  6: ["MANAGEMENT", MANAGEMENT, 23],
  7: ["NON-ARQ", NON_ARQ],
  8: ["EXPEDITED-NON-ARQ", NON_ARQ],
  9: ["LONG-DATA-ONLY", new FixedFormat(longData)],
  10: ["LONG-ACK-ONLY", LONG_ACK, MOST_HEADER_ACK_BYTES],
  11: ["LONG-DATA-ACK", new FixedFormat((parser) => longAck(longData(parser)).bit7(SPARE)), 18],
  12: ["LONG-RESET", new FixedFormat((parser) => reset(parser).uint16("newLowerEdge").uint8("frameId"))],
  14: ["PADDING", new FixedFormat()],
  15: ["WARNING", new FixedFormat((parser) => parser.bit4("receivedType").bit4("reason"))],
};
const EXTENSIONS: Partial<Record<number, Form>> = {
  1: ["TOL", TOL, 22],
  2: ["TABLE", TABLE, 17],
  3: ["INVITE", TOL, 22],
  4: ["JOIN", TABLE, 17],
  5: ["RETRANS", BARE, 24],
  6: ["CLOSE", BARE],
};

interface Dpdu {
  type: number;
  name: string;
  destination: NodeAddress;
  source: NodeAddress;
  eowType: number;
  eowData: number;
  /** What the EOW means, unless it is empty. */
  eow?: Eow;
  /** In half seconds. */
  eot: number;
  addressSize: number;
  headerSize: number;
  /** Those of its type. */
  fields: Record<string, unknown>;
  /** As hex. */
  segment?: string;
  segmentIsGood?: boolean;
  /** If the segment starts one. */
  cpdu?: Cpdu;
}

/** See boards/virtual/hf-codec.ts. */
interface Codec {
  memory: WebAssembly.Memory;
  bytesAddress(): number;
  crc16(length: number): number;
  crc32(length: number): number;
}

let codec: Codec | undefined;

/** The firmware's. Bytes that end with their own CRC give 0. */
export function crc(kind: "crc16" | "crc32", bytes: Uint8Array): number {
  codec ??= new WebAssembly.Instance(builtModule("hf-codec")).exports as unknown as Codec;
  new Uint8Array(codec.memory.buffer).set(bytes, codec.bytesAddress());
  return codec[kind](bytes.length) >>> 0;
}

function listOf({ count }: Dpdu["fields"], [name, format]: Form, list: Buffer): object {
  if (format === TOL) return { order: [...list] };
  if (format !== TABLE) return name === "RETRANS" ? { missing: [...list] } : {};
  return { entries: Array.from({ length: Number(count) }, (_, at) => TABLE_ENTRY.read(list.subarray(2 * at))) };
}

/** Edition 3 leaves the long types undefined, and its tests send them with any size. */
function suitsLongType([, format, most = 0]: Form, own: Buffer): boolean {
  const more = own.length - format.bytes;
  if (more < 0 || more > most) return false;
  const length = own[format.bytes - 1];
  return format !== LONG_ACK || more === (length > MOST_HEADER_ACK_BYTES ? 0 : length);
}

function tailBytesOf({ segmentSize, ackLength }: Dpdu["fields"], overflow: number): number | undefined {
  if (Number(ackLength) > MOST_HEADER_ACK_BYTES) return Number(ackLength);
  return segmentSize === undefined ? overflow || undefined : Number(segmentSize);
}

/** Throws if the header is bad. A bad segment is only marked. Zeros may follow, as in a capture. */
export function parseDpdu(bytes: Buffer): Dpdu {
  if (bytes.length < ADDRESSES_AT || bytes.readUInt16BE() !== SYNC)
    throw new Malformed("a D_PDU starts with 90 eb and a header");
  const { type, eowType, eowData, eot, addressSize, headerSize } = HEADER.read(bytes);
  const tailAt = 2 + headerSize + addressSize;
  if (addressSize === 0 || headerSize < ADDRESSES_AT)
    throw new Malformed("the header's sizes are too small to be true");
  if (bytes.length < tailAt) throw new Malformed(`the header needs ${tailAt} bytes, and there are ${bytes.length}`);
  if (crc("crc16", bytes.subarray(2, tailAt)) !== 0) throw new Malformed("the header's CRC is wrong");
  const [destination, source] = [0, 1].map((half) =>
    formatNodeAddress(readBits(bytes, 8 * ADDRESSES_AT + 4 * addressSize * half, 4 * addressSize)),
  );
  const own = bytes.subarray(ADDRESSES_AT + addressSize, tailAt - HEADER_CRC_BYTES);
  const eow = parseEow(eowType, eowData);
  const common = { destination, source, eowType, eowData, ...(eow && { eow }), eot, addressSize, headerSize };
  const form = type === EXTENSION ? EXTENSIONS[own[0]] : FORMS[type];
  const isLong = type >= 9 && type <= 12;
  if (!form || (isLong && !suitsLongType(form, own)))
    return { type, name: `type ${type}`, ...common, fields: { unknown: own.toString("hex") } };
  const [name, format, most = 0] = form;
  if (own.length < format.bytes)
    throw new Malformed(`${name} needs ${format.bytes} bytes of fields, and has ${own.length}`);
  const { cpduIdHigh, ...fields }: Dpdu["fields"] = format.read(own);
  const more = own.subarray(format.bytes);
  const listBytes = Number(fields.count ?? 0) * (format === TABLE ? 2 : 1);
  const overflow = Math.max(0, format.bytes + listBytes - MAX_FIELD_BYTES);
  if (more.length > most || ("count" in fields && more.length !== listBytes - overflow))
    throw new Malformed(`the header's size does not suit a ${name}`);
  const tailBytes = tailBytesOf(fields, overflow);
  const length = tailBytes === undefined ? tailAt : tailAt + tailBytes + SEGMENT_CRC_BYTES;
  if (bytes.length < length || bytes.subarray(length).some(Boolean))
    throw new Malformed(`this ${name} should have ${length} bytes, and has ${bytes.length}`);
  const tail = bytes.subarray(tailAt, tailAt + (tailBytes ?? 0));
  if (cpduIdHigh !== undefined) fields.cpduId = 256 * Number(cpduIdHigh) + Number(fields.cpduId);
  const segmentIsGood = crc("crc32", bytes.subarray(tailAt, length)) === 0;
  const ackData = format === LONG_ACK && segmentIsGood ? Buffer.concat([more, tail]) : more;
  if (fields.nextWanted !== undefined) fields.alsoReceived = acknowledged(fields, ackData, isLong);
  if (fields.extended) fields.extendedMessage = more.toString("hex");
  if (type === EXTENSION) Object.assign(fields, listOf(fields, form, Buffer.concat([more, tail])));
  if (tailBytes === undefined) return { type, name, ...common, fields };
  const startsCpdu = segmentIsGood && tail.length > 0 && (fields.start === true || fields.offset === 0);
  return {
    type,
    name,
    ...common,
    fields,
    segment: tail.toString("hex"),
    segmentIsGood,
    ...(startsCpdu && { cpdu: parseCpdu(tail) }),
  };
}

/** One line. */
export function describeDpdu({
  name,
  source,
  destination,
  eow,
  eowData,
  eot,
  fields,
  segmentIsGood,
  cpdu,
}: Dpdu): string {
  const hidden = ["extension", "count", "receptionWindow", "upperEdge", "lowerEdge", "ackLength", "ackOffset"];
  const shown = Object.entries(fields).flatMap(([key, value]) => {
    if (hidden.includes(key) || value === false || (Array.isArray(value) && value.length === 0)) return [];
    if (key === "alsoReceived" && "inRuns" in fields) return `${key}=${inRanges(value as number[])}`;
    const items = Array.isArray(value) ? value.map((item) => item.nodeId ?? item) : value;
    return value === true ? key : `${key}=${items}`;
  });
  const notes = [
    eow && `[${describeEow(eow, eowData)}]`,
    `eot=${eot / 2}s`,
    segmentIsGood === false && "DAMAGED",
    cpdu && `(${describeCpdu(cpdu)})`,
  ];
  return [`${source}>${destination}`, name, ...shown, ...notes].filter(Boolean).join(" ");
}
