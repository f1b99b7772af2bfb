export enum ChipClock {
  System,
  Usb,
  Adc,
}

export enum Storage {
  Empty,
  Saved,
  /** One copy of the settings fails its check. */
  Damaged,
  /** The image reaches the place where they would go. */
  NoRoom,
  Unwritable,
}

/** What the self-test can learn of a chip. */
export interface Vitals {
  nominalKhz(clock: ChipClock): i32;
  /** Counted against the crystal, which takes about a millisecond. */
  measureKhz(clock: ChipClock): i32;
  /** Of the last USB frame whose start was seen, modulo 2048; and when that was. */
  usbFrame(): i32;
  usbFrameUs(): u32;
  imageBytes(): i32;
  /** The image's checksum up to `to`, given that up to `from`, from the flash as it is now. */
  sumImage(sum: u32, from: i32, to: i32): u32;
  flashBytes(): i32;
  /** Writes to a spare sector, and leaves the settings alone. */
  tryStorage(): Storage;
  stackBytes(): i32;
  /** The most since the start. */
  usedStackBytes(): i32;
}
