// The two directions of the voice gateway. No I/O.

import { type Clock, Timer } from "../../base/clock.js";
import { type AirSpeech, emitAir, parseAir, STREAM_NUMBERS } from "./air.js";
import { FORMATS, UNIT_MS, unitsOf } from "./payload.js";
import { MAX_LOST_UNITS, MelpePacker, MelpeUnpacker, type RtpFormat } from "./rtp.js";

/** With more than this to play, packets go at once. */
const MAX_BACKLOG_UNITS = 20_000 / UNIT_MS;
/** After this long, any station may be the next to talk. */
const FLOOR_MS = 10_000;
/** A U_PDU this little behind is a copy. */
const MAX_REPEAT_UNITS = 4096;

/** Gathers frames, since a U_PDU's headers cost as much as five of them. */
export class ToAir {
  private readonly unpacker: MelpeUnpacker;
  private readonly timer: Timer;
  private readonly stream: number;
  private batch: AirSpeech | undefined;
  private time = 0;
  private spoken = 0;

  constructor(
    clock: Clock,
    format: RtpFormat,
    private readonly batchMs: number,
    private readonly send: (data: Buffer) => void,
  ) {
    this.unpacker = new MelpeUnpacker(format);
    this.timer = new Timer(clock, () => this.flush());
    this.stream = Math.floor(STREAM_NUMBERS * clock.random());
  }

  /** Returns false if it is not the speech that was agreed. */
  handlePacket(packet: Buffer): boolean {
    const stretch = this.unpacker.unpack(packet);
    if (!stretch) return false;
    const { bitrate, frames, noise, lostUnits, silentUnits } = stretch;
    if (lostUnits + silentUnits > 0 || (frames.length > 0 && bitrate !== this.batch?.bitrate)) this.flush();
    this.time += lostUnits + silentUnits;
    this.spoken += lostUnits;
    for (const frame of [...frames, ...(noise ? [noise] : [])]) {
      const { stream, time, spoken } = this;
      const { units } = FORMATS[frame === noise ? "noise" : bitrate];
      this.batch ??= { bitrate, frames: [], stream, time, spoken };
      if (frame === noise) this.batch.noise = noise;
      else this.batch.frames.push(frame);
      this.time += units;
      this.spoken += units;
      this.timer.ensure(this.batchMs);
      if (frame === noise || unitsOf(this.batch) * UNIT_MS >= this.batchMs) this.flush();
    }
    return true;
  }

  flush(): void {
    this.timer.stop();
    if (this.batch) this.send(emitAir(this.batch));
    this.batch = undefined;
  }
}

/** Rebuilds the stream, and lets it out at the pace of speech. */
export class FromAir {
  private readonly packer: MelpePacker;
  private readonly timer: Timer;
  private readonly backlog: { packet: Buffer; units: number }[] = [];
  private last: { source: string; stream: number; time: number; spoken: number; atMs: number } | undefined;
  private dueMs = 0;

  constructor(
    private readonly clock: Clock,
    private readonly format: RtpFormat,
    framesInPacket: number,
    private readonly send: (packet: Buffer) => void,
  ) {
    this.packer = new MelpePacker(format, framesInPacket);
    this.timer = new Timer(clock, () => this.play());
  }

  /** Returns false if it is not speech at a rate that was agreed. */
  handleData(source: string, data: Buffer): boolean {
    const speech = parseAir(data);
    if (!speech || (speech.frames.length > 0 && !this.format.bitrates.includes(speech.bitrate))) return false;
    const { last } = this;
    const nowMs = this.clock.nowMs();
    const isSame = last?.source === source && last.stream === speech.stream;
    const gapUnits = isSame
      ? (speech.time - last.time) & 0xffff
      : Math.round((nowMs - (last?.atMs ?? nowMs)) / UNIT_MS);
    const isRecent = last !== undefined && nowMs - last.atMs < FLOOR_MS;
    if (isRecent && (last.source !== source || (isSame && gapUnits > 0xffff - MAX_REPEAT_UNITS))) return true;
    const lostUnits = isSame ? Math.min(gapUnits, MAX_LOST_UNITS, (speech.spoken - last.spoken) & 0xffff) : 0;
    this.last = {
      source,
      stream: speech.stream,
      time: speech.time + unitsOf(speech),
      spoken: speech.spoken + unitsOf(speech),
      atMs: nowMs,
    };
    // The time of a loss has passed already.
    let pastUnits = lostUnits * Number(this.format.bitrates.includes(2400));
    for (const { packet, units } of this.packer.pack({ ...speech, lostUnits, silentUnits: gapUnits - lostUnits })) {
      this.backlog.push({ packet, units: pastUnits > 0 ? 0 : units });
      pastUnits -= units;
    }
    if (!this.timer.isRunning) this.dueMs = nowMs;
    this.play();
    return true;
  }

  stop(): void {
    this.timer.stop();
  }

  private play(): void {
    const nowMs = this.clock.nowMs();
    let waitingUnits = this.backlog.reduce((sum, { units }) => sum + units, 0);
    while (this.backlog.length > 0 && (this.dueMs <= nowMs || waitingUnits > MAX_BACKLOG_UNITS)) {
      const [{ packet, units }] = this.backlog.splice(0, 1);
      if (this.dueMs <= nowMs) this.dueMs += units * UNIT_MS;
      waitingUnits -= units;
      this.send(packet);
    }
    if (this.dueMs > nowMs) this.timer.start(this.dueMs - nowMs);
  }
}
