import { FULL_SCALE } from "../audio/pcm.js";
import { type Iq, IqResampler, Mixer } from "./samples.js";

/** A fast stream comes down to this first, since one narrow filter at its own rate would be very long. */
const MIDDLE_RATE_HZ = 96000;

/** Turns one FM channel of an I/Q stream into flat audio, as a radio's data socket gives it. */
export class FmReceiver {
  /** Of the audio. It is also the width of the channel. */
  readonly rateHz: number;
  private readonly mixer: Mixer;
  private readonly filters: IqResampler[];
  private last = [0, 0];

  constructor(iqRateHz: number, offsetHz: number, widthHz: number) {
    const middleHz = iqRateHz > 2 * MIDDLE_RATE_HZ ? MIDDLE_RATE_HZ : iqRateHz;
    this.rateHz = Math.min(widthHz, iqRateHz);
    this.mixer = new Mixer(-offsetHz / iqRateHz);
    this.filters = [
      new IqResampler(iqRateHz, middleHz, widthHz / 2),
      new IqResampler(middleHz, this.rateHz, widthHz / 2),
    ];
  }

  /** The edge of the channel is half of full scale. */
  process(iq: Iq): Float32Array {
    const centred = this.mixer.process({ inPhase: iq.inPhase.slice(), quadrature: iq.quadrature.slice() });
    const { inPhase, quadrature } = this.filters.reduce((signal, filter) => filter.process(signal), centred);
    const audio = new Float32Array(inPhase.length);
    let [lastX, lastY] = this.last;
    for (let i = 0; i < audio.length; i++) {
      const [x, y] = [inPhase[i], quadrature[i]];
      // Adding 0 turns the -0 of silence, which atan2 takes for half a turn, into 0.
      audio[i] = (Math.atan2(y * lastX - x * lastY, x * lastX + y * lastY + 0) * FULL_SCALE) / (2 * Math.PI);
      [lastX, lastY] = [x, y];
    }
    this.last = [lastX, lastY];
    return audio;
  }
}
