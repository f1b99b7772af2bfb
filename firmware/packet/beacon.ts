import { Counters } from "../console/counters";
import { Random } from "../dsp/random";
import { ADDRESS_BYTES, CALL_LETTERS, LAST_ADDRESS, NO_LAYER_3, REPEATED, RESERVED_BITS, UI_CONTROL } from "./ax25";
import { Counter } from "./counters";
import { BEACON, SendQueue } from "./send-queue";
import { Settings } from "./settings";

/** APZ is APRS's prefix for software that has no name of its own yet. */
const DESTINATION = "APZFER";
/** After a start, the first comes within this much more. */
const FIRST_SECONDS = 10;
/** As in "!4903.50N/07201.75W#". */
const POSITION_BYTES = 20;
const DOT = 0x2e;

/** A UI frame at intervals, a little uneven so that two stations do not stay in step. */
export class Beacon {
  private dueSeconds: u32 = 0;
  private minutes: i32 = 0;

  constructor(
    private readonly settings: Settings,
    private readonly queue: SendQueue,
    private readonly counters: Counters,
    private readonly random: Random,
  ) {}

  poll(seconds: u32): void {
    const minutes = this.settings.beaconMinutes.value;
    if (minutes !== this.minutes) this.dueSeconds = seconds + FIRST_SECONDS + (this.random.nextByte() % FIRST_SECONDS);
    this.minutes = minutes;
    if (minutes === 0 || i32(seconds - this.dueSeconds) < 0) return;
    this.dueSeconds = seconds + 60 * minutes + (this.random.nextByte() % FIRST_SECONDS);
    this.send();
  }

  /** Sends the position and the text, each if it is set. Returns false if there is neither, or no call. */
  send(): bool {
    const settings = this.settings;
    const hasPosition = settings.latitude.isSet && settings.longitude.isSet;
    const textLength = settings.beaconText.length;
    if (!settings.call.isSet || (!hasPosition && textLength === 0)) return false;
    if (hasPosition) this.sendPosition();
    if (textLength > 0 && this.begin(textLength)) this.queue.append(settings.beaconText.bytes, 0, textLength);
    return true;
  }

  /** APRS 1.0.1 chapter 8: a plain position with no time. */
  private sendPosition(): void {
    const settings = this.settings;
    const queue = this.queue;
    const commentLength = settings.comment.length;
    if (!this.begin(POSITION_BYTES + commentLength)) return;
    queue.appendByte("!=".charCodeAt(settings.messaging.value));
    this.appendAngle(settings.latitude.value, 10, "NS");
    queue.appendByte(settings.symbol.value >> 8);
    this.appendAngle(settings.longitude.value, 100, "EW");
    queue.appendByte(settings.symbol.value);
    queue.append(settings.comment.bytes, 0, commentLength);
  }

  private appendAngle(millionths: i32, firstPlace: i32, sides: string): void {
    const hundredthsOfMinutes = (6 * abs(millionths) + 500) / 1000;
    this.appendDigits(hundredthsOfMinutes / 6000, firstPlace);
    this.appendDigits((hundredthsOfMinutes / 100) % 60, 10);
    this.queue.appendByte(DOT);
    this.appendDigits(hundredthsOfMinutes, 10);
    this.queue.appendByte(sides.charCodeAt(i32(millionths < 0)));
  }

  private appendDigits(value: i32, firstPlace: i32): void {
    for (let place = firstPlace; place > 0; place /= 10) this.queue.appendByte(0x30 + ((value / place) % 10));
  }

  /** Queues all but the information. Returns false if there is no room. */
  private begin(infoLength: i32): bool {
    const queue = this.queue;
    const path = this.settings.beaconPath;
    if (!queue.begin((2 + path.count) * ADDRESS_BYTES + 2 + infoLength, BEACON)) {
      this.counters.add(Counter.OwnOverrun);
      return false;
    }
    for (let i = 0; i < CALL_LETTERS; i++) queue.appendByte(DESTINATION.charCodeAt(i) << 1);
    // In a destination, the same bit marks a command.
    queue.appendByte(REPEATED | RESERVED_BITS);
    queue.appendAddress(this.settings.call.address, 0, path.count === 0 ? LAST_ADDRESS : 0);
    for (let i = 0; i < path.count; i++)
      queue.appendAddress(path.bytes, i * ADDRESS_BYTES, i === path.count - 1 ? LAST_ADDRESS : 0);
    queue.appendByte(UI_CONTROL);
    queue.appendByte(NO_LAYER_3);
    return true;
  }
}
