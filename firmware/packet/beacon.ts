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

  /** Returns false if there is no call or no text. */
  send(): bool {
    const settings = this.settings;
    const queue = this.queue;
    const path = settings.beaconPath;
    const text = settings.beaconText;
    if (!settings.call.isSet || text.length === 0) return false;
    if (!queue.begin((2 + path.count) * ADDRESS_BYTES + 2 + text.length, BEACON)) {
      this.counters.add(Counter.OwnOverrun);
      return true;
    }
    for (let i = 0; i < CALL_LETTERS; i++) queue.appendByte(DESTINATION.charCodeAt(i) << 1);
    // In a destination, the same bit marks a command.
    queue.appendByte(REPEATED | RESERVED_BITS);
    queue.appendAddress(settings.call.address, 0, path.count === 0 ? LAST_ADDRESS : 0);
    for (let i = 0; i < path.count; i++)
      queue.appendAddress(path.bytes, i * ADDRESS_BYTES, i === path.count - 1 ? LAST_ADDRESS : 0);
    queue.appendByte(UI_CONTROL);
    queue.appendByte(NO_LAYER_3);
    queue.append(text.bytes, 0, text.length);
    return true;
  }
}
