import type { Duplex } from "node:stream";
import type { Log } from "../base/log.js";
import { counted } from "../base/text.js";
import type { AudioLink } from "../signal/audio/link-types.js";
import { toInt16 } from "../signal/audio/pcm.js";
import { Resampler } from "../signal/audio/resampler.js";
import { BLOCK_SAMPLES, BlockFeeder, RATE_HZ, type SteppedBoard } from "./board.js";
import { BoardStreams } from "./board-streams.js";
import type { Device } from "./device.js";
import type { PttGuard } from "./ptt.js";
import { readStatus } from "./status.js";

/** Silence after the end of the input, so that its last frame is decoded. */
const FLUSH_BLOCKS = 150;

/** Runs a board on audio at any rate: exactly one sample comes out for each that goes in. */
class RateAdapter {
  private readonly toBoard: Resampler;
  private readonly fromBoard: Resampler;
  private readonly feeder: BlockFeeder;
  /** Starts with a block of silence, since the board answers only whole blocks. */
  private readonly waiting: Float32Array[];

  constructor(rateHz: number, step: (block: Int16Array) => Int16Array) {
    this.toBoard = new Resampler(rateHz, RATE_HZ);
    this.fromBoard = new Resampler(RATE_HZ, rateHz);
    this.waiting = [new Float32Array(Math.ceil((BLOCK_SAMPLES * rateHz) / RATE_HZ))];
    this.feeder = new BlockFeeder((block) => this.waiting.push(this.fromBoard.process(new Float32Array(step(block)))));
  }

  process(input: Float32Array): Int16Array {
    this.feeder.push(toInt16(this.toBoard.process(input)));
    const output = new Float32Array(input.length);
    for (let at = 0; at < output.length; ) {
      const part = this.waiting[0].subarray(0, output.length - at);
      output.set(part, at);
      at += part.length;
      if (part.length === this.waiting[0].length) this.waiting.shift();
      else this.waiting[0] = this.waiting[0].subarray(part.length);
    }
    return toInt16(output);
  }
}

/** A virtual or emulated board whose clock is an audio input. */
export class AudioDevice implements Device {
  readonly data: Duplex;
  readonly console: Duplex;
  private readonly streams: BoardStreams;

  constructor(
    readonly description: string,
    private readonly board: SteppedBoard,
    private readonly openLink: (signal: AbortSignal) => Promise<AudioLink>,
    private readonly log: Log,
    private readonly ptt?: PttGuard,
  ) {
    this.streams = new BoardStreams(board);
    this.data = this.streams.data;
    this.console = this.streams.console;
  }

  async run(signal: AbortSignal): Promise<void> {
    let link: AudioLink | undefined;
    try {
      link = await this.openLink(signal);
      await Promise.race([this.play(link, signal), this.ptt?.failure ?? new Promise(() => {})]);
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      await this.close();
      await link?.close();
    }
  }

  async close(): Promise<void> {
    await this.ptt?.close();
  }

  private async play(link: AudioLink, signal: AbortSignal): Promise<void> {
    const stopped = new Promise<void>((resolve) => signal.addEventListener("abort", () => resolve()));
    if (!signal.aborted) await Promise.race([this.playToEnd(link), stopped]);
  }

  private async playToEnd(link: AudioLink): Promise<void> {
    let adapter: RateAdapter | undefined;
    for await (const { rateHz, samples } of link.input) {
      adapter ??= new RateAdapter(rateHz, (block) => {
        const output = this.step(block);
        this.ptt?.follow(this.board.ptt, link.latencyMs);
        return output;
      });
      await link.write(adapter.process(samples));
    }
    this.warnOfUnsentFrames();
    for (let i = 0; i < FLUSH_BLOCKS; i++) this.step(new Int16Array(BLOCK_SAMPLES));
  }

  private step(block: Int16Array): Int16Array {
    const output = this.board.step(block);
    this.streams.pump();
    return output;
  }

  private warnOfUnsentFrames(): void {
    if (this.board.ptt) this.log("the audio ended in the middle of a transmission");
    const { queued } = readStatus(this.board);
    if (queued > 0) this.log(`the audio ended with at least ${counted(queued, "frame")} unsent`);
  }
}
