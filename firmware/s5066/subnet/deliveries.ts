// A.3.2.4, the receiving side: data S_PDUs to their clients, and the confirmations that pass between clients.

import { Context } from "../context";
import { Counter } from "../counters";
import { Confirmation, ECHO_BYTES, EXPEDITED_PRIORITY, Message, Outcome, Stage } from "../store/message";
import { Reserve } from "../store/pool";
import { Ranges } from "../store/ranges";
import {
  Cpdu,
  DATA_HEADER_BYTES,
  FLAGS_AT,
  HAS_TIME_TO_DIE,
  REPORT_HEADER_BYTES,
  SAP_UNBOUND,
  SAPS_AT,
  SPDU_TYPE_AT,
  Spdu,
  TIME_TO_DIE_AT,
  TIME_TO_DIE_BYTES,
  WANTS_CLIENT_CONFIRM,
} from "../wire/cpdu";
import { GROUP } from "../wire/dpdu";
import { Calendar } from "./calendar";
import { Outbox } from "./outbox";
import { Primitive, pairAt, TO_EXPEDITED, TxMode } from "./primitives";
import { Saps } from "./saps";

/** Of a confirmation that goes without ARQ. */
const REPORT_PASSES = 2;

export class Deliveries {
  private readonly scratch: StaticArray<u8> = new StaticArray<u8>(ECHO_BYTES);

  constructor(
    private readonly context: Context,
    private readonly saps: Saps,
    private readonly outbox: Outbox,
    private readonly calendar: Calendar,
  ) {}

  handleData(cpdu: Cpdu): void {
    const context = this.context;
    const bytes = cpdu.bytes;
    const flags = i32(bytes[FLAGS_AT]);
    const dataAt = DATA_HEADER_BYTES + (flags & HAS_TIME_TO_DIE ? TIME_TO_DIE_BYTES : 0);
    const good = cpdu.good;
    if (cpdu.length < dataAt) {
      context.count(Counter.Malformed);
    } else if (
      good &&
      (good.nextEdge(0, dataAt) < dataAt || this.saps.all[bytes[SAPS_AT] & 15].mode >> 8 !== TxMode.NonArqWithErrors)
    ) {
      context.count(Counter.Incomplete);
    } else if (
      !cpdu.isArq &&
      flags & HAS_TIME_TO_DIE &&
      this.calendar.hasPassed(((flags & 15) << 16) | pairAt(bytes, TIME_TO_DIE_AT))
    ) {
      // ARQ data has been acknowledged, and so confirmed to its sender: it is delivered however late.
      context.count(Counter.Expired);
    } else {
      const outcome = this.indicate(cpdu, dataAt, cpdu.isArq ? Reserve.None : Reserve.Reports);
      const isAnswered = flags & WANTS_CLIENT_CONFIRM && !good && !(cpdu.destination & GROUP);
      if (isAnswered && outcome !== Outcome.BuffersFull) this.answer(cpdu, dataAt, outcome);
    }
  }

  indicate(cpdu: Cpdu, dataAt: i32, reserve: Reserve): Outcome {
    const bytes = cpdu.bytes;
    const sap = this.saps.all[bytes[SAPS_AT] & 15];
    if (!sap.isBound) {
      this.context.count(Counter.Unbound);
      return Outcome.SapUnbound;
    }
    const mode = cpdu.isArq ? TxMode.Arq : cpdu.good ? TxMode.NonArqWithErrors : TxMode.NonArq;
    const outbox = this.outbox.begin(sap.channel, Primitive.UnidataIndication + (cpdu.isExpedited ? TO_EXPEDITED : 0));
    outbox.byte((cpdu.isExpedited ? 0 : (bytes[SPDU_TYPE_AT] & 15) << 4) | sap.id).address(cpdu.destination);
    outbox
      .byte((mode << 4) | (bytes[SAPS_AT] >> 4))
      .address(cpdu.source)
      .pair(cpdu.length - dataAt);
    for (let list = 0; cpdu.good && list < 2; list++) {
      outbox.pair(this.listBlocks(cpdu, dataAt, list === 0, false));
      this.listBlocks(cpdu, dataAt, list === 0, true);
    }
    if (!outbox.sendWith(bytes, dataAt, cpdu.length - dataAt, reserve)) return Outcome.BuffersFull;
    this.context.count(Counter.Delivered);
    return Outcome.Confirmed;
  }

