import { BLOCK_SAMPLES } from "../../hal/audio";

const BLOCKS_PER_READING = 100;
const HISTORY_BLOCKS = 64;
const CLIPPED = 32400;

/** Audio level as half the peak-to-peak swing, so that a DC offset does not count. */
export class LevelMeter {
  /** The largest level of the last whole second, in percent of full scale. */
  peakPercent: i32 = 0;
  /** Blocks of the last whole second that touched full scale. */
  clippedBlocks: i32 = 0;
  private readonly history: StaticArray<u8> = new StaticArray<u8>(HISTORY_BLOCKS);
  private newest: i32 = 0;
  private blocks: i32 = 0;
  private peak: i32 = 0;
  private clipped: i32 = 0;

  execute(block: StaticArray<i16>): void {
    let lowest = 32767;
    let highest = -32768;
    for (let at = changetype<usize>(block), end = at + 2 * BLOCK_SAMPLES; at < end; at += 4) {
      const pair = load<i32>(at);
      lowest = min(lowest, min(pair >> 16, i32(i16(pair))));
      highest = max(highest, max(pair >> 16, i32(i16(pair))));
    }
    const percent = ((highest - lowest) * 100 + 32768) >> 16;
    this.newest = (this.newest + 1) & (HISTORY_BLOCKS - 1);
    this.history[this.newest] = u8(percent);
    this.peak = max(this.peak, percent);
    if (highest >= CLIPPED || lowest <= -CLIPPED) this.clipped++;
    if (++this.blocks < BLOCKS_PER_READING) return;
    this.peakPercent = this.peak;
    this.clippedBlocks = this.clipped;
    this.blocks = this.peak = this.clipped = 0;
  }

  /** The level some blocks ago, or the oldest one kept. */
  percentAgo(blocks: i32): i32 {
    return this.history[(this.newest - min(blocks, HISTORY_BLOCKS - 1)) & (HISTORY_BLOCKS - 1)];
  }
}
