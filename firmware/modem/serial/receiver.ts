import { BLOCK_MS } from "../../../hal/audio";
import { decibelsOf } from "../../dsp/arithmetic";
import { Decoder, SerialSink } from "./decoder";
import { EqualisingFollower } from "./equalising-follower";
import { BLOCK_WORK, LEAST_PRESENCE, Search, Sighting, SoftSink, SymbolFollower } from "./follower";
import { Format, Interleave, SYMBOLS_PER_SECOND } from "./format";
import { FRAME_SYMBOLS } from "./format-4285";
import { FrontEnd } from "./front-end";
import { PatternFollower } from "./pattern-follower";
import { Waveform } from "./waveforms";
import { TAPS } from "./window";

/** For what comes before the decoder has had its turn. */
const SPARE_BITS = 1024;
/** A fade of this length drops the carrier, and one of this length ends the reception. */
const CARRIER_HOLD_BLOCKS = 1000 / BLOCK_MS;
const PATIENCE_BLOCKS = 4000 / BLOCK_MS;
const LINGERING_BLOCKS = 700 / BLOCK_MS;
/** Before the counts of bits could overflow. */
const MOST_SYMBOLS = 24 * 3600 * SYMBOLS_PER_SECOND;
/** In samples: two sightings this close are of the same transmission. */
const SAME_PLACE = 40;
/** 10 Hz. */
const SAME_TUNING = 17895697;
const MOST_VOTES = 512;

/** Audio in, data out. It finds the mode by itself, and gives way to a new preamble at any time. */
export class SerialReceiver implements SoftSink {
  /** For a signal that does not tell its mode. Nor does any tell the zero interleaver from the short one. */
  expectedRate: i32 = 0;
  expectedInterleave: Interleave = Interleave.Short;
  /** Bits that are decoded for each unit of spare work. This many suit a board. */
  bitsPerWork: i32 = 4;
  readonly format: Format;
  readonly frontEnd: FrontEnd;
  readonly decoder: Decoder;
  readonly equalisingFollower: EqualisingFollower;
  /** Of the latest reception. */
  follower: SymbolFollower;
  isFollowing: bool = false;
  /** Over the last second in which the latest signal was there. Noise is in Q8 dB, so that its leap at the end counts little. */
  signal: i32 = 0;
  noiseDb: i32 = 0;
  /** The front end's index for the start of its data. */
  dataAt: i32 = 0;
  private readonly patternFollower: PatternFollower;
  private readonly search: Search;
  private hasOpened: bool = false;
  private fadedBlocks: i32 = 0;
  private endedBlocks: i32 = 0;
  private goodBlocks: i32 = 0;
  /** The soft bits that had come when the signal was last there. */
  private goodAirBits: i32 = 0;
  /** For the mode and start that are believed. */
  private votes: i32 = 0;
  private earliest: i32 = 0;
  private latest: i32 = 0;

  constructor(waveform: Waveform, sink: SerialSink) {
    const frontEnd = new FrontEnd();
    const equalisingFollower = waveform.newFollower(frontEnd);
    this.format = waveform.newFormat();
    this.frontEnd = frontEnd;
    this.decoder = new Decoder(sink, waveform.ringBits);
    this.follower = equalisingFollower;
    this.equalisingFollower = equalisingFollower;
    this.patternFollower = new PatternFollower(frontEnd);
    this.search = waveform.newSearch(frontEnd);
  }

  /** It lasts until the data has been given. */
  get hearsCarrier(): bool {
    return (this.isFollowing && this.fadedBlocks < CARRIER_HOLD_BLOCKS) || this.decoder.hasBacklog;
  }

  execute(block: StaticArray<i16>): void {
    this.frontEnd.execute(block);
    const sighting = this.search.execute(
      this.isFollowing && (this.hasOpened || !this.format.isAnnounced) && this.fadedBlocks === 0,
    );
    // Reading a sighting has taken this block's time.
    if (!sighting) this.decoder.execute(this.bitsPerWork * (BLOCK_WORK - (this.isFollowing ? this.follow() : 0)));
    else if (this.format.isAnnounced) this.consider(sighting);
    else if (!this.isInStep(sighting)) this.begin(sighting);
    // The end pattern is decoded a little before the sender stops.
    const hasEnded = this.isFollowing && this.hasOpened && !this.decoder.isOpen;
    if (hasEnded && (this.fadedBlocks > 0 || ++this.endedBlocks > LINGERING_BLOCKS)) this.letGo();
  }

  /** What has been received is still decoded. */
  letGo(): void {
    const format = this.format;
    if (!this.isFollowing) return;
    if (this.hasOpened) this.decoder.released = format.codedAtLoss(this.goodAirBits);
    this.decoder.close();
    this.frontEnd.letGo();
    this.isFollowing = false;
  }

  handleSoftBit(airBit: i32, soft: i32): void {
    if (!this.hasOpened) this.decoder.open(this.format);
    this.hasOpened = true;
    if (this.decoder.isOpen) this.decoder.put(this.format.codedPlace(airBit), soft);
  }

