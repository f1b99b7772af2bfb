import { ADDRESSES_AT, Dpdu, NO_TAIL, SYNC } from "./dpdu";

/** Two segments often begin alike for so many bytes. */
const ALIKE_BYTES = 8;

/** Finds D_PDUs in a stream of bits, at any alignment. */
export class Deframer {
  readonly dpdu: Dpdu = new Dpdu();
  /** The newest bit is the highest of 16. */
  private bits: i32 = 0;
  private bitCount: i32 = 0;
  /** 0 while hunting. */
  private length: i32 = 0;
  /** The next length at which there is something to check. */
  private wanted: i32 = 0;

  constructor() {
    this.dpdu.bytes[0] = u8(SYNC & 0xff);
    this.dpdu.bytes[1] = u8(SYNC >> 8);
  }

  get isHunting(): bool {
    return this.length === 0;
  }

  /** Forgets a D_PDU that has been cut short, which would swallow the start of the next transmission. */
  reset(): void {
    this.length = this.bits = 0;
  }

  /**
   * Bytes may be missing here. No CRC joins a header to its tail, so a gap of just one D_PDU near where they meet would
   * pass the next segment off as this one's.
   */
  handleGap(): void {
    const tailAt = this.length > ADDRESSES_AT ? this.dpdu.tailAt : 0;
    if (tailAt > 0 && this.length >= tailAt && this.length <= tailAt + ALIKE_BYTES) this.reset();
  }

  /** Returns whether `dpdu` has just ended. Its header is then good, though its tail may not be. */
  handleBit(bit: i32): bool {
    this.bits = (this.bits >> 1) | (bit << 15);
    if (this.length > 0) return (++this.bitCount & 7) === 0 && this.handleByte(this.bits >> 8);
    if (this.bits !== SYNC) return false;
    this.length = 2;
    this.bitCount = 0;
    this.wanted = ADDRESSES_AT;
    return false;
  }

  private handleByte(byte: i32): bool {
    const dpdu = this.dpdu;
    dpdu.bytes[this.length++] = u8(byte);
    if (this.length < this.wanted) return false;
    const isGood =
      this.length === ADDRESSES_AT ? dpdu.hasPlausibleSizes : this.length > dpdu.tailAt || dpdu.hasGoodHeader;
    if (!isGood) {
      this.length = 0;
      return false;
    }
    this.wanted = this.length === ADDRESSES_AT ? dpdu.tailAt : dpdu.length;
    if (this.length < this.wanted) return false;
    dpdu.isIntact = dpdu.tailBytes === NO_TAIL || dpdu.hasGoodTail;
    this.reset();
    return true;
  }
}
