import { AudioPort, BLOCK_MS, BLOCK_SAMPLES } from "../../hal/audio";
import { Clock, RadioPins, System } from "../../hal/board";

function copyBlock(from: StaticArray<i16>, to: StaticArray<i16>): void {
  for (let at: usize = 0; at < usize(BLOCK_SAMPLES) * 2; at += 4) {
    store<u32>(changetype<usize>(to) + at, load<u32>(changetype<usize>(from) + at));
  }
}

/** Hardware made of memory that the host reads and writes. Its audio is its clock. */
export class VirtualHardware implements AudioPort, Clock, RadioPins, System {
  /** The host puts a block of input here and finds the block of output in its place. */
  readonly samples: StaticArray<i16> = new StaticArray<i16>(BLOCK_SAMPLES);
  blockWaiting: bool = false;
  timeUs: u32 = 0;
  ptt: bool = false;
  carrier: bool = false;
  seed: u32 = 0;

  read(block: StaticArray<i16>): bool {
    if (!this.blockWaiting) return false;
    this.blockWaiting = false;
    this.timeUs += BLOCK_MS * 1000;
    copyBlock(this.samples, block);
    return true;
  }

  write(block: StaticArray<i16>): void {
    copyBlock(block, this.samples);
  }

  latencyBlocks(): i32 {
    return 0;
  }

  lostSamples(): u32 {
    return 0;
  }

  nowUs(): u32 {
    return this.timeUs;
  }

  setPtt(keyed: bool): void {
    this.ptt = keyed;
  }

  showCarrier(heard: bool): void {
    this.carrier = heard;
  }

  randomSeed(): u32 {
    return this.seed;
  }

  buildId(): u32 {
    return 0;
  }

  startReason(): string {
    return "by the host";
  }

  trapAddress(): u32 {
    return 0;
  }

  restart(_intoBootLoader: bool): bool {
    return false;
  }
}
