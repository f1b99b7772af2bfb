// A.3.2.4, the sending side: a client's U_PDUs into the backlog, and word of their fate back to it.

import { copyBytes } from "../../../hal/copy-bytes";
import { Context } from "../context";
import { Counter } from "../counters";
import { Service } from "../settings";
import { MAX_CLIENT_MESSAGES } from "../store/backlog";
import { Confirmation, ECHO_BYTES, EXPEDITED_PRIORITY, Message, Outcome, Reporter } from "../store/message";
import { Reserve } from "../store/pool";
import {
  DATA_HEADER_BYTES,
  FLAGS_AT,
  HAS_TIME_TO_DIE,
  MTU,
  SAPS_AT,
  SPDU_TYPE_AT,
  TIME_TO_DIE_AT,
  TIME_TO_DIE_BYTES,
  WANTS_CLIENT_CONFIRM,
} from "../wire/cpdu";
import { GROUP } from "../wire/dpdu";
import { Calendar } from "./calendar";
import { Deliveries } from "./deliveries";
import { Outbox } from "./outbox";
import {
  addressAt,
  Primitive,
  pairAt,
  REQUEST_ADDRESS_AT,
  REQUEST_DATA_AT,
  REQUEST_MODE_AT,
  REQUEST_SIZE_AT,
  TO_EXPEDITED,
  TxMode,
} from "./primitives";
import { Sap, Saps } from "./saps";

// In the 12 bits of a mode.
const CONFIRMATION_SHIFT = 6;
const AS_THEY_ARRIVE = 0x20;
const MAX_TTL = 648000;

export class Requests implements Reporter {
  /** The request in hand, which is described here before it has a place in the backlog. */
  private readonly draft: Message = new Message(0);
  private readonly header: StaticArray<u8> = new StaticArray<u8>(DATA_HEADER_BYTES + TIME_TO_DIE_BYTES);
  private readonly echo: StaticArray<u8> = new StaticArray<u8>(ECHO_BYTES);

  constructor(
    private readonly context: Context,
    private readonly saps: Saps,
    private readonly outbox: Outbox,
    private readonly calendar: Calendar,
    private readonly deliveries: Deliveries,
  ) {}

  /** `bytes` hold a data request of either kind. */
  submit(sap: Sap, bytes: StaticArray<u8>): void {
    const context = this.context;
    const draft = this.draft;
    const size = pairAt(bytes, REQUEST_SIZE_AT);
    const txMode = this.describe(sap, bytes);
    let outcome = Outcome.Confirmed;
    if (size > MTU) outcome = Outcome.TooLong;
    else if (txMode === TxMode.Default || txMode > TxMode.NonArqWithErrors) outcome = Outcome.NoMode;
    else if (draft.isArq && context.settings.service.value === Service.Broadcast) outcome = Outcome.NoMode;
    else if (draft.isArq && draft.address & GROUP) outcome = Outcome.ArqToGroup;
    else if (draft.address === context.address) outcome = this.loopBack(bytes, size);
    else if (this.queue(bytes, size)) return;
    else outcome = Outcome.BuffersFull;
    if (outcome !== Outcome.Confirmed || draft.confirmation !== Confirmation.None)
      this.tell(draft, outcome, bytes, REQUEST_DATA_AT, size);
  }

  report(message: Message, outcome: Outcome): void {
    const size = min(ECHO_BYTES, message.length - message.headerBytes);
    this.context.pool.read(message.chain, message.headerBytes, this.echo, 0, size);
    this.tell(message, outcome, this.echo, 0, size);
  }

