import { BlockFeeder, RATE_HZ, type SteppedBoard } from "../../device/board.js";
import { configure, runCommand } from "../../device/console.js";
import { Headroom } from "../../signal/audio/headroom.js";
import { toInt16 } from "../../signal/audio/pcm.js";
import { Resampler } from "../../signal/audio/resampler.js";
import { type HeardFrame, ReportReader } from "../../wire/packet/heard-frame.js";
import type { PacketSettings } from "../../wire/packet/options.js";

/** Enough silence to push the last frame through the slowest mode's delays and finish its correction. */
const FLUSH_SECONDS = 1.5;

export interface BoardModem {
  board: SteppedBoard;
  settings: PacketSettings;
}

function listenOn({ board, settings }: BoardModem): (block: Int16Array) => HeardFrame[] {
  configure(board, settings);
  runCommand(board, "monitor json");
  const start = board.elapsedSamples;
  const reports = new ReportReader((sample) => {
    const age = (board.elapsedSamples - sample) | 0;
    return Math.max(0, board.elapsedSamples - age - start) / RATE_HZ;
  });
  return (block) => {
    board.step(block);
    board.data.read();
    return reports.process(board.console.read());
  };
}

/** Plays one channel of audio to some modems, and gives a list of frames for each. */
export class AudioDecoder {
  private readonly headroom = new Headroom();
  private readonly resampler: Resampler;
  private readonly feeder: BlockFeeder;
  private readonly heard: HeardFrame[][];

  constructor(
    modems: BoardModem[],
    private readonly rateHz: number,
  ) {
    const listeners = modems.map(listenOn);
    this.heard = modems.map(() => []);
    this.resampler = new Resampler(rateHz, RATE_HZ);
    this.feeder = new BlockFeeder((block) => {
      for (const [index, listen] of listeners.entries()) this.heard[index].push(...listen(block));
    });
  }

  process(samples: Float32Array): HeardFrame[][] {
    this.feeder.push(toInt16(this.resampler.process(this.headroom.process(samples))));
    return this.heard.map((frames) => frames.splice(0));
  }

  end(): HeardFrame[][] {
    return this.process(new Float32Array(Math.round(FLUSH_SECONDS * this.rateHz)));
  }
}
