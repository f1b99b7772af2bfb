import { SAMPLE_RATE_HZ } from "../../hal/audio";
import { copyBytes } from "../../hal/copy-bytes";
import { decodeLine, NRZI_SPREAD, SCRAMBLED_SPREAD } from "../modem/line-code";
import { BitSink, Mode } from "../modem/modem";
import { CaptureKind, DOUBTFUL, ONE_ERROR } from "./capture";
import { CapturePool } from "./capture-pool";
import { DuplicateFilter } from "./duplicate-filter";
import { Framing, Reception } from "./frame";
import { Fx25Collector } from "./fx25-collector";
import { HdlcDecoder } from "./hdlc";
import { Il2pCollector } from "./il2p-collector";
import { looksUndamaged } from "./plausibility";
import { costOfDoubt, MAX_TRIAL_COST } from "./repair-job";
import { BITS_OFFSET, MAX_REPAIR_BITS, RepairRecord } from "./repair-record";

/** The shortest AX.25 frame with its FCS and closing flag. */
const MIN_REPAIR_BITS = 18 * 8;

/** A frame in which more errors than this are to be expected passed its FCS by chance. Long ones get more. */
const MAX_DOUBT = 4 * ONE_ERROR;

const reception = new Reception();

/** Looks for every kind of frame in the bits of one detector. */
export class Deframer implements BitSink {
  repairs: bool = false;
  oversizeFrames: i32 = 0;
  private readonly hdlc: HdlcDecoder;
  private readonly record: RepairRecord = new RepairRecord();
  private readonly fx25: Fx25Collector;
  private readonly il2p: Il2pCollector;
  private scrambled: bool = false;
  private lineBits: i32 = 0;
  private lastFlagTime: i32 = 0;
  /** A frame may open after the last flag. The record runs on, since repair may yet undo the abort. */
  private openedTime: i32 = 0;
  private doubtBeforeOpening: i32 = 0;

  constructor(
    private readonly pool: CapturePool,
    private readonly filter: DuplicateFilter,
    maxFrameBytes: i32,
  ) {
    this.hdlc = new HdlcDecoder(maxFrameBytes);
    this.fx25 = new Fx25Collector(pool, filter);
    this.il2p = new Il2pCollector(pool);
  }

  private get spread(): i32 {
    return this.scrambled ? SCRAMBLED_SPREAD : NRZI_SPREAD;
  }

  reset(mode: Mode, time: i32): void {
    this.scrambled = mode.design.isScrambled();
    this.lastFlagTime = time;
    this.record.reset();
    this.openFrame(time);
    this.fx25.reset(this.spread, SAMPLE_RATE_HZ / mode.bitsPerSecond);
    this.il2p.reset();
  }

  handleBit(bit: i32, confidence: i32, rival: i32, time: i32): void {
    const lineBits = (this.lineBits << 1) | bit;
    this.lineBits = lineBits;
    const data = decodeLine(lineBits, this.scrambled);
    this.record.append(data);
    if (confidence < DOUBTFUL) this.record.noteDoubt(confidence, rival);
    if (this.hdlc.handleBit(data)) this.handleFlag(time);
    else if (this.hdlc.followsLongRun && this.holdsNoFrame()) this.openFrame(time);
    this.fx25.handleBit(data, confidence, rival, time);
    this.il2p.handleBit(lineBits, confidence, rival, time);
  }

  private handleFlag(time: i32): void {
    const hdlc = this.hdlc;
    if (hdlc.goodLength > 0) {
      reception.set(this.openedTime, time, Framing.Plain, 0, 0);
      if (this.isBelievable()) this.filter.handleFrame(hdlc.frame, hdlc.goodLength, reception);
    } else if (hdlc.overflowed) {
      this.oversizeFrames++;
    } else if (this.repairs && !this.il2p.hasSeenPayload) {
      // IL2P holds flags by chance, and repairing what lies between them would crowd out its correction.
      this.offerForRepair(time);
    }
    this.il2p.hasSeenPayload = false;
    this.record.reset();
    this.lastFlagTime = this.openedTime = time;
    this.doubtBeforeOpening = 0;
  }

  /** No address has five ones in a row. */
  private holdsNoFrame(): bool {
    const hdlc = this.hdlc;
    const lacksFlag = this.openedTime !== this.lastFlagTime;
    return hdlc.followsAbort || (lacksFlag && hdlc.length < 2) || this.isTooDoubtful(hdlc.length);
  }

  private isTooDoubtful(length: i32): bool {
    return this.record.doubt - this.doubtBeforeOpening > MAX_DOUBT + (length << 1);
  }

  private openFrame(time: i32): void {
    this.hdlc.reset();
    this.openedTime = time;
    this.doubtBeforeOpening = this.record.doubt;
  }

  /** A frame may hold anything, but one that looks like damage needs a second detector to agree. */
  private isBelievable(): bool {
    const frame = this.hdlc.frame;
    const length = this.hdlc.goodLength;
    if (this.isTooDoubtful(length) || this.filter.hasHeard(reception.span)) return false;
    const fcs = i32(frame[length]) | (i32(frame[length + 1]) << 8);
    return looksUndamaged(frame, length) || this.filter.isSeconded(fcs, reception.span);
  }

  private offerForRepair(time: i32): void {
    const record = this.record;
    if (record.bitCount < MIN_REPAIR_BITS || record.bitCount > MAX_REPAIR_BITS) return;
    if (record.doubt === 0 || costOfDoubt(record.doubt) > MAX_TRIAL_COST) return;
    const capture = this.pool.acquire();
    if (!capture) return;
    capture.begin(CaptureKind.Repair, this.spread, this.lastFlagTime);
    copyBytes(record.bytes, 0, capture.bytes, 0, BITS_OFFSET + ((record.bitCount + 7) >> 3));
    capture.bitCount = record.bitCount;
    capture.doubt = record.doubt;
    capture.span.end = time;
    this.pool.submit(capture);
  }
}
