import { concat } from "../../base/bytes.js";
import type { Modulus } from "./link-frame.js";
import type { Packet } from "./segments.js";

export interface Numbered extends Packet {
  ns: number;
  isDue: boolean;
  tries: number;
  /** Counts every sending on the link, so it tells which frames went before a poll. */
  order: number;
}

/** What a link has yet to send, and what it has sent but not had acknowledged. */
export class SendWindow {
  queuedBytes = 0;
  /** V(A). */
  lowerEdge = 0;
  order = 0;
  readonly outstanding: Numbered[] = [];
  /** A stream's bytes may be cut and joined anywhere. */
  private readonly waiting: (Packet & { isStream: boolean })[] = [];

  get frameCount(): number {
    return this.outstanding.length + this.waiting.length;
  }

  push(packet: Packet, isStream: boolean): void {
    this.waiting.push({ ...packet, isStream });
    this.queuedBytes += packet.data.length;
  }

  /** Returns how many frames that acknowledges, or undefined if it names one that was never sent. */
  acknowledge(nr: number, modulus: Modulus): number | undefined {
    const count = (nr - this.lowerEdge + modulus) % modulus;
    if (count > this.outstanding.length) return undefined;
    for (const { data } of this.outstanding.splice(0, count)) this.queuedBytes -= data.length;
    this.lowerEdge = nr;
    return count;
  }

  /** Repeats and then new frames, until `window` is full or they pass `maxBytes`. */
  takeBurst(window: number, paclen: number, modulus: Modulus, maxBytes: number): Numbered[] {
    const burst: Numbered[] = [];
    for (let at = 0, bytes = 0; at < window && bytes < maxBytes; at++) {
      if (at === this.outstanding.length) {
        const packet = this.cut(paclen);
        if (!packet) break;
        this.outstanding.push({ ...packet, ns: (this.lowerEdge + at) % modulus, isDue: true, tries: 0, order: 0 });
      }
      const frame = this.outstanding[at];
      if (!frame.isDue) continue;
      Object.assign(frame, { isDue: false, tries: frame.tries + 1, order: ++this.order });
      bytes += frame.data.length;
      burst.push(frame);
    }
    return burst;
  }

  private cut(paclen: number): Packet | undefined {
    const [first] = this.waiting;
    if (!first?.isStream) return this.waiting.shift();
    const parts: Uint8Array[] = [];
    for (let room = paclen, next = first; room > 0 && next?.isStream; [next] = this.waiting) {
      const part = next.data.subarray(0, room);
      parts.push(part);
      room -= part.length;
      next.data = next.data.subarray(part.length);
      if (next.data.length === 0) this.waiting.shift();
    }
    return { pid: first.pid, data: concat(parts) };
  }
}
