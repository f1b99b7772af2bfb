// What the digipeater made of the last few frames, for the console's `why`.

import { Writer } from "../console/writer";
import { ADDRESS_BYTES, CALL_LETTERS, PADDING, SOURCE_AT } from "./ax25";
import { writeAddress } from "./callsign";

export enum Verdict {
  Repeated,
  Regional,
  Trapped,
  Preempted,
  RepeatedLate,
  /** From here on, the frame has not been repeated. */
  Held,
  Cancelled,
  Off,
  NoCall,
  NotAx25,
  PathSpent,
  NotOurs,
  Ours,
  TooManyHops,
  Duplicate,
  SentFromHere,
  Repaired,
  NotDirect,
  BlockedCall,
  BlockedKind,
  TooOften,
  NoRoom,
}

const WORDS: StaticArray<string> = [
  "repeated",
  "repeated for one of regions",
  "repeated, and trap used up its over-long hop",
  "repeated out of turn, by preempt",
  "repeated after the viscous wait",
  "held for the viscous wait",
  "another repeated it during the viscous wait",
  "digipeat is off",
  "no call is set",
  "not AX.25",
  "no hop is left",
  "the next hop is another's",
  "it has been here",
  "more hops than wide_hops",
  "a duplicate",
  "it was sent from here",
  "it needed repair",
  "not heard direct, and direct_only is on",
  "its sender is in block",
  "its type is in block_types",
  "its sender has reached rate_limit",
  "no room",
];
const LOGGED: u32 = 8;
/** A frame's source, then the verdict. */
const ENTRY_BYTES = ADDRESS_BYTES + 1;

export function isRepeat(verdict: Verdict): bool {
  return verdict < Verdict.Held;
}

export class VerdictLog {
  /** The number of the next entry. */
  count: u32 = 0;
  private readonly entries: StaticArray<u8> = new StaticArray<u8>(LOGGED * ENTRY_BYTES);

  add(frame: StaticArray<u8>, verdict: Verdict): void {
    const at = (this.count % LOGGED) * ENTRY_BYTES;
    for (let i = 0; i < ADDRESS_BYTES; i++)
      this.entries[at + i] = verdict === Verdict.NotAx25 ? u8(PADDING * i32(i < CALL_LETTERS)) : frame[SOURCE_AT + i];
    this.revise(this.count++, verdict);
  }

  revise(entry: u32, verdict: Verdict): void {
    if (this.count - entry <= LOGGED) this.entries[(entry % LOGGED) * ENTRY_BYTES + ADDRESS_BYTES] = u8(verdict);
  }

  /** Oldest first. */
  write(out: Writer): void {
    if (this.count === 0) out.line("nothing heard");
    for (let n = this.count - min(this.count, LOGGED); n !== this.count; n++) {
      const at = (n % LOGGED) * ENTRY_BYTES;
      writeAddress(out, this.entries, at)
        .text(": ")
        .line(WORDS[this.entries[at + ADDRESS_BYTES]]);
    }
  }
}
