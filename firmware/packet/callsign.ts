import { CommandLine } from "../console/command-line";
import { Writer } from "../console/writer";
import { ADDRESS_BYTES, CALL_LETTERS, isCallLetter } from "./ax25";

const HYPHEN = 0x2d;
const PADDING = 0x40;
const MAX_SSID = 15;

/** Writes the address at `at` as CALL or CALL-SSID. */
export function writeAddress(out: Writer, bytes: StaticArray<u8>, at: i32): Writer {
  for (let i = 0; i < CALL_LETTERS && i32(bytes[at + i]) !== PADDING; i++) out.letter(i32(bytes[at + i]) >> 1);
  const ssid = (i32(bytes[at + CALL_LETTERS]) >> 1) & MAX_SSID;
  return ssid === 0 ? out : out.letter(HYPHEN).number(ssid);
}

/** The station's callsign, held as an AX.25 address. All zeros means none. */
export class Callsign {
  readonly address: StaticArray<u8> = new StaticArray<u8>(ADDRESS_BYTES);

  get isSet(): bool {
    return this.address[0] !== 0;
  }

  clear(): void {
    for (let i = 0; i < ADDRESS_BYTES; i++) this.address[i] = 0;
  }

  /** Returns false, changing nothing, if the word is no callsign. */
  configureFromWord(line: CommandLine): bool {
    let letters = 0;
    while (letters < line.wordLength && isCallLetter(line.wordLetter(letters))) letters++;
    let ssid = 0;
    if (letters < line.wordLength) ssid = line.wordLetter(letters) === HYPHEN ? line.wordAsNumber(letters + 1) : -1;
    if (letters === 0 || letters > CALL_LETTERS || ssid < 0 || ssid > MAX_SSID) return false;
    for (let i = 0; i < CALL_LETTERS; i++) this.address[i] = u8(i < letters ? line.wordLetter(i) << 1 : PADDING);
    this.address[CALL_LETTERS] = u8(ssid << 1);
    return true;
  }

  write(out: Writer): Writer {
    return this.isSet ? writeAddress(out, this.address, 0) : out.text("none");
  }
}
