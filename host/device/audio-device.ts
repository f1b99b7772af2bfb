import type { Duplex } from "node:stream";
import { WAKEFUL_CLOCK } from "../base/clock.js";
import type { Log } from "../base/log.js";
import { counted } from "../base/text.js";
import type { AudioLink } from "../signal/audio/link-types.js";
import { BLOCK_SAMPLES, type SteppedBoard } from "./board.js";
import { BoardStreams } from "./board-streams.js";
import type { Device } from "./device.js";
import type { WatchedLine } from "./ptt/guarded-line.js";
import { Keyer } from "./ptt/keyer.js";
import { RateAdapter } from "./rate-adapter.js";
import { readStatus } from "./status.js";

/** Silence after the end of the input, so that its last frame is decoded. */
const FLUSH_BLOCKS = 150;

/** A virtual or emulated board whose clock is an audio input. */
export class AudioDevice implements Device {
  readonly data: Duplex;
  readonly console: Duplex;
  deadEnd: string | undefined;
  private readonly streams: BoardStreams;

  /** `ptt` is a line, or the milliseconds of tone that wake a radio's VOX. */
  constructor(
    readonly description: string,
    private readonly board: SteppedBoard,
    private readonly openLink: (signal: AbortSignal) => Promise<AudioLink>,
    private readonly log: Log,
    private readonly ptt: WatchedLine | number = 0,
  ) {
    this.streams = new BoardStreams(board);
    this.data = this.streams.data;
    this.console = this.streams.console;
  }

  async run(signal: AbortSignal): Promise<void> {
    const { ptt, log } = this;
    let link: AudioLink | undefined;
    let keyer: Keyer | undefined;
    try {
      link = await this.openLink(signal);
      keyer = new Keyer(ptt, link, log, WAKEFUL_CLOCK);
      const stopped = new Promise<void>((resolve) => signal.addEventListener("abort", () => resolve()));
      if (!signal.aborted)
        await Promise.race([this.play(link, keyer), stopped, ...(typeof ptt === "number" ? [] : [ptt.failure])]);
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      keyer?.stop();
      await Promise.all([this.close(), link?.close()]);
    }
  }

  async close(): Promise<void> {
    if (typeof this.ptt !== "number") await this.ptt.close();
  }

  private async play(link: AudioLink, keyer: Keyer): Promise<void> {
    let adapter: RateAdapter | undefined;
    for await (const { rateHz, samples } of link.input) {
      adapter ??= new RateAdapter(
        rateHz,
        (block) => this.step(block),
        () => this.board.ptt,
      );
      for (const segment of adapter.process(samples)) await keyer.play(segment, rateHz);
    }
    this.warnOfUnsentFrames(keyer.isHoldingAudio);
    for (let i = 0; i < FLUSH_BLOCKS; i++) this.step(new Int16Array(BLOCK_SAMPLES));
    await keyer.drain();
  }

  private step(block: Int16Array): Int16Array {
    const output = this.board.step(block);
    this.streams.pump();
    return output;
  }

  private warnOfUnsentFrames(isHoldingAudio: boolean): void {
    if (this.board.ptt || isHoldingAudio) this.log("the audio ended in the middle of a transmission");
    const { queued } = readStatus(this.board);
    if (queued > 0) this.log(`the audio ended with at least ${counted(queued, "frame")} unsent`);
  }
}
