// The hub's sharing of one TDMA frame (2.5, 2.7, 2.9).

import { MAX_CHANNELS } from "../../../hal/satellite-radio";
import { CAN_QPSK, HUB_SHARE_PERCENT, MAX_CLIENTS, MAX_DATA_BYTES } from "../choices";
import { CONTENT_AT, END_MARK_BYTES, frameSymbols, HEADER_BYTES, HUB_ID, UNCONNECTED_ID } from "../frame";
import { RENEWAL_BYTES, renewalsPerFrame } from "./admission";
import { ALLOCATION_BYTES, Allocation } from "./allocation";
import { Link, NEED_BYTES } from "./link";
import { Peer, REMEMBERED_FRAMES } from "./peers";
import { SEGMENT_HEADER_BYTES } from "./segments";
import { DISCOVERY_FRAMES, FRAME_SLOTS } from "./timing";

/** With more need than this a client is fast; otherwise it has a slot in so many frames. */
export const SLOW_NEED = 2;
const SLOW_FRAMES = 5;
/** A station's run of slots is cut at each channel's end. */
const MAX_ALLOCATIONS = 1 + MAX_CLIENTS + MAX_CHANNELS;
const LIST_BYTES = CONTENT_AT - HEADER_BYTES + END_MARK_BYTES;
const PER_FRAME = (MAX_DATA_BYTES - LIST_BYTES) / ALLOCATION_BYTES;
/** The hub's signalling in each TDMA frame, without its answers to keep-alives: three acknowledgements. */
export const SIGNALLING_BYTES = 96;
/** Clients that may join while an allocation is on its way. */
const JOINERS = 6;

enum Round {
  /** One slot for each that is fast, or slow and due. */
  Due,
  Need,
  /** What is left goes to those that have been active, whose next packet then need not wait for a report. */
  Spare,
}

export class Scheduler {
  readonly allocations: StaticArray<Allocation> = new StaticArray<Allocation>(MAX_ALLOCATIONS);
  count: i32 = 0;
  hubSlots: i32 = 0;
  private readonly wanted: StaticArray<i32> = new StaticArray<i32>(MAX_CLIENTS);
  private readonly given: StaticArray<i32> = new StaticArray<i32>(MAX_CLIENTS);
  private free: i32 = 0;
  /** Who is offered the next slot, so that what cannot be shared evenly goes round. */
  private turn: i32 = 0;

  constructor(private readonly link: Link) {
    for (let i = 0; i < MAX_ALLOCATIONS; i++) this.allocations[i] = new Allocation();
  }

  /** The hub's slots for its allocation frames and signalling alone. */
  get leastHubSlots(): i32 {
    const link = this.link;
    if (!link.settings.isInterlaced.isOn) return FRAME_SLOTS;
    const entries = min(link.peers.count + JOINERS + link.channels.count, FRAME_SLOTS * link.channels.count);
    let symbols = frameSymbols(SIGNALLING_BYTES + RENEWAL_BYTES * renewalsPerFrame(link), false, true);
    for (let left = entries; left > 0; left -= PER_FRAME)
      symbols += frameSymbols(LIST_BYTES + ALLOCATION_BYTES * min(left, PER_FRAME), false, false);
    let slots = 1;
    while (link.timing.symbolsIn(slots, link.channels.symbolsPerMs[0]) < symbols) slots++;
    return slots;
  }