  /** Fills in the draft and its header. Returns the transmission mode. */
  private describe(sap: Sap, bytes: StaticArray<u8>): i32 {
    const draft = this.draft;
    const header = this.header;
    const asked = pairAt(bytes, REQUEST_MODE_AT) >> 4;
    const mode = asked >> 8 === TxMode.Default ? sap.mode : asked;
    const ttl = min(MAX_TTL, ((i32(bytes[REQUEST_MODE_AT + 1]) & 15) << 16) | pairAt(bytes, REQUEST_MODE_AT + 2));
    const isExpedited = i32(bytes[0]) === Primitive.ExpeditedRequest;
    const confirmation = ((mode >> CONFIRMATION_SHIFT) & 3) % 3;
    draft.address = addressAt(bytes, REQUEST_ADDRESS_AT);
    draft.sap = i8(sap.id);
    draft.remoteSap = bytes[1] & 15;
    draft.priority = i8(isExpedited ? EXPEDITED_PRIORITY : bytes[1] >> 4);
    draft.isArq = mode >> 8 === TxMode.Arq;
    draft.inOrder = !(mode & AS_THEY_ARRIVE) && !isExpedited;
    draft.passesLeft = i8(1 + (mode & 15));
    // No one client of a group can answer for it.
    draft.confirmation = i8(draft.address & GROUP ? min(confirmation, Confirmation.Node) : confirmation);
    draft.canDie = ttl > 0;
    draft.dieMs = this.context.nowMs + 2000 * ttl;
    const isStamped = ttl > 0 && this.calendar.isSet;
    const stamp = isStamped ? this.calendar.stampAfter(2 * ttl) | (HAS_TIME_TO_DIE << 16) : 0;
    header[SPDU_TYPE_AT] = u8(draft.priority & 15);
    header[SAPS_AT] = u8((sap.id << 4) | draft.remoteSap);
    header[FLAGS_AT] = u8((draft.confirmation === Confirmation.Client ? WANTS_CLIENT_CONFIRM : 0) | (stamp >> 16));
    header[TIME_TO_DIE_AT] = u8(stamp >> 8);
    header[TIME_TO_DIE_AT + 1] = u8(stamp);
    draft.headerBytes = i8(DATA_HEADER_BYTES + (isStamped ? TIME_TO_DIE_BYTES : 0));
    return mode >> 8;
  }

  private queue(bytes: StaticArray<u8>, size: i32): bool {
    const context = this.context;
    const draft = this.draft;
    if (context.backlog.count >= MAX_CLIENT_MESSAGES) return false;
    const message = context.backlog.add(draft.address, draft.headerBytes + size, draft.priority, Reserve.Reception);
    if (!message) return false;
    message.takeServiceOf(draft);
    context.pool.write(message.chain, 0, this.header, 0, draft.headerBytes);
    context.pool.write(message.chain, draft.headerBytes, bytes, REQUEST_DATA_AT, size);
    context.count(Counter.Accepted);
    return true;
  }

  private loopBack(bytes: StaticArray<u8>, size: i32): Outcome {
    const context = this.context;
    const cpdu = context.cpdu;
    const draft = this.draft;
    copyBytes(this.header, 0, cpdu.bytes, 0, draft.headerBytes);
    copyBytes(bytes, REQUEST_DATA_AT, cpdu.bytes, draft.headerBytes, size);
    cpdu.describe(context.address, context.address, draft.headerBytes + size, draft.isArq, draft.isExpedited);
    context.count(Counter.Accepted);
    return this.deliveries.indicate(cpdu, draft.headerBytes, Reserve.Reception);
  }

  private tell(message: Message, outcome: Outcome, bytes: StaticArray<u8>, at: i32, size: i32): void {
    const type =
      (outcome === Outcome.Confirmed ? Primitive.UnidataConfirm : Primitive.UnidataRejected) +
      (message.isExpedited ? TO_EXPEDITED : 0);
    const count = min(size, ECHO_BYTES);
    this.context.count(outcome === Outcome.Confirmed ? Counter.Confirmed : Counter.Rejected);
    this.outbox.begin(this.saps.all[message.sap].channel, type).byte((outcome << 4) | message.remoteSap);
    this.outbox.address(message.address).pair(count).sendWith(bytes, at, count, Reserve.None);
  }
}
