// The computer's end of CDC-NCM 1.0 section 3: Ethernet frames in 16-bit transfer blocks.

import { Failure } from "../../base/errors.js";

/** As hal/network-port.ts has it. */
export const MAX_BLOCK_BYTES = 2048;
export const MAX_FRAMES_IN_BLOCK = 8;

const HEADER_BYTES = 12;
const TABLE_HEADER_BYTES = 8;
const ENTRY_BYTES = 4;
const ETHERNET_HEADER_BYTES = 14;
const PACKET_BYTES = 64;
/** Linux fills a block that is this near to the greatest size. */
const PADDED_FROM_BYTES = MAX_BLOCK_BYTES - 3 * PACKET_BYTES;

/** Where a frame may start at or after `at`, so that what follows its header is aligned to four bytes. */
const aligned = (at: number): number => at + (-(at + ETHERNET_HEADER_BYTES) & 3);

/** Takes as many frames from the start of `frames` as fit one block, and lays them out as Linux does. */
export function packBlock(frames: Uint8Array[], sequence: number): Buffer {
  const block = Buffer.alloc(MAX_BLOCK_BYTES);
  let end = HEADER_BYTES + TABLE_HEADER_BYTES + ENTRY_BYTES * (MAX_FRAMES_IN_BLOCK + 1);
  let count = 0;
  for (; count < Math.min(frames.length, MAX_FRAMES_IN_BLOCK); count++) {
    const [at, { length }] = [aligned(end), frames[count]];
    if (at + length > MAX_BLOCK_BYTES) break;
    block.set(frames[count], at);
    block.writeUInt32LE(at + 0x10000 * length, HEADER_BYTES + TABLE_HEADER_BYTES + ENTRY_BYTES * count);
    end = at + length;
  }
  frames.splice(0, count);
  // Any shorter block ends with a short packet.
  const length = end > PADDED_FROM_BYTES ? MAX_BLOCK_BYTES : end + Number(end % PACKET_BYTES === 0);
  block.write("NCMH");
  for (const [index, field] of [HEADER_BYTES, sequence & 0xffff, length, HEADER_BYTES].entries())
    block.writeUInt16LE(field, 4 + 2 * index);
  block.write("NCM0", HEADER_BYTES);
  block.writeUInt16LE(TABLE_HEADER_BYTES + ENTRY_BYTES * (count + 1), HEADER_BYTES + 4);
  return block.subarray(0, length);
}

function check(condition: boolean, fault: string): void {
  if (!condition) throw new Failure(`a block from the board's network card ${fault}`);
}

/** The frames of a block with one table. It refuses whatever a computer's driver might. */
export function unpackBlock(block: Buffer): Buffer[] {
  const pair = (at: number): number => (at + 2 <= block.length ? block.readUInt16LE(at) : -1);
  const isSigned = (at: number, signature: string): boolean => block.toString("latin1", at, at + 4) === signature;
  check(isSigned(0, "NCMH") && pair(4) === HEADER_BYTES && pair(8) === block.length, "has a wrong header");
  const table = pair(10);
  const tableEnd = table + pair(table + 4);
  check(table % 4 === 0 && isSigned(table, "NCM0") && pair(table + 6) === 0, "has no single table");
  check(tableEnd % 4 === 0 && tableEnd >= table + 16 && tableEnd <= block.length, "has a table of a wrong length");
  check(block.readUInt32LE(tableEnd - ENTRY_BYTES) === 0, "has a table with no end");
  const frames: Buffer[] = [];
  for (let entry = table + TABLE_HEADER_BYTES; pair(entry) > 0; entry += ENTRY_BYTES) {
    const [at, length] = [pair(entry), pair(entry + 2)];
    check(at === aligned(at) && length >= ETHERNET_HEADER_BYTES && at + length <= block.length, "misplaces a frame");
    frames.push(block.subarray(at, at + length));
  }
  return frames;
}
