import { Failure } from "../../base/errors.js";
import type { AudioChunk } from "../audio/audio-stream.js";
import { MAX_RATE_HZ } from "../audio/pcm.js";
import { FmReceiver } from "./fm-receiver.js";
import type { Iq } from "./samples.js";

/** Copies of one sound, or a silent channel, give 1. I and Q are equally strong and unlike, and give nearly 0. */
const MAX_IQ_LOPSIDEDNESS = 0.7;

/** A piece of one of the sounds that a recording holds. */
export interface Track {
  /** The number of a channel, or "fm" for the sound that two channels carry as I/Q. */
  name: number | "fm";
  /** From 1. */
  channel: number;
  rateHz: number;
  /** When the track's first piece began. */
  startSeconds: number;
  samples: Float32Array;
}

export interface Tuning {
  /** Whether the recording is I/Q; undefined if that is not known. */
  isIq: boolean | undefined;
  offsetHz: number;
  widthHz: number;
}

function mayBeIq({ inPhase, quadrature }: Iq): boolean {
  let [xx, yy, xy] = [0, 0, 0];
  for (let i = 0; i < inPhase.length; i++) {
    xx += inPhase[i] * inPhase[i];
    yy += quadrature[i] * quadrature[i];
    xy += inPhase[i] * quadrature[i];
  }
  return Math.hypot(xx - yy, 2 * xy) < MAX_IQ_LOPSIDEDNESS * (xx + yy);
}

/** No header tells stereo from I/Q, so two channels that could be either are taken both ways. */
export class TrackSplitter {
  private fm: { receiver: FmReceiver; startSeconds: number } | undefined;
  private sampleCount = 0;
  seconds = 0;

  /** `onIq` is shown whatever is taken for I/Q. */
  constructor(
    private readonly tuning: Tuning,
    private readonly onIq: (iq: Iq, rateHz: number) => void = () => {},
  ) {}

  /** Throws if it cannot be tuned as asked. */
  check({ rateHz, channels }: AudioChunk): void {
    const { isIq, offsetHz } = this.tuning;
    if (isIq && channels.length !== 2) throw new Failure(`I/Q has two channels, but it has ${channels.length}`);
    if (2 * Math.abs(offsetHz) > rateHz)
      throw new Failure(`it reaches only ${rateHz / 2} Hz from its centre, so --offset cannot be ${offsetHz}`);
  }

  process(chunk: AudioChunk): Track[] {
    const { rateHz, channels } = chunk;
    const isIq = rateHz > MAX_RATE_HZ || this.tuning.isIq;
    const plain = channels.map((samples, at) => ({ name: at + 1, channel: at + 1, rateHz, startSeconds: 0, samples }));
    const tracks = [
      ...(isIq ? [] : plain),
      ...(channels.length === 2 && isIq !== false ? this.demodulate(chunk, isIq) : []),
    ];
    this.sampleCount += channels[0].length;
    this.seconds = this.sampleCount / rateHz;
    return tracks;
  }

  private demodulate({ rateHz, channels: [inPhase, quadrature] }: AudioChunk, isIq?: boolean): Track[] {
    const { offsetHz, widthHz } = this.tuning;
    const iq = { inPhase, quadrature };
    if (!this.fm && !isIq && !mayBeIq(iq)) return [];
    this.fm ??= { receiver: new FmReceiver(rateHz, offsetHz, widthHz), startSeconds: this.seconds };
    this.onIq(iq, rateHz);
    const { receiver, startSeconds } = this.fm;
    return [{ name: "fm", channel: 1, rateHz: receiver.rateHz, startSeconds, samples: receiver.process(iq) }];
  }
}
