import { BLOCK_MS } from "../../../hal/audio";
import { Decoder, SerialSink } from "./decoder";
import { LEAST_PRESENCE, Search, Sighting, SoftSink, SymbolFollower } from "./follower";
import { Format, Interleave, SYMBOLS_PER_SECOND, Waveform } from "./format";
import { FRAME_SYMBOLS } from "./format-4285";
import { FrontEnd } from "./front-end";
import { PatternFollower } from "./pattern-follower";
import { ProbeFollower } from "./probe-follower";
import { newFormat, newSearch } from "./waveforms";
import { TAPS } from "./window";

/** Two of the longest blocks, or 10 s of the shortest. */
const RING_BITS = 49152;
/** For what comes before the decoder has had its turn. */
const SPARE_BITS = 1024;
/** Five times the rate of 2400 bit/s. */
const DECODED_BITS_PER_BLOCK = 120;
/** A fade of this length drops the carrier, and one of this length ends the reception. */
const CARRIER_HOLD_BLOCKS = 1000 / BLOCK_MS;
const PATIENCE_BLOCKS = 4000 / BLOCK_MS;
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
  readonly format: Format;
  readonly frontEnd: FrontEnd;
  readonly decoder: Decoder;
  readonly probeFollower: ProbeFollower;
  /** Of the latest reception. */
  follower: SymbolFollower;
  isFollowing: bool = false;
  /** Powers, over the last second in which the latest signal was there. */
  signal: i32 = 0;
  noise: i32 = 0;
  /** The front end's index for the start of its data. */
  dataAt: i32 = 0;
  private readonly patternFollower: PatternFollower;
  private readonly search: Search;
  private hasOpened: bool = false;
  private fadedBlocks: i32 = 0;
  private goodBlocks: i32 = 0;
  /** The soft bits that had come when the signal was last there. */
  private goodAirBits: i32 = 0;
  /** For the mode and start that are believed. */
  private votes: i32 = 0;
  private earliest: i32 = 0;
  private latest: i32 = 0;

  constructor(waveform: Waveform, sink: SerialSink) {
    const frontEnd = new FrontEnd();
    const probeFollower = new ProbeFollower(frontEnd);
    this.format = newFormat(waveform);
    this.frontEnd = frontEnd;
    this.decoder = new Decoder(sink, RING_BITS);
    this.follower = probeFollower;
    this.probeFollower = probeFollower;
    this.patternFollower = new PatternFollower(frontEnd);
    this.search = newSearch(waveform, frontEnd);
  }

  /** It lasts until the data has been given. */
  get hearsCarrier(): bool {
    return this.isFollowing && this.fadedBlocks < CARRIER_HOLD_BLOCKS;
  }

  execute(block: StaticArray<i16>): void {
    this.frontEnd.execute(block);
    const sighting = this.search.execute(
      this.isFollowing && (this.hasOpened || !this.format.isAnnounced) && this.fadedBlocks === 0,
    );
    // Reading a preamble has taken this block's time.
    if (sighting && this.format.isAnnounced) this.consider(sighting);
    else if (sighting && !this.isInStep(sighting)) this.begin(sighting);
    else if (this.isFollowing) this.follow();
    this.decoder.execute(DECODED_BITS_PER_BLOCK);
    if (this.isFollowing && this.hasOpened && !this.decoder.isOpen) this.letGo();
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
    if (!this.hasOpened) this.decoder.open(this.format.copies, this.format.leadBits >> 1);
    this.hasOpened = true;
    this.decoder.put(this.format.codedPlace(airBit), soft);
  }

  /** How long ago the data's bit of this number was on the air, or went into the far interleaver. */
  ageMs(bit: i32): i32 {
    const format = this.format;
    const sent = bit - (format.leadBits >> 1) / format.codedPerBit;
    const sentMs = 1000 * (sent / format.bitsPerSecond) + (1000 * (sent % format.bitsPerSecond)) / format.bitsPerSecond;
    return max(0, ((this.frontEnd.count - this.dataAt) / 24) * 5 - sentMs);
  }

  private follow(): void {
    const follower = this.follower;
    follower.execute(this);
    this.fadedBlocks = follower.presence < LEAST_PRESENCE ? this.fadedBlocks + 1 : 0;
    if (this.fadedBlocks === 0) this.goodAirBits = follower.airBits;
    // By the first data, the estimates have settled.
    if (this.fadedBlocks === 0 && this.hasOpened) {
      this.goodBlocks = min(this.goodBlocks + 1, CARRIER_HOLD_BLOCKS);
      this.signal += (follower.signal - this.signal) / this.goodBlocks;
      this.noise += (follower.noise - this.noise) / this.goodBlocks;
    }
    if (this.hasOpened) this.release();
    if (this.fadedBlocks > PATIENCE_BLOCKS || follower.symbol > MOST_SYMBOLS) this.letGo();
  }

  /** In a fade the bits wait, while there is room, in case it is the end and they are only noise. */
  private release(): void {
    const format = this.format;
    const whole = format.codedAfter(this.follower.airBits);
    const mostWaiting = RING_BITS - format.spanBits - SPARE_BITS;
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
      sighting.bitsPerSecond === format.bitsPerSecond && sighting.isLong === (format.interleave === Interleave.Long);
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
    const short = this.expectedInterleave === Interleave.Zero ? Interleave.Zero : Interleave.Short;
    this.letGo();
    if (this.format.isAnnounced) this.format.select(sighting.bitsPerSecond, sighting.isLong ? Interleave.Long : short);
    else if (!this.format.select(this.expectedRate, this.expectedInterleave)) return;
    this.isFollowing = true;
    this.hasOpened = false;
    this.goodAirBits = this.goodBlocks = 0;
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
    else this.follower = this.probeFollower;
    this.frontEnd.follow(sighting.strongest);
    this.follower.start(this.format, first + ((first ^ sighting.strongest) & 1), sighting);
  }
}
