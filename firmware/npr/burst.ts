import { BURST_LEAD_US, FRAME_GAP_US, PacketRadio } from "../../hal/packet-radio";
import { earlier, hasPassed } from "../../hal/time";
import { Counters } from "../console/counters";
import { Counter } from "./counters";
import { emitFrame, MAX_RAW_BYTES, MIN_RAW_BYTES, rawBytesIn } from "./frame";
import { MODULATIONS, Modulation, SHORT_PREAMBLE_BYTES } from "./modulation";

/** With less notice than this the radio would start late, and the slot is better left empty. */
const SHORTEST_LEAD_US = 500;

export interface FrameSource {
  /** Fills `raw` with at most `room` bytes. Returns how many, or 0 if there is nothing to send. */
  emitRaw(raw: StaticArray<u8>, room: i32, top: bool, nowUs: u32): i32;
  /** For the frame just emitted. */
  tdmaByte(top: bool): i32;
}

enum State {
  Idle,
  Planned,
  Sending,
}

/** Fills one slot with frames (NPR 5.1): the first at its very start, the others with no pause, none past its end. */
export class Burst {
  modulation: Modulation = MODULATIONS[0];
  private readonly raw: StaticArray<u8> = new StaticArray<u8>(MAX_RAW_BYTES);
  private state: State = State.Idle;
  private startUs: u32 = 0;
  private endUs: u32 = 0;

  constructor(
    private readonly radio: PacketRadio,
    private readonly counters: Counters,
  ) {}

  plan(startUs: u32, lengthUs: i32): void {
    this.state = State.Planned;
    this.startUs = startUs;
    this.endUs = startUs + lengthUs;
  }

  cancel(): void {
    this.state = State.Idle;
  }

  /** The earlier of its own deadline and `otherUs`. It also needs a poll whenever the radio starts a frame. */
  deadlineUs(otherUs: u32): u32 {
    return this.state === State.Planned ? earlier(this.startUs - BURST_LEAD_US, otherUs) : otherUs;
  }

  poll(source: FrameSource, nowUs: u32): void {
    const top = this.state === State.Planned;
    if (this.state === State.Idle || (top && !hasPassed(this.startUs - BURST_LEAD_US, nowUs))) return;
    const frame = this.radio.vacantFrame();
    if (!frame && !top) return;
    const startUs = top ? this.startUs : this.radio.freeAtUs() + FRAME_GAP_US;
    const preambleBytes = top ? this.modulation.longPreambleBytes : SHORT_PREAMBLE_BYTES;
    const room = rawBytesIn(this.modulation.frameBytesIn(max(0, i32(this.endUs - startUs)), preambleBytes));
    if (!frame || room < MIN_RAW_BYTES || hasPassed(startUs - (top ? SHORTEST_LEAD_US : 2 * FRAME_GAP_US), nowUs)) {
      if (top) this.counters.add(Counter.LateBurst);
      this.state = State.Idle;
      return;
    }
    const rawBytes = source.emitRaw(this.raw, room, top, nowUs);
    // A packet that comes while the last frame is still on the air can follow it.
    this.state = top && rawBytes === 0 ? State.Idle : State.Sending;
    if (rawBytes === 0) return;
    frame.length = emitFrame(this.raw, rawBytes, source.tdmaByte(top), frame.bytes);
    frame.atUs = startUs;
    frame.preambleBytes = preambleBytes;
    frame.airUs = this.modulation.airUs(preambleBytes, frame.length);
    this.radio.send();
    this.counters.add(Counter.FramesSent);
  }
}
