import { EventEmitter } from "node:events";
import type { Duplex } from "node:stream";
import { WAKEFUL_CLOCK } from "../../base/clock.js";
import { causeOf, Failure } from "../../base/errors.js";
import { connectTcp, LOOPBACK } from "../../base/network.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import {
  Confirm,
  type DataConfirm,
  type DataIndication,
  type DataRejection,
  type DataRequest,
  DEFAULT_SIS_PORT,
  type HardLink,
  type Primitive,
  reasonInWords,
  type Service,
  TxMode,
  Vendor,
} from "../../wire/s5066/primitives.js";
import { encodePrimitive, SisReader } from "../../wire/s5066/sis.js";

const ANSWER_TIMEOUT_MS = 10_000;
/** U_PDUs that may wait for the node or for their confirmation. */
const MAX_OPEN_SENDS = 4096;
const MAX_TTL = 648_000;

/** The SAP (service access point, 0 to 15) to bind, and how its data is sent unless a send says otherwise. */
export interface BindOptions extends Partial<Service> {
  sap: number;
  rank?: number;
}

/** How one U_PDU (a client's unit of data) is sent. */
export interface SendOptions extends Partial<Service> {
  /** By default, the same as the client's own. */
  sap?: number;
  group?: boolean;
  priority?: number;
  expedited?: boolean;
  /** For ever unless given. */
  ttlSeconds?: number;
}

/** What a `SisClient` tells its listeners. */
export interface SisEvents {
  data: [DataIndication];
  /** Of a U_PDU that was sent with no confirmation asked for. */
  rejected: [DataRejection];
  /** Answer with `acceptHardLink` or `rejectHardLink`. */
  hardLinkOffered: [HardLink];
  hardLinkEnded: [HardLink & { reason: number }];
  availability: [{ status: number; reason: number }];
  /** Every one from the node. */
  primitive: [Primitive];
  /** With the cause, unless `close` was called. */
  close: [SisError | undefined];
}

/** `reason` is the node's code, if it gave one. */
export class SisError extends Failure {
  constructor(
    message: string,
    readonly reason?: number,
  ) {
    super(message);
  }
}

interface Waiter<Value> {
  resolve(value: Value): void;
  reject(error: Error): void;
}

interface OpenSend extends Waiter<void> {
  request: DataRequest;
  frame: Buffer;
}

function refusal(what: string, primitive: Primitive & { reason: number }): SisError {
  return new SisError(`${what}: ${reasonInWords(primitive)}`, primitive.reason);
}

/** A client of a STANAG 5066 node, ours or another maker's, bound to one SAP. */
export class SisClient extends EventEmitter<SisEvents> {
  /** The longest U_PDU that the node takes. */
  mtu = 0;
  private readonly service: Service;
  private readonly reader = new SisReader("node");
  private isFlowing = true;
  private ending: SisError | "closed" | undefined;
  private unsent: OpenSend[] = [];
  private readonly unconfirmed: OpenSend[] = [];
  private readonly readyWaiters: Waiter<void>[] = [];
  private readonly commands: Waiter<string>[] = [];
  private binding: Waiter<void> | undefined;
  private linking: Waiter<void> | undefined;

  private constructor(
    private readonly stream: Duplex,
    readonly sap: number,
    service: Partial<Service>,
  ) {
    super();
    this.service = { txMode: TxMode.Arq, confirm: Confirm.Node, asTheyArrive: false, repeats: 0, ...service };
    stream.on("data", (bytes: Buffer) => {
      for (const reading of this.reader.process(bytes)) if ("primitive" in reading) this.handle(reading.primitive);
    });
    stream.on("drain", () => this.flush());
    stream.on("error", (error) => this.end(new SisError(`the connection to the node failed: ${causeOf(error)}`)));
    stream.on("close", () => this.end(new SisError("the node closed the connection")));
  }

  /** Unless told otherwise, U_PDUs go by ARQ, in order, with the far node's confirmation. */
  static async connect({
    host = LOOPBACK,
    port = DEFAULT_SIS_PORT,
    ...options
  }: BindOptions & { host?: string; port?: number }): Promise<SisClient> {
    const socket = await connectTcp({ host, port }, `cannot reach a STANAG 5066 node at ${host}:${port}`).catch(
      (error) => Promise.reject(new SisError(causeOf(error))),
    );
    return SisClient.over(socket, options);
  }

