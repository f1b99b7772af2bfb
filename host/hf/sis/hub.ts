// Many SIS clients on a node's one port, each as a channel of it.

import { DAY_MS } from "../../base/clock.js";
import { type Primitive, Vendor } from "../../wire/s5066/primitives.js";
import { encodePrimitive, SisReader } from "../../wire/s5066/sis.js";

export const MAX_CLIENTS = 64;
const OWN_CHANNEL = 1;
const LAST_CHANNEL = 255;
/** A client with more than this waiting for the node is not read from. */
const MAX_WAITING_BYTES = 64 * 1024;
const MAX_FAULTS = 10;
const MAX_STRAY_BYTES = 64 * 1024;
const TOO_MANY_INVALID = 3;
/** These may pass data that flow control is holding. */
const URGENT = [
  "KEEP_ALIVE",
  "EXPEDITED_UNIDATA_REQUEST",
  "HARD_LINK_ACCEPT",
  "HARD_LINK_REJECT",
  "MANAGEMENT_MSG_REQUEST",
];

interface HubClient {
  /** Returns false if the client is too far behind to be kept. */
  deliver(frame: Buffer, primitive: Primitive): boolean;
  setPaused?(paused: boolean): void;
  /** The hub is done with it. There is no `why` if the client ended the session itself. */
  drop(why?: string): void;
}

interface Waiting {
  primitive: Primitive;
  frame: Buffer;
}

export class Session {
  readonly reader = new SisReader("client");
  waiting: Waiting[] = [];
  waitingBytes = 0;
  sap: number | undefined;
  isFlowing = true;
  isMonitoring = false;
  /** Its client has gone, but what that sent is still passed on. */
  hasLeft = false;
  isDropped = false;
  faults = 0;

  constructor(
    readonly client: HubClient,
    readonly channel: number,
  ) {}

  take(): Waiting | undefined {
    const isHeld = !this.isFlowing && this.waiting[0]?.primitive.type === "UNIDATA_REQUEST";
    const at = isHeld ? this.waiting.findIndex(({ primitive }) => URGENT.includes(primitive.type)) : 0;
    const [next] = at < 0 ? [] : this.waiting.splice(at, 1);
    this.waitingBytes -= next?.frame.length ?? 0;
    return next;
  }
}

function vendor(messageType: Vendor, ...bytes: number[]): Buffer {
  return encodePrimitive({ type: "MANAGEMENT_MSG_REQUEST", messageType, data: Buffer.from(bytes) });
}

/**
 * Passes the node one primitive at a time, the clients taking turns, and waits until it has been dealt with. So a client is
 * always held from the moment that the node stops its flow, and no request is lost to that.
 */
export class SisHub {
  /** Set before `restart`. */
  onDpdu: ((dpdu: Buffer, wasSent: boolean) => void) | undefined;
  /** In the order of their turns. */
  private readonly sessions = new Map<number, Session>();
  private reader = new SisReader("node");
  private incomingChannel = 0;
  private newestChannel = OWN_CHANNEL;
  private mark = 0;
  private isNodeBusy = false;

  constructor(private readonly toNode: (bytes: Buffer) => void) {}

  /** The node is newly connected, and knows no client. */
  restart(): void {
    this.dropAll();
    this.reader = new SisReader("node");
    this.incomingChannel = 0;
    this.send(OWN_CHANNEL, vendor(Vendor.Monitor, this.onDpdu ? 1 : 0));
  }

  /** The node has gone. Nothing passes until `restart`. */
  dropAll(): void {
    const sessions = [...this.sessions.values()];
    this.sessions.clear();
    this.isNodeBusy = true;
    for (const { client } of sessions) client.drop("the node has restarted or gone");
  }

  /** Lets the node give U_PDUs a time to die. */
  setTime(now: Date): void {
    const sinceNewYearMs = now.getTime() - Date.UTC(now.getUTCFullYear(), 0, 0);
    const [day, time] = [Math.floor(sinceNewYearMs / DAY_MS), Math.floor((sinceNewYearMs % DAY_MS) / 2000)];
    this.toNode(vendor(Vendor.Time, day >> 8, day, time >> 8, time));
  }

  /** Undefined if there are too many. */
  add(client: HubClient): Session | undefined {
    if (this.sessions.size >= MAX_CLIENTS) return undefined;
    // Channels go round, so that what is on its way to an old client cannot reach a new one.
    do this.newestChannel = this.newestChannel === LAST_CHANNEL ? OWN_CHANNEL + 1 : this.newestChannel + 1;
    while (this.sessions.has(this.newestChannel));
    const session = new Session(client, this.newestChannel);
    this.sessions.set(session.channel, session);
    return session;
  }

  remove(session: Session): void {
    session.hasLeft = true;
    this.feedNode();
  }

