import { EventEmitter, once } from "node:events";
import { sleep, WALL_CLOCK } from "../../base/clock.js";
import { BROADCAST_ADDRESS, type NodeAddress, parseNodeAddress } from "../../wire/s5066/address.js";
import { type DataIndication, TxMode } from "../../wire/s5066/primitives.js";
import { SisClient } from "../sis/client.js";
import { Sap, type Subnet, within } from "../sis/sap.js";
import { type Datagram, DatagramReceiver, type PartialDatagram } from "./datagram-receiver.js";
import { blocksOf, type DatagramOptions, ReliableSender, sendUnreliable } from "./datagram-sender.js";
import { Control, type ControlPdu, parsePdu, Reason, SlepError } from "./pdu.js";
import { type FlowEvents, type Path, SlepQueue } from "./queue.js";
import { DEFAULT_SLEP_SETTINGS, type SlepSettings } from "./settings.js";
import { type Role, SharedSap } from "./shared-sap.js";
import type { SlepStream, StreamOptions } from "./stream.js";
import { type StreamOffer, StreamTable } from "./stream-table.js";

export const SLEP_SAP = 10;
const MAX_SENDING = 256;
/** A transfer's ID is a time in seconds, but may be this far from the present (6.7.5). */
const [ID_AHEAD_SECONDS, ID_BEHIND_SECONDS] = [30, 60];
const GOODBYE_MS = 5000;
const FOR_SENDERS = [Control.DatagramAck, Control.DatagramNack, Control.DiscardAck, Control.DatagramRepeat];

/** The SAP to bind, and any timers to change. */
export interface SlepOptions extends Partial<SlepSettings> {
  sap?: number;
  rank?: number;
}

interface SlepEvents extends Omit<FlowEvents, "change"> {
  datagram: [Datagram];
  partial: [PartialDatagram];
  stream: [StreamOffer];
}

/** The SIS Layer Extension Protocol, on one SAP of any STANAG 5066 node. */
export class Slep extends EventEmitter<SlepEvents> {
  /** A reliable datagram is acknowledged when this returns or resolves. To reject it, throw a SlepError. */
  onReliable: (datagram: Datagram) => unknown = () =>
    Promise.reject(new SlepError(Reason.Permanent, "it takes no datagrams"));
  private readonly queue: SlepQueue;
  private readonly receiver: DatagramReceiver;
  private readonly streams: StreamTable;
  private readonly senders = new Map<string, ReliableSender>();
  private lastId: number;

  private constructor(
    private readonly sap: Sap,
    settings: SlepSettings,
    private readonly sharing?: SharedSap,
  ) {
    super();
    this.lastId = this.seconds;
    this.queue = new SlepQueue(sap, settings);
    this.queue
      .on("priority", (lowest) => this.emit("priority", lowest))
      .on("destination", (peer, isOpen) => this.emit("destination", peer, isOpen));
    this.receiver = new DatagramReceiver(this.queue, {
      datagram: (datagram) => this.emit("datagram", datagram),
      partial: (datagram) => this.emit("partial", datagram),
      reliable: (datagram) => this.onReliable(datagram),
    });
    this.streams = new StreamTable(this.queue, (offer) => this.emit("stream", offer));
    if (sharing) this.streams.isAnothers = (key) => sharing.isLent(key);
    sap.on("data", (indication) => this.handleData(indication));
  }

  /** Binds a SAP of the node whose SIS port this is: by default, 5066 on this computer. */
  static open({ host, port, ...options }: SlepOptions & { host?: string; port?: number } = {}): Promise<Slep> {
    return Slep.onSubnet(
      { clock: WALL_CLOCK, log: () => {}, connect: (bind) => SisClient.connect({ host, port, ...bind }) },
      options,
    );
  }

  /** Like `open`, with your own clock and your own way to reach the node. */
  static async onSubnet(subnet: Subnet, { sap = SLEP_SAP, rank = 0, ...settings }: SlepOptions = {}): Promise<Slep> {
    return new Slep(
      await Sap.open(subnet, { sap, rank, txMode: settings.blockFragments ? TxMode.NonArqWithErrors : TxMode.Arq }),
      { ...DEFAULT_SLEP_SETTINGS, ...settings },
    );
  }

  /** For streams only, on a SAP that other Ferrite programs on this computer may use too. Only one of them can be its server. */
  static async shared(subnet: Subnet, sap: number, role: Role): Promise<Slep> {
    const sharing = new SharedSap(subnet, role);
    const bound = await Sap.open({ ...subnet, connect: (options) => sharing.connect(options) }, { sap });
    return new Slep(bound, DEFAULT_SLEP_SETTINGS, sharing);
  }

