// Settings that are not numbers. For each, the word "none" clears it.

import { CommandLine } from "../console/command-line";
import { printableLength } from "../console/utf8";
import { Writer } from "../console/writer";
import { ADDRESS_BYTES, CALL_LETTERS, isCall, isCallLetter, isSameAddress } from "./ax25";
import { parseAddress, writeAddress } from "./callsign";

export const MAX_TEXT_BYTES = 200;
/** Of a station's name on APRS-IS, which need not be an AX.25 callsign. */
export const MAX_NAME_LETTERS = 9;
const MAX_CALLS = 2;
const MAX_BLOCKED = 8;
const COMMA = 0x2c;
const HYPHEN = 0x2d;
const STAR = 0x2a;

export function saysNone(line: CommandLine): bool {
  return line.wordIs("none") && line.isLastWord;
}

export abstract class TextSetting {
  /** Zeros follow the value. */
  readonly bytes: StaticArray<u8>;

  /** `form` says what it takes. */
  constructor(
    public readonly name: string,
    public readonly form: string,
    size: i32,
  ) {
    this.bytes = new StaticArray<u8>(size);
  }

  /** From the word to the end of the line. Returns false, changing nothing, if that will not do. */
  configure(line: CommandLine): bool {
    const start = line.wordStart;
    const isNone = saysNone(line);
    if (!isNone && !this.parse(line, null)) return false;
    for (let i = 0; i < this.bytes.length; i++) this.bytes[i] = 0;
    line.goToWord(start);
    return isNone || this.parse(line, this.bytes);
  }

  abstract write(out: Writer): Writer;

  protected abstract parse(line: CommandLine, into: StaticArray<u8> | null): bool;
}

/** Callsigns; or the prefixes of regional paths, which are held in the same way. */
export class CallList extends TextSetting {
  constructor(
    name: string,
    private readonly holdsPrefixes: bool,
  ) {
    super(
      name,
      holdsPrefixes ? "one or two prefixes, such as SP for SP2-2" : "one or two calls with a comma between",
      MAX_CALLS * ADDRESS_BYTES,
    );
  }

  get count(): i32 {
    let count = 0;
    while (count < MAX_CALLS && isCall(this.bytes, count * ADDRESS_BYTES)) count++;
    return count;
  }

  has(frame: StaticArray<u8>, at: i32): bool {
    for (let i = 0; i < MAX_CALLS; i++) if (isSameAddress(this.bytes, i * ADDRESS_BYTES, frame, at)) return true;
    return false;
  }

  write(out: Writer): Writer {
    for (let i = 0; i < this.count; i++) writeAddress(out.text(i > 0 ? "," : ""), this.bytes, i * ADDRESS_BYTES);
    return out.text(this.count === 0 ? "none" : "");
  }

  protected parse(line: CommandLine, into: StaticArray<u8> | null): bool {
    line.startList();
    for (let count = 0; count < MAX_CALLS; count++) {
      const length = line.wordLength;
      if (!parseAddress(line, 0, length, into, count * ADDRESS_BYTES)) return false;
      if (this.holdsPrefixes && (length >= CALL_LETTERS || line.wordLetter(length - 1) < 0x41)) return false;
      if (!line.nextWord()) return true;
    }
    return false;
  }
}

/** UTF-8, as it was typed. */
export class Text extends TextSetting {
  constructor(name: string, form: string = "up to 200 bytes of text", size: i32 = MAX_TEXT_BYTES) {
    super(name, form, size);
  }

  get length(): i32 {
    const bytes = this.bytes;
    let length = 0;
    while (length < bytes.length) {
      const more = printableLength(bytes, length, bytes.length);
      if (more <= 0) break;
      length += more;
    }
    return length;
  }

  write(out: Writer): Writer {
    const length = this.length;
    for (let i = 0; i < length; i++) out.letter(this.bytes[i]);
    return out.text(length === 0 ? "none" : "");
  }

  protected parse(line: CommandLine, into: StaticArray<u8> | null): bool {
    const length = line.length - line.wordStart;
    if (into) for (let i = 0; i < length; i++) into[i] = line.letters[line.wordStart + i];
    return length > 0 && length <= this.bytes.length;
  }
}

/** Names in capitals, with commas between. One that ends in a star stands for all that start so. */
export class BlockList extends Text {
  constructor(name: string) {
    super(name, "up to 8 calls, of which any may end in * to match more", MAX_BLOCKED * (MAX_NAME_LETTERS + 2));
  }

  has(name: StaticArray<u8>, length: i32): bool {
    const bytes = this.bytes;
    // How much of the name the present entry has matched, or -1 once it has failed.
    let matched = 0;
    for (let at = 0; at < bytes.length; at++) {
      const letter = i32(bytes[at]);
      const isEnd = letter === COMMA || letter === 0;
      if (matched > 0 && (letter === STAR || (isEnd && matched === length))) return true;
      if (letter === 0) break;
      matched = isEnd ? 0 : matched >= 0 && matched < length && i32(name[matched]) === letter ? matched + 1 : -1;
    }
    return false;
  }

  protected parse(line: CommandLine, into: StaticArray<u8> | null): bool {
    line.startList();
    for (let count = 0, at = 0; count < MAX_BLOCKED && line.wordLength > 0; count++) {
      let length = line.wordLength;
      const nameLength = length - i32(line.wordLetter(length - 1) === STAR);
      if (nameLength === 0 || nameLength > MAX_NAME_LETTERS) return false;
      // An SSID of 0 is never written.
      if (length > 2 && line.wordLetter(length - 2) === HYPHEN && line.wordLetter(length - 1) === 0x30) length -= 2;
      for (let i = 0; i < length; i++) {
        const letter = line.wordLetter(i);
        if (i < nameLength && !isCallLetter(letter) && letter !== HYPHEN) return false;
        if (into) into[at++] = u8(letter);
      }
      if (!line.nextWord()) return true;
      if (into) into[at++] = u8(COMMA);
    }
    return false;
  }
}
