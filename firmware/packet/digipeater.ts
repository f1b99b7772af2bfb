import { Counters } from "../console/counters";
import { Writer } from "../console/writer";
import {
  ADDRESS_BYTES,
  addressFieldLength,
  CALL_LETTERS,
  isUnnumberedInformation,
  LAST_ADDRESS,
  MAX_ADDRESSES,
  REPEATED,
  RESERVED_BITS,
  SOURCE_AT,
  ssidAt,
} from "./ax25";
import { writeAddress } from "./callsign";
import { Counter } from "./counters";
import { MAX_FRAME_BYTES } from "./frame";
import { DIGIPEATER, SendQueue } from "./send-queue";
import { Settings } from "./settings";

enum Verdict {
  Repeated,
  Off,
  NoCall,
  NotAx25,
  PathSpent,
  NotOurs,
  Ours,
  TooManyHops,
  Duplicate,
  Repaired,
  NoRoom,
}

const VERDICTS: StaticArray<string> = [
  "repeated",
  "digipeat is off",
  "no call is set",
  "not AX.25",
  "no hop is left",
  "the next hop is another's",
  "it has been here",
  "more hops than wide_hops",
  "a duplicate",
  "it needed repair",
  "no room",
];
const WIDE = "WIDE";
const DIGIT_AT = 4;
const PADDING = 0x40;
/** As APRS digipeaters have it. */
const DUPLICATE_SECONDS: u32 = 30;
const REMEMBERED = 16;
const LOGGED = 8;
/** A frame's source, then the verdict. */
const LOG_BYTES = ADDRESS_BYTES + 1;

/** Repeats frames whose next hop is this station's call, one of its aliases, or WIDEn-N. */
export class Digipeater {
  /** Of UI frames: a hash of each, then when it was repeated. */
  private readonly recent: StaticArray<u32> = new StaticArray<u32>(2 * REMEMBERED);
  private repeats: u32 = 0;
  private readonly log: StaticArray<u8> = new StaticArray<u8>(LOGGED * LOG_BYTES);
  private logged: u32 = 0;

  constructor(
    private readonly settings: Settings,
    private readonly queue: SendQueue,
    private readonly counters: Counters,
  ) {}

  handleFrame(frame: StaticArray<u8>, length: i32, wasRepaired: bool, seconds: u32): void {
    const end = addressFieldLength(frame, length);
    const verdict = end === 0 ? Verdict.NotAx25 : this.consider(frame, end, length, wasRepaired, seconds);
    const at = (this.logged++ % LOGGED) * LOG_BYTES;
    for (let i = 0; i < ADDRESS_BYTES; i++)
      this.log[at + i] = end === 0 ? u8(PADDING * i32(i < CALL_LETTERS)) : frame[SOURCE_AT + i];
    this.log[at + ADDRESS_BYTES] = u8(verdict);
    if (verdict === Verdict.Repeated) this.counters.add(Counter.Digipeated);
    if (verdict === Verdict.NoRoom) this.counters.add(Counter.OwnOverrun);
  }

  /** The last frames heard, oldest first. */
  write(out: Writer): void {
    if (this.logged === 0) out.line("nothing heard");
    for (let n = this.logged - min(this.logged, LOGGED); n !== this.logged; n++) {
      const at = (n % LOGGED) * LOG_BYTES;
      writeAddress(out, this.log, at)
        .text(": ")
        .line(VERDICTS[this.log[at + ADDRESS_BYTES]]);
    }
  }

