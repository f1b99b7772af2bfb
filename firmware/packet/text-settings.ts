// Settings that are not numbers. For each, the word "none" clears it.

import { CommandLine } from "../console/command-line";
import { Writer } from "../console/writer";
import { ADDRESS_BYTES, isCall, isSameAddress } from "./ax25";
import { parseAddress, writeAddress } from "./callsign";

const COMMA = 0x2c;
const MAX_CALLS = 2;
const MAX_TEXT_LETTERS = 64;

export class CallList {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(MAX_CALLS * ADDRESS_BYTES);

  get count(): i32 {
    let count = 0;
    while (count < MAX_CALLS && isCall(this.bytes, count * ADDRESS_BYTES)) count++;
    return count;
  }

  has(frame: StaticArray<u8>, at: i32): bool {
    for (let i = 0; i < MAX_CALLS; i++) if (isSameAddress(this.bytes, i * ADDRESS_BYTES, frame, at)) return true;
    return false;
  }

  /** Callsigns with commas between. Returns false, changing nothing, if it is not that. */
  configureFromWord(line: CommandLine): bool {
    if (!line.wordIs("none") && !this.parse(line, null)) return false;
    for (let i = 0; i < this.bytes.length; i++) this.bytes[i] = 0;
    return line.wordIs("none") || this.parse(line, this.bytes);
  }

  write(out: Writer): Writer {
    for (let i = 0; i < this.count; i++) writeAddress(out.text(i > 0 ? "," : ""), this.bytes, i * ADDRESS_BYTES);
    return out.text(this.count === 0 ? "none" : "");
  }

  private parse(line: CommandLine, into: StaticArray<u8> | null): bool {
    for (let count = 0, from = 0; from <= line.wordLength; count++) {
      const to = line.wordIndexOf(COMMA, from);
      if (count === MAX_CALLS || !parseAddress(line, from, to, into, count * ADDRESS_BYTES)) return false;
      from = to + 1;
    }
    return true;
  }
}

export class Text {
  /** Zeros follow it. */
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(MAX_TEXT_LETTERS);

  get length(): i32 {
    let length = 0;
    while (length < MAX_TEXT_LETTERS && this.bytes[length] >= 0x20 && this.bytes[length] < 0x7f) length++;
    return length;
  }

  /** From the word to the end of the line, as typed. */
  configureFromRest(line: CommandLine): bool {
    const typed = line.length - line.wordStart;
    const length = line.wordIs("none") && typed === line.wordLength ? 0 : typed;
    if (typed === 0 || typed > MAX_TEXT_LETTERS) return false;
    for (let i = 0; i < MAX_TEXT_LETTERS; i++) this.bytes[i] = i < length ? line.letters[line.wordStart + i] : 0;
    return true;
  }

  write(out: Writer): Writer {
    for (let i = 0, length = this.length; i < length; i++) out.letter(this.bytes[i]);
    return out.text(this.length === 0 ? "none" : "");
  }
}
