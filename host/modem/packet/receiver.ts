import { UsageError } from "../../base/errors.js";
import { RATE_HZ } from "../../device/board.js";
import { VirtualBoard } from "../../device/virtual/audio-board.js";
import { MAX_CHANNELS } from "../../signal/audio/pcm.js";
import { TrackSplitter } from "../../signal/iq/track-splitter.js";
import type { HeardFrame } from "../../wire/packet/heard-frame.js";
import { checkCentre, checkRate, MODES, type Mode } from "../../wire/packet/options.js";
import { checkListening, checkOneOf, fromUnitRange } from "./checks.js";
import { channelWidthHz, FileDecoder, type FileFrame, type FileModem, modemsFor } from "./file-decoder.js";
import { Survey } from "./survey.js";

/** How a `Receiver` is set up. */
export interface ReceiverOptions {
  /** The default is "auto", which listens in every mode at once. */
  mode?: Mode | "auto";
  /** Samples a second, from 8000 to 384000. The default is 48000. */
  rateHz?: number;
  /** The audio frequency in the middle of a 300 baud or PSK signal, from 500 to 3000 Hz. The default is the mode's own. */
  centre?: number;
  /** Whether to try to mend frames that fail their checksum. The default is true. */
  repair?: boolean;
  /** Whether two channels that look like a software radio's I/Q are also taken as an FM signal. The default is false. */
  iq?: boolean;
}

/** A frame, with where a `Receiver` found it. */
export interface FoundFrame extends HeardFrame {
  mode: Mode;
  /** Unless it was the mode's own. */
  centre?: number;
  /** From 1. */
  channel: number;
}

const found = ({ modem: { mode, centre }, ...frame }: FileFrame): FoundFrame => ({ ...frame, mode, centre });

/** Finds frames in sound of an unknown mode and of several channels, as `ferrite decode` does. */
export class Receiver {
  private readonly decoder: FileDecoder;
  private readonly splitter: TrackSplitter;
  private readonly survey = new Survey();
  private readonly boards: { mode: Mode; board: VirtualBoard }[] = [];

  private constructor(
    /** The rate of the samples that it takes. */
    readonly rateHz: number,
    modems: FileModem[],
    takesIq: boolean,
  ) {
    this.decoder = new FileDecoder(modems);
    this.splitter = new TrackSplitter({ isIq: takesIq && undefined, offsetHz: 0, widthHz: channelWidthHz(modems) });
  }

  /** Rejects, naming the option, if one is out of range. */
  static async create({
    mode = "auto",
    rateHz = RATE_HZ,
    centre,
    repair = true,
    iq = false,
  }: ReceiverOptions = {}): Promise<Receiver> {
    checkOneOf("mode", mode, ["auto", ...MODES]);
    checkOneOf("iq", iq, [true, false]);
    checkListening({ rateHz, centre, repair });
    if (mode !== "auto") {
      checkRate(mode, rateHz);
      checkCentre({ mode, centre });
    }
    return new Receiver(rateHz, modemsFor({ mode, centre, repair }), iq);
  }

  /** What is wrong with the first minute of sound, if anything. It may explain why there were no frames. */
  get fault(): "silent" | "clipped" | undefined {
    return this.survey.isSilent ? "silent" : this.survey.isClipped ? "clipped" : undefined;
  }

  /** Takes the next samples of 1 to 8 channels, from -1 to 1. A frame that is on several is returned once. */
  receive(...channels: Float32Array[]): FoundFrame[] {
    if (channels.length < 1 || channels.length > MAX_CHANNELS)
      throw new UsageError(`it has ${channels.length} channels; Ferrite reads 1 to ${MAX_CHANNELS}`);
    const chunk = { rateHz: this.rateHz, channels: channels.map(fromUnitRange) };
    if (channels.some(({ length }) => length !== channels[0].length))
      throw new UsageError("every channel must have the same number of samples");
    const tracks = this.splitter.process(chunk);
    this.survey.add(tracks);
    return this.decoder.process(tracks, this.createBoard).map(found);
  }

  /** Call this at the end of a recording. It returns frames that ended in the last moments. */
  flush(): FoundFrame[] {
    return this.decoder.end().map(found);
  }

  /** Whether a signal of this mode is coming in now. */
  hearsCarrier(mode: Mode): boolean {
    return this.boards.some((each) => each.mode === mode && each.board.carrier);
  }

  private readonly createBoard = ({ mode }: FileModem): VirtualBoard => {
    const board = new VirtualBoard();
    this.boards.push({ mode, board });
    return board;
  };
}
