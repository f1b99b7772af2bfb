import { areEqual } from "../../base/bytes.js";
import type { SteppedBoard } from "../../device/board.js";
import { VirtualBoard } from "../../device/virtual/audio-board.js";
import type { Track } from "../../signal/iq/track-splitter.js";
import type { HeardFrame } from "../../wire/packet/heard-frame.js";
import { BITS_PER_SECOND, MODES, type Mode, type PacketSettings, takesCentre } from "../../wire/packet/options.js";
import { AudioDecoder } from "./audio-decoder.js";

/** The same bytes this close in time, from two tracks or two modems, are one frame. */
const SAME_FRAME_SECONDS = 0.01;
const REMEMBERED_FRAMES = 256;
/** The width of an FM channel, with room for a little mistuning: for most modes, and for 9600 bit/s. */
const [NARROW_HZ, WIDE_HZ] = [16000, 20000];

export type FileModem = PacketSettings & { mode: Mode };

/** Dire Wolf's 2400 bit/s with `-j`. */
const V26_MODEM: FileModem = { mode: "qpsk2400", centre: 1800 };

/** A modem for each packet mode. `centre` is for the modes that can take it. */
export function everyModem(centre?: number): FileModem[] {
  if (centre === undefined) return [...MODES.map((mode) => ({ mode })), V26_MODEM];
  return MODES.map((mode) => (takesCentre(mode, centre) ? { mode, centre } : { mode }));
}

export function modemsFor({
  mode,
  centre,
  repair,
}: {
  mode: Mode | "auto";
  centre?: number;
  repair: boolean;
}): FileModem[] {
  return (mode === "auto" ? everyModem(centre) : [{ mode, centre }]).map((modem) => ({ ...modem, repair }));
}

export const channelWidthHz = (modems: FileModem[]): number =>
  modems.some(({ mode }) => BITS_PER_SECOND[mode] >= 9600) ? WIDE_HZ : NARROW_HZ;

export interface FileFrame extends HeardFrame {
  /** From 1. */
  channel: number;
  modem: FileModem;
}

interface Lane extends Pick<Track, "channel" | "startSeconds"> {
  decoder: AudioDecoder;
}

/** Decodes each track of a recording with each modem, on a board of its own, since the signal may be on any of them. */
export class FileDecoder {
  private readonly lanes = new Map<Track["name"], Lane>();
  private recent: FileFrame[] = [];

  constructor(private readonly modems: FileModem[]) {}

  /** For a caller whose boards take a while to make. It comes before `process`. */
  async prepare(tracks: Track[], createBoard: () => Promise<SteppedBoard>): Promise<void> {
    for (const track of tracks)
      if (!this.lanes.has(track.name)) this.open(track, await Promise.all(this.modems.map(createBoard)));
  }

  process(tracks: Track[], createBoard = (_modem: FileModem): SteppedBoard => new VirtualBoard()): FileFrame[] {
    const frames = tracks.flatMap((track) => {
      const lane = this.lanes.get(track.name) ?? this.open(track, this.modems.map(createBoard));
      return this.label(lane, lane.decoder.process(track.samples));
    });
    return this.withoutCopies(frames);
  }

  end(): FileFrame[] {
    return this.withoutCopies([...this.lanes.values()].flatMap((lane) => this.label(lane, lane.decoder.end())));
  }

  private open({ channel, startSeconds, ...track }: Track, boards: SteppedBoard[]): Lane {
    const modems = this.modems.map((settings, index) => ({ board: boards[index], settings }));
    const lane = { channel, startSeconds, decoder: new AudioDecoder(modems, track.rateHz) };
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
