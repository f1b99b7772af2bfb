import { SettingsStore } from "../board";
import { FLASH_BYTES, Flash, PAGE_BYTES, SECTOR_BYTES } from "./flash";

/** Pairs of sectors, counted back from 2 MiB. Flashing never reaches them, so each image finds its own again. */
export enum FlashArea {
  Packet = 1,
  Npr = 2,
  RadioChip = 3,
  Hf = 4,
  SelfTest = 5,
}

const NO_COPY = -1;

// Whole pages, in 32-bit words, low byte first: mark, sequence number, length, the settings, CRC-32.
const MARK_AT = 0;
const SEQUENCE_AT = 4;
const LENGTH_AT = 8;
const SETTINGS_AT = 12;
const CHECK_BYTES = 4;
/** "FTS1": the digit is the version of this layout. */
const MARK: u32 = 0x31535446;

/** A table for whole bytes would cost a kilobyte of memory. */
const CRC_32_NIBBLES = new StaticArray<u32>(16);
for (let nibble: u32 = 0; nibble < 16; nibble++) {
  let crc = nibble;
  for (let bit = 0; bit < 4; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xedb88320 : crc >>> 1;
  CRC_32_NIBBLES[nibble] = crc;
}

/** Two copies, written in turn, so that the last good one survives a loss of power during `save`. */
export class FlashSettings implements SettingsStore {
  private readonly record: StaticArray<u8>;
  private readonly firstCopy: i32;
  private readonly checkAt: i32;
  private newest: i32 = NO_COPY;
  private sequence: u32 = 0;

  constructor(
    private readonly flash: Flash,
    area: FlashArea,
    private readonly maxBytes: i32,
  ) {
    const recordBytes = (SETTINGS_AT + maxBytes + CHECK_BYTES + PAGE_BYTES - 1) & -PAGE_BYTES;
    this.record = new StaticArray<u8>(recordBytes);
    this.checkAt = recordBytes - CHECK_BYTES;
    this.firstCopy = FLASH_BYTES - area * 2 * SECTOR_BYTES;
    for (let copy = 0; copy < 2; copy++) {
      if (!this.readCopy(copy)) continue;
      if (this.newest !== NO_COPY && i32(this.word(SEQUENCE_AT) - this.sequence) < 0) continue;
      this.newest = copy;
      this.sequence = this.word(SEQUENCE_AT);
    }
  }

  load(bytes: StaticArray<u8>): i32 {
    if (this.newest === NO_COPY || !this.readCopy(this.newest)) return 0;
    const length = i32(this.word(LENGTH_AT));
    for (let i = 0; i < length; i++) bytes[i] = this.record[SETTINGS_AT + i];
    return length;
  }

  save(bytes: StaticArray<u8>, length: i32): bool {
    const copy = this.newest === 0 ? 1 : 0;
    for (let i = 0; i < this.maxBytes; i++) this.record[SETTINGS_AT + i] = i < length ? bytes[i] : 0;
    this.setWord(MARK_AT, MARK);
    this.setWord(SEQUENCE_AT, this.sequence + 1);
    this.setWord(LENGTH_AT, length);
    this.setWord(this.checkAt, this.check(this.checkAt));
    this.flash.replaceSector(this.firstCopy + copy * SECTOR_BYTES, this.record);
    if (!this.readCopy(copy) || this.word(SEQUENCE_AT) !== this.sequence + 1) return false;
    this.newest = copy;
    this.sequence++;
    return true;
  }

  /** Whether a copy bears the mark, but fails its check. */
  hasDamagedCopy(): bool {
    for (let copy = 0; copy < 2; copy++) if (!this.readCopy(copy) && this.word(MARK_AT) === MARK) return true;
    return false;
  }

  get isSaved(): bool {
    return this.newest !== NO_COPY;
  }

  /** False on a chip so small that the image reaches its sectors. */
  get fits(): bool {
    return this.flash.mayWrite(this.firstCopy);
  }

  private readCopy(copy: i32): bool {
    this.flash.read(this.firstCopy + copy * SECTOR_BYTES, this.record);
    if (this.word(MARK_AT) !== MARK || this.word(LENGTH_AT) > u32(this.maxBytes)) return false;
    // An earlier release may have needed fewer pages.
    for (let at = this.checkAt; at >= SETTINGS_AT + i32(this.word(LENGTH_AT)); at -= PAGE_BYTES)
      if (this.word(at) === this.check(at)) return true;
    return false;
  }

  private check(length: i32): u32 {
    let crc: u32 = 0xffffffff;
    for (let i = 0; i < length; i++) {
      crc ^= this.record[i];
      crc = (crc >>> 4) ^ CRC_32_NIBBLES[crc & 15];
      crc = (crc >>> 4) ^ CRC_32_NIBBLES[crc & 15];
    }
    return ~crc;
  }

  private word(at: i32): u32 {
    return load<u32>(changetype<usize>(this.record) + at);
  }

  private setWord(at: i32, value: u32): void {
    store<u32>(changetype<usize>(this.record) + at, value);
  }
}
