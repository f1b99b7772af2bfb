// NPR-VSAT frames to and from I/Q samples at any rate.

import { Failure, UsageError } from "../../base/errors.js";
import { IqLevel } from "../../signal/iq/level.js";
import { fromPairs, type Iq, IqResampler, Mixer, silentIq } from "../../signal/iq/samples.js";
import { MTU } from "../../wire/npr/options.js";
import { parseVsatHeader } from "../../wire/vsat/frame-fields.js";
import { RAMP_US } from "../../wire/vsat/options.js";
import { type HeardFrame, VsatModem } from "./modem.js";

/** Before, between and after bursts. */
const GAP_US = 2 * RAMP_US + 600;
const STEP_US = 1000;
/** Longer than any frame, so that one that is cut short is counted, and a burst hidden under it is found. */
const FLUSH_SECONDS = 0.08;

export interface VsatIqOptions {
  /** Each one's kS/s. */
  channels: number[];
  /** The modem's own, unless given. */
  rateHz?: number;
  /** Where the middle of the channels lies, from the centre of the samples. */
  offsetHz?: number;
}

class IqEnd {
  readonly modem: VsatModem;
  readonly rateHz: number;
  protected readonly offsetHz: number;

  constructor({ channels, rateHz, offsetHz = 0 }: VsatIqOptions) {
    this.modem = new VsatModem(channels);
    this.rateHz = rateHz ?? this.modem.rateHz;
    this.offsetHz = offsetHz;
    const leastHz = Math.max(Math.ceil(1.25 * this.modem.widthHz), this.modem.widthHz + 2 * Math.abs(offsetHz));
    if (this.rateHz < leastHz)
      throw new UsageError(
        `those channels${offsetHz ? " at that offset" : ""} need a --rate of at least ${leastHz}, not ${this.rateHz}`,
      );
  }
}

export class VsatIqEncoder extends IqEnd {
  private segments = 0;

  /** A frame stays as it is. A packet's segments take the channels in turn. */
  framesOf(bytes: Buffer, isQpsk: boolean): Buffer[] {
    const { modem } = this;
    const { length: count } = modem.channels;
    const segments = modem.segment(bytes, isQpsk, (segment) => (this.segments + segment) % count);
    this.segments += segments.length;
    if (segments.length > 0) return segments;
    const fault = modem.faultOf(bytes);
    if (fault)
      throw new Failure(
        `this is no IPv4 packet of up to ${MTU} bytes with the right length and checksum, and as a frame ${fault}`,
      );
    const { channel } = parseVsatHeader(bytes);
    if (count > 1 && channel >= count)
      throw new Failure(`the frame is for channel ${channel}, but --channels has ${count}`);
    return [bytes];
  }

  /** Each channel sends its frames in order, with a new burst at each that has Top Synchro. */
  *encode(frames: Buffer[]): Generator<Iq> {
    const { modem } = this;
    const resampler = new IqResampler(modem.rateHz, this.rateHz, modem.widthHz / 2);
    const mixer = new Mixer(this.offsetHz / this.rateHz);
    const lanes = modem.channels.map((_, channel) => ({
      waiting: frames
        .filter((frame) => modem.channels.length === 1 || parseVsatHeader(frame).channel === channel)
        .reverse(),
      freeUs: 0,
    }));
    for (const [channel, { waiting }] of lanes.entries())
      if (waiting.length > 0 && !parseVsatHeader(waiting[waiting.length - 1]).top)
        throw new Failure(`the first frame on channel ${channel} does not start a burst: it needs Top Synchro`);
    for (
      let nowUs = 0;
      lanes.some(({ waiting, freeUs }) => waiting.length > 0 || nowUs < freeUs + GAP_US);
      nowUs += STEP_US
    ) {
      for (const [channel, lane] of lanes.entries()) {
        for (let frame = lane.waiting.at(-1); frame && lane.freeUs < nowUs + 2 * STEP_US; frame = lane.waiting.at(-1)) {
          if (parseVsatHeader(frame).top) lane.freeUs += GAP_US;
          lane.freeUs += modem.send(channel, frame, lane.freeUs);
          lane.waiting.pop();
          const next = lane.waiting.at(-1);
          if (!next || parseVsatHeader(next).top) modem.endBurst(channel);
        }
      }
      yield mixer.process(resampler.process(fromPairs(modem.transmit((modem.rateHz * STEP_US) / 1e6))));
    }
  }
}

export class VsatIqDecoder extends IqEnd {
  private readonly resampler = new IqResampler(this.rateHz, this.modem.rateHz, this.modem.widthHz / 2);
  private readonly mixer = new Mixer(-this.offsetHz / this.rateHz);
  private readonly level = new IqLevel(this.modem.rateHz);

  process(iq: Iq): HeardFrame[] {
    return [...this.modem.hear(this.level.toPairs(this.resampler.process(this.mixer.process(iq))))];
  }

  end(): HeardFrame[] {
    return this.process(silentIq(Math.ceil(FLUSH_SECONDS * this.rateHz)));
  }
}
