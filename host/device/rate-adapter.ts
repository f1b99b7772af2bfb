import { toInt16 } from "../signal/audio/pcm.js";
import { Resampler } from "../signal/audio/resampler.js";
import { BLOCK_SAMPLES, BlockFeeder, RATE_HZ } from "./board.js";
import type { Segment } from "./ptt/keyer.js";

interface Block {
  samples: Float32Array;
  transmission?: number;
}

/** Runs a board on audio at any rate: exactly one sample comes out for each that goes in. */
export class RateAdapter {
  private readonly toBoard: Resampler;
  private readonly fromBoard: Resampler;
  private readonly feeder: BlockFeeder;
  /** Starts with a block of silence, since the board answers only whole blocks. */
  private readonly waiting: Block[];
  private transmissions = 0;
  private wasKeyed = false;
  private isSounding = false;

  constructor(rateHz: number, step: (block: Int16Array) => Int16Array, isKeyed: () => boolean) {
    this.toBoard = new Resampler(rateHz, RATE_HZ);
    this.fromBoard = new Resampler(RATE_HZ, rateHz);
    this.waiting = [{ samples: new Float32Array(Math.ceil((BLOCK_SAMPLES * rateHz) / RATE_HZ)) }];
    this.feeder = new BlockFeeder((block) =>
      this.add(this.fromBoard.process(new Float32Array(step(block))), isKeyed()),
    );
  }

  /** The output is cut where transmissions start and end. */
  process(input: Float32Array): Segment[] {
    this.feeder.push(toInt16(this.toBoard.process(input)));
    const output = new Float32Array(input.length);
    const starts: { at: number; transmission?: number }[] = [];
    for (let at = 0; at < output.length;) {
      const [block] = this.waiting;
      const part = block.samples.subarray(0, output.length - at);
      if (at === 0 || starts.at(-1)?.transmission !== block.transmission)
        starts.push({ at, transmission: block.transmission });
      output.set(part, at);
      at += part.length;
      block.samples = block.samples.subarray(part.length);
      if (block.samples.length === 0) this.waiting.shift();
    }
    const samples = toInt16(output);
    return starts.map(({ at, transmission }, n) => ({
      samples: samples.subarray(at, starts[n + 1]?.at),
      transmission,
    }));
  }

  /** A board may key before its first sound, which is left out, and the resampler rings on after the last. */
  private add(samples: Float32Array, isKeyed: boolean): void {
    if (isKeyed && !this.wasKeyed) {
      this.transmissions++;
      this.isSounding = false;
    }
    this.wasKeyed = isKeyed;
    this.isSounding =
      (isKeyed && this.isSounding) || (this.transmissions > 0 && samples.some((sample) => sample !== 0));
    this.waiting.push({ samples, transmission: this.isSounding ? this.transmissions : undefined });
  }
}
