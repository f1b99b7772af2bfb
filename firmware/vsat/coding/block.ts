// A header or a data field, between its bytes and its symbols (3.3). Stuffing is the modem's.

import { copyBytes } from "../../../hal/copy-bytes";
import { MAX_BLOCK, MAX_PARITY, ReedSolomon } from "../../fec/reed-solomon";
import { ReedSolomonDecoder, UNCORRECTABLE } from "../../fec/reed-solomon-decoder";
import { FIRST_ROOT, levelOf, shiftOfBit, wordOfBit } from "../choices";
import {
  CHECKSUM_BYTES,
  HEADER_BYTES,
  HEADER_PARITY_BYTES,
  Header,
  HeaderFault,
  parityBytesFor,
  readField,
  WORD_BITS,
  writeField,
} from "../frame";
import { HAMMING_WORDS, HammingDecoder } from "./hamming";
import { whitening } from "./whitening";

const PARITY_STEP = 4;
/** Erasing more would leave so little parity that only the weak checksum stood against a wrong answer. */
const SPARE_PARITY = 8;

function makeCodes(): StaticArray<ReedSolomon> {
  const codes = new StaticArray<ReedSolomon>(MAX_PARITY / PARITY_STEP);
  for (let i = 0; i < codes.length; i++) codes[i] = new ReedSolomon(PARITY_STEP * (i + 1), FIRST_ROOT);
  return codes;
}

const CODES = makeCodes();

export function codeWith(parityBytes: i32): ReedSolomon {
  return CODES[parityBytes / PARITY_STEP - 1];
}

export class Block {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(MAX_BLOCK);
  /** For each word, its bits from 0 up: positive for 0. */
  readonly soft: StaticArray<i32> = new StaticArray<i32>(WORD_BITS * MAX_BLOCK);
  /** With checksum and parity. */
  length: i32 = 0;
  /** How many bytes Reed-Solomon changed. */
  corrected: i32 = 0;
  private parityBytes: i32 = 0;
  /** 0 for a header. */
  private dataBytes: i32 = 0;
  private isQpsk: bool = false;
  private readonly margins: StaticArray<i32> = new StaticArray<i32>(MAX_BLOCK);
  private readonly hamming: HammingDecoder = new HammingDecoder();
  private readonly decoder: ReedSolomonDecoder = new ReedSolomonDecoder();
  private readonly header: Header = new Header();

  get symbols(): i32 {
    return (WORD_BITS * this.length) >> i32(this.isQpsk);
  }

  beginHeader(): void {
    this.dataBytes = 0;
    this.isQpsk = false;
    this.parityBytes = HEADER_PARITY_BYTES;
    this.length = HEADER_BYTES + HEADER_PARITY_BYTES;
  }

  beginData(dataBytes: i32, isQpsk: bool): void {
    this.dataBytes = dataBytes;
    this.isQpsk = isQpsk;
    this.parityBytes = parityBytesFor(dataBytes);
    this.length = dataBytes + CHECKSUM_BYTES + this.parityBytes;
  }

  /** Takes its part of a frame, and adds checksum and parity. */
  encode(frame: StaticArray<u8>): void {
    const dataBytes = this.dataBytes;
    copyBytes(frame, dataBytes > 0 ? HEADER_BYTES : 0, this.bytes, 0, dataBytes > 0 ? dataBytes : HEADER_BYTES);
    if (dataBytes > 0) writeField(this.bytes, dataBytes, CHECKSUM_BYTES, this.dataChecksum());
    codeWith(this.parityBytes).encode(this.bytes, 0, this.length - this.parityBytes);
  }

  symbolAt(index: i32): i32 {
    const bits = this.isQpsk ? 2 * this.bitAt(2 * index) + this.bitAt(2 * index + 1) : 3 * this.bitAt(index);
    return bits ^ whitening(index, this.isQpsk);
  }

  hear(index: i32, inPhase: i32, quadrature: i32): void {
    const mask = whitening(index, this.isQpsk);
    const high = inPhase * levelOf(mask >> 1) * levelOf(0);
    const low = quadrature * levelOf(mask & 1) * levelOf(0);
    if (this.isQpsk) {
      this.putSoft(2 * index, high);
      this.putSoft(2 * index + 1, low);
    } else {
      this.putSoft(index, high + low);
    }
  }

  /** From what has been heard. If errors alone are too many, the most doubtful words are erased, more each time. */
  decode(): bool {
    let ties = 0;
    for (let i = 0; i < this.length; i++) {
      this.bytes[i] = this.hamming.decode(this.soft, WORD_BITS * i);
      this.margins[i] = this.hamming.margin;
      ties += i32(this.hamming.margin === 0);
    }
    // Silence would read as all zeros, which is a code word with a good checksum.
    if (ties > this.parityBytes) return false;
    const mostErased = max(this.parityBytes / 2, this.parityBytes - SPARE_PARITY);
    const step = max(2, this.parityBytes / 8) & ~1;
    let erased = 0;
    while (!this.correct(erased)) {
      if (erased + step > mostErased) return false;
      for (const more = erased + step; erased < more; erased++) this.decoder.erasures[erased] = this.takeWeakest();
    }
    return true;
  }

  /** Repairs `bytes` and checks the checksum; or leaves them alone. */
  correct(erased: i32): bool {
    const decoder = this.decoder;
    if (erased === 0) decoder.load(codeWith(this.parityBytes), this.bytes, 0, this.length);
    this.corrected = decoder.decode(erased);
    if (this.corrected === UNCORRECTABLE) return false;
    const isGood =
      this.dataBytes > 0
        ? readField(this.bytes, this.dataBytes, CHECKSUM_BYTES) === this.dataChecksum()
        : this.header.parse(this.bytes) !== HeaderFault.Checksum;
    if (!isGood) decoder.apply();
    return isGood;
  }

  private takeWeakest(): u8 {
    let weakest = 0;
    for (let i = 1; i < this.length; i++) if (this.margins[i] < this.margins[weakest]) weakest = i;
    this.margins[weakest] = i32.MAX_VALUE;
    return u8(weakest);
  }

  private dataChecksum(): i32 {
    let sum = 0;
    for (let i = 0; i < this.dataBytes; i++) sum += i32(this.bytes[i]) << (i & 1 ? 0 : 8);
    return sum & 0xffff;
  }

  private bitAt(place: i32): i32 {
    return (i32(HAMMING_WORDS[this.bytes[wordOfBit(place, this.length)]]) >> shiftOfBit(place, this.length)) & 1;
  }

  private putSoft(place: i32, value: i32): void {
    this.soft[WORD_BITS * wordOfBit(place, this.length) + shiftOfBit(place, this.length)] = value;
  }
}
