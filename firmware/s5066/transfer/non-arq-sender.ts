// C.3.10 and C.4.2.

import { Context } from "../context";
import { Message, Stage } from "../store/message";
import {
  Dpdu,
  dpduBytes,
  EOT_UNIT_MS,
  GROUP,
  NON_ARQ_FIELDS,
  NON_ARQ_GROUP,
  NON_ARQ_ID_AT,
  NON_ARQ_IN_ORDER,
  NON_ARQ_OFFSET_AT,
  NON_ARQ_SIZE_AT,
  NON_ARQ_WINDOW_AT,
  Type,
} from "../wire/dpdu";
import { ID_COUNT } from "./non-arq-receiver";
import { Item, NON_ARQ_CONTINUES, Plan } from "./plan";

/** Nothing comes back to tell the error rate. */
const USUAL_SEGMENT_BYTES = 256;
/** How long a receiver is asked to wait for each further transmission. */
const NEXT_TURN_MS = 600000;
const MAX_WINDOW_FIELD = 0xffff;

export class NonArqSender {
  /** Random at first, so that a restart does not repeat the IDs that a peer remembers. */
  private nextId: i32;
  private nextExpeditedId: i32;

  constructor(private readonly context: Context) {
    this.nextId = context.draw(ID_COUNT);
    this.nextExpeditedId = context.draw(ID_COUNT);
  }

  takeId(isExpedited: bool): i32 {
    return (isExpedited ? this.nextExpeditedId++ : this.nextId++) & (ID_COUNT - 1);
  }

  /** Adds as much of a message, with its repeats, as keeps the plan within `budgetBytes`. Returns whether that is all. */
  plan(message: Message, plan: Plan, budgetBytes: i32): bool {
    if (message.id < 0) {
      const chosen = this.context.settings.segmentBytes.value;
      message.segmentBytes = i16(chosen === 0 ? USUAL_SEGMENT_BYTES : chosen);
    }
    let count = 0;
    let bytes = 0;
    let passes = i32(message.passesLeft);
    for (let at = message.cutBytes; passes > 0; count++) {
      const size = min(i32(message.segmentBytes), message.length - at);
      const length = dpduBytes(message.address, this.context.address, NON_ARQ_FIELDS, size);
      if ((plan.bytes + bytes > 0 && plan.bytes + bytes + length > budgetBytes) || count === u16.MAX_VALUE) break;
      bytes += length;
      at = (at + size) % message.length;
      if (at === 0) passes--;
    }
    // A first copy that could go whole next time is not split, since a receiver cannot wait for ever.
    if (message.id < 0 && passes === message.passesLeft && plan.bytes > budgetBytes / 2) return false;
    if (
      count === 0 ||
      !plan.add(Item.NonArq, message.address, message.index | (passes > 0 ? NON_ARQ_CONTINUES : 0), count, bytes)
    )
      return false;
    if (message.id < 0) message.id = i16(this.takeId(message.isExpedited));
    message.stage = i8(Stage.Sending);
    return passes === 0;
  }

  emit(dpdu: Dpdu, message: Message, continues: bool): void {
    const context = this.context;
    const at = message.cutBytes;
    const size = min(i32(message.segmentBytes), message.length - at);
    const bytesLeft = message.passesLeft * message.length - at;
    const segmentsLeft = bytesLeft / message.segmentBytes + message.passesLeft;
    const airBytes = bytesLeft + segmentsLeft * dpduBytes(message.address, context.address, NON_ARQ_FIELDS, 0);
    const windowMs = context.airMs(min(airBytes, 0x40000)) + (continues ? NEXT_TURN_MS : 0);
    const flags = (message.inOrder ? NON_ARQ_IN_ORDER : 0) | (message.address & GROUP ? NON_ARQ_GROUP : 0);
    dpdu.begin(
      message.isExpedited ? Type.ExpeditedNonArq : Type.NonArq,
      message.address,
      context.address,
      NON_ARQ_FIELDS,
    );
    describe(dpdu, message.id, flags | size, message.length, at, windowMs);
    context.pool.read(message.chain, at, dpdu.bytes, dpdu.tailAt, size);
    message.cutBytes = (at + size) % message.length;
    if (message.cutBytes === 0) message.passesLeft--;
  }

  /** `control` is one byte of C_PDU with its ID above it. `copies` are left, counting this one. */
  emitControl(dpdu: Dpdu, address: i32, control: i32, copies: i32): void {
    const context = this.context;
    dpdu.begin(Type.ExpeditedNonArq, address, context.address, NON_ARQ_FIELDS);
    describe(
      dpdu,
      control >> 8,
      1,
      1,
      0,
      context.airMs(copies * dpduBytes(address, context.address, NON_ARQ_FIELDS, 1)),
    );
    dpdu.bytes[dpdu.tailAt] = u8(control);
  }

  /** Its line of the plan is over, whether sent or not. */
  settle(message: Message): void {
    const context = this.context;
    message.stage = i8(Stage.Queued);
    if (message.isDropped) context.backlog.remove(message);
    else if (message.passesLeft === 0) context.backlog.handleAcknowledged(message, context.clientDueMs);
  }
}

function describe(dpdu: Dpdu, id: i32, flagsAndSize: i32, length: i32, at: i32, windowMs: i32): void {
  dpdu.setPair(0, ((id >> 8) << 12) | flagsAndSize);
  dpdu.setField(NON_ARQ_ID_AT, id);
  dpdu.setPair(NON_ARQ_SIZE_AT, length);
  dpdu.setPair(NON_ARQ_OFFSET_AT, at);
  dpdu.setPair(NON_ARQ_WINDOW_AT, min(windowMs / EOT_UNIT_MS + 1, MAX_WINDOW_FIELD));
}
