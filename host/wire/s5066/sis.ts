// A.2.1: primitives as bytes, in the form of v1.2 and Edition 3.

import { asBuffer } from "../../base/as-buffer.js";
import { Failure } from "../../base/errors.js";
import { Splitter } from "../../base/splitter.js";
import { bytesOf, type Layout, Malformed, pack, unpack } from "./layout.js";
import { type Block, type Primitive, type PrimitiveType, TxMode } from "./primitives.js";

const FRAME_START = Buffer.of(0x90, 0xeb, 0x00);
const FRAME_BYTES = 5;
const MAX_SIZE = 0xffff;
/** What the node's own parser takes. */
const MAX_MANAGEMENT_REQUEST_BYTES = 256;

const address = (name: string, group = ""): Layout => [
  ["", 3, 7],
  [group, 1],
  [name, 28],
];
const SERVICE: Layout = [
  ["txMode", 4],
  ["confirm", 2],
  ["asTheyArrive", 1],
  ["", 1],
  ["repeats", 4],
];
const LINK: Layout = [["linkType", 2], ["linkPriority", 2], ["remoteSap", 4], ...address("remote")];
const REASON: Layout = [["reason", 8]];
const STATUS_AND_LINK: Layout = [["remoteStatus", 8], ...LINK];
const to = (firstNibble: string): Layout => [
  [firstNibble, 4],
  ["destinationSap", 4],
  ...address("destination", "group"),
];
const request = (priority: string): Layout => [...to(priority), ...SERVICE, ["ttl", 20]];
const indication = (priority: string): Layout => [
  ...to(priority),
  ["txMode", 4],
  ["sourceSap", 4],
  ...address("source"),
];

/** `data` follows the fields: after a size, or as all the rest. */
type Form = readonly [type: PrimitiveType, from: "client" | "node" | "either", layout: Layout, data?: "sized" | "rest"];

/** By their numbers, from 1. */
const FORMS: readonly Form[] = [
  ["BIND_REQUEST", "client", [["sap", 4], ["rank", 4], ...SERVICE, ["", 4]]],
  ["UNBIND_REQUEST", "client", []],
  [
    "BIND_ACCEPTED",
    "node",
    [
      ["sap", 4],
      ["", 4],
      ["mtu", 16],
    ],
  ],
  ["BIND_REJECTED", "node", REASON],
  ["UNBIND_INDICATION", "node", REASON],
  ["HARD_LINK_ESTABLISH", "client", LINK],
  ["HARD_LINK_TERMINATE", "client", address("remote")],
  ["HARD_LINK_ESTABLISHED", "node", STATUS_AND_LINK],
  ["HARD_LINK_REJECTED", "node", [...REASON, ...LINK]],
  ["HARD_LINK_TERMINATED", "node", [...REASON, ...LINK]],
  ["HARD_LINK_INDICATION", "node", STATUS_AND_LINK],
  ["HARD_LINK_ACCEPT", "client", LINK],
  ["HARD_LINK_REJECT", "client", [...REASON, ...LINK]],
  ["SUBNET_AVAILABILITY", "node", [["status", 8], ...REASON]],
  ["DATA_FLOW_ON", "node", []],
  ["DATA_FLOW_OFF", "node", []],
  ["KEEP_ALIVE", "either", []],
  ["MANAGEMENT_MSG_REQUEST", "client", [["messageType", 8]], "rest"],
  ["MANAGEMENT_MSG_INDICATION", "node", [["messageType", 8]], "rest"],
  ["UNIDATA_REQUEST", "client", request("priority"), "sized"],
  ["UNIDATA_INDICATION", "node", indication("priority"), "sized"],
  ["UNIDATA_REQUEST_CONFIRM", "node", to(""), "sized"],
  ["UNIDATA_REQUEST_REJECTED", "node", to("reason"), "sized"],
  ["EXPEDITED_UNIDATA_REQUEST", "client", request(""), "sized"],
  ["EXPEDITED_UNIDATA_INDICATION", "node", indication(""), "sized"],
  ["EXPEDITED_UNIDATA_REQUEST_CONFIRM", "node", to(""), "sized"],
  ["EXPEDITED_UNIDATA_REQUEST_REJECTED", "node", to("reason"), "sized"],
];

export function numberOf(type: PrimitiveType): number {
  return FORMS.findIndex(([name]) => name === type) + 1;
}

function pairs(values: number[]): Buffer {
  return Buffer.concat(values.map((value) => pack([["a size or offset", 16]], { "a size or offset": value })));
}

/** The bytes of one primitive. Throws if a field is out of range. */
export function encodePrimitive(primitive: Primitive): Buffer {
  const number = numberOf(primitive.type);
  if (number === 0) throw new Failure(`${primitive.type} is not a primitive`);
  const [, , layout, dataForm] = FORMS[number - 1];
  const parts = [Buffer.of(number), pack(layout, primitive)];
  if ("data" in primitive) {
    if (dataForm === "sized") parts.push(pairs([primitive.data.length]));
    if ("source" in primitive && primitive.txMode === TxMode.NonArqWithErrors) {
      for (const list of [primitive.damaged ?? [], primitive.missing ?? []])
        parts.push(pairs([list.length, ...list.flatMap(({ offset, size }) => [offset, size])]));
    }
    parts.push(primitive.data);
  }
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  if (size > MAX_SIZE) throw new Failure(`a primitive may have ${MAX_SIZE} bytes, and this has ${size}`);
  return Buffer.concat([FRAME_START, pairs([size]), ...parts]);
}

