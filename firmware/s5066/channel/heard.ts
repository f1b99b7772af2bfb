import { Reception } from "../rate/reception";

const MAX_STATIONS = 40;
const MEMORY_MS = 600000;
/** Earlier transmissions count as no more than this long, and for half after a gap of the second time. */
const MEAN_MS = 12000;
const GAP_MS = 60000;
export const UNKNOWN_SNR = i32(i16.MIN_VALUE);

class HeardStation {
  address: i32 = 0;
  timeMs: i32 = 0;
  /** The latest signal to noise in 3 kHz, or UNKNOWN_DB. */
  decibels: i8 = 0;
  /** Its recent mean in the ladder's units, or UNKNOWN_SNR; and for how much air time that stands, as of when. */
  snr: i16 = 0;
  weightMs: i16 = 0;
  measuredAtMs: i32 = 0;
  /** The recent share of its D_PDUs that came damaged, in percent. */
  damagedPercent: i8 = 0;
}

/** The stations heard in the last ten minutes. */
export class Heard {
  count: i32 = 0;
  readonly all: StaticArray<HeardStation> = new StaticArray<HeardStation>(MAX_STATIONS);

  constructor() {
    for (let i = 0; i < MAX_STATIONS; i++) this.all[i] = new HeardStation();
  }

  find(address: i32): HeardStation | null {
    for (let i = 0; i < this.count; i++) if (this.all[i].address === address) return this.all[i];
    return null;
  }

  /** When full, the last place goes to the newest. */
  note(address: i32, nowMs: i32, decibels: i32): void {
    let station = this.find(address);
    if (!station) {
      this.count = min(this.count + 1, MAX_STATIONS);
      station = this.all[this.count - 1];
      station.address = address;
      station.snr = i16(UNKNOWN_SNR);
      station.weightMs = station.damagedPercent = 0;
    }
    station.timeMs = nowMs;
    station.decibels = i8(decibels);
  }

  /** Returns the sender's recent SNR. */
  measure(reception: Reception, nowMs: i32): i32 {
    const station = this.find(reception.source);
    if (!station) return reception.hasSnr ? reception.snr : UNKNOWN_SNR;
    const damagedPercent = (100 * reception.damagedCount) / reception.dpduCount;
    station.damagedPercent = i8((3 * i32(station.damagedPercent) + damagedPercent) / 4);
    if (!reception.hasSnr) return station.snr;
    const gapMs = max(0, min(nowMs - reception.lengthMs - station.measuredAtMs, MEMORY_MS));
    const beforeMs = (i32(station.weightMs) * GAP_MS) / (GAP_MS + gapMs);
    const totalMs = beforeMs + reception.lengthMs;
    station.snr = i16((beforeMs * station.snr + reception.lengthMs * reception.latestSnr) / totalMs);
    station.weightMs = i16(min(totalMs, MEAN_MS));
    station.measuredAtMs = nowMs;
    return station.snr;
  }

  expire(nowMs: i32): void {
    for (let i = this.count - 1; i >= 0; i--) {
      const station = this.all[i];
      if (nowMs - station.timeMs < MEMORY_MS) continue;
      this.all[i] = this.all[--this.count];
      this.all[this.count] = station;
    }
  }
}
