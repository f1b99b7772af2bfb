// The subnetwork interface sublayer (Annex A), on the board's data port.

import { BytePort, CONSOLE_SEND_BYTES } from "../../../hal/byte-port";
import { ByteRing } from "../../../hal/byte-ring";
import { CommandLine, MAX_LINE_LETTERS } from "../../console/command-line";
import { Writer } from "../../console/writer";
import { Links } from "../access/links";
import { Context } from "../context";
import { Counter } from "../counters";
import { Reserve } from "../store/pool";
import { Cpdu, REPORT_HEADER_BYTES, SAPS_AT, SPDU_TYPE_AT, Spdu } from "../wire/cpdu";
import { Dpdu } from "../wire/dpdu";
import { Calendar } from "./calendar";
import { Deliveries } from "./deliveries";
import { Flow } from "./flow";
import { HardLink } from "./hard-link";
import { Outbox } from "./outbox";
import { PrimitiveReader, Reading } from "./primitive-reader";
import { addressAt, DIRECT_CHANNEL, Primitive, pairAt, Unbinding, Vendor } from "./primitives";
import { Requests } from "./requests";
import { Sap, Saps, SapWatcher } from "./saps";

const MAX_EXPEDITED = 16;
/** H.5: only this rank may change anything. */
const MANAGER_RANK = 15;

export interface Manageable {
  handleRemoteCommand(line: CommandLine, out: Writer, mayChange: bool): void;
}

export class Subnetwork implements SapWatcher {
  readonly calendar: Calendar = new Calendar();
  readonly saps: Saps;
  readonly flow!: Flow;
  readonly hardLink!: HardLink;
  private readonly outbox: Outbox;
  private readonly deliveries!: Deliveries;
  private readonly requests!: Requests;
  private readonly reader: PrimitiveReader = new PrimitiveReader();
  private readonly line: CommandLine = new CommandLine();
  private readonly reply: ByteRing = new ByteRing(CONSOLE_SEND_BYTES);
  private readonly replyWriter!: Writer;
  private channel: i32 = DIRECT_CHANNEL;
  private connection: i32 = 0;
  private monitorChannel: i32 = -1;

  constructor(
    private readonly context: Context,
    private readonly port: BytePort,
    links: Links,
  ) {
    const outbox = new Outbox(context);
    const saps = new Saps(context, outbox);
    this.outbox = outbox;
    this.saps = saps;
    this.replyWriter = new Writer(this.reply);
    this.flow = new Flow(context, saps, links, outbox);
    this.hardLink = new HardLink(context, saps, links, outbox);
    this.deliveries = new Deliveries(context, saps, outbox, this.calendar);
    this.requests = new Requests(context, saps, outbox, this.calendar, this.deliveries);
    saps.watcher = this;
    context.backlog.reporter = this.requests;
  }

  /** A request waits until the last replies have left, so a client that does not read cannot fill the node with them. */
  poll(manageable: Manageable): void {
    const port = this.port;
    if (port.connection !== this.connection) this.greetNewListener();
    for (this.outbox.drain(port.toSend); this.outbox.isEmpty; this.outbox.drain(port.toSend)) {
      const reading = this.reader.read(port.received);
      if (reading === Reading.Incomplete) return;
      const sap = this.saps.onChannel(this.channel);
      // A lone client can be held back by the port itself. One of many must not stop the others.
      const isHeld = sap !== null && !sap.isFlowing && this.channel === DIRECT_CHANNEL;
      if (reading === Reading.Complete && isHeld && this.reader.bytes[0] === u8(Primitive.UnidataRequest)) return;
      if (sap && reading === Reading.Complete) this.saps.handleHeard(sap);
      if (reading === Reading.Invalid || !this.handlePrimitive(sap, manageable)) {
        this.context.count(Counter.BadPrimitive);
        if (sap) this.saps.handleInvalid(sap);
      }
      if (reading === Reading.Complete) this.reader.next();
    }
  }

  /** A data C_PDU. */
  handleCpdu(cpdu: Cpdu): void {
    const type = cpdu.length > SPDU_TYPE_AT ? cpdu.bytes[SPDU_TYPE_AT] >> 4 : -1;
    const isReport = type === Spdu.DeliveryConfirm || type === Spdu.DeliveryFail;
    const isForHardLink = type >= Spdu.HardLinkRequest && type <= Spdu.HardLinkTerminateConfirm && cpdu.isArq;
    if (type === Spdu.Data) this.deliveries.handleData(cpdu);
    else if (cpdu.good) this.context.count(Counter.Incomplete);
    else if (isReport && cpdu.length >= REPORT_HEADER_BYTES) this.deliveries.handleReport(cpdu);
    else if (isForHardLink && (type !== Spdu.HardLinkRequest || cpdu.length > SAPS_AT)) this.hardLink.handleSpdu(cpdu);
    else this.context.count(Counter.Malformed);
  }

