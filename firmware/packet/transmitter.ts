import { BLOCK_MS, BLOCK_SAMPLES } from "../../hal/audio";
import { Counters } from "../console/counters";
import { Random } from "../dsp/random";
import { ModemArena } from "../modem/arena";
import { BitSource } from "../modem/modem";
import { Burst } from "./burst";
import { ChannelAccess } from "./channel-access";
import { Counter } from "./counters";
import { SendQueue } from "./send-queue";
import { Settings } from "./settings";
import { Pattern, TestPattern } from "./test-pattern";

/** The pause after a transmission that the time limit ended, so that PTT really drops. */
const REST_MS = 1000;
const FULL_SCALE = 32767;

enum State {
  Idle,
  Sending,
  /** The last audio is on its way through the board. */
  Draining,
  Resting,
}

/** Decides when to key the radio and makes its audio. */
export class Transmitter {
  /** Another modem holds the same radio. */
  isLockedOut: bool = false;
  private readonly pattern: TestPattern = new TestPattern();
  private readonly burst: Burst;
  private readonly access: ChannelAccess;
  private source: BitSource | null = null;
  private state: State = State.Idle;
  private blocksLeft: i32 = 0;
  private keyedAtUs: u32 = 0;

  constructor(
    private readonly modem: ModemArena,
    private readonly queue: SendQueue,
    private readonly settings: Settings,
    private readonly counters: Counters,
    random: Random,
  ) {
    this.burst = new Burst(queue, settings, counters);
    this.access = new ChannelAccess(settings, random);
  }

  get isKeyed(): bool {
    return this.state === State.Sending || this.state === State.Draining;
  }

  /** Keyed, or in the pause that must follow. */
  get holdsRadio(): bool {
    return this.state !== State.Idle;
  }

  /** Sends a test pattern at once. Returns false if the transmitter is not idle. */
  calibrate(pattern: Pattern, seconds: i32, nowUs: u32): bool {
    if (this.holdsRadio || this.isLockedOut) return false;
    const mode = this.modem.mode;
    this.pattern.start(pattern, seconds * mode.bitsPerSecond, mode.design.isScrambled());
    this.key(this.pattern, nowUs);
    return true;
  }

  stopCalibrating(): void {
    this.pattern.bitsLeft = 0;
  }

  /** Makes the next block of audio. */
  execute(block: StaticArray<i16>, carrier: bool, latencyBlocks: i32, nowUs: u32): void {
    if (
      this.state === State.Idle &&
      !this.queue.isEmpty &&
      this.access.maySend(carrier || this.isLockedOut, this.queue.repeatCount > 0)
    ) {
      if (!this.isLockedOut && this.burst.start(this.modem.mode)) this.key(this.burst, nowUs);
    }
    if (this.state === State.Sending) {
      if (!this.modem.modulator.execute(this.source as BitSource, block)) this.enter(State.Draining, latencyBlocks + 1);
      return;
    }
    for (let at = 0; at < 2 * BLOCK_SAMPLES; at += 4) store<u32>(changetype<usize>(block) + at, 0);
    if (this.state === State.Idle || --this.blocksLeft > 0) return;
    if (this.state === State.Draining && this.burst.wasCutShort) this.rest();
    else this.state = State.Idle;
  }

  /** Goes by the clock, not by the audio, so it holds even if the audio stops. */
  enforceTimeLimit(nowUs: u32): void {
    if (!this.isKeyed || nowUs - this.keyedAtUs < u32(this.settings.txLimitSeconds.value) * 1000000) return;
    this.counters.add(Counter.TimeLimit);
    this.rest();
  }

  private rest(): void {
    this.burst.abandon();
    this.enter(State.Resting, REST_MS / BLOCK_MS);
  }

  private key(source: BitSource, nowUs: u32): void {
    this.modem.modulator.start((FULL_SCALE * this.settings.txLevelPercent.value) / 100);
    this.source = source;
    this.keyedAtUs = nowUs;
    this.state = State.Sending;
  }

  private enter(state: State, blocks: i32): void {
    this.state = state;
    this.blocksLeft = blocks;
  }
}
