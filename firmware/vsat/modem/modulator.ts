import { cosine, SINE_ONE, SINE_SHIFT, sine, turns } from "../../dsp/sine";
import { levelOf, STUFFING_INTERVAL } from "../choices";
import { Block } from "../coding/block";
import {
  Header,
  LONG_PREAMBLE_SYMBOLS,
  preambleBit,
  RAMP_US,
  SHORT_PREAMBLE_SYMBOLS,
  SYNC_SYMBOLS,
  SYNC_WORD,
} from "../frame";
import { MAX_SAMPLES_PER_SYMBOL, PULSE_SYMBOLS, pulseAt } from "./pulse";

/** Holds the longest frame, and what is still going out before it. */
const RING_SYMBOLS = 8192;
const TAPS = 2 * PULSE_SYMBOLS;
const STUFFING_SYMBOL = 3;

/** One channel's transmitter. Its symbol clock never stops, and between bursts its symbols are zero. */
export class Modulator {
  /** The symbol after the last that has been written. */
  nextSymbol: i64 = 0;
  /** I and Q. */
  private readonly ring: StaticArray<i16> = new StaticArray<i16>(2 * RING_SYMBOLS);
  /** A row for each sample of a symbol. */
  private readonly taps: StaticArray<i32> = new StaticArray<i32>(TAPS * MAX_SAMPLES_PER_SYMBOL);
  private readonly header: Header = new Header();
  private samplesPerSymbol: i32 = 1;
  private rampSymbols: i32 = 0;
  private turnsPerSample: i32 = 0;
  private amplitude: i32 = 0;

  constructor(private readonly block: Block) {}

  /** `amplitude` is each symbol's I and Q. */
  tune(samplesPerMs: i32, symbolsPerMs: i32, offsetKhz: i32, amplitude: i32): void {
    const count = samplesPerMs / symbolsPerMs;
    this.samplesPerSymbol = count;
    this.rampSymbols = (RAMP_US * symbolsPerMs) / 1000;
    this.turnsPerSample = turns(offsetKhz, samplesPerMs);
    this.amplitude = amplitude;
    this.nextSymbol = 0;
    for (let i = 0; i < this.ring.length; i++) this.ring[i] = 0;
    for (let i = 0; i < TAPS * count; i++)
      this.taps[i] = pulseAt(i / TAPS + count * (PULSE_SYMBOLS - 1 - (i % TAPS)), count, true);
  }

  /** The frame is sound. A burst's first has its preamble at `symbol`; any other follows the last. */
  send(frame: StaticArray<u8>, symbol: i64): void {
    const header = this.header;
    const block = this.block;
    header.parse(frame);
    if (header.isFirst) {
      this.nextSymbol = symbol - this.rampSymbols;
      for (let i = -this.rampSymbols; i < 0; i++) this.put(3 * preambleBit(i), this.rampAt(-i));
    }
    for (let i = 0; i < (header.isFirst ? LONG_PREAMBLE_SYMBOLS : SHORT_PREAMBLE_SYMBOLS); i++)
      this.put(3 * preambleBit(i), this.amplitude);
    for (let i = SYNC_SYMBOLS - 1; i >= 0; i--) this.put(3 * ((SYNC_WORD >> i) & 1), this.amplitude);
    block.beginHeader();
    block.encode(frame);
    for (let i = 0; i < block.symbols; i++) this.put(block.symbolAt(i), this.amplitude);
    block.beginData(header.dataBytes, header.isQpsk);
    block.encode(frame);
    for (let i = 0; i < block.symbols; i++) {
      if (i > 0 && i % STUFFING_INTERVAL === 0) this.put(STUFFING_SYMBOL, this.amplitude);
      this.put(block.symbolAt(i), this.amplitude);
    }
  }

  endBurst(): void {
    for (let i = 0; i < this.rampSymbols; i++) this.put(3 * preambleBit(i), this.rampAt(i + 1));
  }

  /** Adds `count` pairs to `output`. The first is sample `first` since the start, and each call follows the last. */
  addTo(output: StaticArray<i16>, first: i64, count: i32): void {
    const ring = this.ring;
    const taps = this.taps;
    let symbol = first / this.samplesPerSymbol;
    let row = i32(first % this.samplesPerSymbol);
    for (let n = 0; n < count && symbol < this.nextSymbol + TAPS; n++) {
      const oldest = i32(symbol) - PULSE_SYMBOLS + 1;
      let x = 0;
      let y = 0;
      for (let tap = 0; tap < TAPS; tap++) {
        const at = 2 * ((oldest + tap) & (RING_SYMBOLS - 1));
        x += unchecked(taps[TAPS * row + tap] * ring[at]);
        y += unchecked(taps[TAPS * row + tap] * ring[at + 1]);
      }
      const angle = this.turnsPerSample * (i32(first) + n);
      x >>= SINE_SHIFT;
      y >>= SINE_SHIFT;
      output[2 * n] += i16((x * cosine(angle) - y * sine(angle) + SINE_ONE / 2) >> SINE_SHIFT);
      output[2 * n + 1] += i16((x * sine(angle) + y * cosine(angle) + SINE_ONE / 2) >> SINE_SHIFT);
      if (++row < this.samplesPerSymbol) continue;
      row = 0;
      symbol++;
      ring[2 * (oldest & (RING_SYMBOLS - 1))] = ring[2 * (oldest & (RING_SYMBOLS - 1)) + 1] = 0;
    }
  }

  private rampAt(symbolsOut: i32): i32 {
    return (this.amplitude * (SINE_ONE + cosine(turns(symbolsOut, 2 * (this.rampSymbols + 1))))) >> (SINE_SHIFT + 1);
  }

  private put(symbol: i32, amplitude: i32): void {
    const at = 2 * (i32(this.nextSymbol++) & (RING_SYMBOLS - 1));
    this.ring[at] = i16(amplitude * levelOf(symbol >> 1));
    this.ring[at + 1] = i16(amplitude * levelOf(symbol & 1));
  }
}
