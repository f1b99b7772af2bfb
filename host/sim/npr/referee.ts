import type { AirObserver, Arrival, Transmission } from "../../device/virtual/npr-air.js";
import { NprCodec, type Timing } from "../../wire/npr/codec.js";
import { parseNprFrame, type SlotFields, tdmaFields } from "../../wire/npr/frame-fields.js";
import { DISCOVERY_ID, MAX_CLIENTS, type Modulation } from "../../wire/npr/options.js";

// NPR annex 1, with the 15 shared and 2 slow microslots of an NPR-70.
const MARGIN_US = 300;
const TURNAROUND_US = MARGIN_US + 1300 + 2000;
const SHARED_MICROSLOTS = 15;
const SLOW_PERIOD = 4;
/** A client that has heard nothing for this long may call at any time. */
const SILENCE_US = 4e6;

interface Window {
  startUs: number;
  endUs: number;
}

/**
 * Watches the master's antenna. It works out where each slot lies from the order and sizes in the allocation,
 * never from the offsets, so a wrong timing advance shows. A slot owns half of the margin on each side.
 */
export class NprReferee implements AirObserver {
  bursts = 0;
  framesOutsideSlot = 0;
  collisions = 0;
  discoveryCollisions = 0;
  /** How far a burst has started from the start of its slot. */
  worstStartUs = 0;
  private readonly codec = new NprCodec();
  private readonly timing: Timing;
  /** By client ID, for the current TDMA frame. */
  private windows = new Map<number, Window>();
  private masterWindow: Window = { startUs: Number.NEGATIVE_INFINITY, endUs: 0 };
  /** The calls that were made with no master to give them a slot. */
  private readonly unscheduled = new WeakSet<Transmission>();
  private readonly discoveries = new WeakSet<Transmission>();
  private lastSilenceEndUs = 0;
  private slots: SlotFields[] = [];
  private counter = 0;
  private isAnnounced = false;
  private nextFrameUs = 0;

  constructor(
    modulation: Modulation,
    private readonly masterClockRate: number,
  ) {
    this.timing = this.codec.timing(modulation);
  }

  onTransmission(sender: number, { bytes }: Transmission, atMaster: Transmission): void {
    const { top } = tdmaFields(bytes[1]);
    const id = bytes[2] & 0x7f;
    if (sender === 0 && top) this.beginFrame(bytes, atMaster.startUs);
    // Clients may use the last allocation again when the master falls silent.
    if (atMaster.startUs > this.nextFrameUs && this.isAnnounced) this.placeSlots(this.nextFrameUs, false);
    const window = sender === 0 ? this.masterWindow : this.windows.get(id);
    const fits =
      window && atMaster.startUs > window.startUs - MARGIN_US / 2 && atMaster.endUs < window.endUs + MARGIN_US / 2;
    if (top) this.bursts++;
    if (sender > 0 && id === DISCOVERY_ID) {
      this.discoveries.add(atMaster);
      if (!fits && this.masterWasSilent(atMaster.startUs)) this.unscheduled.add(atMaster);
      else if (!fits) this.framesOutsideSlot++;
    } else if (!fits) {
      this.framesOutsideSlot++;
    } else if (top) {
      this.noteStart(atMaster.startUs - window.startUs);
    }
  }

  onCollision(one: Arrival, other: Arrival): void {
    const both = [one, other];
    if (both.every((frame) => this.discoveries.has(frame)) || both.some((frame) => this.unscheduled.has(frame)))
      this.discoveryCollisions++;
    else this.collisions++;
  }

  /** A call may have been under way just as the master came back. */
  private masterWasSilent(nowUs: number): boolean {
    return nowUs - this.masterWindow.startUs > SILENCE_US || nowUs - this.lastSilenceEndUs < this.timing.frameUs;
  }

  private noteStart(errorUs: number): void {
    this.worstStartUs = Math.max(this.worstStartUs, Math.abs(errorUs));
  }

  private beginFrame(bytes: Buffer, startUs: number): void {
    const { slots = [], counter = 0 } = parseNprFrame(this.codec, bytes);
    if (startUs - this.masterWindow.startUs > SILENCE_US) this.lastSilenceEndUs = startUs;
    else if (Math.abs(startUs - this.nextFrameUs) < this.timing.microslotUs) this.noteStart(startUs - this.nextFrameUs);
    this.slots = slots;
    this.counter = counter;
    this.placeSlots(startUs, true);
  }

  private placeSlots(startUs: number, isAnnounced: boolean): void {
    const { frameUs, microslotUs, reducedSlotUs } = this.timing;
    const { slots } = this;
    const counter = this.counter + (isAnnounced ? 0 : 1);
    const pitchUs = microslotUs + MARGIN_US;
    const at = (offsetUs: number): number => startUs + offsetUs / this.masterClockRate;
    const windowAt = (position: number, { microslots }: SlotFields): Window => {
      const offsetUs = reducedSlotUs + TURNAROUND_US + position * pitchUs;
      return { startUs: at(offsetUs), endUs: at(offsetUs + microslots * pitchUs - MARGIN_US) };
    };
    this.isAnnounced = isAnnounced;
    this.nextFrameUs = at(frameUs);
    let position = slots.reduce(
      (left, { period, microslots }) => left - (period === 1 ? microslots : 0),
      SHARED_MICROSLOTS,
    );
    if (isAnnounced) this.masterWindow = { startUs, endUs: at(reducedSlotUs + position * pitchUs) };
    this.windows = new Map();
    for (const slot of slots) {
      const slowIndex = Math.min(slot.client, MAX_CLIENTS);
      if (slot.period === 1) {
        this.windows.set(slot.client, windowAt(position, slot));
        position += slot.microslots;
      } else if (counter % SLOW_PERIOD === slowIndex % SLOW_PERIOD) {
        this.windows.set(slot.client, windowAt(SHARED_MICROSLOTS + Math.floor(slowIndex / SLOW_PERIOD), slot));
      }
    }
  }
}
