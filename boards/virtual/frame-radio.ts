import { Counters } from "../../firmware/console/counters";
import { Counter } from "../../firmware/vsat/counters";
import { copyBytes } from "../../hal/copy-bytes";
import { AirFrame, ChannelPlan, MAX_CHANNELS, SatelliteRadio } from "../../hal/satellite-radio";

/** A call into firmware makes at most two frames for each channel. */
const MAX_OUTGOING = 4 * MAX_CHANNELS;

function copyFrame(from: AirFrame, to: AirFrame): void {
  copyBytes(from.bytes, 0, to.bytes, 0, from.length);
  to.length = from.length;
  to.channel = from.channel;
  to.atUs = from.atUs;
}

/** A satellite radio made of memory, whose frames the host carries whole. */
export class FrameRadio implements SatelliteRadio {
  /** The frame that the host is giving or taking. */
  readonly shared: AirFrame = new AirFrame();
  readonly plan: ChannelPlan = new ChannelPlan();
  private readonly outgoing: StaticArray<AirFrame> = new StaticArray<AirFrame>(MAX_OUTGOING);
  private sentCount: i32 = 0;
  private takenCount: i32 = 0;
  private hasIncoming: bool = false;

  constructor(private readonly counters: Counters) {
    for (let i = 0; i < MAX_OUTGOING; i++) this.outgoing[i] = new AirFrame();
  }

  tune(plan: ChannelPlan): bool {
    this.plan.count = plan.count;
    for (let i = 0; i < plan.count; i++) {
      this.plan.symbolsPerMs[i] = plan.symbolsPerMs[i];
      this.plan.offsetKhz[i] = plan.offsetKhz[i];
    }
    this.takenCount = this.sentCount;
    return true;
  }

  send(frame: AirFrame): void {
    if (this.sentCount - this.takenCount === MAX_OUTGOING) this.counters.add(Counter.LateBurst);
    else copyFrame(frame, this.outgoing[this.sentCount++ & (MAX_OUTGOING - 1)]);
  }

  endBurst(_channel: i32): void {
    // The host allows for a ramp after every frame.
  }

  receive(): AirFrame | null {
    const frame = this.hasIncoming ? this.shared : null;
    this.hasIncoming = false;
    return frame;
  }

  /** It is heard only if a channel is tuned to it. */
  offer(length: i32, symbolsPerMs: i32, offsetKhz: i32, atUs: u32): void {
    for (let i = 0; i < this.plan.count; i++) {
      if (this.plan.symbolsPerMs[i] !== symbolsPerMs || this.plan.offsetKhz[i] !== offsetKhz) continue;
      this.shared.length = length;
      this.shared.channel = i;
      this.shared.atUs = atUs;
      this.hasIncoming = true;
      this.counters.add(Counter.FramesHeard);
    }
  }

  take(): i32 {
    if (this.takenCount === this.sentCount) return 0;
    copyFrame(this.outgoing[this.takenCount++ & (MAX_OUTGOING - 1)], this.shared);
    return this.shared.length;
  }
}
