import { copyBytes } from "../../../hal/copy-bytes";
import { AirFrame } from "../../../hal/satellite-radio";
import { Counters } from "../../console/counters";
import { Block } from "../coding/block";
import { Counter } from "../counters";
import {
  dataSymbols,
  HEADER_BYTES,
  HEADER_SYMBOLS,
  Header,
  HeaderFault,
  LONG_PREAMBLE_SYMBOLS,
  MAX_DATA_SYMBOLS,
  SHORT_PREAMBLE_SYMBOLS,
  SYNC_SYMBOLS,
} from "../frame";
import { BurstDetector } from "./burst-detector";
import { ChannelFilter, SYMBOL } from "./channel-filter";
import { FULL_MATCH, Symbols } from "./symbols";
import { SYMBOLS_LEFT_TO_END, Tracker } from "./tracker";

export const ANY_CHANNEL = -1;
const LEAST_MATCH = FULL_MATCH / 2;
const NEXT_SYNC_SYMBOLS = SHORT_PREAMBLE_SYMBOLS + SYNC_SYMBOLS;
/** How far from a preamble's end the detector may have put it. */
const DOUBT_SYMBOLS = 96;

export enum Outcome {
  /** It needs more samples. */
  Waiting,
  Frame,
  /** The header was good, and the data field is in the block as it was heard. */
  DamagedFrame,
}

enum State {
  Idle,
  /** For a sync word, and then through the header that follows the best. */
  Hunting,
  Data,
}

/** One channel's receiver. After each `process`, call `next` until it is waiting. */
export class Demodulator {
  readonly frame: AirFrame = new AirFrame();
  readonly tracker!: Tracker;
  /** Where the last frame's preamble began, in half symbols since `tune`. */
  startSample: i64 = 0;
  private readonly filter: ChannelFilter = new ChannelFilter();
  private readonly detector!: BurstDetector;
  private readonly symbols: Symbols = new Symbols();
  private readonly header: Header = new Header();
  private state: State = State.Idle;
  private channel: i32 = ANY_CHANNEL;
  /** Of the hunt, or of the data field. */
  private symbolsLeft: i32 = 0;
  /** A header has been lost, so what passes may be data of either kind. */
  private isBlind: bool = false;
  private isNewBurst: bool = false;
  private bestMatch: i32 = 0;
  private bestQuarters: i32 = 0;
  private bestPosition: i64 = 0;
  private sinceBest: i32 = 0;

  constructor(
    private readonly block: Block,
    private readonly counters: Counters,
  ) {
    this.tracker = new Tracker(this.filter);
    this.detector = new BurstDetector(this.filter);
  }

  tune(samplesPerMs: i32, symbolsPerMs: i32, offsetKhz: i32, channel: i32): void {
    this.filter.tune(samplesPerMs, symbolsPerMs, offsetKhz);
    this.detector.reset();
    this.channel = channel;
    this.state = State.Idle;
  }

  process(input: StaticArray<i16>, count: i32): void {
    this.filter.process(input, count);
    this.detector.catchUp();
  }

  next(): Outcome {
    const tracker = this.tracker;
    while (true) {
      if (this.detector.hasBurst && this.mayTurnToBurst) {
        this.turnToBurst();
        continue;
      }
      if (this.state === State.Idle || !this.filter.reaches(tracker.position)) return Outcome.Waiting;
      const isData = this.state === State.Data;
      tracker.advance(isData ? this.header.isQpsk : this.isBlind && this.bestMatch === 0);
      this.symbols.add(tracker.x, tracker.y);
      this.symbolsLeft--;
      if (!isData) this.hunt();
      else if (this.symbolsLeft === 0) return this.endFrame();
    }
  }

  /** Not while a frame may be coming in: if that fails, the filter still has the burst. */
  private get mayTurnToBurst(): bool {
    if (this.state !== State.Hunting) return this.state === State.Idle;
    return (
      this.isBlind && this.bestMatch === 0 && this.detector.position + SYMBOL * DOUBT_SYMBOLS < this.tracker.position
    );
  }

