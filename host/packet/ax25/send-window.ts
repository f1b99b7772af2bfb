import { concat } from "../../base/bytes.js";
import { MAX_FRAME_BYTES } from "../../wire/packet/options.js";
import type { Modulus } from "./link-frame.js";
import { mostInSegments, type Packet, segmented } from "./segments.js";

/** What a frame has left beside its longest header. */
export const MOST_IN_A_FRAME = MAX_FRAME_BYTES - 73;

/** A "stream" may be cut and joined anywhere. A "packet" goes in segments if it is long and the peer knows them; a "frame" never does. */
export type Shape = "stream" | "packet" | "frame";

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
  private readonly waiting: (Packet & { shape: Shape })[] = [];

  get frameCount(): number {
    return this.outstanding.length + this.waiting.length;
  }

  push(packet: Packet, shape: Shape): void {
    this.waiting.push({ ...packet, shape });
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
        const packet = this.cut(paclen, modulus);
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

  /** Only now is it known what the peer can take. Segments came with version 2.2, as modulo 128 did. */
  private cut(paclen: number, modulus: Modulus): Packet | undefined {
    const [first] = this.waiting;
    if (first?.shape === "packet" && first.data.length > paclen) {
      if (modulus === 128 && first.data.length <= mostInSegments(paclen)) this.segmentFirst(paclen);
      else if (first.data.length > MOST_IN_A_FRAME) first.shape = "stream";
    }
    if (first?.shape !== "stream") return this.waiting.shift();
    const parts: Uint8Array[] = [];
    for (
      let room = paclen, next = first;
      room > 0 && next?.shape === "stream" && next.pid === first.pid;
      [next] = this.waiting
    ) {
      const part = next.data.subarray(0, room);
      parts.push(part);
      room -= part.length;
      next.data = next.data.subarray(part.length);
      if (next.data.length === 0) this.waiting.shift();
    }
    return { pid: first.pid, data: concat(parts) };
  }

  private segmentFirst(paclen: number): void {
    const [packet] = this.waiting;
    const segments = segmented(packet, paclen).map((segment) => ({ ...segment, shape: "frame" as const }));
    this.waiting.splice(0, 1, ...segments);
    this.queuedBytes += segments.reduce((sum, { data }) => sum + data.length, -packet.data.length);
  }
}
