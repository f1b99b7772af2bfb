// What a radio chip does for the npr image, done on I/Q samples: preamble, sync word, whitening and length.

import { LENGTH_BIAS, MAX_RADIO_FRAME_BYTES } from "../../hal/packet-radio";
import { grayOf, HIGHEST, LOWEST } from "../modem/gfsk";
import { GfskDemodulator, NO_SYMBOL } from "../modem/gfsk-demodulator";
import { GfskModulator } from "../modem/gfsk-modulator";
import { networkIdOf, syncWordOf, Whitener, Whitening } from "./air-code";
import { SYNC_BYTES } from "./modulation";

/** By then the detector's whole window is preamble. */
const LOCK_SYMBOLS = 20;
/** A sync word has been decided this soon after the preamble stops, or there is none. */
const SYNC_SYMBOLS = 56;
/** Whitened data never looks like preamble for so long: the frame was cut short, and another has begun. */
const INTRUDER_SYMBOLS = 32;

export class AirSender {
  private readonly whitener: Whitener = new Whitener();

  constructor(
    private readonly modulator: GfskModulator,
    private readonly bitsPerSymbol: i32,
    private readonly whitening: Whitening,
  ) {}

  send(frame: StaticArray<u8>, length: i32, networkId: i32, preambleBytes: i32): void {
    this.modulator.begin(LOWEST);
    for (let i = 0; i < 8 * preambleBytes; i++) this.modulator.push(i & 1 ? LOWEST : HIGHEST);
    this.sendBits(syncWordOf(networkId), 8 * SYNC_BYTES);
    this.whitener.reset(this.whitening);
    for (let i = 0; i < length; i++) this.sendBits(frame[i] ^ this.whitener.nextByte(), 8);
    this.modulator.end();
  }

  private sendBits(bits: i32, count: i32): void {
    for (let shift = count - this.bitsPerSymbol; shift >= 0; shift -= this.bitsPerSymbol) {
      this.modulator.push(this.bitsPerSymbol === 1 ? ((bits >> shift) & 1) * HIGHEST : grayOf((bits >> shift) & 3));
    }
  }
}

/** Hears every network. */
export class AirReceiver {
  readonly frame: StaticArray<u8> = new StaticArray<u8>(MAX_RADIO_FRAME_BYTES);
  /** Less than its length byte says, if the frame was cut short. */
  length: i32 = 0;
  networkId: i32 = -1;
  /** In 1/65536 of the symbol rate. */
  tuningError: i32 = 0;
  private readonly demodulator: GfskDemodulator = new GfskDemodulator();
  private readonly whitener: Whitener = new Whitener();
  private inFrame: bool = false;
  private bits: i32 = 0;
  private bitCount: i32 = 0;
  private symbolsSincePreamble: i32 = 0;

  constructor(
    private readonly bitsPerSymbol: i32,
    private readonly whitening: Whitening,
  ) {}

  /** Returns whether a frame has ended with this sample. */
  execute(inPhase: i32, quadrature: i32): bool {
    const demodulator = this.demodulator;
    const symbol = demodulator.execute(inPhase, quadrature);
    if (this.inFrame && demodulator.preambleSymbols >= INTRUDER_SYMBOLS) return this.endFrame();
    if (!demodulator.isLocked && demodulator.preambleSymbols >= LOCK_SYMBOLS) {
      demodulator.lock(this.bitsPerSymbol);
      this.tuningError = demodulator.tuningError;
      this.symbolsSincePreamble = this.bits = 0;
    }
    if (symbol === NO_SYMBOL) return false;
    this.bits = (this.bits << this.bitsPerSymbol) | (grayOf(symbol) >> (2 - this.bitsPerSymbol));
    if (this.inFrame) return this.gather();
    this.hunt();
    return false;
  }

  /** At the end of the input. Returns whether that cut a frame short. */
  endFrame(): bool {
    const wasInFrame = this.inFrame;
    this.inFrame = false;
    this.demodulator.unlock();
    return wasInFrame;
  }

  private hunt(): void {
    this.networkId = networkIdOf(this.bits & 0xffffff);
    this.inFrame = this.networkId >= 0;
    this.symbolsSincePreamble = this.demodulator.preambleSymbols > 0 ? 0 : this.symbolsSincePreamble + 1;
    if (this.inFrame) {
      this.length = this.bitCount = 0;
      this.whitener.reset(this.whitening);
    } else if (this.symbolsSincePreamble > SYNC_SYMBOLS) {
      this.demodulator.unlock();
    }
  }

  private gather(): bool {
    this.bitCount += this.bitsPerSymbol;
    if (this.bitCount % 8 !== 0) return false;
    this.frame[this.length++] = u8(this.bits ^ this.whitener.nextByte());
    return this.length === i32(this.frame[0]) + LENGTH_BIAS && this.endFrame();
  }
}
