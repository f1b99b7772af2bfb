import { areEqual } from "../../base/bytes.js";
import { BlockFeeder, RATE_HZ, type SteppedBoard } from "../../device/board.js";
import { configure, runCommand } from "../../device/console.js";
import { Headroom } from "../../signal/audio/headroom.js";
import { toInt16 } from "../../signal/audio/pcm.js";
import { Resampler } from "../../signal/audio/resampler.js";
import { type HeardFrame, ReportReader } from "../../wire/packet/heard-frame.js";
import type { PacketSettings } from "../../wire/packet/options.js";

/** Enough silence to push the last frame through the slowest mode's delays and finish its correction. */
const FLUSH_SECONDS = 1.5;
/** The same bytes this close in time on two channels are one frame. */
const SAME_FRAME_SECONDS = 0.01;
const REMEMBERED_FRAMES = 256;

/** Plays one channel of audio to a board. */
class ChannelDecoder {
  private readonly headroom = new Headroom();
  private readonly resampler: Resampler;
  private readonly feeder: BlockFeeder;
  private readonly heard: HeardFrame[] = [];

  constructor(board: SteppedBoard, settings: PacketSettings, rateHz: number) {
    configure(board, settings);
    runCommand(board, "monitor json");
    const start = board.elapsedSamples;
    const reports = new ReportReader((sample) => {
      const age = (board.elapsedSamples - sample) | 0;
      return Math.max(0, board.elapsedSamples - age - start) / RATE_HZ;
    });
    this.resampler = new Resampler(rateHz, RATE_HZ);
    this.feeder = new BlockFeeder((block) => {
      board.step(block);
      board.data.read();
      this.heard.push(...reports.process(board.console.read()));
    });
  }

  process(samples: Float32Array): HeardFrame[] {
    this.feeder.push(toInt16(this.resampler.process(this.headroom.process(samples))));
    return this.heard.splice(0);
  }
}

export interface ChannelFrame extends HeardFrame {
  /** From 1. */
  channel: number;
}

/** Decodes each channel of a recording on a board of its own, since the signal may be on any of them. */
export class FileDecoder {
  private readonly channels: ChannelDecoder[];
  private recent: ChannelFrame[] = [];

  constructor(
    boards: SteppedBoard[],
    settings: PacketSettings,
    private readonly rateHz: number,
  ) {
    this.channels = boards.map((board) => new ChannelDecoder(board, settings, rateHz));
  }

  process(channels: Float32Array[]): ChannelFrame[] {
    return channels
      .flatMap((samples, index) =>
        this.channels[index].process(samples).map((heard) => ({ ...heard, channel: index + 1 })),
      )
      .sort((a, b) => a.time - b.time)
      .filter((frame) => channels.length === 1 || this.isNew(frame));
  }

  end(): ChannelFrame[] {
    return this.process(this.channels.map(() => new Float32Array(Math.round(FLUSH_SECONDS * this.rateHz))));
  }

  private isNew(frame: ChannelFrame): boolean {
    const isCopy = (other: ChannelFrame): boolean =>
      other.channel !== frame.channel &&
      Math.abs(other.time - frame.time) < SAME_FRAME_SECONDS &&
      areEqual(other.bytes, frame.bytes);
    if (this.recent.some(isCopy)) return false;
    this.recent = [...this.recent.slice(1 - REMEMBERED_FRAMES), frame];
    return true;
  }
}