  plan(frame: i32): void {
    const link = this.link;
    const channels = link.channels.count;
    const hasDiscovery = frame % DISCOVERY_FRAMES === 0;
    const total = FRAME_SLOTS * (channels - i32(hasDiscovery));
    const least = this.leastHubSlots;
    const hubWants = min(FRAME_SLOTS, least + this.slotsFor(link.waitingBytes, link.settings.sendsQpsk.isOn, 0));
    this.hubSlots = max(least, min(hubWants, (total * HUB_SHARE_PERCENT) / 100));
    this.free = total - this.hubSlots;
    for (let i = 0; i < MAX_CLIENTS; i++) {
      this.given[i] = 0;
      this.wanted[i] = this.slotsWanted(link.peers.clients[i], frame);
    }
    this.share(Round.Due);
    this.share(Round.Need);
    this.giveHub(hubWants);
    // It cannot know what will come for it in two frames' time either.
    this.giveHub(this.hubSlots + this.free / 2);
    this.share(Round.Spare);
    this.giveHub(FRAME_SLOTS);
    this.count = 0;
    let place = this.lay(HUB_ID, 0, this.hubSlots, frame);
    for (let i = 0; i < MAX_CLIENTS; i++) {
      const client = link.peers.clients[i];
      place = this.lay(client.id, place, this.given[i], frame);
      client.slotsByFrame[frame % REMEMBERED_FRAMES] = this.given[i];
      client.framesSinceSlot = this.given[i] > 0 ? 0 : min(SLOW_FRAMES, client.framesSinceSlot + 1);
      client.activeFramesLeft = max(0, client.activeFramesLeft - 1);
    }
    if (hasDiscovery) this.lay(UNCONNECTED_ID, total, FRAME_SLOTS, frame);
  }

  private giveHub(upTo: i32): void {
    const more = max(0, min(this.free, min(FRAME_SLOTS, upTo) - this.hubSlots));
    this.hubSlots += more;
    this.free -= more;
  }

  private slotsFor(bytes: i32, isQpsk: bool, channel: i32): i32 {
    const link = this.link;
    const symbols = link.timing.symbolsIn(1, link.channels.symbolsPerMs[channel]);
    const perSlot = (symbols * (MAX_DATA_BYTES - SEGMENT_HEADER_BYTES)) / frameSymbols(MAX_DATA_BYTES, isQpsk, true);
    return (bytes + perSlot - 1) / perSlot;
  }

  /** A report is several frames old, and what has been allocated since will have met some of it. */
  private slotsWanted(client: Peer, frame: i32): i32 {
    let slots = this.slotsFor(NEED_BYTES * client.need, (client.capability & CAN_QPSK) !== 0, 1);
    for (let ago = 1; ago < REMEMBERED_FRAMES && client.need < 255; ago++)
      if (ago < ((frame - client.needFrame) & 255))
        slots -= client.slotsByFrame[(frame - ago) & (REMEMBERED_FRAMES - 1)];
    return slots;
  }

  private share(round: Round): void {
    for (let i = this.turn, refusals = 0; this.free > 0 && refusals < MAX_CLIENTS; i = (i + 1) % MAX_CLIENTS) {
      refusals++;
      if (!this.takes(this.link.peers.clients[i], round)) continue;
      refusals = 0;
      this.given[i]++;
      this.free--;
      if (round !== Round.Due || this.free === 0) this.turn = (i + 1) % MAX_CLIENTS;
    }
  }

  private takes(client: Peer, round: Round): bool {
    const given = this.given[client.index];
    if (!client.isPresent || given >= FRAME_SLOTS * max(1, client.capability & ~CAN_QPSK)) return false;
    if (round === Round.Due)
      return given === 0 && (client.need > SLOW_NEED || client.framesSinceSlot >= SLOW_FRAMES - 1);
    return round === Round.Need ? given < this.wanted[client.index] : client.activeFramesLeft > 0;
  }

  /** Slots are counted along channel 0, then 1, and so on. A run of 16 or fewer is then never on two at once. */
  private lay(station: i32, place: i32, slots: i32, frame: i32): i32 {
    for (let at = place; at < place + slots;) {
      const allocation = this.allocations[this.count++];
      allocation.station = station;
      allocation.channel = at / FRAME_SLOTS;
      allocation.firstSlot = (frame * FRAME_SLOTS + (at % FRAME_SLOTS)) & 255;
      allocation.slots = min(place + slots - at, FRAME_SLOTS - (at % FRAME_SLOTS));
      at += allocation.slots;
    }
    return place + slots;
  }
}