  private turnToBurst(): void {
    if (this.tracker.acquire(this.detector.position)) {
      this.symbols.clear();
      this.beginHunt(SYMBOLS_LEFT_TO_END + DOUBT_SYMBOLS, false);
      this.isNewBurst = true;
    }
    this.detector.pass();
  }

  private beginHunt(symbols: i32, isBlind: bool): void {
    this.state = State.Hunting;
    this.symbolsLeft = symbols;
    this.isBlind = isBlind;
    this.isNewBurst = false;
    this.bestMatch = 0;
  }

  private hunt(): void {
    // Within a burst, the next sync word can only be at the very end.
    const mayBeHere = this.isBlind || this.isNewBurst ? this.symbolsLeft >= 0 : abs(this.symbolsLeft) <= 1;
    const match = mayBeHere ? this.symbols.matchSync() : 0;
    if (match > max(LEAST_MATCH, this.bestMatch)) {
      this.bestMatch = match;
      this.bestQuarters = this.symbols.quarters;
      this.bestPosition = this.tracker.position;
      this.sinceBest = 0;
    } else if (this.bestMatch > 0) {
      if (++this.sinceBest === HEADER_SYMBOLS) this.endHeader();
    } else if (this.symbolsLeft < -1) {
      if (this.isNewBurst) this.counters.add(Counter.NoSync);
      this.state = State.Idle;
    }
  }

  private endHeader(): void {
    const block = this.block;
    const header = this.header;
    block.beginHeader();
    this.symbols.giveHeader(block, this.bestQuarters);
    const fault = block.decode() ? header.parse(block.bytes) : HeaderFault.Checksum;
    if (fault !== HeaderFault.None || (this.channel !== ANY_CHANNEL && header.channel !== this.channel)) {
      const isOfChannel = fault === HeaderFault.None;
      const counter = isOfChannel
        ? Counter.WrongChannel
        : fault === HeaderFault.Length
          ? Counter.BadLength
          : Counter.BadHeader;
      // A blind hunt meets chance matches, which must not keep it going for ever.
      const isChance = this.isBlind && fault === HeaderFault.Checksum;
      if (!isChance) this.counters.add(counter);
      this.beginHunt(isChance ? this.symbolsLeft : MAX_DATA_SYMBOLS + NEXT_SYNC_SYMBOLS + 1, true);
      return;
    }
    const preamble = header.isFirst ? LONG_PREAMBLE_SYMBOLS : SHORT_PREAMBLE_SYMBOLS;
    if (header.isFirst) this.counters.add(Counter.BurstsHeard);
    copyBytes(block.bytes, 0, this.frame.bytes, 0, HEADER_BYTES);
    this.frame.length = HEADER_BYTES + header.dataBytes;
    this.startSample = (2 * this.bestPosition + SYMBOL / 2) / SYMBOL - 2 * (preamble + SYNC_SYMBOLS);
    this.tracker.turnBack(this.bestQuarters);
    this.symbolsLeft = dataSymbols(header.dataBytes, header.isQpsk);
    this.state = State.Data;
  }

  private endFrame(): Outcome {
    const block = this.block;
    const header = this.header;
    block.beginData(header.dataBytes, header.isQpsk);
    this.symbols.giveData(block, dataSymbols(header.dataBytes, header.isQpsk));
    this.tracker.turnBack(this.symbols.quarters);
    const isGood = block.decode();
    // What the detector found under a good frame, or at a good header, was that frame.
    const own = isGood ? this.tracker.position : this.bestPosition + SYMBOL * HEADER_SYMBOLS;
    while (this.detector.hasBurst && this.detector.position < own) this.detector.pass();
    this.beginHunt(NEXT_SYNC_SYMBOLS, false);
    this.counters.add(isGood ? Counter.FramesHeard : Counter.BadData);
    if (!isGood) return Outcome.DamagedFrame;
    if (block.corrected > 0) this.counters.add(Counter.FramesRepaired);
    for (let i = 0; i < this.symbols.slips; i++) this.counters.add(Counter.SlipsCorrected);
    copyBytes(block.bytes, 0, this.frame.bytes, HEADER_BYTES, header.dataBytes);
    return Outcome.Frame;
  }
}
