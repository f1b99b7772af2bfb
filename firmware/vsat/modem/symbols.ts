import { levelOf, STUFFING_INTERVAL } from "../choices";
import { Block } from "../coding/block";
import { MAX_DATA_SYMBOLS, preambleBit, SYNC_SYMBOLS, SYNC_WORD } from "../frame";
import { UNIT } from "./tracker";

const RING = 4096;
/** The sync word is matched with the end of the preamble. */
const MATCHED_SYMBOLS = SYNC_SYMBOLS + 32;
/** What `matchSync` gives for a clean one. */
export const FULL_MATCH = 2 * UNIT * MATCHED_SYMBOLS;
/** The word itself must give this much of the match, or it is only more preamble. */
const LEAST_SYNC = (2 * UNIT * SYNC_SYMBOLS) / 3;
const GROUP = STUFFING_INTERVAL + 1;
const MAX_GROUPS = MAX_DATA_SYMBOLS / GROUP + 1;
/** A slip must be borne out by more than this: about three stuffing symbols. */
const SLIP_COST = 5 * UNIT;

/** The real part of a vector, once it is turned back by so many quarters. */
function realPart(x: i32, y: i32, quarters: i32): i32 {
  return (quarters & 1 ? y : x) * (quarters & 2 ? -1 : 1);
}

/** The last symbols of a burst, and the quarter turns that a carrier loop cannot see. */
export class Symbols {
  count: i32 = 0;
  /** How far round the last sync word was, or the end of the last data field. */
  quarters: i32 = 0;
  slips: i32 = 0;
  private readonly ring: StaticArray<i32> = new StaticArray<i32>(2 * RING);
  private readonly scores: StaticArray<i32> = new StaticArray<i32>(4);
  /** For each stuffing symbol and each turn after it, the best turn before it. */
  private readonly before: StaticArray<u8> = new StaticArray<u8>(4 * MAX_GROUPS);
  private readonly groupQuarters: StaticArray<u8> = new StaticArray<u8>(MAX_GROUPS);

  add(x: i32, y: i32): void {
    const at = 2 * (this.count++ & (RING - 1));
    this.ring[at] = x;
    this.ring[at + 1] = y;
  }

  clear(): void {
    for (let i = 0; i < MATCHED_SYMBOLS; i++) this.add(0, 0);
  }

  /** How well a sync word ends at the newest symbol. Sets `quarters`. */
  matchSync(): i32 {
    let x = 0;
    let y = 0;
    let syncX = 0;
    let syncY = 0;
    for (let back = 0; back < MATCHED_SYMBOLS; back++) {
      const level = levelOf(back < SYNC_SYMBOLS ? (SYNC_WORD >> back) & 1 : preambleBit(SYNC_SYMBOLS - 1 - back));
      x += level * this.partAt(this.count - 1 - back, 0);
      y += level * this.partAt(this.count - 1 - back, 1);
      if (back >= SYNC_SYMBOLS) continue;
      syncX = x;
      syncY = y;
    }
    const along = x + y;
    const across = y - x;
    this.quarters = abs(along) >= abs(across) ? (along < 0 ? 2 : 0) : across < 0 ? 3 : 1;
    return realPart(syncX + syncY, syncY - syncX, this.quarters) < LEAST_SYNC ? 0 : max(abs(along), abs(across));
  }

  /** It is the newest symbols. */
  giveHeader(block: Block, quarters: i32): void {
    for (let i = 0; i < block.symbols; i++) this.give(block, i, this.count - block.symbols + i, quarters);
  }

  /** It is the newest `total` symbols, and starts with no turn. Sets `quarters` and `slips`. */
  giveData(block: Block, total: i32): void {
    const first = this.count - total;
    this.findSlips(first, total - block.symbols);
    for (let i = 0; i < block.symbols; i++) {
      const group = i / STUFFING_INTERVAL;
      this.give(block, i, first + i + group, this.groupQuarters[group]);
    }
  }

  private partAt(index: i32, part: i32): i32 {
    return unchecked(this.ring[2 * (index & (RING - 1)) + part]);
  }

  private give(block: Block, place: i32, index: i32, quarters: i32): void {
    const x = this.partAt(index, 0);
    const y = this.partAt(index, 1);
    block.hear(place, realPart(x, y, quarters), realPart(x, y, quarters + 1));
  }

  /** Viterbi's search over the four turns, by the stuffing symbols. */
  private findSlips(first: i32, stuffed: i32): void {
    const scores = this.scores;
    for (let turn = 0; turn < 4; turn++) scores[turn] = turn === 0 ? 0 : -SLIP_COST;
    for (let group = 0; group < stuffed; group++) {
      const leader = this.leader();
      const afterSlip = scores[leader] - SLIP_COST;
      const x = levelOf(1) * this.partAt(first + GROUP * group + STUFFING_INTERVAL, 0);
      const y = levelOf(1) * this.partAt(first + GROUP * group + STUFFING_INTERVAL, 1);
      for (let turn = 0; turn < 4; turn++) {
        this.before[4 * group + turn] = u8(scores[turn] >= afterSlip ? turn : leader);
        scores[turn] = max(scores[turn], afterSlip) + realPart(x + y, y - x, turn);
      }
    }
    let turn = this.leader();
    this.quarters = turn;
    this.slips = 0;
    for (let group = stuffed; group >= 0; group--) {
      const earlier = group > 0 ? i32(this.before[4 * (group - 1) + turn]) : 0;
      this.groupQuarters[group] = u8(turn);
      this.slips += i32(earlier !== turn);
      turn = earlier;
    }
  }

  private leader(): i32 {
    let leader = 0;
    for (let turn = 1; turn < 4; turn++) if (this.scores[turn] > this.scores[leader]) leader = turn;
    return leader;
  }
}
