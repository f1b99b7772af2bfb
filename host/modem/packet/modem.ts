import { UsageError } from "../../base/errors.js";
import { BLOCK_SAMPLES, RATE_HZ } from "../../device/board.js";
import { VirtualBoard } from "../../device/virtual/audio-board.js";
import { FULL_SCALE } from "../../signal/audio/pcm.js";
import { Resampler } from "../../signal/audio/resampler.js";
import type { HeardFrame } from "../../wire/packet/heard-frame.js";
import {
  checkCentre,
  checkFrameLength,
  checkRate,
  FECS,
  type Fec,
  MAX_DELAY_MS,
  MODES,
  type Mode,
  type PacketSettings,
} from "../../wire/packet/options.js";
import { AudioDecoder } from "./audio-decoder.js";
import { checkListening, checkOneOf, checkWhole, fromUnitRange } from "./checks.js";
import { FrameEncoder } from "./frame-encoder.js";

/** After a transmission, so that a receiver's filters and error correction run to the end of it, even at 300 baud. */
const TAIL_SECONDS = 0.2;
/** The PSK receivers look further ahead. */
const PSK_TAIL_SECONDS = 0.5;

/** How a `Modem` is set up. */
export interface ModemOptions {
  /** The default is "afsk1200". */
  mode?: Mode;
  /** Samples a second, from 8000 to 384000. The default is 48000. */
  rateHz?: number;
  /** The audio frequency in the middle of a 300 baud or PSK signal, from 500 to 3000 Hz. The default is the mode's own. */
  centre?: number;
  /** The error correction to send with; every kind is always received. The default is "none", or "il2p" in the PSK modes and "g3ruh4800". */
  fec?: Fec;
  /** Milliseconds of preamble, up to 2550. The default is 300. */
  txdelay?: number;
  /** Whether to try to mend frames that fail their checksum. The default is true. */
  repair?: boolean;
}

/** The firmware's packet modem: audio in and frames out, and the other way. Samples are mono, from -1 to 1. */
export class Modem {
  private readonly decoder: AudioDecoder;
  private readonly encoder: FrameEncoder;

  private constructor(
    /** The mode that it sends and receives. */
    readonly mode: Mode,
    /** The rate of the samples that it takes and gives. */
    readonly rateHz: number,
    settings: PacketSettings,
  ) {
    this.decoder = new AudioDecoder([{ board: new VirtualBoard(), settings }], rateHz);
    this.encoder = new FrameEncoder(new VirtualBoard(), settings);
  }

  /** Rejects, naming the option, if one is out of range. */
  static async create({
    mode = "afsk1200",
    rateHz = RATE_HZ,
    centre,
    fec,
    txdelay,
    repair = true,
  }: ModemOptions = {}): Promise<Modem> {
    checkOneOf("mode", mode, MODES);
    if (fec !== undefined) checkOneOf("fec", fec, FECS);
    checkListening({ rateHz, centre, repair });
    checkWhole("txdelay", txdelay ?? 0, 0, MAX_DELAY_MS);
    checkRate(mode, rateHz);
    checkCentre({ mode, centre });
    return new Modem(mode, rateHz, { mode, centre, fec, txdelay, repair });
  }

  /** Takes the next samples, in pieces of any length, and returns the frames that have ended. */
  receive(samples: Float32Array): HeardFrame[] {
    return this.decoder.process(fromUnitRange(samples)).flat();
  }

  /** Call this at the end of a recording. It returns a frame that ended in the last moments. */
  flush(): HeardFrame[] {
    return this.decoder.end().flat();
  }

  /** Returns one whole transmission of a frame of 1 to 2560 bytes, to which it adds the checksum. */
  transmit(frame: Uint8Array): Float32Array {
    if (!ArrayBuffer.isView(frame))
      throw new UsageError("a frame must be a Uint8Array; parseFrameText makes one of text");
    checkFrameLength(frame);
    const blocks = Array.from(this.encoder.blocks(frame), (block) => block.slice());
    const tailSeconds = this.mode.includes("psk") ? PSK_TAIL_SECONDS : TAIL_SECONDS;
    const samples = new Float32Array(blocks.length * BLOCK_SAMPLES + tailSeconds * RATE_HZ);
    for (const [index, block] of blocks.entries()) samples.set(block, index * BLOCK_SAMPLES);
    return new Resampler(RATE_HZ, this.rateHz).process(samples).map((sample) => sample / FULL_SCALE);
  }
}
