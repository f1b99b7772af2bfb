// A node gives a SAP to one client, but SLEP wants the same SAP at both ends. So the program that has it passes on the
// streams of others on this computer, over a local socket that speaks SIS.

import { once } from "node:events";
import { rmSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { localSocketPath } from "../../base/network.js";
import { TcpServer, watchBacklog } from "../../base/tcp-server.js";
import { type DataIndication, type DataRequest, type Primitive, Vendor } from "../../wire/s5066/primitives.js";
import { encodePrimitive, SisReader } from "../../wire/s5066/sis.js";
import { type BindOptions, SisClient, type SisError } from "../sis/client.js";
import { isSapTaken, Rejection, SAP_TAKEN, type Subnet } from "../sis/sap.js";
import { parsePdu } from "./pdu.js";
import { RESPONDER } from "./stream-table.js";

const MAX_BORROWERS = 16;
/** Of each borrower; the oldest is forgotten. */
const MAX_STREAMS = 512;
/** Enough of a U_PDU for a report to name it. */
const QUOTED_BYTES = 64;
/** In a borrower's bind request. */
const SERVER_RANK = 1;

/** Only a server takes the streams that other nodes open, and a SAP has one. */
export type Role = "server" | "caller";

interface Borrower {
  isServer: boolean;
  streams: Set<string>;
  send(primitive: Primitive): void;
}

export class SharedSap {
  private readonly borrowers = new Set<Borrower>();

  constructor(
    private readonly subnet: Subnet,
    private readonly role: Role,
  ) {}

  /** Binds the SAP and lends it, or else borrows it. */
  async connect(options: BindOptions): Promise<SisClient> {
    const { name } = this.subnet;
    if (!name) return this.subnet.connect(options);
    const path = localSocketPath(`ferrite-${name}-sap${options.sap}`);
    try {
      const client = await this.subnet.connect(options);
      // It would be left without what comes meanwhile, so this is not waited for.
      this.lend(client, path).catch(() => {});
      return client;
    } catch (error) {
      if (!isSapTaken(error)) throw error;
      const socket = connect(path);
      await once(socket, "connect").catch(() => Promise.reject(error));
      return SisClient.over(socket, { ...options, rank: this.role === "server" ? SERVER_RANK : 0 });
    }
  }

  /** For a PDU of no stream of this program's. Returns whether another has taken it. */
  pass(indication: DataIndication, id: number): boolean {
    const [key, all] = [`${indication.source} ${id ^ RESPONDER}`, [...this.borrowers]];
    const borrower = all.find(({ streams }) => streams.has(key)) ?? all.find(({ isServer }) => isServer);
    borrower?.send(indication);
    return borrower !== undefined;
  }

  /** The key is a peer and an ID, as this end sends it. */
  isLent(key: string): boolean {
    return this.borrowers.values().some(({ streams }) => streams.has(key));
  }

  private async lend(client: SisClient, path: string): Promise<void> {
    const service = { name: `SAP ${client.sap}`, flag: "--sap", maxClients: MAX_BORROWERS, log: this.subnet.log };
    const server = new TcpServer(service, (socket) => this.accept(client, socket));
    client.on("primitive", (primitive) => {
      if (primitive.type.startsWith("DATA_FLOW")) for (const each of this.borrowers) each.send(primitive);
    });
    client.once("close", () => void server.close());
    // Whoever made an old one no longer has the SAP.
    if (path.startsWith("/")) rmSync(path, { force: true });
    await server.listenAtPath(path);
  }

  private accept(client: SisClient, socket: Socket): void {
    const [reader, checkBacklog] = [new SisReader("client"), watchBacklog(socket, () => {})];
    const borrower: Borrower = {
      isServer: false,
      streams: new Set(),
      send: (primitive) => {
        if (socket.writable) socket.write(encodePrimitive(primitive));
        checkBacklog();
      },
    };
    socket.on("close", () => this.borrowers.delete(borrower));
    socket.on("data", (bytes: Buffer) => {
      for (const reading of reader.process(bytes))
        if ("primitive" in reading) this.handle(client, borrower, reading.primitive);
    });
  }

  private handle(client: SisClient, borrower: Borrower, primitive: Primitive): void {
    if (primitive.type === "BIND_REQUEST") {
      const hasServer = this.role === "server" || this.borrowers.values().some(({ isServer }) => isServer);
      borrower.isServer = primitive.rank === SERVER_RANK;
      if (borrower.isServer && hasServer) borrower.send({ type: "BIND_REJECTED", reason: SAP_TAKEN });
      else {
        this.borrowers.add(borrower);
        borrower.send({ type: "BIND_ACCEPTED", sap: client.sap, mtu: client.mtu });
      }
    } else if (primitive.type === "UNIDATA_REQUEST") this.forward(client, borrower, primitive);
    else if (primitive.type === "MANAGEMENT_MSG_REQUEST" && primitive.messageType === Vendor.Console)
      client.command(primitive.data.toString()).then(
        (reply) =>
          borrower.send({ ...primitive, type: "MANAGEMENT_MSG_INDICATION", data: Buffer.from(reply, "latin1") }),
        () => {},
      );
  }

  private forward(client: SisClient, { streams, send }: Borrower, request: DataRequest): void {
    const { destination, destinationSap, data, priority, txMode, confirm, asTheyArrive } = request;
    const key = `${destination} ${parsePdu(data)?.id}`;
    streams.delete(key);
    if (streams.add(key).size > MAX_STREAMS) streams.delete([...streams][0]);
    const report = { destination, destinationSap, group: false, data: data.subarray(0, QUOTED_BYTES) };
    client.send(destination, data, { sap: destinationSap, priority, txMode, confirm, asTheyArrive }).then(
      () => send({ ...report, type: "UNIDATA_REQUEST_CONFIRM" }),
      ({ reason = Rejection.NotResponding }: SisError) => send({ ...report, type: "UNIDATA_REQUEST_REJECTED", reason }),
    );
  }
}
