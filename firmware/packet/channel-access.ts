import { BLOCK_MS } from "../../hal/audio";
import { Random } from "../dsp/random";
import { Settings } from "./settings";

/** p-persistent CSMA as the KISS paper describes it: on a clear channel, one draw in each slot. */
export class ChannelAccess {
  private waitMs: i32 = 0;

  constructor(
    private readonly settings: Settings,
    private readonly random: Random,
  ) {}

  /** Call once a block while there is something to send. */
  maySend(carrier: bool, hasRepeat: bool): bool {
    const settings = this.settings;
    if (settings.fullDuplex.isOn) return true;
    this.waitMs = max(0, this.waitMs - BLOCK_MS);
    // Digipeaters that hear the same frame all key at once, so that their copies take the air time of one.
    if (hasRepeat && !settings.repeatsWait.isOn) return !carrier;
    if (carrier || this.waitMs > 0) return false;
    if (this.random.nextByte() <= settings.persistence.value) return true;
    this.waitMs = settings.slotTimeMs.value;
    return false;
  }
}
