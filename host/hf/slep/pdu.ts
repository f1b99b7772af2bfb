// SLEP 1.13, 6.1.

import { Failure } from "../../base/errors.js";

export const MAX_BLOCK_BYTES = 2040;
/** With the longest block information. */
export const MAX_HEADER_BYTES = 7;
const STREAM_BLOCK_BYTES = 3;
const [IS_DATA, HAS_ADDRESS, IS_COMPRESSED] = [0x20, 0x10, 0x08];
const ID_BYTES = 2;

export enum Control {
  DatagramAck,
  DatagramNack,
  Discard,
  DiscardAck,
  Probe,
  DatagramRepeat,
  StreamRepeat,
  Init,
  InitConfirm,
  StreamReject,
  StreamAck,
  Close,
  StreamError,
  BlocksRejected,
}

/** Why a SLEP datagram or stream was rejected or aborted. */
export enum Reason {
  Temporary,
  TooLarge,
  ParseError,
  Permanent,
  NotConfirmed,
  Abort,
  UnknownId,
  InvalidAck,
  InvalidProtocol,
  TimedOut,
}

const REASON_TEXTS = [
  "try again later",
  "it is too large",
  "it cannot be understood",
  "it is refused",
  "its application did not confirm it",
  "it was aborted",
  "the transfer is unknown",
  "an unknown block was acknowledged",
  "the protocol was broken",
  "it timed out",
];
const WITH_REASON = [Control.DatagramNack, Control.StreamReject, Control.StreamError];

/** `reason` is SLEP's; from 256 up it is the application's own. */
export class SlepError extends Failure {
  constructor(
    readonly reason: number,
    message: string,
  ) {
    super(message);
  }
}

export const peerError = (peer: string, reason: number = Reason.Permanent): SlepError =>
  new SlepError(reason, `${peer} says ${REASON_TEXTS[reason] ?? `reason ${reason}`}`);

export interface DataPdu {
  isStream: boolean;
  /** A datagram in one unreliable block has none. */
  id?: number;
  block: number;
  /** Of a datagram's blocks. */
  count: number;
  isCompressed: boolean;
  data: Buffer;
}

export interface ControlPdu {
  control: Control;
  isStream: boolean;
  id: number;
  block?: number;
  upper?: number;
  reason?: number;
}

export type Pdu = DataPdu | ControlPdu;

const big = (value: number, bytes: number): number[] =>
  Array.from({ length: bytes }, (_, at) => value >> (8 * (bytes - 1 - at)));

function blockInfo({ isStream, block, count }: DataPdu): number[] {
  if (isStream) return big(block, STREAM_BLOCK_BYTES);
  if (count < 16) return count === 1 ? [] : [(block << 4) | count];
  return count < 256 ? [block, count] : [...big(block, 2), ...big(count, 2)];
}

export function emitPdu(pdu: Pdu): Buffer {
  if ("data" in pdu) {
    const header = pdu.id === undefined ? [] : [...big(pdu.id, ID_BYTES), ...blockInfo(pdu)];
    return Buffer.concat([
      Buffer.of(IS_DATA | (pdu.isCompressed ? IS_COMPRESSED : 0) | header.length, ...header),
      pdu.data,
    ]);
  }
  const { control, isStream, id, block, upper, reason = 0 } = pdu;
  const blocks = [block, upper].filter((value) => value !== undefined);
  const size = isStream ? STREAM_BLOCK_BYTES : blocks.some((value) => value > 0xff) ? 2 : 1;
  return Buffer.of(
    control,
    ...big(id, ID_BYTES),
    ...(WITH_REASON.includes(control) ? big(reason, 2) : blocks.flatMap((value) => big(value, size))),
  );
}

function parseData(first: number, rest: Buffer): DataPdu | undefined {
  const length = first & 7;
  if (length === 1 || length === 7 || rest.length < length) return undefined;
  const info = rest.subarray(ID_BYTES, length);
  const half = info.length >> 1;
  const isStream = info.length === STREAM_BLOCK_BYTES;
  let [block, count] = [0, 1];
  if (isStream) block = info.readUIntBE(0, STREAM_BLOCK_BYTES);
  else if (info.length === 1) [block, count] = [info[0] >> 4, info[0] & 15];
  else if (half > 0) [block, count] = [info.readUIntBE(0, half), info.readUIntBE(half, half)];
  if (!isStream && block >= count) return undefined;
  return {
    isStream,
    id: length > 0 ? rest.readUInt16BE() : undefined,
    block,
    count,
    isCompressed: (first & IS_COMPRESSED) !== 0,
    data: rest.subarray(length),
  };
}

function parseControl(control: Control, rest: Buffer): ControlPdu | undefined {
  if (rest.length < ID_BYTES || control > Control.BlocksRejected) return undefined;
  const [id, more] = [rest.readUInt16BE(), rest.subarray(ID_BYTES)];
  const isRange =
    control === Control.DatagramRepeat ||
    control === Control.BlocksRejected ||
    (control === Control.StreamRepeat && more.length > STREAM_BLOCK_BYTES);
  const size = isRange ? more.length / 2 : more.length;
  // Only the size of its numbers tells which service has had blocks rejected.
  const common = {
    control,
    id,
    isStream: control === Control.BlocksRejected ? size === STREAM_BLOCK_BYTES : control >= Control.StreamRepeat,
  };
  if (WITH_REASON.includes(control)) return more.length === 2 ? { ...common, reason: more.readUInt16BE() } : undefined;
  if (size === 0 && !isRange) return common;
  if (![1, 2, 3].includes(size)) return undefined;
  return { ...common, block: more.readUIntBE(0, size), ...(isRange && { upper: more.readUIntBE(size, size) }) };
}

/** Undefined if it is malformed, of another version, or for an extended address. */
export function parsePdu(bytes: Buffer): Pdu | undefined {
  const [first] = bytes;
  if (!(first < 0x40) || (first & HAS_ADDRESS && bytes[1] !== 0)) return undefined;
  const rest = bytes.subarray(first & HAS_ADDRESS ? 2 : 1);
  return first & IS_DATA ? parseData(first, rest) : parseControl(first & 15, rest);
}

/** The runs of neighbours in a list of block numbers. */
export function rangesOf(blocks: number[]): { block: number; upper: number }[] {
  const ranges: { block: number; upper: number }[] = [];
  for (const block of [...blocks].sort((a, b) => a - b)) {
    const last = ranges.at(-1);
    if (last && block <= last.upper + 1) last.upper = block;
    else ranges.push({ block, upper: block });
  }
  return ranges;
}