  /** The longest datagram that goes in one block. */
  get blockBytes(): number {
    return this.queue.blockBytes;
  }

  /** Resolves when a datagram would not be refused for flow control. */
  async ready(peer: NodeAddress, priority = 0): Promise<void> {
    while (!this.admits({ peer, priority })) await once(this.queue, "change");
  }

  /** Unreliable. Resolves when the node has it. */
  async sendDatagram(peer: NodeAddress, data: Buffer, options: DatagramOptions = {}): Promise<void> {
    const path = this.pathTo(peer, options);
    const blocks = blocksOf(this.queue, data, options.compress);
    const id = blocks.length > 1 ? await this.nextId() : undefined;
    return sendUnreliable(
      this.queue,
      path,
      blocks.map((block) => ({ ...block, id })),
      { group: peer === BROADCAST_ADDRESS, ...options },
    );
  }

  /** Resolves when the peer's application has accepted it. */
  async sendReliable(peer: NodeAddress, data: Buffer, options: DatagramOptions = {}): Promise<void> {
    const path = this.pathTo(unicast(peer), options);
    const blocks = blocksOf(this.queue, data, options.compress);
    const id = await this.nextId();
    const key = `${peer} ${id}`;
    const sender = new ReliableSender(this.queue, path, id, blocks, options, () => this.senders.delete(key));
    this.senders.set(key, sender);
    return sender.done;
  }

  /** Opens a stream to a node. It may be written to at once. */
  connect(peer: NodeAddress, options: StreamOptions = {}): SlepStream {
    return this.streams.connect(unicast(peer), options);
  }

  /** Aborts what is unfinished, and gives the node a moment to take the last control messages. */
  async close(): Promise<void> {
    this.streams.stop();
    this.receiver.stop();
    for (const sender of this.senders.values()) sender.finish(new SlepError(Reason.Abort, "SLEP has been closed"));
    const emptied = async (): Promise<void> => {
      while (!this.queue.isEmpty) await once(this.queue, "change");
    };
    await within(this.sap.clock, GOODBYE_MS, emptied(), "").catch(() => {});
    this.sap.close();
  }

  private get seconds(): number {
    return Math.floor(this.sap.clock.nowMs() / 1000);
  }

  private admits({ peer, priority }: Path): boolean {
    return (
      priority >= this.queue.lowestPriority &&
      !this.queue.delayed.has(peer) &&
      this.senders.size < MAX_SENDING &&
      this.lastId - this.seconds < MAX_SENDING
    );
  }

  private pathTo(peer: NodeAddress, { priority = 0, signal }: DatagramOptions): Path {
    parseNodeAddress(peer);
    signal?.throwIfAborted();
    if (!this.admits({ peer, priority }))
      throw new SlepError(Reason.Temporary, `there is no room for priority ${priority} to ${peer}; await ready()`);
    return { peer, priority };
  }

  private async nextId(): Promise<number> {
    const id = Math.max(this.lastId + 1, this.seconds - ID_BEHIND_SECONDS);
    const earlySeconds = id - this.seconds - ID_AHEAD_SECONDS;
    this.lastId = id;
    if (earlySeconds > 0) await sleep(this.sap.clock, 1000 * earlySeconds);
    return id % 0x10000;
  }

  private handleData(indication: DataIndication): void {
    const pdu = parsePdu(indication.data);
    const path = { peer: indication.source, priority: indication.priority ?? 0 };
    if (pdu && "data" in pdu && !pdu.isStream) this.receiver.handleData(pdu, indication);
    else if (!pdu || indication.txMode !== TxMode.Arq) return;
    else if (!pdu.isStream) this.handleControl(pdu as ControlPdu, path);
    else if (this.streams.has(pdu, path) || !this.sharing?.pass(indication, pdu.id ?? 0))
      this.streams.handlePdu(pdu, path);
  }

  private handleControl(pdu: ControlPdu, path: Path): void {
    const sender = this.senders.get(`${path.peer} ${pdu.id}`);
    if (!FOR_SENDERS.includes(pdu.control)) this.receiver.handleControl(pdu, path);
    else if (sender) sender.handleControl(pdu);
    else if (pdu.control === Control.DatagramRepeat)
      this.queue.addControl(path, { control: Control.Discard, isStream: false, id: pdu.id });
  }
}

function unicast(peer: NodeAddress): NodeAddress {
  parseNodeAddress(peer);
  if (peer === BROADCAST_ADDRESS) throw new SlepError(Reason.Permanent, "only unreliable datagrams can be broadcast");
  return peer;
}
