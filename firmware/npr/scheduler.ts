// NPR 5.3 and 5.5, as an NPR-70 does it: 15 microslots to share, then two that take turns over four frames.

import { beginAllocation, emitSlot, endAllocation, OFFSET_UNIT_US, Slot } from "./allocation";
import { DISCOVERY_ID, MAX_CLIENTS, MAX_NEED } from "./frame";
import { Modulation, TURNAROUND_US } from "./modulation";
import { Peer } from "./peer";

const SHARED_MICROSLOTS = 15;
const SLOW_PERIOD_CODE = 2;
const SLOW_PERIOD = 1 << SLOW_PERIOD_CODE;
/** Discovery takes the slow slot that an eighth client would have. */
const DISCOVERY_PLACE = MAX_CLIENTS;
const FAST_NEED = 2;
const FAST_FRAMES = 32;

/** What the master keeps for each client's uplink. */
class Uplink {
  readonly slot: Slot = new Slot();
  isFast: bool = false;
  need: i32 = 0;
  /** In this TDMA frame. */
  wasHeard: bool = false;
  private needIsFresh: bool = false;
  private fastFrames: i32 = 0;

  /** New clients start fast. */
  reset(): void {
    this.need = this.slot.microslots = 0;
    this.isFast = true;
    this.fastFrames = FAST_FRAMES;
  }

  handleNeed(need: i32): void {
    this.need = min(need, MAX_NEED);
    this.needIsFresh = true;
    if (need >= FAST_NEED) this.fastFrames = FAST_FRAMES;
  }

  beginFrame(frameCounter: i32): void {
    if (!this.needIsFresh && this.need > 0) this.need--;
    if (!this.wasHeard && this.slot.microslots === 1 && this.slot.comesIn(frameCounter - 1)) this.handleSilence();
    this.needIsFresh = this.wasHeard = false;
    this.isFast = this.fastFrames > 0 || (this.isFast && frameCounter % SLOW_PERIOD !== 0);
    if (this.fastFrames > 0) this.fastFrames--;
  }

  /**
   * In modulation 22 an NPR-70 reckons that a full frame will not fit one microslot, and sends nothing, so its need is
   * never heard. It gets two. That lasts only until it has had its say, since a lost frame looks just the same.
   */
  private handleSilence(): void {
    this.need = max(this.need, FAST_NEED);
    this.fastFrames = max(this.fastFrames, 1);
  }
}

export class Scheduler {
  readonly uplinks: StaticArray<Uplink> = new StaticArray<Uplink>(MAX_CLIENTS);
  readonly discovery: Slot = new Slot();
  masterMicroslots: i32 = 0;
  /** The client with which each round starts. */
  private firstInRound: i32 = 0;
  /** The one whose turn it would have been, had the microslots not run out. */
  private firstPassedOver: i32 = 0;
  private microslotsLeft: i32 = 0;

  constructor(private readonly clients: StaticArray<Peer>) {
    for (let id = 0; id < MAX_CLIENTS; id++) this.uplinks[id] = new Uplink();
  }

  /**
   * An NPR-70 starts every round at client 0, so under load the last clients always get less. Here the start moves
   * on, though only now and then, since a client that misses an allocation assumes that nothing has changed.
   */
  beginFrame(frameCounter: i32): void {
    for (let id = 0; id < MAX_CLIENTS; id++) this.uplinks[id].beginFrame(frameCounter);
    if (frameCounter % SLOW_PERIOD === 0) this.firstInRound = this.firstPassedOver;
  }

  /** Returns how long the master may send. */
  allocate(modulation: Modulation, masterNeed: i32): i32 {
    this.share(min(masterNeed, MAX_NEED));
    let position = this.masterMicroslots;
    for (let id = 0; id < MAX_CLIENTS; id++) {
      const slot = this.uplinks[id].slot;
      if (this.isFast(id)) {
        place(slot, modulation, position, this.clients[id].advanceUs);
        slot.periodCode = slot.phase = 0;
        position += slot.microslots;
      } else if (this.clients[id].isPresent) {
        placeSlow(slot, modulation, id, this.clients[id].advanceUs);
      }
    }
    placeSlow(this.discovery, modulation, DISCOVERY_PLACE, 0);
    return modulation.reducedSlotUs + this.masterMicroslots * modulation.pitchUs;
  }

  /** Returns the raw length. */
  emit(raw: StaticArray<u8>): i32 {
    let at = beginAllocation(raw);
    for (let id = 0; id < MAX_CLIENTS; id++) {
      if (this.uplinks[id].slot.microslots > 0) at = emitSlot(raw, at, id, this.uplinks[id].slot);
    }
    return endAllocation(raw, emitSlot(raw, at, DISCOVERY_ID, this.discovery));
  }

  private isFast(id: i32): bool {
    return this.clients[id].isPresent && this.uplinks[id].isFast;
  }

  private share(masterNeed: i32): void {
    let fastClients = 0;
    for (let id = 0; id < MAX_CLIENTS; id++) {
      this.uplinks[id].slot.microslots = i32(this.isFast(id));
      fastClients += i32(this.isFast(id));
    }
    this.masterMicroslots = 1;
    this.microslotsLeft = SHARED_MICROSLOTS - 1 - fastClients;
    this.firstPassedOver = -1;
    while (this.microslotsLeft > 0 && this.round(fastClients > 1 ? 2 : 1, masterNeed, true));
    this.firstPassedOver = max(0, this.firstPassedOver);
    while (this.microslotsLeft > 0) this.round(1, SHARED_MICROSLOTS, false);
  }

  /** Gives one microslot to each in turn, and up to `masterTurns` to the master. Returns whether it gave any. */
  private round(masterTurns: i32, masterNeed: i32, onlyInNeed: bool): bool {
    const before = this.microslotsLeft;
    const forMaster = max(0, min(min(masterTurns, before), masterNeed - this.masterMicroslots));
    this.masterMicroslots += forMaster;
    this.microslotsLeft -= forMaster;
    for (let turn = 0; turn < MAX_CLIENTS; turn++) {
      const id = (this.firstInRound + turn) % MAX_CLIENTS;
      const uplink = this.uplinks[id];
      if (!this.isFast(id) || (onlyInNeed && uplink.slot.microslots >= uplink.need)) continue;
      if (this.microslotsLeft > 0) {
        uplink.slot.microslots++;
        this.microslotsLeft--;
      } else if (this.firstPassedOver < 0) {
        this.firstPassedOver = id;
      }
    }
    return this.microslotsLeft < before;
  }
}

function place(slot: Slot, modulation: Modulation, position: i32, advanceUs: i32): void {
  const startUs = modulation.reducedSlotUs + TURNAROUND_US + position * modulation.pitchUs;
  slot.offsetUs = OFFSET_UNIT_US * (startUs / OFFSET_UNIT_US - advanceUs / OFFSET_UNIT_US);
}

function placeSlow(slot: Slot, modulation: Modulation, index: i32, advanceUs: i32): void {
  place(slot, modulation, SHARED_MICROSLOTS + index / SLOW_PERIOD, advanceUs);
  slot.microslots = 1;
  slot.periodCode = SLOW_PERIOD_CODE;
  slot.phase = index % SLOW_PERIOD;
}
