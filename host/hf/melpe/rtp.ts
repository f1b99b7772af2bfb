// MELPe streams in RTP (RFC 3550). Time is counted in units of 22.5 ms.

import { randomInt } from "node:crypto";
import {
  type Bitrate,
  ERASURE,
  FORMATS,
  packPayload,
  type Speech,
  UNIT_SAMPLES,
  unitsOf,
  unpackPayload,
} from "./payload.js";

const HEADER_BYTES = 12;
const VERSION = 0x80;
/** A loss of more than ten seconds is treated as silence. */
export const MAX_LOST_UNITS = 444;
/** A packet further behind is from a sender that has started again. */
const MAX_MISORDER = 100;

/** A packet's speech, and what came between it and the last. */
export interface Stretch extends Speech {
  lostUnits: number;
  silentUnits: number;
}

/** What a decoder is given in place of a loss. */
export const erasuresFor = ({ lostUnits }: Stretch): Speech => ({
  bitrate: 2400,
  frames: Array<Buffer>(lostUnits).fill(ERASURE),
});

/** What two ends have agreed for an RTP stream of MELPe. */
export interface RtpFormat {
  payloadType: number;
  bitrates: readonly Bitrate[];
}

/** Reads the RTP packets of one sender, and notices losses and silences between them. */
export class MelpeUnpacker {
  private last: { source: number; sequence: number; endTimestamp: number; units: number } | undefined;

  constructor(private readonly format: RtpFormat) {}

  /** Undefined for a packet that is malformed, of another type, repeated or late. */
  unpack(packet: Buffer): Stretch | undefined {
    if (
      packet.length < HEADER_BYTES ||
      (packet[0] & 0xc0) !== VERSION ||
      (packet[1] & 0x7f) !== this.format.payloadType
    )
      return undefined;
    const extensionAt = HEADER_BYTES + 4 * (packet[0] & 15);
    const start =
      extensionAt + (packet[0] & 0x10 ? 4 + 4 * (256 * packet[extensionAt + 2] + packet[extensionAt + 3]) : 0);
    const end = packet.length - (packet[0] & 0x20 ? packet[packet.length - 1] : 0);
    const speech = start <= end ? unpackPayload(packet.subarray(start, end), this.format.bitrates) : undefined;
    const [sequence, timestamp, source] = [packet.readUInt16BE(2), packet.readUInt32BE(4), packet.readUInt32BE(8)];
    const last = this.last?.source === source ? this.last : undefined;
    const skipped = last ? ((sequence - last.sequence - 1) << 16) >> 16 : 0;
    if (!speech || (skipped < 0 && skipped > -MAX_MISORDER)) return undefined;
    const gapUnits = last ? Math.max(0, Math.round(((timestamp - last.endTimestamp) | 0) / UNIT_SAMPLES)) : 0;
    const units = unitsOf(speech);
    // The missing packets are taken to be as long as their neighbours, and the rest of the gap to be silence.
    const lostUnits = Math.min(gapUnits, MAX_LOST_UNITS, Math.max(0, skipped) * Math.max(units, last?.units ?? 0));
    this.last = { source, sequence, endTimestamp: timestamp + units * UNIT_SAMPLES, units };
    return { ...speech, lostUnits, silentUnits: gapUnits - lostUnits };
  }
}

/** Makes RTP packets of speech, as RFC 8130 has them. */
export class MelpePacker {
  private sequence = randomInt(0x10000);
  private timestamp = randomInt(2 ** 32);
  private readonly source = randomInt(2 ** 32);
  private startsTalk = true;

  constructor(
    private readonly format: RtpFormat,
    private readonly framesInPacket = 1,
  ) {}

  /** Each packet, with how long it lasts. A loss becomes erasure frames if 2400 bit/s is agreed, and otherwise a gap in the sequence. */
  pack(stretch: Stretch): { packet: Buffer; units: number }[] {
    const { lostUnits, silentUnits, bitrate } = stretch;
    const fills = this.format.bitrates.includes(2400);
    const erasures = fills ? this.packets(erasuresFor(stretch)) : [];
    if (!fills) this.sequence += Math.ceil(lostUnits / FORMATS[bitrate].units / this.framesInPacket);
    this.timestamp += UNIT_SAMPLES * (silentUnits + (fills ? 0 : lostUnits));
    this.startsTalk ||= silentUnits > 0;
    return [...erasures, ...this.packets(stretch)];
  }

  private packets({ bitrate, frames, noise }: Speech): { packet: Buffer; units: number }[] {
    const count = Math.max(Math.ceil(frames.length / this.framesInPacket), noise ? 1 : 0);
    return Array.from({ length: count }, (_, n) => {
      const speech = {
        bitrate,
        frames: frames.slice(n * this.framesInPacket, (n + 1) * this.framesInPacket),
        noise: n === count - 1 ? noise : undefined,
      };
      const header = Buffer.of(
        VERSION,
        this.format.payloadType | (this.startsTalk ? 0x80 : 0),
        ...Array<number>(HEADER_BYTES - 2).fill(0),
      );
      header.writeUInt16BE(this.sequence++ & 0xffff, 2);
      header.writeUInt32BE(this.timestamp >>> 0, 4);
      header.writeUInt32BE(this.source, 8);
      this.timestamp += UNIT_SAMPLES * unitsOf(speech);
      this.startsTalk = false;
      return { packet: Buffer.concat([header, packPayload(speech, this.format.bitrates)]), units: unitsOf(speech) };
    });
  }
}