  handleUnbound(sap: Sap): void {
    this.hardLink.handleUnbound(sap);
  }

  monitor(dpdu: Dpdu, wasSent: bool): void {
    if (this.monitorChannel < 0) return;
    this.outbox.begin(this.monitorChannel, Primitive.ManagementIndication).byte(Vendor.Monitor).byte(i32(wasSent));
    this.outbox.sendOrCount(dpdu.bytes, 0, dpdu.length, Reserve.Reception, Counter.MonitorFull);
  }

  private greetNewListener(): void {
    this.connection = this.port.connection;
    this.saps.unbindAll();
    this.outbox.clear();
    this.port.toSend.clear();
    this.reader.next();
    this.channel = DIRECT_CHANNEL;
    this.monitorChannel = -1;
  }

  /** Returns false if it is not valid from this client. */
  private handlePrimitive(sap: Sap | null, manageable: Manageable): bool {
    const bytes = this.reader.bytes;
    const type = i32(bytes[0]);
    if (type === Primitive.ManagementRequest) return this.handleManagement(sap, manageable);
    if (type === Primitive.BindRequest)
      this.saps.bind(this.channel, bytes[1] >> 4, bytes[1] & 15, pairAt(bytes, 2) >> 4);
    else if (!sap) return false;
    else if (type === Primitive.UnbindRequest) this.saps.unbind(sap);
    else if (type === Primitive.KeepAlive) this.saps.handleKeepAlive(sap);
    else if (type === Primitive.HardLinkEstablish) this.hardLink.establish(sap, bytes[1], addressAt(bytes, 2));
    else if (type === Primitive.HardLinkTerminate) return this.hardLink.terminate(sap, addressAt(bytes, 1));
    else if (type === Primitive.HardLinkAccept) return this.hardLink.answer(sap, addressAt(bytes, 2), 0);
    else if (type === Primitive.HardLinkReject)
      return this.hardLink.answer(sap, addressAt(bytes, 3), max(1, i32(bytes[1])));
    else if (type === Primitive.ExpeditedRequest && sap.expedited >= MAX_EXPEDITED)
      this.saps.evict(sap, Unbinding.TooManyExpedited);
    else this.requests.submit(sap, bytes);
    this.flow.update();
    return true;
  }

  private handleManagement(sap: Sap | null, manageable: Manageable): bool {
    const bytes = this.reader.bytes;
    const type = i32(bytes[1]);
    const value = this.reader.size > 2 ? i32(bytes[2]) : 0;
    if (type === Vendor.Channel) this.channel = value;
    else if (type === Vendor.Mark)
      this.outbox
        .begin(this.channel, Primitive.ManagementIndication)
        .byte(type)
        .byte(value)
        .sendWith(bytes, 0, 0, Reserve.None);
    else if (type === Vendor.Monitor) this.monitorChannel = value === 0 ? -1 : this.channel;
    else if (type === Vendor.Time && this.reader.size === 6)
      this.calendar.set(pairAt(bytes, 2) & 0x1ff, 2 * pairAt(bytes, 4));
    else if (!sap) return type === Vendor.Closed;
    else if (type === Vendor.Closed) this.saps.unbind(sap);
    else if (type === Vendor.Console) this.runCommand(manageable, sap.rank === MANAGER_RANK);
    else return false;
    return true;
  }

  private runCommand(manageable: Manageable, mayChange: bool): void {
    const line = this.line;
    const scratch = this.context.cpdu.bytes;
    line.clear();
    for (let at = 2; at < this.reader.size && line.length < MAX_LINE_LETTERS; at++)
      line.letters[line.length++] = max(this.reader.bytes[at], 0x20);
    if (this.reader.size - 2 > MAX_LINE_LETTERS)
      this.replyWriter.text("error: a line may have ").number(MAX_LINE_LETTERS).line(" characters");
    else if (line.nextWord()) manageable.handleRemoteCommand(line, this.replyWriter, mayChange);
    const length = this.reply.length;
    this.reply.popAll(scratch, length);
    this.outbox
      .begin(this.channel, Primitive.ManagementIndication)
      .byte(Vendor.Console)
      .sendWith(scratch, 0, length, Reserve.Reports);
  }
}