  /** How long ago the data's bit of this number was on the air, or went into the far interleaver. */
  ageMs(bit: i32): i32 {
    const format = this.format;
    const sent = bit - (format.leadBits >> 1) / format.codedPerBit;
    const sentMs = 1000 * (sent / format.bitsPerSecond) + (1000 * (sent % format.bitsPerSecond)) / format.bitsPerSecond;
    return max(0, ((this.frontEnd.count - this.dataAt) / 24) * 5 - sentMs);
  }

  /** Returns the work that it did. */
  private follow(): i32 {
    const follower = this.follower;
    const spent = follower.execute(this);
    this.fadedBlocks = follower.presence < LEAST_PRESENCE ? this.fadedBlocks + 1 : 0;
    if (this.fadedBlocks === 0) this.goodAirBits = follower.airBits;
    // By the first data, the estimates have settled.
    if (this.fadedBlocks === 0 && this.hasOpened) {
      this.goodBlocks = min(this.goodBlocks + 1, CARRIER_HOLD_BLOCKS);
      this.signal += (follower.signal - this.signal) / this.goodBlocks;
      this.noiseDb += ((decibelsOf(follower.noise) << 8) - this.noiseDb) / this.goodBlocks;
    }
    if (this.hasOpened) this.release();
    if (this.fadedBlocks > PATIENCE_BLOCKS || follower.symbol > MOST_SYMBOLS) this.letGo();
    return spent;
  }

  /** In a fade the bits wait, while there is room, in case it is the end and they are only noise. */
  private release(): void {
    const format = this.format;
    const whole = format.codedAfter(this.follower.airBits);
    const mostWaiting = this.decoder.ringBits - format.spanBits - SPARE_BITS;
    this.decoder.released = min(whole, max(format.codedAtLoss(this.goodAirBits), whole - mostWaiting));
  }

  /** Whether a frame is one more of the signal in hand. */
  private isInStep(sighting: Sighting): bool {
    const ahead = (sighting.strongest - this.dataAt + SAME_PLACE) & (2 * FRAME_SYMBOLS - 1);
    return this.isFollowing && ahead < 2 * SAME_PLACE && abs(sighting.tuning - this.follower.tuning) < SAME_TUNING;
  }

  /** A fade can turn one count into another, so the segments of a preamble vote. */
  private consider(sighting: Sighting): void {
    const format = this.format;
    const isInPreamble = this.isFollowing && sighting.strongest + 2 * sighting.symbol - this.dataAt < SAME_PLACE;
    const isSameMode =
      sighting.bitsPerSecond === format.bitsPerSecond &&
      (sighting.interleave === Interleave.Long) === (format.interleave === Interleave.Long);
    if (isInPreamble && isSameMode && abs(sighting.strongest - this.dataAt) < SAME_PLACE) {
      this.votes = min(MOST_VOTES, this.votes + sighting.certainty);
      if (this.hasNewEcho(sighting) && !this.hasOpened) this.startFollower(sighting);
    } else if (isInPreamble && sighting.certainty < this.votes) {
      this.votes -= sighting.certainty;
    } else {
      this.begin(sighting);
    }
  }

  /** One that had faded when the taps were placed. */
  private hasNewEcho(sighting: Sighting): bool {
    const earliest = min(this.earliest, sighting.earliest - this.dataAt);
    const latest = max(this.latest, sighting.latest - this.dataAt);
    const isNew = abs(earliest + latest - this.earliest - this.latest) > 4 && latest - earliest < 2 * TAPS - 4;
    if (!isNew) return false;
    this.earliest = earliest;
    this.latest = latest;
    return true;
  }

  private begin(sighting: Sighting): void {
    const isZero = sighting.interleave === Interleave.Short && this.expectedInterleave === Interleave.Zero;
    this.letGo();
    if (this.format.isAnnounced)
      this.format.select(sighting.bitsPerSecond, isZero ? Interleave.Zero : sighting.interleave);
    else if (!this.format.select(this.expectedRate, this.expectedInterleave)) return;
    this.isFollowing = true;
    this.hasOpened = false;
    this.goodAirBits = this.goodBlocks = this.endedBlocks = 0;
    this.votes = sighting.certainty;
    this.dataAt = sighting.strongest;
    this.earliest = sighting.earliest - this.dataAt;
    this.latest = sighting.latest - this.dataAt;
    this.startFollower(sighting);
  }

  private startFollower(sighting: Sighting): void {
    const first = this.dataAt + ((this.earliest + this.latest) >> 1) - (TAPS - 1);
    this.fadedBlocks = 0;
    if (this.format.isSpread) this.follower = this.patternFollower;
    else this.follower = this.equalisingFollower;
    this.frontEnd.follow(sighting.strongest);
    this.follower.start(this.format, first + ((first ^ sighting.strongest) & 1), sighting);
  }
}
