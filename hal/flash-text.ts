import { readText } from "./env";

/** What a string is on a chip: see flash-tools/flash-text.ts. Firmware may use no more of a string than this has. */
@global
@final
@unmanaged
export class FlashText {
  get length(): i32 {
    return changetype<u32>(this) >>> 16;
  }

  charCodeAt(index: i32): i32 {
    return u32(index) < u32(this.length) ? readText((changetype<u32>(this) & 0xffff) + index) : -1;
  }
}
