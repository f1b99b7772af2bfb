// Stored as a version byte, then records of id, length and value (low byte first). A reader skips
// the ids that it does not know, so adding a setting needs no new version.

import { MAX_SETTINGS_BYTES, SettingsStore } from "../../hal/board";
import { copyBytes } from "../../hal/copy-bytes";
import { Setting } from "./setting";

const FORMAT_VERSION = 1;
const CALL_ID = 1;
/** An image's other byte strings are numbered from here. */
const FIRST_EXTRA_ID = 128;
const NUMBER_BYTES = 4;

/** An image's settings in a store: its byte strings, of which the first is its callsign, and its numbers. */
export class StoredSettings {
  private readonly bytes: StaticArray<u8>;

  constructor(
    private readonly store: SettingsStore,
    private readonly strings: StaticArray<StaticArray<u8>>,
    private readonly numbers: StaticArray<Setting>,
    maxBytes: i32 = MAX_SETTINGS_BYTES,
  ) {
    this.bytes = new StaticArray<u8>(maxBytes);
  }

  save(): bool {
    const bytes = this.bytes;
    let at = 0;
    bytes[at++] = u8(FORMAT_VERSION);
    for (let i = 0; i < this.strings.length; i++) {
      const string = this.strings[i];
      bytes[at++] = u8(idOfString(i));
      bytes[at++] = u8(string.length);
      copyBytes(string, 0, bytes, at, string.length);
      at += string.length;
    }
    for (let i = 0; i < this.numbers.length; i++) {
      bytes[at++] = u8(this.numbers[i].id);
      bytes[at++] = u8(NUMBER_BYTES);
      for (let byte = 0; byte < NUMBER_BYTES; byte++) bytes[at++] = u8(this.numbers[i].configured >> (8 * byte));
    }
    return this.store.save(bytes, at);
  }

  /** The caller then checks the callsign. */
  load(): void {
    const bytes = this.bytes;
    const length = this.store.load(bytes);
    if (length === 0 || i32(bytes[0]) !== FORMAT_VERSION) return;
    for (let at = 1; at + 2 <= length && at + 2 + bytes[at + 1] <= length; at += 2 + bytes[at + 1]) {
      this.loadRecord(bytes[at], at + 2, bytes[at + 1]);
    }
  }

  restoreDefaults(): void {
    for (let i = 0; i < this.strings.length; i++)
      for (let at = 0; at < this.strings[i].length; at++) this.strings[i][at] = 0;
    for (let i = 0; i < this.numbers.length; i++) this.numbers[i].configure(this.numbers[i].initial);
  }

  private loadRecord(id: i32, at: i32, length: i32): void {
    for (let i = 0; i < this.strings.length; i++) {
      // A string may have been shorter in an earlier release.
      if (id === idOfString(i) && length <= this.strings[i].length)
        copyBytes(this.bytes, at, this.strings[i], 0, length);
    }
    if (length !== NUMBER_BYTES) return;
    let value = 0;
    for (let byte = 0; byte < NUMBER_BYTES; byte++) value |= i32(this.bytes[at + byte]) << (8 * byte);
    for (let i = 0; i < this.numbers.length; i++) if (this.numbers[i].id === id) this.numbers[i].configure(value);
  }
}

function idOfString(index: i32): i32 {
  return index === 0 ? CALL_ID : FIRST_EXTRA_ID + index - 1;
}
