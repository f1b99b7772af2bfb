// Stored as a version byte, then records of id, length and value (low byte first). A reader skips
// the ids that it does not know, so adding a setting needs no new version.

import { MAX_SETTINGS_BYTES, SettingsStore } from "../../hal/board";
import { copyBytes } from "../../hal/copy-bytes";
import { Setting } from "./setting";

const FORMAT_VERSION = 1;
const CALL_ID = 1;
const NUMBER_BYTES = 4;

/** An image's settings in a store: its callsign, in whatever form it keeps that, and its numbers. */
export class StoredSettings {
  private readonly bytes: StaticArray<u8>;

  constructor(
    private readonly store: SettingsStore,
    private readonly call: StaticArray<u8>,
    private readonly numbers: StaticArray<Setting>,
    maxBytes: i32 = MAX_SETTINGS_BYTES,
  ) {
    this.bytes = new StaticArray<u8>(maxBytes);
  }

  save(): bool {
    const bytes = this.bytes;
    let at = 0;
    bytes[at++] = u8(FORMAT_VERSION);
    bytes[at++] = u8(CALL_ID);
    bytes[at++] = u8(this.call.length);
    for (let i = 0; i < this.call.length; i++) bytes[at++] = this.call[i];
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
    for (let i = 0; i < this.call.length; i++) this.call[i] = 0;
    for (let i = 0; i < this.numbers.length; i++) this.numbers[i].configure(this.numbers[i].initial);
  }

  private loadRecord(id: i32, at: i32, length: i32): void {
    if (id === CALL_ID && length === this.call.length) copyBytes(this.bytes, at, this.call, 0, length);
    if (length !== NUMBER_BYTES) return;
    let value = 0;
    for (let byte = 0; byte < NUMBER_BYTES; byte++) value |= i32(this.bytes[at + byte]) << (8 * byte);
    for (let i = 0; i < this.numbers.length; i++) if (this.numbers[i].id === id) this.numbers[i].configure(value);
  }
}
