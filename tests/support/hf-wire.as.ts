// The firmware's D_PDU writer and deframer on their own.

import { Deframer } from "../../firmware/s5066/wire/deframer";
import { Dpdu } from "../../firmware/s5066/wire/dpdu";

const built = new Dpdu();
const deframer = new Deframer();

export function begin(type: i32, destination: i32, source: i32, fields: i32): void {
  built.begin(type, destination, source, fields);
}

export function setField(index: i32, value: i32): void {
  built.setField(index, value);
}

export function setTail(index: i32, value: i32): void {
  built.bytes[built.tailAt + index] = u8(value);
}

/** Returns the length. */
export function seal(eow: i32, eot: i32): i32 {
  built.seal(eow, eot);
  return built.length;
}

export function builtAddress(): usize {
  return changetype<usize>(built.bytes);
}

/** The length of a D_PDU that has just ended, negative if it is damaged; or 0. */
export function handleBit(bit: i32): i32 {
  if (!deframer.handleBit(bit)) return 0;
  return deframer.dpdu.isIntact ? deframer.dpdu.length : -deframer.dpdu.length;
}

export function heardAddress(): usize {
  return changetype<usize>(deframer.dpdu.bytes);
}

export function heardSource(): i32 {
  return deframer.dpdu.source;
}

export function heardDestination(): i32 {
  return deframer.dpdu.destination;
}

export function reset(): void {
  deframer.reset();
}
