import { readRegister, writeRegister } from "../env";
import { ChipClock, Storage, Vitals } from "../vitals";
import { ADC_CLOCK_HZ, CRYSTAL_MHZ, systemHz } from "./clocks";
import { CHECKSUM_AT, Flash } from "./flash";
import { FlashArea, FlashSettings } from "./flash-settings";
import { Usb } from "./usb";

// 2.15.4: the frequency counter.
const FC0_REF_KHZ: u32 = 0x40008080;
const FC0_MIN_KHZ: u32 = 0x40008084;
const FC0_MAX_KHZ: u32 = 0x40008088;
const FC0_INTERVAL: u32 = 0x40008090;
const FC0_SRC: u32 = 0x40008094;
const FC0_STATUS: u32 = 0x40008098;
const FC0_RESULT: u32 = 0x4000809c;
const DONE = 1 << 4;
const A_MILLISECOND = 10;
const FRACTION_BITS = 5;
/** By ChipClock. */
const SOURCES: StaticArray<u8> = [0x9, 0xb, 0xc];
/** A clock that has stopped is never done. */
const MAX_READS = 100000;

/** 2.6.3: flash, past its cache. */
const UNCACHED_FLASH: u32 = 0x13000000;
// As boards/rp2040/memory.ld and start.c leave them.
const STACK_BOTTOM: u32 = 0x20000000;
const STACK_BYTES = 4096;
const UNUSED_STACK: u32 = 0x57ac57ac;

export class Rp2040Vitals implements Vitals {
  private readonly spare: FlashSettings;
  private readonly pattern: StaticArray<u8> = [0x55, 0xaa, 0x00, 0xff];

  constructor(
    private readonly usb: Usb,
    private readonly flash: Flash,
    private readonly settings: FlashSettings,
  ) {
    this.spare = new FlashSettings(flash, FlashArea.SelfTest, 4);
  }

  nominalKhz(clock: ChipClock): i32 {
    return (clock === ChipClock.System ? systemHz() : ADC_CLOCK_HZ) / 1000;
  }

  measureKhz(clock: ChipClock): i32 {
    writeRegister(FC0_REF_KHZ, 1000 * CRYSTAL_MHZ);
    writeRegister(FC0_INTERVAL, A_MILLISECOND);
    writeRegister(FC0_MIN_KHZ, 0);
    writeRegister(FC0_MAX_KHZ, 0x1ffffff);
    writeRegister(FC0_SRC, SOURCES[clock]);
    for (let i = 0; i < MAX_READS; i++)
      if (readRegister(FC0_STATUS) & DONE) return readRegister(FC0_RESULT) >> FRACTION_BITS;
    return 0;
  }

  usbFrame(): i32 {
    return this.usb.frameNumber;
  }

  usbFrameUs(): u32 {
    return this.usb.frameStartUs;
  }

  imageBytes(): i32 {
    return this.flash.imageBytes;
  }

  /** As `reset` in boards/rp2040/start.c does. */
  sumImage(sum: u32, from: i32, to: i32): u32 {
    let result = sum;
    for (let at = from; at < to; at += 4)
      result = (rotl<u32>(result, 5) ^ (at === CHECKSUM_AT ? 0 : readRegister(UNCACHED_FLASH + at))) * 16777619;
    return result;
  }

  flashBytes(): i32 {
    return this.flash.bytes;
  }

  tryStorage(): Storage {
    if (!this.settings.fits) return Storage.NoRoom;
    if (this.spare.fits && !this.spare.save(this.pattern, this.pattern.length)) return Storage.Unwritable;
    if (this.settings.hasDamagedCopy()) return Storage.Damaged;
    return this.settings.isSaved ? Storage.Saved : Storage.Empty;
  }

  stackBytes(): i32 {
    return STACK_BYTES;
  }

  usedStackBytes(): i32 {
    let unused = 0;
    while (unused < STACK_BYTES && readRegister(STACK_BOTTOM + unused) === UNUSED_STACK) unused += 4;
    return STACK_BYTES - unused;
  }
}