  /** Over any stream, such as a board's serial port. */
  static async over(stream: Duplex, { sap, rank = 0, ...service }: BindOptions): Promise<SisClient> {
    const client = new SisClient(stream, sap, service);
    const cancel = WAKEFUL_CLOCK.after(ANSWER_TIMEOUT_MS, () =>
      client.end(new SisError("the node did not answer the bind request")),
    );
    try {
      await new Promise<void>((resolve, reject) => {
        client.binding = { resolve, reject };
        client.write({ type: "BIND_REQUEST", sap, rank, ...client.service });
      });
      return client;
    } catch (error) {
      stream.destroy();
      throw error;
    } finally {
      cancel();
    }
  }

  /** Settles when the U_PDU is confirmed or rejected; with `Confirm.None`, when the node has been given it. */
  send(destination: NodeAddress, data: Uint8Array, options: SendOptions = {}): Promise<void> {
    const { sap = this.sap, group = false, priority = 0, expedited, ttlSeconds = 0, ...service } = options;
    return this.waitFor((waiter) => {
      if (data.length > this.mtu) throw new SisError(`a U_PDU may have ${this.mtu} bytes, and this has ${data.length}`);
      if (this.unsent.length + this.unconfirmed.length >= MAX_OPEN_SENDS)
        throw new SisError(`${MAX_OPEN_SENDS} U_PDUs are waiting already; await ready() between sends`);
      const request: DataRequest = {
        type: expedited ? "EXPEDITED_UNIDATA_REQUEST" : "UNIDATA_REQUEST",
        ...{ destination, group, destinationSap: sap, priority, ...this.service, ...service },
        ttl: Math.min(MAX_TTL, Math.ceil(ttlSeconds / 2)),
        data: Buffer.from(data),
      };
      const send = { ...waiter, request, frame: encodePrimitive(request) };
      if (expedited) this.transmit(send);
      else this.unsent.push(send);
      this.flush();
    });
  }

  /** Resolves when the node has taken all that was sent, and will take more. */
  ready(): Promise<void> {
    return this.waitFor((waiter) => {
      this.readyWaiters.push(waiter);
      this.flush();
    });
  }

  /** Asks for a link that stays up until it is ended. Rejects with the node's reason. */
  establishHardLink(link: HardLink): Promise<void> {
    return this.waitFor((waiter) => {
      if (this.linking) throw new SisError("a hard link is being asked for already");
      const frame = encodePrimitive({ ...link, type: "HARD_LINK_ESTABLISH" });
      // A stream within this process may answer before the write returns.
      this.linking = waiter;
      this.stream.write(frame);
    });
  }

  /** Ends a hard link, or withdraws the request for one. */
  terminateHardLink(remote: NodeAddress): void {
    this.write({ type: "HARD_LINK_TERMINATE", remote });
    this.linking?.reject(new SisError("the request for a hard link was withdrawn"));
    this.linking = undefined;
  }

  /** Says yes to a "hardLinkOffered". */
  acceptHardLink(link: HardLink): void {
    this.write({ ...link, type: "HARD_LINK_ACCEPT" });
  }

  /** Says no to a "hardLinkOffered". */
  rejectHardLink(link: HardLink, reason = 1): void {
    this.write({ ...link, type: "HARD_LINK_REJECT", reason });
  }

  /** Runs a console command on a Ferrite node. Another maker's will not answer. */
  command(line: string): Promise<string> {
    return this.waitFor((waiter) => {
      this.commands.push(waiter);
      this.write({
        type: "MANAGEMENT_MSG_REQUEST",
        messageType: Vendor.Console,
        data: Buffer.from(line).subarray(0, 200),
      });
    });
  }

  /** Any primitive, as it is. */
  write(primitive: Primitive): void {
    const frame = encodePrimitive(primitive);
    if (!this.ending) this.stream.write(frame);
  }

