// C.3.10 and C.4.2.

import { copyBytes } from "../../../hal/copy-bytes";
import { Context } from "../context";
import { Counter } from "../counters";
import { NO_CHAIN, Reserve } from "../store/pool";
import { Ranges } from "../store/ranges";
import { MAX_CPDU_BYTES } from "../wire/cpdu";
import {
  Dpdu,
  EOT_UNIT_MS,
  GROUP,
  NON_ARQ_GROUP,
  NON_ARQ_ID_AT,
  NON_ARQ_IN_ORDER,
  NON_ARQ_OFFSET_AT,
  NON_ARQ_SIZE_AT,
  NON_ARQ_WINDOW_AT,
  Type,
} from "../wire/dpdu";

export const ID_COUNT = 4096;
/** Beside an ID, since the two types number their C_PDUs apart. */
const EXPEDITED = ID_COUNT;
const MAX_ASSEMBLIES = 6;
/** Finished C_PDUs whose repeats are still recognised. */
const MAX_REMEMBERED = 16;
/** How long past its own window a C_PDU waits for an earlier one. */
const MAX_HOLD_MS = 60000;

/** No data C_PDU is so short. */
const LONGEST_CONTROL_BYTES = 2;

export function isLinkControl(dpdu: Dpdu): bool {
  if (dpdu.type !== Type.ExpeditedNonArq || dpdu.pair(0) & NON_ARQ_GROUP) return false;
  return dpdu.tailBytes <= LONGEST_CONTROL_BYTES && dpdu.tailBytes === dpdu.pair(NON_ARQ_SIZE_AT);
}

class Assembly {
  source: i32 = 0;
  destination: i32 = 0;
  key: i32 = 0;
  /** NO_CHAIN while it is unused. */
  chain: i32 = NO_CHAIN;
  length: i32 = 0;
  dueMs: i32 = 0;
  inOrder: bool = false;
  readonly good: Ranges = new Ranges();
  readonly damaged: Ranges = new Ranges();

  get isComplete(): bool {
    return this.good.holds(0) && this.good.nextEdge(0, this.length) === this.length;
  }
}

export class NonArqReceiver {
  private readonly assemblies: StaticArray<Assembly> = new StaticArray<Assembly>(MAX_ASSEMBLIES);
  /** A key of -1 marks an unused place. */
  private readonly doneSources: StaticArray<i32> = new StaticArray<i32>(MAX_REMEMBERED);
  private readonly doneKeys: StaticArray<i32> = new StaticArray<i32>(MAX_REMEMBERED);
  private readonly doneDueMs: StaticArray<i32> = new StaticArray<i32>(MAX_REMEMBERED);
  private nextDone: i32 = 0;

  constructor(private readonly context: Context) {
    for (let i = 0; i < MAX_ASSEMBLIES; i++) this.assemblies[i] = new Assembly();
    for (let i = 0; i < MAX_REMEMBERED; i++) this.doneKeys[i] = -1;
  }

  /** It is for this node, and began to arrive at `startMs`. */
  handleDpdu(dpdu: Dpdu, startMs: i32): void {
    const context = this.context;
    const flags = dpdu.pair(0);
    const key = ((flags >> 12) << 8) | dpdu.field(NON_ARQ_ID_AT) | (dpdu.type === Type.ExpeditedNonArq ? EXPEDITED : 0);
    const length = dpdu.pair(NON_ARQ_SIZE_AT);
    const destination = dpdu.destination | (flags & NON_ARQ_GROUP ? GROUP : 0);
    const isControl = isLinkControl(dpdu);
    // B.7.2.1: a request that comes again is answered again, so only its copies in one transmission are dropped.
    const dueMs =
      context.nowMs +
      (isControl
        ? EOT_UNIT_MS * max(dpdu.eot, 1) + 2 * context.since(startMs)
        : EOT_UNIT_MS * dpdu.pair(NON_ARQ_WINDOW_AT) + context.turnaroundMs);
    if (isControl && !dpdu.isIntact) return;
    if (length === 0 || this.isRepeat(dpdu.source, key, dueMs)) return;
    let assembly = this.find(dpdu.source, key);
    if (
      length > MAX_CPDU_BYTES ||
      dpdu.pair(NON_ARQ_OFFSET_AT) + dpdu.tailBytes > length ||
      (assembly && assembly.length !== length)
    ) {
      context.count(length > MAX_CPDU_BYTES ? Counter.Oversize : Counter.Malformed);
      return;
    }
    const inOrder = (flags & NON_ARQ_IN_ORDER) !== 0;
    if (!assembly && dpdu.isIntact && dpdu.tailBytes === length && !(inOrder && this.isWaitingFor(dpdu.source, key))) {
      // Link control comes this way, so it must never need memory.
      copyBytes(dpdu.bytes, dpdu.tailAt, context.cpdu.bytes, 0, length);
      context.cpdu.describe(dpdu.source, destination, length, false, key >= EXPEDITED);
      this.handOver(dpdu.source, key, dueMs);
      return;
    }
    if (!assembly) assembly = this.open(length);
    if (!assembly) return;
    assembly.source = dpdu.source;
    assembly.destination = destination;
    assembly.key = key;
    assembly.dueMs = dueMs;
    assembly.inOrder = inOrder;
    this.store(assembly, dpdu);
    this.poll();
  }

