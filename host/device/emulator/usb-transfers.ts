// What the emulator's USB host and its network driver have in common.

import { demand } from "./rules.js";

export const PACKET_BYTES = 64;

export interface ControlRequest {
  type: number;
  request: number;
  value?: number;
  index?: number;
  /** How much to read, or the bytes to write. */
  data?: number | Uint8Array;
}

/** Each `yield` waits for the next tick. */
export type Script<Result = void> = Generator<void, Result, void>;

export function descriptorsIn(configuration: Buffer): Buffer[] {
  const descriptors: Buffer[] = [];
  for (let at = 0; at < configuration.length; at += configuration[at]) {
    const end = at + configuration[at];
    demand(end >= at + 2 && end <= configuration.length, "a USB descriptor has a wrong length");
    descriptors.push(configuration.subarray(at, end));
  }
  return descriptors;
}
