import { BLOCK_MS } from "../../hal/audio";
import { Counters } from "../console/counters";
import { addressFieldLength, CALL_LETTERS, isUnnumberedInformation, SOURCE_AT, ssidAt } from "./ax25";
import { Counter } from "./counters";
import { MAX_FRAME_BYTES } from "./frame";
import { HeldFrames } from "./held-frames";
import { FNV_BASIS, FNV_PRIME, Recent } from "./recent";
import { RepeatFilter } from "./repeat-filter";
import { hasBeenRepeated, RepeatPath } from "./repeat-path";
import { DIGIPEATER, SendQueue } from "./send-queue";
import { Settings } from "./settings";
import { isRepeat, Verdict, VerdictLog } from "./verdicts";

/** Its time is in blocks of audio. */
const SECOND: u32 = 1000 / BLOCK_MS;
/** As APRS digipeaters have it. */
const DUPLICATE_TIME = 30 * SECOND;

/** Repeats frames whose path asks for this station, by its call, an alias, WIDEn-N or a region's prefix. */
export class Digipeater {
  readonly log: VerdictLog = new VerdictLog();
  private now: u32 = 0;
  // These three know only UI frames: a connection's frames are meant to come again.
  private readonly repeated: Recent = new Recent(32, DUPLICATE_TIME);
  private readonly sentFromHere: Recent = new Recent(16, DUPLICATE_TIME);
  private readonly senders: Recent = new Recent(64, 60 * SECOND);
  private readonly path!: RepeatPath;
  private readonly filter!: RepeatFilter;
  private readonly held!: HeldFrames;

  constructor(
    private readonly settings: Settings,
    private readonly queue: SendQueue,
    private readonly counters: Counters,
  ) {
    this.path = new RepeatPath(settings);
    this.filter = new RepeatFilter(settings);
    this.held = new HeldFrames(this.log);
  }

  /** Call once a block. Nothing held is let go during a carrier, which may be another's repeat of it. */
  @inline tick(carrier: bool): void {
    this.now++;
    if (!this.held.isEmpty && !carrier)
      this.count(this.held.release(this.now, this.settings.viscousSeconds.value * SECOND, this.queue));
  }

  /** A client's frame has another call than the station's, and must not be repeated when a neighbour sends it back. */
  noteSent(frame: StaticArray<u8>, length: i32): void {
    const end = this.settings.digipeats.isOn ? addressFieldLength(frame, length) : 0;
    if (end > 0 && isUnnumberedInformation(frame[end])) this.sentFromHere.add(hashOf(frame, end, length), this.now);
  }

  handleFrame(frame: StaticArray<u8>, length: i32, wasRepaired: bool): void {
    const end = addressFieldLength(frame, length);
    const verdict = end === 0 ? Verdict.NotAx25 : this.consider(frame, end, length, wasRepaired);
    this.log.add(frame, verdict);
    this.count(verdict);
  }

  private count(verdict: Verdict): void {
    if (isRepeat(verdict)) this.counters.add(Counter.Digipeated);
    if (verdict === Verdict.NoRoom) this.counters.add(Counter.OwnOverrun);
  }

  private consider(frame: StaticArray<u8>, end: i32, length: i32, wasRepaired: bool): Verdict {
    if (!this.settings.digipeats.isOn) return Verdict.Off;
    if (!this.settings.call.isSet) return Verdict.NoCall;
    const isUi = isUnnumberedInformation(frame[end]);
    if (isUi && !this.held.isEmpty && hasBeenRepeated(frame, end)) this.held.cancel(hashOf(frame, end, length));
    const wanted = this.path.choose(frame, end);
    if (!isRepeat(wanted)) return wanted;
    // A repair can be wrong, and repeating it would give it a good FCS everywhere.
    if (wasRepaired) return Verdict.Repaired;
    const allowed = this.filter.judge(frame, end, length);
    if (!isRepeat(allowed)) return allowed;
    const outcome = isUi ? this.repeatUi(frame, end, length) : this.repeat(frame, end, length);
    return isRepeat(outcome) ? wanted : outcome;
  }

  private repeatUi(frame: StaticArray<u8>, end: i32, length: i32): Verdict {
    const settings = this.settings;
    const now = this.now;
    const namesUs = this.path.namesUs;
    const hash = hashOf(frame, end, length);
    const sender = this.filter.senderHash;
    if (this.repeated.count(hash, now) > 0) return Verdict.Duplicate;
    if (!namesUs && this.sentFromHere.count(hash, now) > 0) return Verdict.SentFromHere;
    if (settings.directOnly.isOn && hasBeenRepeated(frame, end)) return Verdict.NotDirect;
    if (settings.repeatsAMinute.isOn && this.senders.count(sender, now) >= settings.repeatsAMinute.value)
      return Verdict.TooOften;
    let outcome = Verdict.Held;
    if (namesUs || !settings.viscousSeconds.isOn) outcome = this.repeat(frame, end, length);
    else if (!this.held.hold(this.path, frame, end, length, hash, now)) outcome = Verdict.NoRoom;
    if (outcome === Verdict.NoRoom) return outcome;
    this.repeated.add(hash, now);
    this.senders.add(sender, now);
    return outcome;
  }

  private repeat(frame: StaticArray<u8>, end: i32, length: i32): Verdict {
    const total = this.path.length + length - end;
    if (total > MAX_FRAME_BYTES || !this.queue.begin(total, DIGIPEATER)) return Verdict.NoRoom;
    this.queue.append(this.path.addresses, 0, this.path.length);
    this.queue.append(frame, end, length);
    return Verdict.Repeated;
  }
}

/** FNV-1a, of what stays the same on every path. Some digipeaters trim line ends and spaces. */
function hashOf(frame: StaticArray<u8>, end: i32, length: i32): u32 {
  let last = length;
  while (last > end + 1 && frame[last - 1] <= 0x20) last--;
  let hash: u32 = FNV_BASIS ^ ssidAt(frame, SOURCE_AT) ^ (ssidAt(frame, 0) << 4);
  for (let i = 0; i < CALL_LETTERS; i++) hash = (((hash ^ frame[i]) * FNV_PRIME) ^ frame[SOURCE_AT + i]) * FNV_PRIME;
  for (let i = end + 1; i < last; i++) hash = (hash ^ unchecked(frame[i])) * FNV_PRIME;
  return hash;
}
