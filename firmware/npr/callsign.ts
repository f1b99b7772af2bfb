import { CommandLine } from "../console/command-line";
import { Writer } from "../console/writer";

export const CALLSIGN_BYTES = 16;
export const MAX_CALL_LETTERS = 13;
/** NPR 6.2: two bytes before the letters tell apart stations that were given the same. */
const LETTERS_AT = 2;

function isPrintable(letter: i32): bool {
  return letter > 0x20 && letter < 0x7f;
}

/** A callsign field, with zeros after the last letter. */
export class Callsign {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(CALLSIGN_BYTES);

  get isSet(): bool {
    return this.bytes[LETTERS_AT] !== 0;
  }

  clear(): void {
    for (let i = 0; i < CALLSIGN_BYTES; i++) this.bytes[i] = 0;
  }

  /** An NPR-70 compares the field as a C string, so neither byte may be zero. */
  setIdentity(identity: u32): void {
    const mixed = (identity ^ (identity >>> 16)) * 0x9e3779b1;
    this.bytes[0] = u8(1 + ((mixed >>> 8) % 255));
    this.bytes[1] = u8(1 + ((mixed >>> 20) % 255));
  }

  /** An NPR-70 leaves old memory after the first zero, even if that is one of the two bytes before the letters. */
  read(from: StaticArray<u8>, at: i32): void {
    this.copyUntilZero(from, at, 0);
  }

  /** For one that was stored, perhaps before it had its identity. */
  endLetters(): void {
    this.copyUntilZero(this.bytes, 0, LETTERS_AT);
  }

  equals(other: Callsign): bool {
    for (let i = 0; i < CALLSIGN_BYTES; i++) if (this.bytes[i] !== other.bytes[i]) return false;
    return true;
  }

  /** Returns false, changing nothing, if the word is no callsign. */
  configureFromWord(line: CommandLine): bool {
    if (line.wordLength === 0 || line.wordLength > MAX_CALL_LETTERS) return false;
    for (let i = 0; i < line.wordLength; i++) if (!isPrintable(line.wordLetter(i))) return false;
    for (let i = 0; i < CALLSIGN_BYTES - LETTERS_AT; i++)
      this.bytes[LETTERS_AT + i] = u8(i < line.wordLength ? line.wordLetter(i) : 0);
    return true;
  }

  /** It may have come from the air, so nothing in it can drive a terminal. */
  write(out: Writer): Writer {
    for (let i = LETTERS_AT; this.bytes[i] !== 0; i++) out.letter(isPrintable(this.bytes[i]) ? this.bytes[i] : 0x3f);
    return this.isSet ? out : out.text("none");
  }

  private copyUntilZero(from: StaticArray<u8>, at: i32, first: i32): void {
    let ended = false;
    for (let i = first; i < CALLSIGN_BYTES; i++) {
      ended = ended || i === CALLSIGN_BYTES - 1 || from[at + i] === 0;
      this.bytes[i] = ended ? 0 : from[at + i];
    }
  }
}
