import { MAX_SETTINGS_BYTES, SettingsStore } from "./board";

/** For boards with no flash driver: what is saved lasts until the board stops. */
export class RamSettings implements SettingsStore {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(MAX_SETTINGS_BYTES);
  length: i32 = 0;

  load(bytes: StaticArray<u8>): i32 {
    for (let i = 0; i < this.length; i++) bytes[i] = this.bytes[i];
    return this.length;
  }

  save(bytes: StaticArray<u8>, length: i32): bool {
    for (let i = 0; i < length; i++) this.bytes[i] = bytes[i];
    this.length = length;
    return true;
  }
}
