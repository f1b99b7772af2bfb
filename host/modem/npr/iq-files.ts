// NPR frames to and from I/Q samples at any rate.

import { UsageError } from "../../base/errors.js";
import { fromPairs, type Iq, IqResampler, Mixer, silentIq, toFullScalePairs } from "../../signal/iq/samples.js";
import { type DemodulatedFrame, NprIqModem } from "../../wire/npr/codec.js";
import { tdmaFields } from "../../wire/npr/frame-fields.js";
import type { Modulation, Whitening } from "../../wire/npr/options.js";

/** With the tuning error that the demodulator follows, in symbol rates. */
const SIGNAL_EDGE = 1.1;
/** Longer than the filters' and the detector's delays together. */
const FLUSH_SYMBOLS = 32;
/** Short enough for a strong burst to have no effect on the gain of a weak one's slot. */
const GAIN_BLOCK_SAMPLES = 512;

interface IqOptions {
  modulation: Modulation;
  whitening?: Whitening;
  /** Four samples a symbol unless given. */
  rateHz?: number;
  /** Where the signal lies, from the centre of the samples. */
  offsetHz?: number;
}

class IqEnd {
  readonly modem: NprIqModem;
  readonly rateHz: number;
  protected readonly offsetHz: number;
  protected readonly edgeHz: number;

  constructor({ modulation, whitening, rateHz, offsetHz = 0 }: IqOptions) {
    this.modem = new NprIqModem(modulation, whitening);
    this.rateHz = rateHz ?? this.modem.rateHz;
    this.offsetHz = offsetHz;
    this.edgeHz = SIGNAL_EDGE * this.modem.symbolRateHz;
    const leastHz = 2 * (this.modem.symbolRateHz + Math.abs(offsetHz));
    if (this.rateHz < leastHz)
      throw new UsageError(
        `npr${modulation}${offsetHz ? " at that offset" : ""} needs a --rate of at least ${leastHz}, not ${this.rateHz}`,
      );
  }
}

export class NprIqEncoder extends IqEnd {
  private readonly resampler = new IqResampler(this.modem.rateHz, this.rateHz, this.edgeHz);
  private readonly mixer = new Mixer(this.offsetHz / this.rateHz);

  /** The frame, with a pause before and after it. */
  encode(frame: Uint8Array, networkId: number): Iq {
    const signal = this.modem.modulate(frame, networkId, tdmaFields(frame[1]).top);
    const pause = (this.modem.rateHz / this.modem.symbolRateHz) * FLUSH_SYMBOLS;
    const pairs = new Int16Array(signal.length + 2 * pause);
    pairs.set(signal, pause);
    return this.mixer.process(this.resampler.process(fromPairs(pairs)));
  }
}

export interface TimedFrame extends DemodulatedFrame {
  /** Seconds, at the frame's end. */
  time: number;
}

export class NprIqDecoder extends IqEnd {
  private readonly resampler = new IqResampler(this.rateHz, this.modem.rateHz, this.edgeHz);
  private readonly mixer = new Mixer(-this.offsetHz / this.rateHz);
  private samplesDone = 0;

  process(iq: Iq): TimedFrame[] {
    const { inPhase, quadrature } = this.resampler.process(this.mixer.process(iq));
    const frames: TimedFrame[] = [];
    for (let at = 0; at < inPhase.length; at += GAIN_BLOCK_SAMPLES) {
      const end = at + GAIN_BLOCK_SAMPLES;
      const pairs = toFullScalePairs({ inPhase: inPhase.subarray(at, end), quadrature: quadrature.subarray(at, end) });
      frames.push(...this.timed(this.modem.demodulate(pairs)));
      this.samplesDone += pairs.length / 2;
    }
    return frames;
  }

  end(): TimedFrame[] {
    const flushed = this.process(silentIq(Math.ceil((FLUSH_SYMBOLS * this.rateHz) / this.modem.symbolRateHz)));
    return [...flushed, ...this.timed(this.modem.end())];
  }

  private timed(frames: DemodulatedFrame[]): TimedFrame[] {
    return frames.map((frame) => ({ ...frame, time: (this.samplesDone + frame.sample) / this.modem.rateHz }));
  }
}
