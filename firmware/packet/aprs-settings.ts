// The beacon's and the digipeater's settings that are kept as numbers, but not written as such.

import { CommandLine, NOT_A_NUMBER } from "../console/command-line";
import { Setting } from "../console/setting";
import { Writer } from "../console/writer";
import { KIND_NAMES } from "./aprs-kind";
import { isCallLetter } from "./ax25";
import { saysNone } from "./text-settings";

const DOT = 0x2e;
const MINUS = 0x2d;
const PLUS = 0x2b;
const PLACES = 6;
const MILLION = 1000000;

/** In millionths of a degree. One step below the range stands for none. */
export class DegreesSetting extends Setting {
  constructor(
    id: i32,
    name: string,
    limit: i32,
    private readonly negativeSide: string,
  ) {
    super(id, name, -limit * MILLION - 1, -limit * MILLION - 1, limit * MILLION, "");
  }

  get isSet(): bool {
    return this.value !== this.initial;
  }

  configureFromWord(line: CommandLine): bool {
    if (saysNone(line)) return this.configure(this.initial);
    // A hemisphere or minutes after it must not be passed over.
    if (line.wordLength === 0 || !line.isLastWord) return false;
    const sign = line.wordLetter(0);
    const dot = line.wordIndexOf(DOT, 0);
    let size = line.wordAsNumber(sign === MINUS || sign === PLUS ? 1 : 0, dot);
    if (size === NOT_A_NUMBER || size > 180) return false;
    for (let at = dot + 1; at <= dot + PLACES || at < line.wordLength; at++) {
      const digit = at < line.wordLength ? line.wordAsNumber(at, at + 1) : 0;
      if (digit === NOT_A_NUMBER) return false;
      if (at <= dot + PLACES) size = 10 * size + digit;
    }
    return size <= this.highest && this.configure(sign === MINUS ? -size : size);
  }

  write(out: Writer, value: i32): Writer {
    return value === this.initial ? out.text("none") : out.decimal(value, PLACES);
  }

  writeRange(out: Writer): Writer {
    out.text("decimal degrees up to ").number(this.highest / MILLION);
    return out.text(", with a minus for ").text(this.negativeSide).text(", or none");
  }
}

const SYMBOL_NAMES: StaticArray<string> = [
  "house",
  "digipeater",
  "igate",
  "receive-igate",
  "repeater",
  "node",
  "weather",
  "yagi",
  "campground",
  "person",
  "bicycle",
  "motorcycle",
  "car",
  "van",
  "truck",
  "camper",
  "boat",
  "sailboat",
  "aircraft",
  "balloon",
];
/** Two letters for each of those. */
const SYMBOLS = "/-/#I&R&/r/n/_/y/;/[/b/</>/v/k/R/s/Y/^/O";

function symbolAt(index: i32): i32 {
  return (SYMBOLS.charCodeAt(2 * index) << 8) | SYMBOLS.charCodeAt(2 * index + 1);
}

/** The table or overlay in the high byte, and the code in the low. */
export class SymbolSetting extends Setting {
  constructor(id: i32, name: string) {
    super(id, name, symbolAt(0), 0, 0xffff, "");
  }

  configure(value: i32): bool {
    const table = value >> 8;
    const code = value & 0xff;
    const isTable = table === 0x2f || table === 0x5c || isCallLetter(table);
    return isTable && code > 0x20 && code < 0x7f && super.configure(value);
  }

  configureFromWord(line: CommandLine): bool {
    const named = line.wordAmong(SYMBOL_NAMES);
    if (!line.isLastWord || (named < 0 && line.wordLength !== 2)) return false;
    const at = line.wordStart;
    return this.configure(named >= 0 ? symbolAt(named) : (i32(line.letters[at]) << 8) | line.letters[at + 1]);
  }

  write(out: Writer, value: i32): Writer {
    for (let i = 0; i < SYMBOL_NAMES.length; i++) if (symbolAt(i) === value) return out.text(SYMBOL_NAMES[i]);
    return out.letter(value >> 8).letter(value);
  }

  writeRange(out: Writer): Writer {
    for (let i = 0; i < SYMBOL_NAMES.length; i++) out.text(SYMBOL_NAMES[i]).text(", ");
    return out.text("or two characters such as /-");
  }
}

const ALL_KINDS = (1 << KIND_NAMES.length) - 1;

/** A bit for each kind of APRS packet. */
export class KindsSetting extends Setting {
  constructor(id: i32, name: string) {
    super(id, name, 0, 0, ALL_KINDS, "");
  }

  has(kind: i32): bool {
    return ((this.value >> kind) & 1) !== 0;
  }

  configureFromWord(line: CommandLine): bool {
    if (saysNone(line)) return this.configure(0);
    let kinds = 0;
    line.startList();
    do {
      const kind = line.wordAmong(KIND_NAMES);
      if (kind < 0) return false;
      kinds |= 1 << kind;
    } while (line.nextWord());
    return this.configure(kinds);
  }

  write(out: Writer, value: i32): Writer {
    for (let kind = 0; kind < KIND_NAMES.length; kind++)
      if ((value >> kind) & 1) out.text(KIND_NAMES[kind]).text(value >> kind > 1 ? "," : "");
    return out.text(value === 0 ? "none" : "");
  }

  writeRange(out: Writer): Writer {
    return this.write(out.text("any of "), ALL_KINDS).text(", or none");
  }
}
