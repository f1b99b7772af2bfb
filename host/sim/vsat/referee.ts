// Judges every frame at the satellite, against the slots as the hub announced them.

import { parseVsatFrame, type VsatFields } from "../../wire/vsat/frame-fields.js";
import { HUB_ID, MAX_VSAT_CHANNELS, RAMP_US, UNCONNECTED_ID } from "../../wire/vsat/options.js";
import type { Passage } from "./network.js";

const [SLOT_US, FRAME_SLOTS, SLOT_COUNT, CHANNEL_OFFSET_US] = [23_800, 16, 256, 170];
const NOBODY = -1;

export const shareOfTime = ({ slots, ipUs }: Use): number => ipUs / (slots * SLOT_US);

interface Use {
  slots: number;
  /** Those that carried IPv4 for at least half of their time. */
  filled: number;
  ipUs: number;
}

export class VsatReferee {
  bursts = 0;
  collisions = 0;
  discoveryCollisions = 0;
  framesOutsideSlot = 0;
  /** The nearest that a client's burst came to the edge of its allocation. */
  leastMarginUs = Number.POSITIVE_INFINITY;
  hub: Use = { slots: 0, filled: 0, ipUs: 0 };
  /** Every slot that is neither the hub's nor for discovery, whether or not it was given out. */
  clients: Use = { slots: 0, filled: 0, ipUs: 0 };
  /** Each channel's symbols a second. */
  readonly symbolRates: number[] = [];
  private readonly owners = Array.from({ length: MAX_VSAT_CHANNELS }, () => new Int16Array(SLOT_COUNT).fill(NOBODY));
  private readonly ipUs = Array.from({ length: MAX_VSAT_CHANNELS }, () => new Float64Array(SLOT_COUNT));
  private marginUs = 600;
  private framesInRow = 0;
  private anchor = { slot: 0, preambleUs: 0 };

  startCounting(): void {
    [this.hub, this.clients] = [0, 1].map(() => ({ slots: 0, filled: 0, ipUs: 0 }));
  }

  judge(passage: Passage): void {
    const fields = parseVsatFrame(passage.bytes);
    const { sender, top, slotCounter = 0, allocations = [], messages = [] } = fields;
    if (top) this.bursts++;
    if (sender === HUB_ID && top) this.beginFrame(slotCounter, passage.startUs);
    for (const { station, channel, firstSlot, slots } of allocations)
      this.owners[channel].fill(station, firstSlot, firstSlot + slots);
    for (const { name, channel, symbolRate, marginUs } of messages) {
      if (name === "channel") this.symbolRates[Number(channel)] = Number(symbolRate);
      if (name === "timing") this.marginUs = Number(marginUs);
    }
    if (passage.hasCollided) this[sender === UNCONNECTED_ID ? "discoveryCollisions" : "collisions"]++;
    this.place(passage, fields);
  }

  private beginFrame(slot: number, preambleUs: number): void {
    const followsLast = Math.abs(preambleUs - this.anchor.preambleUs - FRAME_SLOTS * SLOT_US) < SLOT_US;
    this.framesInRow = followsLast ? this.framesInRow + 1 : 0;
    this.anchor = { slot, preambleUs };
    const past = (slot + SLOT_COUNT - 2 * FRAME_SLOTS) % SLOT_COUNT;
    for (const channel of this.symbolRates.keys()) {
      for (let at = past; at < past + FRAME_SLOTS; at++) {
        const [owner, ipUs] = [this.owners[channel][at], this.ipUs[channel][at]];
        if (owner === UNCONNECTED_ID) continue;
        const use = owner === HUB_ID ? this.hub : this.clients;
        use.slots++;
        use.filled += Number(ipUs >= SLOT_US / 2);
        use.ipUs += ipUs;
      }
    }
    const announced = (slot + 2 * FRAME_SLOTS) % SLOT_COUNT;
    for (const row of this.owners) row.fill(NOBODY, announced, announced + FRAME_SLOTS);
    for (const row of this.ipUs) row.fill(0, announced, announced + FRAME_SLOTS);
  }

  private place({ startUs, endUs }: Passage, { sender, channel, protocol }: VsatFields): void {
    const originUs = this.anchor.preambleUs - RAMP_US - this.marginUs / 2 + channel * CHANNEL_OFFSET_US;
    const [fromUs, toUs] = [startUs - originUs, endUs - originUs];
    const [first, last] = [fromUs - RAMP_US, toUs + RAMP_US].map((us) => Math.floor(us / SLOT_US));
    const cellOf = (slot: number): number => (this.anchor.slot + slot) & (SLOT_COUNT - 1);
    let isInside = true;
    for (let slot = first; slot <= last; slot++) {
      const owner = this.owners[channel][cellOf(slot)];
      // A hub that has just started could not announce its own first frames.
      isInside &&= owner === sender || (sender === HUB_ID && channel === 0 && this.framesInRow < 2);
      const withinUs = Math.min(toUs, (slot + 1) * SLOT_US) - Math.max(fromUs, slot * SLOT_US);
      if (protocol === "ipv4") this.ipUs[channel][cellOf(slot)] += Math.max(0, withinUs);
    }
    if (!isInside) this.framesOutsideSlot++;
    if (sender === HUB_ID || sender === UNCONNECTED_ID) return;
    if (this.owners[channel][cellOf(first - 1)] !== sender)
      this.leastMarginUs = Math.min(this.leastMarginUs, fromUs - RAMP_US - first * SLOT_US);
    if (this.owners[channel][cellOf(last + 1)] !== sender)
      this.leastMarginUs = Math.min(this.leastMarginUs, (last + 1) * SLOT_US - toUs - RAMP_US);
  }
}