  private consider(frame: StaticArray<u8>, end: i32, length: i32, wasRepaired: bool, seconds: u32): Verdict {
    const settings = this.settings;
    if (!settings.digipeats.isOn) return Verdict.Off;
    if (!settings.call.isSet) return Verdict.NoCall;
    let hop = SOURCE_AT;
    do {
      if (settings.call.isAt(frame, hop)) return Verdict.Ours;
      hop += ADDRESS_BYTES;
    } while (hop < end && frame[hop + CALL_LETTERS] & REPEATED);
    if (hop === end) return Verdict.PathSpent;
    const isNamed = settings.call.isAt(frame, hop) || settings.aliases.has(frame, hop);
    const hops = isNamed ? 1 : wideHops(frame, hop);
    if (hops === 0) return Verdict.NotOurs;
    const hopsLeft = isNamed ? 0 : ssidAt(frame, hop) - 1;
    if (hopsLeft < 0) return Verdict.PathSpent;
    if (!isNamed && (hops > settings.wideHops.value || hopsLeft >= hops)) return Verdict.TooManyHops;
    // A repair can be wrong, and repeating it would give it a good FCS everywhere.
    if (wasRepaired) return Verdict.Repaired;
    // A connection's frames are meant to come again.
    const isUi = isUnnumberedInformation(frame[end]);
    const hash = isUi ? hashOf(frame, end, length) : 0;
    if (isUi && this.hasRepeated(hash, seconds)) return Verdict.Duplicate;
    if (!this.repeat(frame, hop, end, length, hopsLeft)) return Verdict.NoRoom;
    if (isUi) this.remember(hash, seconds);
    return Verdict.Repeated;
  }

  /** This station's call takes the hop's place; or goes before it, if it has hops left and the path has room. */
  private repeat(frame: StaticArray<u8>, hop: i32, end: i32, length: i32, hopsLeft: i32): bool {
    const addsCall = hopsLeft === 0 || end < MAX_ADDRESSES * ADDRESS_BYTES;
    const newLength = length + (addsCall && hopsLeft > 0 ? ADDRESS_BYTES : 0);
    const last = i32(frame[hop + CALL_LETTERS]) & LAST_ADDRESS;
    const queue = this.queue;
    if (newLength > MAX_FRAME_BYTES || !queue.begin(newLength, DIGIPEATER)) return false;
    queue.append(frame, 0, hop);
    if (addsCall) queue.appendAddress(this.settings.call.address, 0, REPEATED | (hopsLeft === 0 ? last : 0));
    if (hopsLeft > 0) {
      queue.append(frame, hop, hop + CALL_LETTERS);
      queue.appendByte(RESERVED_BITS | (hopsLeft << 1) | last);
    }
    queue.append(frame, hop + ADDRESS_BYTES, length);
    return true;
  }

  private hasRepeated(hash: u32, seconds: u32): bool {
    for (let i: u32 = 0; i < min(this.repeats, REMEMBERED); i++) {
      if (this.recent[2 * i] === hash && seconds - this.recent[2 * i + 1] <= DUPLICATE_SECONDS) return true;
    }
    return false;
  }

  private remember(hash: u32, seconds: u32): void {
    const at = 2 * (this.repeats++ % REMEMBERED);
    this.recent[at] = hash;
    this.recent[at + 1] = seconds;
  }
}

/** The n of WIDEn, or 0. */
function wideHops(frame: StaticArray<u8>, at: i32): i32 {
  for (let i = 0; i < WIDE.length; i++) if (i32(frame[at + i]) >> 1 !== WIDE.charCodeAt(i)) return 0;
  const hops = (i32(frame[at + DIGIT_AT]) >> 1) - 0x30;
  return hops >= 1 && hops <= 7 && i32(frame[at + DIGIT_AT + 1]) === PADDING ? hops : 0;
}

/** FNV-1a, of what stays the same on every path. Some digipeaters trim line ends and spaces. */
function hashOf(frame: StaticArray<u8>, end: i32, length: i32): u32 {
  let last = length;
  while (last > end + 1 && frame[last - 1] <= 0x20) last--;
  let hash: u32 = 0x811c9dc5 ^ ssidAt(frame, SOURCE_AT) ^ (ssidAt(frame, 0) << 4);
  for (let i = 0; i < CALL_LETTERS; i++) hash = (((hash ^ frame[i]) * 0x01000193) ^ frame[SOURCE_AT + i]) * 0x01000193;
  for (let i = end + 1; i < last; i++) hash = (hash ^ unchecked(frame[i])) * 0x01000193;
  return hash;
}