  /** The far client has, or has not, been given one of this node's U_PDUs. */
  handleReport(cpdu: Cpdu): void {
    const backlog = this.context.backlog;
    let found: Message | null = null;
    for (let message = backlog.first; message; message = (message as Message).next) {
      // It can come before the acknowledgement does.
      if (message.stage === Stage.Queued || !this.matches(message, cpdu)) continue;
      if (!found || (message.stage === Stage.AwaitingClient && found.stage !== Stage.AwaitingClient)) found = message;
    }
    if (!found) return;
    backlog.report(
      found,
      cpdu.bytes[SPDU_TYPE_AT] >> 4 === Spdu.DeliveryConfirm ? Outcome.Confirmed : Outcome.SapUnbound,
    );
    if (found.stage === Stage.AwaitingClient) backlog.remove(found);
  }

  private matches(message: Message, cpdu: Cpdu): bool {
    if (message.address !== cpdu.source || message.confirmation !== Confirmation.Client) return false;
    if (((i32(message.sap) << 4) | message.remoteSap) !== i32(cpdu.bytes[SAPS_AT])) return false;
    const count = min(ECHO_BYTES, cpdu.length - REPORT_HEADER_BYTES);
    if (count > message.length - message.headerBytes) return false;
    this.context.pool.read(message.chain, message.headerBytes, this.scratch, 0, count);
    for (let i = 0; i < count; i++) if (this.scratch[i] !== cpdu.bytes[REPORT_HEADER_BYTES + i]) return false;
    return true;
  }

  /** In the same mode and at the same priority, but first: behind a long queue it would come too late. */
  private answer(cpdu: Cpdu, dataAt: i32, outcome: Outcome): void {
    const context = this.context;
    const bytes = cpdu.bytes;
    const count = min(ECHO_BYTES, cpdu.length - dataAt);
    const priority = cpdu.isExpedited ? EXPEDITED_PRIORITY : bytes[SPDU_TYPE_AT] & 15;
    const message = context.backlog.add(cpdu.source, REPORT_HEADER_BYTES + count, priority, Reserve.Reports);
    if (!message) {
      context.count(Counter.RepliesFull);
      return;
    }
    context.backlog.overtake(message);
    message.isArq = cpdu.isArq;
    message.passesLeft = i8(REPORT_PASSES);
    message.canDie = true;
    message.dieMs = context.clientDueMs;
    bytes[SPDU_TYPE_AT] = u8(
      outcome === Outcome.Confirmed ? Spdu.DeliveryConfirm << 4 : (Spdu.DeliveryFail << 4) | SAP_UNBOUND,
    );
    context.pool.write(message.chain, 0, bytes, 0, REPORT_HEADER_BYTES);
    context.pool.write(message.chain, REPORT_HEADER_BYTES, bytes, dataAt, count);
  }

  /** Counts the U_PDU's damaged blocks, or its missing ones. When `writes`, lists them, and zeroes what is missing. */
  private listBlocks(cpdu: Cpdu, dataAt: i32, isDamaged: bool, writes: bool): i32 {
    const good = cpdu.good as Ranges;
    const damaged = cpdu.damaged as Ranges;
    let count = 0;
    for (let at = dataAt, end = 0; at < cpdu.length; at = end) {
      end = good.nextEdge(at, cpdu.length);
      if (good.holds(at)) continue;
      end = damaged.nextEdge(at, end);
      if (damaged.holds(at) !== isDamaged) continue;
      count++;
      if (writes) this.outbox.pair(at - dataAt).pair(end - at);
      for (let i = at; writes && !isDamaged && i < end; i++) cpdu.bytes[i] = 0;
    }
    return count;
  }
}
