import { DB, UNKNOWN_DB, WHOLE_SHARE } from "../units";
import { Dpdu, EOT_UNIT_MS, Type } from "../wire/dpdu";
import { Eow, NO_RATE, RATES_BPS, rateIn } from "../wire/eow";

/** An EOT is rounded up, and a transmission ends in filling. */
const FILL_MS = 600;
/** The modem is read this often, and the latest SNR is the mean of about so many readings. */
const READING_MS = 250;
const LATEST_READINGS = 60;
const FINE_SHIFT = 16;

/** Measures one transmission of one station, from the first D_PDU that is heard. */
export class Reception {
  isOpen: bool = false;
  source: i32 = 0;
  /** NO_RATE if neither the modem nor the sender has told it. */
  rate: i32 = NO_RATE;
  /** Whether it has frames of normal ARQ data. */
  hasData: bool = false;
  dpduCount: i32 = 0;
  damagedCount: i32 = 0;
  private startMs: i32 = 0;
  private endMs: i32 = 0;
  private segmentBytes: i32 = 0;
  private goodBytes: i32 = 0;
  private decibelSum: i32 = 0;
  private decibelCount: i32 = 0;
  private readAtMs: i32 = 0;
  private fineLatest: i32 = 0;
  private swingSum: i32 = 0;

  get lengthMs(): i32 {
    return max(1, this.endMs - this.startMs);
  }

  get meanSegmentBytes(): i32 {
    return this.segmentBytes / this.dpduCount;
  }

  get hasSnr(): bool {
    return this.decibelCount > 0;
  }

  /** A mean of decibels undervalues a path that fades slowly, whose peaks carry much; so half of the swing is added. */
  get snr(): i32 {
    return (DB * this.decibelSum) / this.decibelCount + this.swing / 2;
  }

  get latestSnr(): i32 {
    return ((DB * this.fineLatest) >> FINE_SHIFT) + this.swing / 2;
  }

  /** How far the SNR has been from its recent mean, on average. */
  get swing(): i32 {
    return this.swingSum / this.decibelCount;
  }

  /** Of its air time, how much brought data that passed its CRC. The rate must be known. */
  get share(): i32 {
    const airBytes = ((this.lengthMs / 10) * RATES_BPS[this.rate]) / 800;
    return min(WHOLE_SHARE, (WHOLE_SHARE * this.goodBytes) / max(1, airBytes));
  }

  open(source: i32, startMs: i32, rate: i32): void {
    this.isOpen = true;
    this.source = source;
    this.rate = rate;
    this.startMs = this.endMs = startMs;
    this.hasData = false;
    this.dpduCount =
      this.damagedCount =
      this.segmentBytes =
      this.goodBytes =
      this.decibelSum =
      this.decibelCount =
      this.swingSum =
        0;
  }

  /** It was on the air from `startMs` for `lengthMs`. */
  handleDpdu(dpdu: Dpdu, startMs: i32, lengthMs: i32): void {
    this.endMs = startMs + max(lengthMs, EOT_UNIT_MS * dpdu.eot - FILL_MS);
    this.dpduCount++;
    this.segmentBytes += max(0, dpdu.tailBytes);
    if (dpdu.isIntact) this.goodBytes += max(0, dpdu.tailBytes);
    else this.damagedCount++;
    if ((dpdu.kind === Type.Data || dpdu.kind === Type.DataAck) && dpdu.tailBytes > 0) this.hasData = true;
    if (dpdu.eow >> 8 === Eow.SpeedUsed && this.rate === NO_RATE) this.rate = rateIn(dpdu.eow);
  }

  handleDecibels(decibels: i32, nowMs: i32): void {
    if (decibels === UNKNOWN_DB || (this.hasSnr && nowMs - this.readAtMs < READING_MS)) return;
    this.readAtMs = nowMs;
    this.decibelSum += decibels;
    this.decibelCount++;
    this.fineLatest += ((decibels << FINE_SHIFT) - this.fineLatest) / min(this.decibelCount, LATEST_READINGS);
    this.swingSum += abs(DB * decibels - ((DB * this.fineLatest) >> FINE_SHIFT));
  }
}
