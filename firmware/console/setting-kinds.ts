// Settings whose values are not written as plain whole numbers.

import { CommandLine, NOT_A_NUMBER } from "./command-line";
import { Setting } from "./setting";
import { Writer } from "./writer";

const DOT = 0x2e;
const MINUS = 0x2d;
const PLUS = 0x2b;

/** The word as four numbers with dots between, or -1. */
function wordAsDotted(line: CommandLine): i64 {
  let address: i64 = 0;
  let from = 0;
  for (let part = 0; part < 4; part++) {
    const to = line.wordIndexOf(DOT, from);
    const value = line.wordAsNumber(from, to);
    if (value === NOT_A_NUMBER || value > 255) return -1;
    address = (address << 8) | value;
    from = to + 1;
  }
  return from > line.wordLength ? address : -1;
}

export class AddressSetting extends Setting {
  constructor(id: i32, name: string, initial: u32) {
    super(id, name, initial, i32.MIN_VALUE, i32.MAX_VALUE, "");
  }

  configureFromWord(line: CommandLine): bool {
    const address = wordAsDotted(line);
    return address >= 0 && this.configure(i32(address));
  }

  write(out: Writer, value: i32): Writer {
    return out.dotted(value);
  }

  writeRange(out: Writer): Writer {
    return out.text("four numbers from 0 to 255, with dots between");
  }
}

/** Kept in kilohertz, and written in megahertz. */
export class MegahertzSetting extends Setting {
  constructor(id: i32, name: string, initialKhz: i32, lowestKhz: i32, highestKhz: i32) {
    super(id, name, initialKhz, lowestKhz, highestKhz, "");
  }

  configureFromWord(line: CommandLine): bool {
    const sign = line.wordLength > 0 ? line.wordLetter(0) : 0;
    const dot = line.wordIndexOf(DOT, 0);
    const places = max(0, line.wordLength - dot - 1);
    const whole = line.wordAsNumber(sign === MINUS || sign === PLUS ? 1 : 0, dot);
    let thousandths = places === 0 ? 0 : line.wordAsNumber(dot + 1);
    if (whole === NOT_A_NUMBER || whole > 9999 || thousandths === NOT_A_NUMBER || places > 3) return false;
    for (let i = places; i < 3; i++) thousandths *= 10;
    return this.configure((sign === MINUS ? -1 : 1) * (1000 * whole + thousandths));
  }

  write(out: Writer, value: i32): Writer {
    return out.decimal(value, 3).text(" MHz");
  }

  writeRange(out: Writer): Writer {
    return this.write(out.decimal(this.lowest, 3).text(" to "), this.highest);
  }
}

export class SignedSetting extends Setting {
  constructor(
    id: i32,
    name: string,
    initial: i32,
    largest: i32,
    private readonly suffix: string,
  ) {
    super(id, name, initial, -largest, largest, "");
  }

  configureFromWord(line: CommandLine): bool {
    const isNegative = line.wordLength > 0 && line.wordLetter(0) === MINUS;
    const size = line.wordAsNumber(i32(isNegative));
    return size !== NOT_A_NUMBER && this.configure(isNegative ? -size : size);
  }

  write(out: Writer, value: i32): Writer {
    return out.decimal(value, 0).text(this.suffix);
  }

  writeRange(out: Writer): Writer {
    return this.write(out.decimal(this.lowest, 0).text(" to "), this.highest);
  }
}

const NO_YES: StaticArray<string> = ["no", "yes"];
const OTHER_NO_YES: StaticArray<string> = ["off", "on", "false", "true", "0", "1"];

export class YesNoSetting extends Setting {
  constructor(id: i32, name: string, initial: bool) {
    super(id, name, i32(initial), 0, 1, "", NO_YES);
  }

  configureFromWord(line: CommandLine): bool {
    const choice = max(line.wordAmong(NO_YES), line.wordAmong(OTHER_NO_YES));
    return choice >= 0 && this.configure(choice & 1);
  }
}