  /** Unbinds. The node still sends what it has been given, but whatever is being waited for here is rejected. */
  close(): void {
    this.write({ type: "UNBIND_REQUEST" });
    this.end("closed");
  }

  private waitFor<Value>(start: (waiter: Waiter<Value>) => void): Promise<Value> {
    return new Promise((resolve, reject) => (this.ending ? reject(this.endError) : start({ resolve, reject })));
  }

  private get endError(): SisError {
    return this.ending instanceof SisError ? this.ending : new SisError("the client has been closed");
  }

  private flush(): void {
    while (this.isFlowing && !this.stream.writableNeedDrain && !this.ending) {
      const send = this.unsent.shift();
      if (!send) {
        for (const { resolve } of this.readyWaiters.splice(0)) resolve();
        return;
      }
      this.transmit(send);
    }
  }

  private transmit(send: OpenSend): void {
    if (send.request.confirm === Confirm.None) send.resolve();
    else this.unconfirmed.push(send);
    this.stream.write(send.frame);
  }

  private handle(primitive: Primitive): void {
    if (this.ending) return;
    this.emit("primitive", primitive);
    if ("source" in primitive) this.emit("data", primitive);
    else if ("destination" in primitive && !("ttl" in primitive)) this.settle(primitive);
    else if ("linkType" in primitive) this.handleHardLink(primitive);
    else if (primitive.type === "BIND_REJECTED") this.end(refusal(`cannot bind SAP ${this.sap}`, primitive));
    else if (primitive.type === "UNBIND_INDICATION") this.end(refusal("the node unbound the client", primitive));
    else if (primitive.type === "SUBNET_AVAILABILITY") this.emit("availability", primitive);
    else if (primitive.type === "KEEP_ALIVE") this.write(primitive);
    else if (primitive.type === "MANAGEMENT_MSG_INDICATION" && primitive.messageType === Vendor.Console) {
      this.commands.shift()?.resolve(primitive.data.toString("latin1").replaceAll("\r\n", "\n"));
    } else if (primitive.type === "BIND_ACCEPTED") {
      this.mtu = primitive.mtu;
      this.binding?.resolve();
    } else if (primitive.type === "DATA_FLOW_ON" || primitive.type === "DATA_FLOW_OFF") {
      this.isFlowing = primitive.type === "DATA_FLOW_ON";
      this.flush();
    }
  }

  /** A report names its U_PDU only by its start, so it goes to the oldest that fits. */
  private settle(report: DataConfirm | DataRejection): void {
    const at = this.unconfirmed.findIndex(
      ({ request }) =>
        report.type.startsWith(request.type) &&
        request.destination === report.destination &&
        request.destinationSap === report.destinationSap &&
        request.data.subarray(0, report.data.length).equals(report.data),
    );
    const [send] = at < 0 ? [] : this.unconfirmed.splice(at, 1);
    if (!("reason" in report)) send?.resolve();
    else if (send) send.reject(refusal(`a U_PDU for ${report.destination} was rejected`, report));
    else this.emit("rejected", report);
  }

  private handleHardLink(primitive: Primitive & HardLink): void {
    const { linking } = this;
    if (primitive.type === "HARD_LINK_INDICATION") this.emit("hardLinkOffered", primitive);
    if (primitive.type === "HARD_LINK_TERMINATED") this.emit("hardLinkEnded", primitive);
    if (primitive.type !== "HARD_LINK_ESTABLISHED" && primitive.type !== "HARD_LINK_REJECTED") return;
    this.linking = undefined;
    if ("reason" in primitive) linking?.reject(refusal(`no hard link to ${primitive.remote}`, primitive));
    else linking?.resolve();
  }

  private end(ending: SisError | "closed"): void {
    if (this.ending) return;
    this.ending = ending;
    const waiters = [
      this.binding,
      this.linking,
      ...this.unsent,
      ...this.unconfirmed.splice(0),
      ...this.readyWaiters,
      ...this.commands,
    ];
    this.unsent = [];
    for (const waiter of waiters) waiter?.reject(this.endError);
    if (ending === "closed") this.stream.end(() => this.stream.destroy());
    else this.stream.destroy();
    this.emit("close", ending === "closed" ? undefined : ending);
  }
}
