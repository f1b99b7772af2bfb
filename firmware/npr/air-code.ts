// What goes between a frame and its symbols: the sync word (NPR 4.3) and whitening (3.4).

export const NETWORK_IDS = 16;
const SYNC_PREFIX = 0xa24b;
/** A network's byte is made of two of these. */
const NETWORK_NIBBLES: StaticArray<u8> = [0xc, 0x6, 0x9, 0x3];

export function syncWordOf(networkId: i32): i32 {
  return (SYNC_PREFIX << 8) | (i32(NETWORK_NIBBLES[networkId & 3]) << 4) | NETWORK_NIBBLES[networkId >> 2];
}

/** -1 if the 24 bits are no network's sync word. */
export function networkIdOf(syncWord: i32): i32 {
  if (syncWord >> 8 !== SYNC_PREFIX) return -1;
  for (let id = 0; id < NETWORK_IDS; id++) if (syncWordOf(id) === syncWord) return id;
  return -1;
}

export enum Whitening {
  /** What an Si4463 makes of an NPR-70's settings. */
  Si4463,
  /** What the specification names. */
  Ibm,
}

/** Both sequences obey s(n+9) = s(n) xor s(n+5); they start at different places and fill bytes from different ends. */
export class Whitener {
  /** The next bit is the lowest. */
  private state: i32 = 0;
  private kind: Whitening = Whitening.Si4463;

  reset(kind: Whitening): void {
    this.kind = kind;
    this.state = kind === Whitening.Ibm ? 0x1ff : 0x1e1;
  }

  nextByte(): i32 {
    let byte = 0;
    for (let i = 0; i < 8; i++) {
      const state = this.state;
      byte |= (state & 1) << (this.kind === Whitening.Ibm ? i : 7 - i);
      this.state = (state >> 1) | (((state ^ (state >> 5)) & 1) << 8);
    }
    return byte;
  }
}