  handleClientBytes(session: Session, bytes: Uint8Array): void {
    for (const reading of session.reader.process(bytes)) {
      if (session.hasLeft) return;
      if ("fault" in reading) this.handleFault(session, reading.fault);
      else this.handleRequest(session, reading);
    }
    if (session.reader.strayBytes > MAX_STRAY_BYTES && !session.hasLeft) this.expel(session, "it sent rubbish");
    if (session.waitingBytes > MAX_WAITING_BYTES) session.client.setPaused?.(true);
    this.feedNode();
  }

  handleNodeBytes(bytes: Uint8Array): void {
    for (const reading of this.reader.process(bytes)) {
      if ("fault" in reading) continue;
      const { primitive, frame } = reading;
      if (primitive.type === "MANAGEMENT_MSG_INDICATION" && primitive.messageType >= Vendor.Channel)
        this.handleOwn(primitive.messageType, primitive.data, reading);
      else this.deliver(this.sessions.get(this.incomingChannel), { primitive, frame });
    }
    this.feedNode();
  }

  private handleRequest(session: Session, request: Waiting): void {
    const { primitive } = request;
    if (primitive.type === "MANAGEMENT_MSG_REQUEST" && primitive.messageType >= Vendor.Channel) {
      const isMonitor = primitive.messageType === Vendor.Monitor;
      if (isMonitor) session.isMonitoring = primitive.data[0] === 1;
      else this.handleFault(session, "a management message that is for the host alone");
      if (session.isMonitoring)
        this.toNode(Buffer.concat([vendor(Vendor.Channel, OWN_CHANNEL), vendor(Vendor.Monitor, 1)]));
      return;
    }
    // A client that has started again must not be kept from its SAP by what it left behind.
    for (const other of this.sessions.values()) {
      if (primitive.type === "BIND_REQUEST" && other.hasLeft && other.sap === primitive.sap) {
        if (other.waiting.length > 0)
          this.expel(other, `another client took its SAP, with ${other.waiting.length} of its primitives unsent`);
        this.close(other);
      }
    }
    session.waiting.push(request);
    session.waitingBytes += request.frame.length;
  }

  private handleOwn(type: number, data: Buffer, message: Waiting): void {
    if (type === Vendor.Channel) this.incomingChannel = data[0];
    if (type === Vendor.Mark && data[0] === this.mark) this.isNodeBusy = false;
    if (type !== Vendor.Monitor) return;
    this.onDpdu?.(data.subarray(1), data[0] === 1);
    for (const session of this.sessions.values()) if (session.isMonitoring) this.deliver(session, message);
  }

  private deliver(session: Session | undefined, { primitive, frame }: Waiting): void {
    if (!session) return;
    const { type } = primitive;
    if (type === "BIND_ACCEPTED") session.sap = primitive.sap;
    if (type === "UNBIND_INDICATION") session.sap = undefined;
    if (["BIND_ACCEPTED", "UNBIND_INDICATION", "DATA_FLOW_ON", "DATA_FLOW_OFF"].includes(type))
      session.isFlowing = type !== "DATA_FLOW_OFF";
    if (session.isDropped || session.client.deliver(frame, primitive)) return;
    session.hasLeft = session.isDropped = true;
    session.waiting = [];
    session.client.drop("it is not reading");
  }

  private handleFault(session: Session, fault: string): void {
    if (++session.faults >= MAX_FAULTS)
      this.expel(session, `${MAX_FAULTS} of its primitives were invalid; the last: ${fault}`);
  }

  private expel(session: Session, why: string): void {
    const primitive: Primitive = { type: "UNBIND_INDICATION", reason: TOO_MANY_INVALID };
    session.client.deliver(encodePrimitive(primitive), primitive);
    session.hasLeft = session.isDropped = true;
    session.client.drop(why);
  }

  private feedNode(): void {
    for (const session of [...this.sessions.values()]) {
      if (this.isNodeBusy) return;
      if (this.sessions.get(session.channel) !== session) continue;
      const next = session.take();
      if (!next) {
        if (session.hasLeft && session.waiting.length === 0) this.close(session);
        continue;
      }
      this.sessions.delete(session.channel);
      this.sessions.set(session.channel, session);
      if (session.waitingBytes <= MAX_WAITING_BYTES) session.client.setPaused?.(false);
      this.send(session.channel, next.frame);
    }
  }

  private close(session: Session): void {
    this.sessions.delete(session.channel);
    this.toNode(Buffer.concat([vendor(Vendor.Channel, session.channel), vendor(Vendor.Closed)]));
    if (!session.isDropped) session.client.drop();
  }

  private send(channel: number, frame: Buffer): void {
    this.isNodeBusy = true;
    this.mark = (this.mark + 1) & 0xff;
    this.toNode(Buffer.concat([vendor(Vendor.Channel, channel), frame, vendor(Vendor.Mark, this.mark)]));
  }
}
