import type { LinkFrame, Modulus } from "./link-frame.js";
import type { Packet } from "./segments.js";
import { MAX_SELECTIVE_WINDOW, Recovery } from "./xid.js";

type Answer = Pick<LinkFrame, "type" | "nr" | "info">;

/** Puts a link's I frames in order, and says which to ask for again. */
export class ReceiveWindow {
  /** V(R). */
  next = 0;
  recovery = Recovery.Rej;
  /** By N(S). */
  private readonly early = new Map<number, Packet>();
  /** Gaps that have been asked for. Only a poll makes it ask twice. */
  private readonly asked = new Set<number>();
  private hasDiscarded = false;

  /** Returns the packets that are now in order. */
  add(ns: number, packet: Packet, modulus: Modulus): Packet[] {
    const ahead = (ns - this.next + modulus) % modulus;
    if (ahead > 0 && this.recovery === Recovery.Rej) this.discard();
    else if (ahead < MAX_SELECTIVE_WINDOW) this.early.set(ns, packet);
    const ready: Packet[] = [];
    for (let first = this.early.get(this.next); first; first = this.early.get(this.next)) {
      ready.push(first);
      this.early.delete(this.next);
      this.asked.delete(this.next);
      this.next = (this.next + 1) % modulus;
      this.hasDiscarded = false;
    }
    return ready;
  }

  discard(): void {
    this.hasDiscarded = true;
  }

  /** The S frames that say what has come. */
  answers(isPolled: boolean, modulus: Modulus): Answer[] {
    const ahead = (ns: number): number => (ns - this.next + modulus) % modulus;
    const span = Math.max(Number(this.hasDiscarded), ...[...this.early.keys()].map(ahead));
    const gaps = Array.from({ length: span }, (_, n) => (this.next + n) % modulus).filter(
      (ns) => !this.early.has(ns) && (isPolled || !this.asked.has(ns)),
    );
    for (const ns of gaps) this.asked.add(ns);
    const ready = { type: "RR", nr: this.next };
    if (gaps.length === 0) return [ready];
    if (this.early.size === 0) return [{ type: "REJ", nr: this.next }];
    const [first, ...more] = gaps;
    const requests =
      this.recovery === Recovery.MultiSrej
        ? [{ type: "SREJ", nr: first, info: new Uint8Array(more.map((ns) => ns << 1)) }]
        : gaps.map((nr) => ({ type: "SREJ", nr }));
    // An SREJ acknowledges only with its F bit.
    return isPolled ? requests : [ready, ...requests];
  }
}
