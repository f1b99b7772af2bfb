import { Link } from "../access/link";
import { Links } from "../access/links";
import { Context } from "../context";
import { RingMessages } from "../ring/messages";
import {
  DATA_FIELDS,
  Dpdu,
  END,
  EOT_UNIT_MS,
  EXPEDITED_ID_SHIFT,
  MAX_EOT,
  SEQUENCE_AT,
  SIZE_MASK,
  START,
  Type,
} from "../wire/dpdu";
import { AckWriter } from "./ack-writer";
import { NO_FRAME } from "./arq-sender";
import { NonArqSender } from "./non-arq-sender";
import { nextEow } from "./orderwire";
import { Item, LONG_RESET, NON_ARQ_CONTINUES, Plan } from "./plan";
import { repeatsAck } from "./planner";

/** Turns a plan into D_PDUs, one at a time. What has been overtaken by events since it was planned is left out. */
export class Emitter {
  readonly dpdu: Dpdu = new Dpdu();
  private line: i32 = 0;
  private copy: i32 = 0;
  private sentBytes: i32 = 0;
  private readonly ack: AckWriter = new AckWriter();

  constructor(
    private readonly context: Context,
    private readonly plan: Plan,
    private readonly links: Links,
    private readonly nonArq: NonArqSender,
    private readonly ring: RingMessages,
  ) {}

  /** Builds the next D_PDU, which will start to leave at `startMs`. Returns false if the plan is spent. */
  next(startMs: i32): bool {
    const context = this.context;
    const plan = this.plan;
    const dpdu = this.dpdu;
    while (this.line < plan.length) {
      const isBuilt = this.copy < plan.count(this.line) && this.build(startMs);
      const eow = isBuilt ? this.eow() : 0;
      if (++this.copy >= plan.count(this.line) || !isBuilt) this.endLine();
      if (!isBuilt) continue;
      const leftMs =
        context.transmissionMs(max(plan.bytes, this.sentBytes + dpdu.length)) - context.airMs(this.sentBytes);
      dpdu.seal(eow, context.settings.isFullDuplex ? 0 : min(MAX_EOT, (leftMs + EOT_UNIT_MS - 1) / EOT_UNIT_MS));
      this.sentBytes += dpdu.length;
      return true;
    }
    return false;
  }

  /** Empties the plan, whether or not all of it has gone. */
  finish(): void {
    while (this.line < this.plan.length) this.endLine();
    this.plan.clear();
    this.line = this.sentBytes = 0;
  }

  private endLine(): void {
    if (this.plan.item(this.line) === Item.NonArq)
      this.nonArq.settle(this.context.backlog.at(this.plan.value(this.line) & 0xff));
    this.line++;
    this.copy = 0;
  }

  private build(startMs: i32): bool {
    const dpdu = this.dpdu;
    const item = this.plan.item(this.line);
    const address = this.plan.address(this.line);
    const value = this.plan.value(this.line);
    if (item === Item.Warning) this.buildFields(Type.Warning, address, value, 1);
    else if (item === Item.Reset && value & LONG_RESET)
      this.buildFields(Type.LongReset, address, value & ~LONG_RESET, 4);
    else if (item === Item.Reset) this.buildFields(Type.Reset, address, value, 3);
    else if (item === Item.Management) this.buildFields(Type.Management, address, value, 2);
    else if (item === Item.Padding) this.buildFields(Type.Padding, address, 0, 0);
    else if (item === Item.Ring) this.ring.emit(dpdu, address, value);
    else if (item === Item.Control)
      this.nonArq.emitControl(dpdu, address, value, this.plan.count(this.line) - this.copy);
    else if (item === Item.NonArq)
      this.nonArq.emit(dpdu, this.context.backlog.at(value & 0xff), (value & NON_ARQ_CONTINUES) !== 0);
    else return this.buildForLink(item, this.links.find(address), startMs);
    return true;
  }

  private buildFields(type: Type, address: i32, value: i32, fields: i32): void {
    this.dpdu.begin(type, address, this.context.address, fields);
    for (let i = 0; i < fields; i++) this.dpdu.setField(i, value >> (8 * (fields - 1 - i)));
  }

  private buildForLink(item: Item, link: Link | null, startMs: i32): bool {
    if (!link) return false;
    const context = this.context;
    const dpdu = this.dpdu;
    const connection = link.connection;
    const ack = this.ack;
    const longOffset = connection.isLong ? Type.LongData : 0;
    if (item === Item.Ack || item === Item.ExpeditedAck) {
      ack.choose(
        item === Item.Ack ? connection.receiver : connection.expeditedReceiver,
        this.copy === 0 ? 0 : ack.next,
        false,
      );
      dpdu.begin(
        item === Item.Ack ? Type.Ack + longOffset : Type.ExpeditedAck,
        link.address,
        context.address,
        ack.fields,
      );
      ack.emit(dpdu, 0);
      return item === Item.ExpeditedAck || connection.hasReceived;
    }
    if (item === Item.Poll) {
      dpdu.begin(Type.LongData, link.address, context.address, DATA_FIELDS + 1);
      dpdu.setPair(0, START | END);
      dpdu.setNumber(SEQUENCE_AT, connection.sender.lowerEdge - 1);
      return connection.isLong;
    }
    const sender = item === Item.Data ? connection.sender : connection.expeditedSender;
    const n = sender.nextPlanned();
    if (n === NO_FRAME) return false;
    const hasAck = item === Item.Data && connection.hasReceived && repeatsAck(context, link, this.copy);
    const type = item === Item.ExpeditedData ? Type.ExpeditedData : (hasAck ? Type.DataAck : Type.Data) + longOffset;
    const fields = DATA_FIELDS + i32(sender.isLong);
    if (hasAck) ack.choose(connection.receiver, 0, true);
    dpdu.begin(type, link.address, context.address, fields + (hasAck ? ack.fields : 0));
    if (hasAck) ack.emit(dpdu, fields);
    const endMs = startMs + context.airMs(dpdu.tailAt + sender.bytesOf(n));
    if (item === Item.Data) sender.emit(n, dpdu, ~SIZE_MASK, 0, endMs);
    else sender.emit(n, dpdu, START | END, connection.expeditedId << EXPEDITED_ID_SHIFT, endMs);
    if (item === Item.Data) connection.hasSent = connection.hasBeenUsed = true;
    else connection.hasSentExpedited = true;
    link.noteActivity();
    return true;
  }

  private eow(): i32 {
    const item = this.plan.item(this.line);
    const address = this.plan.address(this.line);
    if (item === Item.Management) return this.plan.value(this.line) >> 16;
    const link = this.links.find(address);
    const isAck = item === Item.Ack;
    if (this.ring.token !== 0 && address === this.ring.tokenAddress && !(isAck && link && link.eow !== 0))
      return this.ring.token;
    return link && link.isUp ? nextEow(this.context, link, isAck, item === Item.Data || item === Item.Poll) : 0;
  }
}
