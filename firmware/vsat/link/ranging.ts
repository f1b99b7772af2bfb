import { MAX_CHANNELS } from "../../../hal/satellite-radio";
import { LOOP_DOUBT_US } from "../choices";
import { Header } from "../frame";
import { FRAMES_AHEAD, Timing } from "./timing";

const MICRO_SLOTS = 128;
/** With the hub's timing this many TDMA frames old, two clocks 100 ppm apart have used up half the margin. */
const MAX_STALE_FRAMES = 2;
/** The satellite does not jump. An echo that seems to is another station's. */
const MAX_STEP_US = 1000;

/**
 * Bursts must be in their slots at the satellite. A client hears the hub's slots one downlink late, so it sends
 * early by its uplink and downlink together: the time that its own bursts take to come back.
 */
export class Ranging {
  isRanged: bool = false;
  advanceUs: i32 = 0;
  private usualUs: i32 = 0;
  private staleFrames: i32 = 0;
  private hubSlot: i32 = 0;
  private hubPreambleUs: u32 = 0;
  private readonly sentUs: StaticArray<u32> = new StaticArray<u32>(MAX_CHANNELS * MICRO_SLOTS);

  constructor(private readonly timing: Timing) {}

  get hearsHub(): bool {
    return this.staleFrames <= MAX_STALE_FRAMES;
  }

  reset(usualUs: i32): void {
    this.usualUs = usualUs;
    this.forgetRange();
    this.staleFrames = MAX_STALE_FRAMES + 1;
  }

  forgetRange(): void {
    this.isRanged = false;
    this.advanceUs = this.usualUs;
  }

  tick(): void {
    this.staleFrames = min(this.staleFrames, MAX_STALE_FRAMES) + 1;
  }

  handleHubBurst(slot: i32, preambleUs: u32): void {
    this.hubSlot = slot;
    this.hubPreambleUs = preambleUs;
    this.staleFrames = 0;
  }

  /** Whether an allocation that has just been announced could start at this slot. A hub's burst may begin late in a frame. */
  expects(slot: i32): bool {
    const frames = ((slot - this.hubSlot) & 255) / this.timing.frameSlots;
    return frames >= FRAMES_AHEAD - 1 && frames <= FRAMES_AHEAD + MAX_STALE_FRAMES;
  }

  /** When to start the preamble. */
  sendTime(channel: i32, slot: i32): u32 {
    const timing = this.timing;
    return (
      this.hubPreambleUs +
      ((slot - this.hubSlot) & 255) * timing.slotUs +
      channel * timing.channelOffsetUs -
      this.advanceUs
    );
  }

  noteSent(channel: i32, slot: i32, preambleUs: u32): void {
    this.sentUs[channel * MICRO_SLOTS + (slot % MICRO_SLOTS)] = preambleUs;
  }

  /** Returns whether it was believed. */
  handleEcho(header: Header, preambleUs: u32): bool {
    const loopUs = i32(preambleUs - this.sentUs[header.channel * MICRO_SLOTS + header.microSlot]);
    if (!header.isFirst || abs(loopUs - this.usualUs) > LOOP_DOUBT_US) return false;
    if (this.isRanged && abs(loopUs - this.advanceUs) > MAX_STEP_US) return false;
    this.advanceUs = loopUs;
    this.isRanged = true;
    return true;
  }
}
