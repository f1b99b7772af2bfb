import { BURST_LEAD_US, FRAME_GAP_US, RadioBoard, RadioState } from "../../hal/packet-radio";
import { earlier, hasPassed } from "../../hal/time";
import { Counter } from "./counters";
import { DISCOVERY_ID, emitFrame, frameBytesFor, MAX_RAW_BYTES, uplinkByte } from "./frame";
import { Link } from "./link";
import { SHORT_PREAMBLE_BYTES } from "./modulation";
import { Peer } from "./peer";

const SECOND_US = 1000000;

/** TX_test: the longest frames, one after another. Each says whose it is, in a WHO that no station acts on. */
export class TransmitTest {
  isOn: bool = false;
  private readonly self: Peer = new Peer(DISCOVERY_ID);
  private readonly raw: StaticArray<u8> = new StaticArray<u8>(MAX_RAW_BYTES);
  private lengthUs: i32 = 0;
  private hasBegun: bool = false;
  private endUs: u32 = 0;

  constructor(
    private readonly link: Link,
    private readonly board: RadioBoard,
  ) {}

  get secondsLeft(): i32 {
    const leftUs = this.hasBegun ? i32(this.endUs - this.board.clock.nowUs()) : this.lengthUs;
    return max(0, (leftUs + SECOND_US - 1) / SECOND_US);
  }

  deadlineUs(otherUs: u32): u32 {
    return this.isOn && this.hasBegun ? earlier(this.endUs, otherUs) : otherUs;
  }

  /** The time counts from when the radio is ready. */
  begin(seconds: i32): void {
    const outbox = this.link.backlog.outbox;
    this.self.callsign.read(this.link.settings.callsign.bytes, 0);
    outbox.who(this.self);
    outbox.emit(this.raw, MAX_RAW_BYTES, DISCOVERY_ID);
    this.lengthUs = seconds * SECOND_US;
    this.hasBegun = false;
    this.isOn = true;
  }

  cancel(): void {
    this.isOn = false;
  }

  /** Returns whether its time is up. */
  poll(): bool {
    const radio = this.board.radio;
    const nowUs = this.board.clock.nowUs();
    if (this.hasBegun && hasPassed(this.endUs, nowUs)) return true;
    const frame = radio.vacantFrame();
    // The console is served only while the radio is quiet, so typing makes a short pause.
    if (radio.state() !== RadioState.Ready || !frame || this.board.consolePort.received.length > 0) return false;
    const followsLast = this.hasBegun && !hasPassed(radio.freeAtUs() - FRAME_GAP_US, nowUs);
    if (!this.hasBegun) this.endUs = nowUs + this.lengthUs;
    this.hasBegun = true;
    frame.atUs = followsLast ? radio.freeAtUs() + FRAME_GAP_US : nowUs + BURST_LEAD_US;
    frame.preambleBytes = SHORT_PREAMBLE_BYTES;
    frame.airUs = this.link.modulation.airUs(SHORT_PREAMBLE_BYTES, frameBytesFor(MAX_RAW_BYTES));
    if (hasPassed(this.endUs, frame.atUs + frame.airUs)) return false;
    frame.length = emitFrame(this.raw, MAX_RAW_BYTES, uplinkByte(false, 0), frame.bytes);
    radio.send();
    this.link.counters.add(Counter.FramesSent);
    return false;
  }
}
