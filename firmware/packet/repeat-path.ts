// Whether a frame's path asks this station to repeat it, and the addresses that it then leaves with.

import { copyBytes } from "../../hal/copy-bytes";
import {
  ADDRESS_BYTES,
  CALL_LETTERS,
  LAST_ADDRESS,
  MAX_ADDRESSES,
  PADDING,
  REPEATED,
  RESERVED_BITS,
  SOURCE_AT,
  ssidAt,
} from "./ax25";
import { Settings } from "./settings";
import { Verdict } from "./verdicts";

const WIDE = "WIDE";
const MAX_HOPS = 7;
const FIRST_HOP_AT = 2 * ADDRESS_BYTES;

/** The n of a hop such as WIDEn or SPn, whose name has `letters` before it; or 0. */
function hopsAfter(frame: StaticArray<u8>, at: i32, letters: i32): i32 {
  const hops = (i32(frame[at + letters]) >> 1) - 0x30;
  const isLast = letters + 1 === CALL_LETTERS || i32(frame[at + letters + 1]) === PADDING;
  return hops >= 1 && hops <= MAX_HOPS && isLast ? hops : 0;
}

function wideHops(frame: StaticArray<u8>, at: i32): i32 {
  for (let i = 0; i < WIDE.length; i++) if (i32(frame[at + i]) >> 1 !== WIDE.charCodeAt(i)) return 0;
  return hopsAfter(frame, at, WIDE.length);
}

/** Whether any digipeater has repeated the frame, whose addresses run to `end`. */
export function hasBeenRepeated(frame: StaticArray<u8>, end: i32): bool {
  return end > FIRST_HOP_AT && (frame[FIRST_HOP_AT + CALL_LETTERS] & REPEATED) !== 0;
}

export class RepeatPath {
  /** These three hold once `choose` has given a verdict that is a repeat. */
  readonly addresses: StaticArray<u8> = new StaticArray<u8>(MAX_ADDRESSES * ADDRESS_BYTES);
  length: i32 = 0;
  /** The path has this station's own call, so no other can take its place. */
  namesUs: bool = false;

  constructor(private readonly settings: Settings) {}

  /** The frame's addresses run to `end`. */
  choose(frame: StaticArray<u8>, end: i32): Verdict {
    const settings = this.settings;
    let next = SOURCE_AT;
    do {
      if (settings.call.isAt(frame, next)) return Verdict.Ours;
      next += ADDRESS_BYTES;
    } while (next < end && frame[next + CALL_LETTERS] & REPEATED);
    if (next === end) return Verdict.PathSpent;
    for (let hop = next; hop < end && (hop === next || settings.preempts.isOn); hop += ADDRESS_BYTES) {
      this.namesUs = settings.call.isAt(frame, hop);
      if (!this.namesUs && !settings.aliases.has(frame, hop)) continue;
      this.rewrite(frame, next, hop, end, 0);
      return hop === next ? Verdict.Repeated : Verdict.Preempted;
    }
    return this.chooseByHops(frame, next, end);
  }

  private chooseByHops(frame: StaticArray<u8>, hop: i32, end: i32): Verdict {
    const settings = this.settings;
    const wide = wideHops(frame, hop);
    const hops = wide > 0 ? wide : this.regionalHops(frame, hop);
    // A region's own borders limit its paths.
    const limit = wide > 0 ? settings.wideHops.value : MAX_HOPS;
    const hopsLeft = ssidAt(frame, hop) - 1;
    if (hops === 0) return Verdict.NotOurs;
    if (hopsLeft < 0) return Verdict.PathSpent;
    const isOverLong = hops > limit || hopsLeft >= hops;
    if (isOverLong && (!settings.traps.isOn || limit === 0)) return Verdict.TooManyHops;
    this.rewrite(frame, hop, hop, end, isOverLong ? 0 : hopsLeft);
    return isOverLong ? Verdict.Trapped : wide > 0 ? Verdict.Repeated : Verdict.Regional;
  }

  private regionalHops(frame: StaticArray<u8>, at: i32): i32 {
    const regions = this.settings.regions;
    for (let start = 0; start < regions.count * ADDRESS_BYTES; start += ADDRESS_BYTES) {
      let letters = 0;
      while (letters < CALL_LETTERS - 1 && regions.bytes[start + letters] === frame[at + letters]) letters++;
      const hops = i32(regions.bytes[start + letters]) === PADDING ? hopsAfter(frame, at, letters) : 0;
      if (hops > 0) return hops;
    }
    return 0;
  }

  /**
   * This station's call takes the place of `hop`; or goes before it, if it has hops left and the path has room.
   * The unused hops from `next` up to it go, so that the path tells the way that the frame really took.
   */
  private rewrite(frame: StaticArray<u8>, next: i32, hop: i32, end: i32, hopsLeft: i32): void {
    const call = this.settings.call.address;
    this.length = 0;
    this.append(frame, 0, next);
    if (hopsLeft === 0 || end < this.addresses.length) this.appendHop(call, 0, REPEATED | (ssidAt(call, 0) << 1));
    if (hopsLeft > 0) this.appendHop(frame, hop, hopsLeft << 1);
    this.append(frame, hop + ADDRESS_BYTES, end);
    this.addresses[this.length - 1] |= u8(LAST_ADDRESS);
  }

  private appendHop(bytes: StaticArray<u8>, at: i32, lastByte: i32): void {
    this.append(bytes, at, at + CALL_LETTERS);
    this.addresses[this.length++] = u8(RESERVED_BITS | lastByte);
  }

  private append(bytes: StaticArray<u8>, start: i32, end: i32): void {
    copyBytes(bytes, start, this.addresses, this.length, end - start);
    this.length += end - start;
  }
}
