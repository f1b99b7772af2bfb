import { CommandLine } from "../console/command-line";
import { Writer } from "../console/writer";
import { ADDRESS_BYTES, CALL_LETTERS, isCallLetter, isSameAddress, PADDING, ssidAt } from "./ax25";

const HYPHEN = 0x2d;
const MAX_SSID = 15;

/** Writes the address at `at` as CALL or CALL-SSID. */
export function writeAddress(out: Writer, bytes: StaticArray<u8>, at: i32): Writer {
  for (let i = 0; i < CALL_LETTERS && i32(bytes[at + i]) !== PADDING; i++) out.letter(i32(bytes[at + i]) >> 1);
  const ssid = ssidAt(bytes, at);
  return ssid === 0 ? out : out.letter(HYPHEN).number(ssid);
}

/** Returns whether that part of the word is a callsign, and if so puts it in `into`. */
export function parseAddress(line: CommandLine, from: i32, to: i32, into: StaticArray<u8> | null, at: i32): bool {
  let end = from;
  while (end < to && isCallLetter(line.wordLetter(end))) end++;
  let ssid = 0;
  if (end < to) ssid = line.wordLetter(end) === HYPHEN ? line.wordAsNumber(end + 1, to) : -1;
  if (end === from || end - from > CALL_LETTERS || ssid < 0 || ssid > MAX_SSID) return false;
  if (!into) return true;
  for (let i = 0; i < CALL_LETTERS; i++) into[at + i] = u8(from + i < end ? line.wordLetter(from + i) << 1 : PADDING);
  into[at + CALL_LETTERS] = u8(ssid << 1);
  return true;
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
    return parseAddress(line, 0, line.wordLength, this.address, 0);
  }

  isAt(frame: StaticArray<u8>, at: i32): bool {
    return isSameAddress(this.address, 0, frame, at);
  }

  write(out: Writer): Writer {
    return this.isSet ? writeAddress(out, this.address, 0) : out.text("none");
  }
}
