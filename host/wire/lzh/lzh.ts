// LZHUF as FBB forwarding has it: the length, then literals and matches in a 2 KiB window.

import { Failure } from "../../base/errors.js";
import { AdaptiveCode } from "./adaptive-code.js";

const WINDOW_BYTES = 2048;
const [SHORTEST_MATCH, LONGEST_MATCH] = [3, 60];
const FIRST_MATCH_SYMBOL = 256;
const SYMBOL_COUNT = FIRST_MATCH_SYMBOL + LONGEST_MATCH - SHORTEST_MATCH + 1;
const LOW_BITS = 6;
const LENGTH_BYTES = 4;
const CRC_BYTES = 2;
const MOST_CANDIDATES = 32;
/** Of the plain data, between pauses: some milliseconds of work. */
const STEP_BYTES = 8192;

/** Work that pauses now and then, so that its caller may serve others meanwhile. */
export type Steps = Generator<void, Buffer>;

function atOnce(steps: Steps): Buffer {
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

export const compressLzh = (data: Buffer): Buffer => atOnce(compressingLzh(data));
export const expandLzh = (packed: Buffer, size: number): Buffer => atOnce(expandingLzh(packed, size));

/** The canonical prefix code of a distance's high bits, from how many codes there are of 3 to 8 bits. */
const HIGH_CODES = [1, 3, 8, 12, 24, 16]
  .flatMap((count, n) => Array<number>(count).fill(3 + n))
  .map((bits, at, all) => ({ bits, code: all.slice(0, at).reduce((sum, earlier) => sum + 2 ** (bits - earlier), 0) }));

export function* compressingLzh(data: Buffer): Steps {
  const bytes = [...Buffer.from(Uint32Array.of(data.length).buffer)];
  let bitCount = 0;
  const putBit = (bit: number): void => {
    if (bitCount % 8 === 0) bytes.push(0);
    bytes[bytes.length - 1] |= bit << (7 - (bitCount++ % 8));
  };
  const put = (value: number, bits: number): void => {
    for (let bit = bits - 1; bit >= 0; bit--) putBit((value >> bit) & 1);
  };
  const symbols = new AdaptiveCode(SYMBOL_COUNT);
  // Places that begin with the same three bytes are chained, the latest first.
  const latest = new Int32Array(0x10000).fill(-WINDOW_BYTES);
  const earlier = new Int32Array(WINDOW_BYTES);
  const keyAt = (at: number): number => ((data[at] << 8) ^ (data[at + 1] << 4) ^ data[at + 2]) & 0xffff;
  for (let at = 0, pauseAt = STEP_BYTES; at < data.length;) {
    if (at >= pauseAt) {
      pauseAt += STEP_BYTES;
      yield;
    }
    let best = { length: SHORTEST_MATCH - 1, back: 0 };
    for (
      let from = latest[keyAt(at)], tries = 0;
      at - from <= WINDOW_BYTES - LONGEST_MATCH && tries++ < MOST_CANDIDATES;
      from = earlier[from % WINDOW_BYTES]
    ) {
      let length = 0;
      while (length < LONGEST_MATCH && data[from + length] === data[at + length]) length++;
      if (length > best.length) best = { length, back: at - from - 1 };
    }
    const isMatch = best.length >= SHORTEST_MATCH;
    symbols.write(isMatch ? FIRST_MATCH_SYMBOL + best.length - SHORTEST_MATCH : data[at], putBit);
    const { code, bits } = HIGH_CODES[best.back >> LOW_BITS];
    if (isMatch) put((code << LOW_BITS) | (best.back % 2 ** LOW_BITS), bits + LOW_BITS);
    for (const end = at + (isMatch ? best.length : 1); at < end; at++) {
      earlier[at % WINDOW_BYTES] = latest[keyAt(at)];
      latest[keyAt(at)] = at;
    }
  }
  return Buffer.from(bytes);
}

/** `size` is what it must come to. The CRC that later versions of FBB put in front is skipped. */
export function* expandingLzh(packed: Buffer, size: number): Steps {
  const lengthAt = [0, CRC_BYTES].find((at) => packed.length >= at + LENGTH_BYTES && packed.readUInt32LE(at) === size);
  if (lengthAt === undefined) throw new Failure("the LZH data is for a file of another size");
  let bitAt = 8 * (lengthAt + LENGTH_BYTES);
  const getBit = (): number => {
    if (bitAt >= 8 * packed.length) throw new Failure("the LZH data is cut short");
    return (packed[bitAt >> 3] >> (7 - (bitAt++ & 7))) & 1;
  };
  const symbols = new AdaptiveCode(SYMBOL_COUNT);
  const data = Buffer.alloc(2 * WINDOW_BYTES + size, " ");
  for (let at = 2 * WINDOW_BYTES, pauseAt = at + STEP_BYTES; at < data.length;) {
    if (at >= pauseAt) {
      pauseAt += STEP_BYTES;
      yield;
    }
    const symbol = symbols.read(getBit);
    if (symbol < FIRST_MATCH_SYMBOL) {
      data[at++] = symbol;
      continue;
    }
    let back = -1;
    for (let code = getBit(), bits = 1; back < 0; bits++) {
      back = HIGH_CODES.findIndex((each) => each.bits === bits && each.code === code);
      if (back < 0) code = 2 * code + getBit();
    }
    for (let bit = 0; bit < LOW_BITS; bit++) back = 2 * back + getBit();
    for (const end = at + symbol - FIRST_MATCH_SYMBOL + SHORTEST_MATCH; at < end; at++) data[at] = data[at - back - 1];
  }
  return data.subarray(2 * WINDOW_BYTES);
}