function readLists(bytes: Buffer, what: string): { damaged: Block[]; missing: Block[] } {
  let at = 0;
  const next = (): number => {
    if (at + 2 > bytes.length) throw new Malformed(`${what} has lists of blocks that run into its data`);
    at += 2;
    return bytes.readUInt16BE(at - 2);
  };
  const list = (): Block[] => Array.from({ length: next() }, () => ({ offset: next(), size: next() }));
  const lists = { damaged: list(), missing: list() };
  if (at < bytes.length) throw new Malformed(`${what} is longer than its size fields say`);
  return lists;
}

/** One whole primitive, from its sync bytes on. */
export function decodePrimitive(frame: Buffer): Primitive {
  if (!frame.subarray(0, 3).equals(FRAME_START)) throw new Malformed("a primitive starts with 90 eb 00");
  if (frame.length <= FRAME_BYTES || frame.readUInt16BE(3) !== frame.length - FRAME_BYTES)
    throw new Malformed("the primitive is not as long as its size field says");
  const form = FORMS[frame[FRAME_BYTES] - 1];
  if (!form) throw new Malformed(`there is no primitive of type ${frame[FRAME_BYTES]}`);
  const [type, , layout, dataForm] = form;
  const body = frame.subarray(FRAME_BYTES + 1);
  const fields = { type, ...unpack(layout, body, type) };
  const rest = body.subarray(bytesOf(layout));
  if (dataForm === "rest") return { ...fields, data: rest } as Primitive;
  if (!dataForm && rest.length === 0) return fields as Primitive;
  const listBytes = dataForm && rest.length >= 2 ? rest.length - 2 - rest.readUInt16BE(0) : -1;
  // Some old nodes send the lists in every mode.
  if (listBytes < 0 || (listBytes > 0 && !("source" in fields)))
    throw new Malformed(`${type} is not as long as its fields say`);
  const lists = listBytes > 0 ? readLists(rest.subarray(2, 2 + listBytes), type) : {};
  return { ...fields, ...lists, data: rest.subarray(2 + listBytes) } as Primitive;
}

/** `frame` is the primitive's bytes. A run of bytes that make no primitive gives one `fault`. */
export type Reading = { primitive: Primitive; frame: Buffer } | { fault: string };

/** Finds primitives in a stream. It holds at most one, and checks a size against its type before waiting for that much. */
export class SisReader {
  strayBytes = 0;
  private readonly splitter = new Splitter((held) => this.measure(asBuffer(held)));
  private readonly readings: Reading[] = [];
  private isLost = false;

  constructor(private readonly sender: "client" | "node") {}

  process(bytes: Uint8Array): Reading[] {
    this.splitter.process(bytes);
    return this.readings.splice(0);
  }

  /** Only reading a primitive shows whether it is one, or stray bytes to pass over. */
  private measure(held: Buffer): number | undefined {
    const length = this.lengthOf(held);
    if (length === undefined) return undefined;
    const reading = typeof length === "string" ? { fault: length } : this.read(held.subarray(0, length));
    const isFault = "fault" in reading;
    if (!isFault || !this.isLost || held.subarray(0, 3).equals(FRAME_START)) this.readings.push(reading);
    this.isLost = isFault;
    if (!isFault) return reading.frame.length;
    const nextStart = held.indexOf(FRAME_START[0], 1);
    const stray = nextStart < 0 ? held.length : nextStart;
    this.strayBytes += stray;
    return stray;
  }

  private read(frame: Buffer): Reading {
    try {
      return { primitive: decodePrimitive(frame), frame };
    } catch (error) {
      if (error instanceof Malformed) return { fault: error.message };
      throw error;
    }
  }

  /** Of the primitive that `bytes` start with, if all of it is there; or why they start none. */
  private lengthOf(bytes: Buffer): number | string | undefined {
    if (FRAME_START.some((byte, at) => at < bytes.length && bytes[at] !== byte)) return "bytes that start no primitive";
    if (bytes.length <= FRAME_BYTES) return undefined;
    const size = bytes.readUInt16BE(3);
    const [type, from, layout, dataForm] = FORMS[bytes[FRAME_BYTES] - 1] ?? [];
    if (!layout || (from !== this.sender && from !== "either"))
      return `a ${this.sender} sends no primitive of type ${bytes[FRAME_BYTES]}`;
    const least = 1 + bytesOf(layout) + (dataForm === "sized" ? 2 : 0);
    const hasDataSize =
      from === "client" && dataForm === "sized" && size >= least && bytes.length >= FRAME_BYTES + least;
    const exact = hasDataSize ? least + bytes.readUInt16BE(FRAME_BYTES + least - 2) : dataForm ? size : least;
    const most = type === "MANAGEMENT_MSG_REQUEST" ? MAX_MANAGEMENT_REQUEST_BYTES : MAX_SIZE;
    if (size < least || size > most || size !== exact) return `${type} cannot have a size of ${size}`;
    return bytes.length >= FRAME_BYTES + size ? FRAME_BYTES + size : undefined;
  }
}
