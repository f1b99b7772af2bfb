import { MAX_PACKET_SETTINGS_BYTES, SettingsStore } from "./board";
import { copyBytes } from "./copy-bytes";

/** For boards with no flash driver: what is saved lasts until the board stops. */
export class RamSettings implements SettingsStore {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(MAX_PACKET_SETTINGS_BYTES);
  length: i32 = 0;

  load(bytes: StaticArray<u8>): i32 {
    const length = min(this.length, bytes.length);
    copyBytes(this.bytes, 0, bytes, 0, length);
    return length;
  }

  save(bytes: StaticArray<u8>, length: i32): bool {
    copyBytes(bytes, 0, this.bytes, 0, length);
    this.length = length;
    return true;
  }
}
