import { areEqual } from "../../base/bytes.js";
import type { SteppedBoard } from "../../device/board.js";
import type { Track } from "../../signal/iq/track-splitter.js";
import type { HeardFrame } from "../../wire/packet/heard-frame.js";
import { MODES, type Mode, type PacketSettings, takesCentre } from "../../wire/packet/options.js";
import { AudioDecoder } from "./audio-decoder.js";

/** The same bytes this close in time, from two tracks or two modems, are one frame. */
const SAME_FRAME_SECONDS = 0.01;
const REMEMBERED_FRAMES = 256;

export type FileModem = PacketSettings & { mode: Mode };

/** Dire Wolf's 2400 bit/s with `-j`. */
const V26_MODEM: FileModem = { mode: "qpsk2400", centre: 1800 };

/** A modem for each packet mode. `centre` is for the modes that can take it. */
export function everyModem(centre?: number): FileModem[] {
  if (centre === undefined) return [...MODES.map((mode) => ({ mode })), V26_MODEM];
  return MODES.map((mode) => (takesCentre(mode, centre) ? { mode, centre } : { mode }));
}

export interface FileFrame extends HeardFrame {
  /** From 1. */
  channel: number;
  modem: FileModem;
}

interface Lane extends Omit<Track, "samples"> {
  decoder: AudioDecoder;
}

/** Decodes each track of a recording with each modem, on a board of its own, since the signal may be on any of them. */
export class FileDecoder {
  private readonly lanes = new Map<Track["name"], Lane>();
  private recent: FileFrame[] = [];

  constructor(
    private readonly modems: FileModem[],
    private readonly createBoard: () => Promise<SteppedBoard>,
  ) {}

  async process(tracks: Track[]): Promise<FileFrame[]> {
    const frames: FileFrame[] = [];
    for (const { samples, ...track } of tracks) {
      const lane = this.lanes.get(track.name) ?? (await this.open(track));
      frames.push(...this.label(lane, lane.decoder.process(samples)));
    }
    return this.withoutCopies(frames);
  }

  end(): FileFrame[] {
    return this.withoutCopies([...this.lanes.values()].flatMap((lane) => this.label(lane, lane.decoder.end())));
  }

  private async open(track: Omit<Track, "samples">): Promise<Lane> {
    const modems = this.modems.map(async (settings) => ({ board: await this.createBoard(), settings }));
    const lane = { ...track, decoder: new AudioDecoder(await Promise.all(modems), track.rateHz) };
    this.lanes.set(track.name, lane);
    return lane;
  }

  private label({ channel, startSeconds }: Lane, heard: HeardFrame[][]): FileFrame[] {
    return heard.flatMap((frames, index) =>
      frames.map((frame) => ({ ...frame, time: startSeconds + frame.time, channel, modem: this.modems[index] })),
    );
  }

  private withoutCopies(frames: FileFrame[]): FileFrame[] {
    if (this.lanes.size * this.modems.length === 1) return frames;
    return frames.sort((a, b) => a.time - b.time).filter((frame) => this.isNew(frame));
  }

  private isNew(frame: FileFrame): boolean {
    const isCopy = (other: FileFrame): boolean =>
      Math.abs(other.time - frame.time) < SAME_FRAME_SECONDS && areEqual(other.bytes, frame.bytes);
    if (this.recent.some(isCopy)) return false;
    this.recent = [...this.recent.slice(1 - REMEMBERED_FRAMES), frame];
    return true;
  }
}
