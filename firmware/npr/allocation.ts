// NPR 5.4: the frame that opens each TDMA frame, and gives every client its slot.

import { BROADCAST_ID, beginRaw, CONTENT_AT, Protocol } from "./frame";
import { Modulation, SLOT_MARGIN_US } from "./modulation";

// In an entry.
const ID_AT = 0;
const OFFSET_AT = 1;
const MICROSLOTS_AT = 3;
const MULTIFRAME_AT = 4;
const ENTRY_BYTES = 5;
const END = 0xff;

export const OFFSET_UNIT_US = 10;
const MAX_PERIOD_CODE = 5;

export class Slot {
  /** From the start of the master's burst as the client hears it, so with the timing advance taken off. */
  offsetUs: i32 = 0;
  microslots: i32 = 0;
  /** It comes once in 2 to this power of frames. */
  periodCode: i32 = 0;
  phase: i32 = 0;

  comesIn(frameCounter: i32): bool {
    return ((frameCounter ^ this.phase) & ((1 << this.periodCode) - 1)) === 0;
  }

  lengthUs(modulation: Modulation): i32 {
    return this.microslots * modulation.pitchUs - SLOT_MARGIN_US;
  }
}

/** These three each return where the next goes. */
export function beginAllocation(raw: StaticArray<u8>): i32 {
  beginRaw(raw, BROADCAST_ID, Protocol.Allocation);
  return CONTENT_AT;
}

export function emitSlot(raw: StaticArray<u8>, at: i32, clientId: i32, slot: Slot): i32 {
  const offset = slot.offsetUs / OFFSET_UNIT_US;
  raw[at + ID_AT] = u8(clientId);
  raw[at + OFFSET_AT] = u8(offset);
  raw[at + OFFSET_AT + 1] = u8(offset >> 8);
  raw[at + MICROSLOTS_AT] = u8(slot.microslots);
  raw[at + MULTIFRAME_AT] = u8((slot.periodCode << 4) | slot.phase);
  return at + ENTRY_BYTES;
}

export function endAllocation(raw: StaticArray<u8>, at: i32): i32 {
  raw[at] = u8(END);
  return at + 1;
}

export enum SlotSearch {
  Found,
  Absent,
  /** The list has no end, or the slot does not lie between this allocation and the next. */
  Impossible,
}

/** Unless the slot is found, `slot` holds nothing of use. */
export function findSlot(
  raw: StaticArray<u8>,
  rawBytes: i32,
  clientId: i32,
  modulation: Modulation,
  slot: Slot,
): SlotSearch {
  let result = SlotSearch.Absent;
  for (let at = CONTENT_AT; at < rawBytes; at += ENTRY_BYTES) {
    if (i32(raw[at + ID_AT]) === END) return result;
    if (at + ENTRY_BYTES > rawBytes) break;
    if (i32(raw[at + ID_AT]) !== clientId) continue;
    slot.offsetUs = OFFSET_UNIT_US * (i32(raw[at + OFFSET_AT]) | (i32(raw[at + OFFSET_AT + 1]) << 8));
    slot.microslots = raw[at + MICROSLOTS_AT] & 15;
    slot.periodCode = raw[at + MULTIFRAME_AT] >> 4;
    slot.phase = raw[at + MULTIFRAME_AT] & 15;
    const fits =
      slot.offsetUs >= modulation.reducedSlotUs && slot.offsetUs + slot.lengthUs(modulation) <= modulation.frameUs;
    if (!fits || slot.microslots === 0 || slot.periodCode > MAX_PERIOD_CODE || result === SlotSearch.Found) break;
    result = SlotSearch.Found;
  }
  return SlotSearch.Impossible;
}
