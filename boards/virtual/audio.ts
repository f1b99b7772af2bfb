import { AudioPort, BLOCK_MS, BLOCK_SAMPLES } from "../../hal/audio";
import { RadioPins } from "../../hal/board";
import { VirtualSystem } from "./system";

function copyBlock(from: StaticArray<i16>, to: StaticArray<i16>): void {
  for (let at: usize = 0; at < usize(BLOCK_SAMPLES) * 2; at += 4) {
    store<u32>(changetype<usize>(to) + at, load<u32>(changetype<usize>(from) + at));
  }
}

/** Audio and pins made of memory that the host reads and writes. Each block moves the clock on. */
export class VirtualAudio implements AudioPort, RadioPins {
  /** The host puts a block of input here and finds the block of output in its place. */
  readonly samples: StaticArray<i16> = new StaticArray<i16>(BLOCK_SAMPLES);
  blockWaiting: bool = false;
  ptt: bool = false;
  carrier: bool = false;
  private readonly heard: StaticArray<i16> = new StaticArray<i16>(BLOCK_SAMPLES);

  constructor(private readonly system: VirtualSystem) {}

  read(block: StaticArray<i16>): bool {
    if (!this.blockWaiting) return false;
    this.blockWaiting = false;
    this.system.timeUs += BLOCK_MS * 1000;
    copyBlock(this.samples, block);
    copyBlock(this.samples, this.heard);
    return true;
  }

  write(block: StaticArray<i16>): void {
    copyBlock(block, this.samples);
  }

  heardSample(index: i32): i32 {
    return this.heard[index];
  }

  latencyBlocks(): i32 {
    return 0;
  }

  lostSamples(): u32 {
    return 0;
  }

  setPtt(keyed: bool): void {
    this.ptt = keyed;
  }

  showCarrier(heard: bool): void {
    this.carrier = heard;
  }
}
