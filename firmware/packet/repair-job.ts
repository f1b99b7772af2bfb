import { Counters } from "../console/counters";
import { Capture, ONE_ERROR } from "./capture";
import { Counter } from "./counters";
import { FrameSink, Framing, Reception } from "./frame";
import { HdlcDecoder } from "./hdlc";
import { DEFRAME_BITS_PER_STEP, Job } from "./job";
import { looksUndamaged } from "./plausibility";
import {
  BITS_OFFSET,
  MAX_REPAIR_BITS,
  SUSPECT_COUNT,
  suspectConfidence,
  suspectPosition,
  suspectRival,
} from "./repair-record";

const COMBINATIONS = 1 << SUSPECT_COUNT;
const TRIED = 0xffff;

/** How unlikely a frame is to need no repair, in steps of confidence. */
export function costOfDoubt(doubt: i32): i32 {
  return (doubt * 3) / ONE_ERROR;
}

/** Every trial is another chance of a wrong frame, so none is made that is less likely than this. */
export const MAX_TRIAL_COST = 18;
const MAX_TRIALS = 8;

/** Reverses the least sure decisions of a frame that failed its FCS, the likeliest combination first. */
export class RepairJob implements Job {
  private readonly hdlc: HdlcDecoder = new HdlcDecoder(MAX_REPAIR_BITS / 8);
  private readonly reception: Reception = new Reception();
  /** The summed confidence of each combination of suspects. */
  private readonly costs: StaticArray<u16> = new StaticArray<u16>(COMBINATIONS);
  private combination: i32 = 0;
  private trialsLeft: i32 = 0;
  private position: i32 = 0;

  constructor(
    private readonly sink: FrameSink,
    private readonly counters: Counters,
  ) {}

  start(capture: Capture): void {
    const costs = this.costs;
    costs[0] = u16(costOfDoubt(capture.doubt));
    for (let suspect = 0; suspect < SUSPECT_COUNT; suspect++) {
      const confidence = suspectConfidence(capture.bytes, suspect);
      for (let i = 0; i < 1 << suspect; i++) costs[(1 << suspect) + i] = u16(min(costs[i] + confidence, TRIED));
    }
    this.combination = 0;
    this.trialsLeft = MAX_TRIALS;
    this.position = capture.bitCount;
  }

  step(capture: Capture): bool {
    if (this.position === capture.bitCount) return !this.beginTrial(capture);
    const end = min(capture.bitCount, this.position + DEFRAME_BITS_PER_STEP);
    const hdlc = this.hdlc;
    for (let at = this.position; at < end; at++) {
      if (!hdlc.handleBit((i32(unchecked(capture.bytes[BITS_OFFSET + (at >> 3)])) >> (at & 7)) & 1)) continue;
      if (hdlc.failedCheck) this.counters.add(Counter.RepairTrials);
      if (hdlc.goodLength === 0 || !looksUndamaged(hdlc.frame, hdlc.goodLength)) continue;
      this.reception.set(capture.span.start, capture.span.end, Framing.Plain, 0, this.reversedBits(capture));
      this.sink.handleFrame(hdlc.frame, hdlc.goodLength, this.reception);
      return true;
    }
    this.position = end;
    return false;
  }

  private beginTrial(capture: Capture): bool {
    const costs = this.costs;
    costs[this.combination] = u16(TRIED);
    let cheapest = 0;
    for (let i = 1; i < COMBINATIONS; i++) if (unchecked(costs[i] < costs[cheapest])) cheapest = i;
    if (this.trialsLeft-- === 0 || i32(costs[cheapest]) > MAX_TRIAL_COST) return false;
    const changed = this.combination ^ cheapest;
    for (let suspect = 0; suspect < SUSPECT_COUNT; suspect++) if ((changed >> suspect) & 1) reverse(capture, suspect);
    this.combination = cheapest;
    this.position = 0;
    this.hdlc.reset();
    return true;
  }

  private reversedBits(capture: Capture): i32 {
    let count = 0;
    for (let suspect = 0; suspect < SUSPECT_COUNT; suspect++) {
      if ((this.combination >> suspect) & 1) count += popcnt(suspectRival(capture.bytes, suspect));
    }
    return count;
  }
}

/** Flips the data bits that would differ had the suspect's rival won. */
function reverse(capture: Capture, suspect: i32): void {
  const bytes = capture.bytes;
  let rival = suspectRival(bytes, suspect);
  for (let lineBit = suspectPosition(bytes, suspect); rival !== 0; lineBit--, rival >>>= 1) {
    if ((rival & 1) === 0) continue;
    for (let at = lineBit, spread = capture.variant; spread !== 0; at++, spread >>= 1) {
      if (spread & 1 && at >= 0 && at < capture.bitCount) bytes[BITS_OFFSET + (at >> 3)] ^= u8(1) << u8(at & 7);
    }
  }
}
