// AX.25 2.2, 6.6: a packet too long for one I frame.

import { concat } from "../../base/bytes.js";

const SEGMENT_PID = 0x08;
const FIRST = 0x80;
const MAX_SEGMENTS = 128;

export interface Packet {
  pid: number;
  data: Uint8Array;
}

export const mostInSegments = (paclen: number): number => MAX_SEGMENTS * (paclen - 1) - 1;

/** For a packet longer than `paclen`, and no longer than `mostInSegments`. */
export function segmented({ pid, data }: Packet, paclen: number): Packet[] {
  const whole = concat([Uint8Array.of(pid), data]);
  const count = Math.ceil(whole.length / (paclen - 1));
  return Array.from({ length: count }, (_, n) => ({
    pid: SEGMENT_PID,
    data: concat([
      Uint8Array.of((n === 0 ? FIRST : 0) | (count - 1 - n)),
      whole.subarray(n * (paclen - 1), (n + 1) * (paclen - 1)),
    ]),
  }));
}

/** It holds at most 128 frames. A packet with a segment out of turn is dropped. */
export class Reassembler {
  private parts: Uint8Array[] = [];
  private left = 0;

  /** Returns the packet, if this completes one. */
  add({ pid, data }: Packet): Packet | undefined {
    if (pid !== SEGMENT_PID) return { pid, data };
    const [header] = data;
    if (data.length > 1 && header & FIRST) this.parts = [data.subarray(1)];
    else if (this.parts.length > 0 && header === this.left - 1) this.parts.push(data.subarray(1));
    else this.parts = [];
    this.left = header & ~FIRST;
    if (this.left > 0 || this.parts.length === 0) return undefined;
    const whole = concat(this.parts.splice(0));
    return { pid: whole[0], data: whole.subarray(1) };
  }
}
