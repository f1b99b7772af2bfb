import { Command } from "./bus";

export const MODEM_MOD_TYPE = 0x2000;
export const GFSK_2 = 3;
export const GFSK_4 = 5;
const BAND_70_CM = 0x0a;
export const BAND_2_M = 0x0d;

const MODEM_DATA_RATE = 0x2003;
const MODEM_TX_NCO_MODE = 0x2006;
const MODEM_FREQ_DEV = 0x200a;
const MODEM_CLKGEN_BAND = 0x2051;
/** What the chip has until it is told otherwise. */
const DEFAULT_BAND = 0x08;
const NCO_MODULO_MASK = 0x3ffffff;
const OVERSAMPLING: StaticArray<u8> = [10, 40, 20, 10];
const FRACTION_BITS = 19;
/** The command, the group, the count and the first property come before the values. */
const PROPERTY_HEADER_BYTES = 4;
const MAX_PROPERTIES = 12;
const NO_PROPERTY = -1;

export function bandOf(khz: i32): i32 {
  return khz < 200000 ? BAND_2_M : BAND_70_CM;
}

/** Commands that set the chip up, laid out as its vendor's tool does: each one's length, then the command. */
export class CommandList {
  readonly bytes: StaticArray<u8>;
  length: i32 = 0;
  /** Where the last command has its length. */
  private lastAt: i32 = 0;
  private nextProperty: i32 = NO_PROPERTY;
  private takesProperties: bool = false;

  constructor(maxBytes: i32) {
    this.bytes = new StaticArray<u8>(maxBytes);
  }

  get band(): i32 {
    return this.property(MODEM_CLKGEN_BAND, 1, DEFAULT_BAND) & 15;
  }

  /** 0 if it has no POWER_UP. */
  get crystalHz(): i32 {
    const at = this.find(Command.PowerUp);
    if (at < 0 || this.bytes[at] !== 7) return 0;
    let hz = 0;
    for (let i = 4; i < 8; i++) hz = (hz << 8) | this.bytes[at + i];
    return hz;
  }

  get symbolRateHz(): i64 {
    const mode = this.property(MODEM_TX_NCO_MODE, 4, 0);
    const divisor = i64(mode & NCO_MODULO_MASK) * OVERSAMPLING[(mode >> 26) & 3];
    return divisor === 0 ? 0 : (i64(this.property(MODEM_DATA_RATE, 3, 0)) * this.crystalHz) / divisor;
  }

  get deviationHz(): i64 {
    return (i64(this.property(MODEM_FREQ_DEV, 3, 0)) * this.stepHz) >> FRACTION_BITS;
  }

  /** FREQ_CONTROL_INTE in the top byte, and FREQ_CONTROL_FRAC below it. The fraction must lie from 1 to 2. */
  frequencyWord(khz: i32): i32 {
    const steps = i32(((i64(khz) * 1000) << FRACTION_BITS) / this.stepHz);
    const whole = (steps >> FRACTION_BITS) - 1;
    return (whole << 24) | (steps - (whole << FRACTION_BITS));
  }

  /** Follow with its arguments, by `put`. */
  command(command: i32): CommandList {
    this.lastAt = this.length;
    this.nextProperty = NO_PROPERTY;
    this.takesProperties = false;
    this.bytes[this.length++] = 0;
    return this.push(command);
  }

  /** Follow with any number of values, by `put`. They are divided among as many commands as it takes. */
  properties(first: i32): CommandList {
    this.nextProperty = first;
    this.takesProperties = false;
    return this;
  }

  /** The low `count` bytes of `value`, high byte first. */
  put(count: i32, value: i32): CommandList {
    for (let shift = 8 * (count - 1); shift >= 0; shift -= 8) {
      if (this.nextProperty !== NO_PROPERTY) this.countProperty();
      this.push(value >> shift);
    }
    return this;
  }

  /** Where the first such command has its length, or -1. */
  find(command: Command): i32 {
    for (let at = 0; at < this.length; at += 1 + this.bytes[at]) {
      if (this.bytes[at] > 0 && i32(this.bytes[at + 1]) === command) return at;
    }
    return -1;
  }

  /** The last value that it gives to `count` properties, high byte first. */
  property(first: i32, count: i32, initial: i32): i32 {
    const bytes = this.bytes;
    let value = initial;
    for (let at = 0; at < this.length; at += 1 + bytes[at]) {
      if (bytes[at] < 5 || i32(bytes[at + 1]) !== Command.SetProperty || i32(bytes[at + 2]) !== first >> 8) continue;
      for (let i = 0; i < count; i++) {
        const index = (first & 0xff) + i - bytes[at + 4];
        const shift = 8 * (count - 1 - i);
        if (index >= 0 && index < i32(bytes[at]) - PROPERTY_HEADER_BYTES)
          value = (value & ~(0xff << shift)) | (i32(bytes[at + 5 + index]) << shift);
      }
    }
    return value;
  }

  /** What one whole count of the synthesiser is worth at the antenna. */
  private get stepHz(): i64 {
    return max(1, this.crystalHz / (this.band === BAND_2_M ? 12 : 4));
  }

  private countProperty(): void {
    const property = this.nextProperty;
    if (!this.takesProperties) {
      this.command(Command.SetProperty)
        .push(property >> 8)
        .push(0)
        .push(property);
    }
    const count = i32(this.bytes[this.lastAt + 3]) + 1;
    this.bytes[this.lastAt + 3] = u8(count);
    this.takesProperties = count < MAX_PROPERTIES;
    this.nextProperty = property + 1;
  }

  private push(byte: i32): CommandList {
    this.bytes[this.length++] = u8(byte);
    this.bytes[this.lastAt] = u8(this.length - this.lastAt - 1);
    return this;
  }
}
