// The SSI (data sheet 4.10): execute-in-place with its wait states, or bytes exchanged by hand.

import type { RP2040 } from "rp2040js";
import type { FlashChip } from "./flash-chip.js";
import { demand, hooked, slot } from "./rules.js";

const SSI = 0x18000000;
const IO_QSPI = 0x40018000;
const CTRLR0 = 0x00;
const ENABLE = 0x08;
const BAUDR = 0x14;
const STATUS = 0x28;
const DATA = 0x60;
const SPI_CTRLR0 = 0xf4;
const SELECT_CTRL = 0x0c;
const FORCED_LOW = 2;

const BYTES_BOTH_WAYS = 7 << 16;
const READ_WORDS = (31 << 16) | (3 << 8);
const COMMAND_03_THEN_24_BITS = (0x03 << 24) | (2 << 8) | (6 << 2);
/** Command, address and one word. A line of the cache is two words. */
const CLOCKS_PER_WORD = 64;
const FASTEST_03_READ_HZ = 50e6;
const CACHE_SETS = 1024;

export class FlashInterface {
  cacheMisses = 0;
  /** As the boot ROM leaves them. */
  private readonly registers = new Map([
    [CTRLR0, BYTES_BOTH_WAYS],
    [ENABLE, 1],
    [BAUDR, 6],
  ]);
  private selectOverride = 0;
  private readonly answers: number[] = [];
  /** Two lines to a set, the one used last first. */
  private readonly cache = new Int32Array(2 * CACHE_SETS).fill(-1);
  /** Checked only when something has changed, since most instructions would ask. */
  private readableAtHz = 0;

  /** `spend` charges the processor so many cycles of waiting. */
  constructor(
    private readonly chip: RP2040,
    private readonly flash: FlashChip,
    private readonly now: () => number,
    private readonly spend: (cycles: number) => void,
  ) {
    chip.peripherals[slot(SSI)] = hooked(undefined, {
      read: (offset) => this.read(offset),
      write: (offset, value) => this.write(offset, value),
    });
    chip.peripherals[slot(IO_QSPI)] = hooked(undefined, {
      write: (offset, value) => {
        if (offset !== SELECT_CTRL) return;
        if (this.selectOverride === FORCED_LOW) flash.deselect(now());
        this.readableAtHz = 0;
        this.selectOverride = (value >> 8) & 3;
      },
    });
  }

  readMapped(offset: number, bytes: number, isCached: boolean): number {
    const { cache, flash } = this;
    const line = offset >> 3;
    const set = 2 * (line & (CACHE_SETS - 1));
    if (this.readableAtHz !== this.chip.clkSys) this.checkReadable();
    if (!isCached) this.spend(CLOCKS_PER_WORD * this.register(BAUDR));
    else if (cache[set] !== line) {
      if (cache[set + 1] !== line) {
        this.cacheMisses++;
        this.spend(2 * CLOCKS_PER_WORD * this.register(BAUDR));
      }
      cache[set + 1] = cache[set];
      cache[set] = line;
    }
    const { memory } = flash;
    const at = offset < memory.length ? offset : offset % memory.length;
    // Most are instructions, for which Buffer's own checks would cost as much as all the rest.
    return bytes === 2 ? memory[at] | (memory[at + 1] << 8) : memory.readUIntLE(at, bytes);
  }

  /** A cache hit is refused too while flash cannot be read, since a hit is a matter of luck. */
  private checkReadable(): void {
    const mapped = this.register(ENABLE) === 1 && this.register(CTRLR0) === READ_WORDS && this.selectOverride === 0;
    demand(!this.flash.isBusy(this.now()), "code or data was read from flash while flash was being written");
    demand(
      mapped && this.register(SPI_CTRLR0) === COMMAND_03_THEN_24_BITS,
      "flash was read while execute-in-place was off",
    );
    demand(
      this.chip.clkSys / this.register(BAUDR) <= FASTEST_03_READ_HZ,
      "flash was clocked faster than its 03h read allows",
    );
    this.readableAtHz = this.chip.clkSys;
  }

  private register(offset: number): number {
    return this.registers.get(offset) ?? 0;
  }

  private read(offset: number): number {
    if (offset === STATUS) return 0b0110 | (this.answers.length > 0 ? 0b1000 : 0);
    if (offset !== DATA) return this.register(offset);
    demand(this.answers.length > 0, "the SSI was read with nothing received");
    return this.answers.shift() ?? 0;
  }

  private write(offset: number, value: number): void {
    this.readableAtHz = 0;
    if (offset !== DATA) {
      demand(offset === ENABLE || this.register(ENABLE) === 0, "the SSI was set up while enabled, which it ignores");
      this.registers.set(offset, value);
      return;
    }
    demand(
      this.register(ENABLE) === 1 && this.register(CTRLR0) === BYTES_BOTH_WAYS,
      "the SSI was given a byte while not set up for bytes",
    );
    demand(this.selectOverride === FORCED_LOW, "the flash chip's select was not held low through a command");
    this.spend(8 * this.register(BAUDR));
    this.answers.push(this.flash.exchange(value & 0xff, this.now()));
  }
}
