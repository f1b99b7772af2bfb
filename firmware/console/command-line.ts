export const MAX_LINE_LETTERS = 80;
export const NOT_A_NUMBER = -1;
const SPACE = 0x20;
const COMMA = 0x2c;
const MAX_DIGITS = 8;

export function upperCase(letter: i32): i32 {
  return letter >= 0x61 && letter <= 0x7a ? letter - 0x20 : letter;
}

/** One typed line, read a word at a time. Case does not matter. */
export class CommandLine {
  readonly letters: StaticArray<u8>;
  length: i32 = 0;
  wordStart: i32 = 0;
  private wordEnd: i32 = 0;

  constructor(maxBytes: i32 = MAX_LINE_LETTERS) {
    this.letters = new StaticArray<u8>(maxBytes);
  }

  get isLastWord(): bool {
    for (let at = this.wordEnd; at < this.length; at++) if (i32(this.letters[at]) !== SPACE) return false;
    return true;
  }

  get wordLength(): i32 {
    return this.wordEnd - this.wordStart;
  }

  clear(): void {
    this.length = this.wordStart = this.wordEnd = 0;
  }

  /** Returns false if no word is left. */
  nextWord(): bool {
    let at = this.wordEnd;
    while (at < this.length && i32(this.letters[at]) === SPACE) at++;
    this.wordStart = at;
    while (at < this.length && i32(this.letters[at]) !== SPACE) at++;
    this.wordEnd = at;
    return this.wordLength > 0;
  }

  /** Makes the rest of the line a list whose words commas also divide, and goes to the first. */
  startList(): void {
    for (let at = this.wordStart; at < this.length; at++)
      if (i32(this.letters[at]) === COMMA) this.letters[at] = u8(SPACE);
    this.goToWord(this.wordStart);
  }

  goToWord(start: i32): void {
    this.wordEnd = start;
    this.nextWord();
  }

  /** In upper case. */
  wordLetter(index: i32): i32 {
    return upperCase(this.letters[this.wordStart + index]);
  }

  wordIs(text: string): bool {
    if (text.length !== this.wordLength) return false;
    for (let i = 0; i < text.length; i++) if (this.wordLetter(i) !== upperCase(text.charCodeAt(i))) return false;
    return true;
  }

  /** -1 if the word is none of them. */
  wordAmong(choices: StaticArray<string>): i32 {
    for (let i = 0; i < choices.length; i++) if (this.wordIs(choices[i])) return i;
    return -1;
  }

  /** Puts the word's bytes in `bytes`. Returns how many, or NOT_A_NUMBER if it is not hex or they do not fit. */
  wordAsHex(bytes: StaticArray<u8>): i32 {
    if (this.wordLength % 2 !== 0 || this.wordLength > 2 * bytes.length) return NOT_A_NUMBER;
    for (let i = 0; i < this.wordLength; i++) {
      const letter = this.wordLetter(i);
      const digit = letter >= 0x41 ? letter - 0x41 + 10 : letter <= 0x39 ? letter - 0x30 : -1;
      if (digit < 0 || digit > 15) return NOT_A_NUMBER;
      bytes[i >> 1] = u8((i32(bytes[i >> 1]) << 4) | digit);
    }
    return this.wordLength >> 1;
  }

  /** Where `letter` next stands in the word, or the word's length. */
  wordIndexOf(letter: i32, from: i32): i32 {
    let at = from;
    while (at < this.wordLength && this.wordLetter(at) !== letter) at++;
    return min(at, this.wordLength);
  }

  /** The word's letters from `from` up to `to`, as a decimal number, or NOT_A_NUMBER. */
  wordAsNumber(from: i32 = 0, to: i32 = this.wordLength): i32 {
    if (from >= to || to - from > MAX_DIGITS) return NOT_A_NUMBER;
    let value = 0;
    for (let i = from; i < to; i++) {
      const digit = this.wordLetter(i) - 0x30;
      if (digit < 0 || digit > 9) return NOT_A_NUMBER;
      value = value * 10 + digit;
    }
    return value;
  }
}
