import { SLOT_MARGIN_US } from "../choices";
import { RAMP_US } from "../frame";

/** Our hub's, and the default of 4.4.6. */
export const FRAME_SLOTS = 16;
/** With more, the 8-bit slot counter could not tell which frame an allocation is for. */
export const MAX_FRAME_SLOTS = 64;
/** An allocation is announced this many TDMA frames before its own (2.6). */
export const FRAMES_AHEAD = 2;
export const DISCOVERY_FRAMES = 8;
const SLOT_US = 23800;
const CHANNEL_OFFSET_US = 170;
/** What a station needs between its bursts on two channels. */
const SWITCH_US = 90;

/** Where bursts lie among the slots (2.3, 2.8). A client takes these from the hub. */
export class Timing {
  frameSlots: i32 = FRAME_SLOTS;
  slotUs: i32 = SLOT_US;
  marginUs: i32 = SLOT_MARGIN_US;
  channelOffsetUs: i32 = CHANNEL_OFFSET_US;

  get frameUs(): i32 {
    return this.frameSlots * this.slotUs;
  }

  /** The first slot of the frame that is announced in the one that starts at `slot`. */
  announcedAt(slot: i32): i32 {
    return (slot + FRAMES_AHEAD * this.frameSlots) & 255;
  }

  /** With many channels the margin grows, or a station's slot on the last would run into its next on the first. */
  reset(channels: i32): void {
    this.frameSlots = FRAME_SLOTS;
    this.slotUs = SLOT_US;
    this.channelOffsetUs = CHANNEL_OFFSET_US;
    this.marginUs = max(SLOT_MARGIN_US, (channels - 1) * CHANNEL_OFFSET_US + SWITCH_US);
  }

  /** From the start of a slot to its burst's preamble. */
  leadUs(channel: i32): i32 {
    return channel * this.channelOffsetUs + this.marginUs / 2 + RAMP_US;
  }

  /** For the frames of a burst. */
  symbolsIn(slots: i32, symbolsPerMs: i32): i32 {
    return ((slots * this.slotUs - this.marginUs - 2 * RAMP_US) * symbolsPerMs) / 1000;
  }
}
