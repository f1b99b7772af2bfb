import { AirFrame, ChannelPlan, MAX_CHANNELS, SatelliteRadio } from "../../../hal/satellite-radio";
import { earlier, hasPassed } from "../../../hal/time";
import { Counters } from "../../console/counters";
import { Counter } from "../counters";
import { dataBytesWithin, HEADER_BYTES, Header, RAMP_US } from "../frame";

/** Each frame is made this long before it goes, so that it has the newest data. */
export const LEAD_US = 3000;
/** The modulator must have a symbol this long before its peak. */
const LATEST_US = RAMP_US + 200;
/** Three TDMA frames' worth, for a hub that gives a station several in each. */
const MAX_BURSTS = 12 * MAX_CHANNELS;

export class Burst {
  isPlanned: bool = false;
  channel: i32 = 0;
  slot: i32 = 0;
  isDiscovery: bool = false;
  frameCount: i32 = 0;
  /** When its next frame starts. */
  nextUs: u32 = 0;
  symbolsLeft: i32 = 0;

  /** The longest data field that the next frame can have. */
  room(isQpsk: bool): i32 {
    return dataBytesWithin(this.symbolsLeft, isQpsk, this.frameCount === 0);
  }
}

export interface FrameSource {
  /** Writes the data field, and the header's length, modulation, sender and third byte. A length of 0 ends the burst. */
  fill(burst: Burst, header: Header, nowUs: u32): void;
}

/** The bursts that a station has been allocated, on any number of channels at once. */
export class Bursts {
  readonly frame: AirFrame = new AirFrame();
  private readonly header: Header = new Header();
  private readonly all: StaticArray<Burst> = new StaticArray<Burst>(MAX_BURSTS);
  private readonly burstCounters: StaticArray<u8> = new StaticArray<u8>(MAX_CHANNELS);
  /** The one whose next frame is due first. */
  private first: Burst | null = null;

  constructor(
    private readonly radio: SatelliteRadio,
    private readonly channels: ChannelPlan,
    private readonly counters: Counters,
  ) {
    for (let i = 0; i < MAX_BURSTS; i++) this.all[i] = new Burst();
  }

  deadlineUs(otherUs: u32): u32 {
    const first = this.first;
    return first ? earlier(first.nextUs - LEAD_US, otherUs) : otherUs;
  }

  /** Returns false if there is no room, or it would overlap another on its channel. */
  plan(channel: i32, slot: i32, startUs: u32, symbols: i32, isDiscovery: bool): bool {
    let vacant: Burst | null = null;
    for (let i = 0; i < MAX_BURSTS; i++) {
      const other = this.all[i];
      if (!other.isPlanned) vacant = other;
      if (!other.isPlanned || other.channel !== channel) continue;
      const otherEndUs = other.nextUs + this.durationUs(channel, other.symbolsLeft);
      if (!hasPassed(otherEndUs, startUs) && !hasPassed(startUs + this.durationUs(channel, symbols), other.nextUs))
        return false;
    }
    if (!vacant) return false;
    vacant.isPlanned = true;
    vacant.channel = channel;
    vacant.slot = slot;
    vacant.isDiscovery = isDiscovery;
    vacant.frameCount = 0;
    vacant.nextUs = startUs;
    vacant.symbolsLeft = symbols;
    this.findFirst();
    return true;
  }

  /** One that has begun is brought to a clean end. */
  cancel(): void {
    for (let i = 0; i < MAX_BURSTS; i++) if (this.all[i].isPlanned) this.end(this.all[i]);
    this.first = null;
  }

  poll(source: FrameSource, nowUs: u32): void {
    for (let burst = this.first; burst && hasPassed(burst.nextUs - LEAD_US, nowUs); burst = this.first) {
      const isLate = hasPassed(burst.nextUs - LATEST_US, nowUs);
      if (isLate) this.counters.add(Counter.LateBurst);
      else source.fill(burst, this.header, nowUs);
      if (isLate || this.header.dataBytes === 0) this.end(burst);
      else this.send(burst);
      this.findFirst();
    }
  }

  private send(burst: Burst): void {
    const header = this.header;
    const frame = this.frame;
    header.isFirst = burst.frameCount++ === 0;
    if (header.isFirst) {
      this.burstCounters[burst.channel]++;
      this.counters.add(Counter.BurstsSent);
    }
    header.burstCounter = this.burstCounters[burst.channel] & 15;
    frame.channel = header.channel = burst.channel;
    header.microSlot = burst.slot;
    header.emit(frame.bytes);
    frame.length = HEADER_BYTES + header.dataBytes;
    frame.atUs = burst.nextUs;
    this.radio.send(frame);
    this.counters.add(Counter.FramesSent);
    burst.nextUs += this.durationUs(burst.channel, header.symbols);
    burst.symbolsLeft -= header.symbols;
  }

  private end(burst: Burst): void {
    if (burst.frameCount > 0) this.radio.endBurst(burst.channel);
    burst.isPlanned = false;
  }

  private durationUs(channel: i32, symbols: i32): i32 {
    return symbols * (1000 / this.channels.symbolsPerMs[channel]);
  }

  private findFirst(): void {
    let first: Burst | null = null;
    for (let i = 0; i < MAX_BURSTS; i++) {
      const burst = this.all[i];
      if (burst.isPlanned && (!first || !hasPassed(first.nextUs, burst.nextUs))) first = burst;
    }
    this.first = first;
  }
}