  /** Hands over what is complete or can get no better, unless an earlier one is still awaited. */
  poll(): void {
    const context = this.context;
    for (let i = 0; i < MAX_REMEMBERED; i++) if (context.since(this.doneDueMs[i]) > 0) this.doneKeys[i] = -1;
    for (let i = 0; i < MAX_ASSEMBLIES; i++) {
      const assembly = this.assemblies[i];
      if (assembly.chain === NO_CHAIN || !(assembly.isComplete || context.since(assembly.dueMs) > 0)) continue;
      if (
        assembly.inOrder &&
        this.isWaitingFor(assembly.source, assembly.key) &&
        context.since(assembly.dueMs) < MAX_HOLD_MS
      )
        continue;
      this.close(assembly);
      i = -1;
    }
  }

  private store(assembly: Assembly, dpdu: Dpdu): void {
    const start = dpdu.pair(NON_ARQ_OFFSET_AT);
    const end = start + dpdu.tailBytes;
    const spoilsGood = !dpdu.isIntact && (assembly.good.holds(start) || assembly.good.nextEdge(start, end) < end);
    if (end === start || spoilsGood) return;
    if ((dpdu.isIntact ? assembly.good : assembly.damaged).add(start, end))
      this.context.pool.write(assembly.chain, start, dpdu.bytes, dpdu.tailAt, dpdu.tailBytes);
    else this.context.count(Counter.NoRoom);
  }

  private find(source: i32, key: i32): Assembly | null {
    for (let i = 0; i < MAX_ASSEMBLIES; i++) {
      const assembly = this.assemblies[i];
      if (assembly.chain !== NO_CHAIN && assembly.source === source && assembly.key === key) return assembly;
    }
    return null;
  }

  private isWaitingFor(source: i32, key: i32): bool {
    for (let i = 0; i < MAX_ASSEMBLIES; i++) {
      const other = this.assemblies[i];
      const isPeer =
        other.chain !== NO_CHAIN && other.inOrder && other.source === source && (other.key ^ key) < EXPEDITED;
      if (isPeer && other.key !== key && ((key - other.key) & (ID_COUNT - 1)) < ID_COUNT / 2) return true;
    }
    return false;
  }

  /** With no place free, the one that is due first is handed over as it stands. */
  private open(length: i32): Assembly | null {
    let chosen = this.assemblies[0];
    for (let i = 1; i < MAX_ASSEMBLIES && chosen.chain !== NO_CHAIN; i++) {
      const other = this.assemblies[i];
      if (other.chain === NO_CHAIN || other.dueMs - chosen.dueMs < 0) chosen = other;
    }
    if (chosen.chain !== NO_CHAIN) this.close(chosen);
    chosen.chain = this.context.pool.allocate(length, Reserve.Reports);
    chosen.length = length;
    chosen.good.clear();
    chosen.damaged.clear();
    if (chosen.chain !== NO_CHAIN) return chosen;
    this.context.count(Counter.NoRoom);
    return null;
  }

  private close(assembly: Assembly): void {
    const cpdu = this.context.cpdu;
    this.context.pool.read(assembly.chain, 0, cpdu.bytes, 0, assembly.length);
    this.context.pool.release(assembly.chain);
    assembly.chain = NO_CHAIN;
    cpdu.describe(assembly.source, assembly.destination, assembly.length, false, assembly.key >= EXPEDITED);
    if (!assembly.isComplete) {
      cpdu.good = assembly.good;
      cpdu.damaged = assembly.damaged;
    }
    this.handOver(assembly.source, assembly.key, assembly.dueMs);
  }

  private handOver(source: i32, key: i32, dueMs: i32): void {
    this.doneSources[this.nextDone] = source;
    this.doneKeys[this.nextDone] = key;
    this.doneDueMs[this.nextDone] = dueMs;
    this.nextDone = (this.nextDone + 1) % MAX_REMEMBERED;
    this.context.deliver();
  }

  private isRepeat(source: i32, key: i32, dueMs: i32): bool {
    for (let i = 0; i < MAX_REMEMBERED; i++) {
      if (this.doneKeys[i] !== key || this.doneSources[i] !== source) continue;
      if (this.context.since(this.doneDueMs[i]) > 0) continue;
      this.doneDueMs[i] = dueMs;
      return true;
    }
    return false;
  }
}
