// The mailbox on its transports: TCP, AX.25, NET/ROM and SLEP.

import type { Duplex } from "node:stream";
import { type Clock, WALL_CLOCK } from "../../base/clock.js";
import type { Connection } from "../../base/connection.js";
import { connectionStream } from "../../base/connection-stream.js";
import { causeOf, UsageError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { familyOf, LOOPBACK, LOOPBACK_NETWORKS, networkList } from "../../base/network.js";
import { claimSoleUse } from "../../base/sole-use.js";
import { TcpServer } from "../../base/tcp-server.js";
import type { Subnet } from "../../hf/sis/sap.js";
import { keepHouse } from "../../mailbox/housekeeping.js";
import { PROTOCOL_NAMES, type ProtocolName, titleOf } from "../../mailbox/protocols.js";
import type { Caller } from "../../mailbox/session.js";
import { Mailbox } from "../../mailbox/store/mailbox.js";
import { Switchboard } from "../../mailbox/switchboard.js";
import type { PacketNode } from "../../packet/node/node.js";
import { isCallsign } from "../../wire/packet/ax25.js";
import type { MailboxTable } from "./mailbox-table.js";

/** As DUMB's spec shows it: "1737 11 Dec". */
function eventTime(now: Date): string {
  const [, day, month, , time] = now.toUTCString().split(" ");
  return `${time.slice(0, 5).replace(":", "")} ${Number(day)} ${month}`;
}

export class MailboxService {
  private readonly closers: (() => unknown)[] = [];
  private closing: Promise<void> | undefined;

  private constructor(
    private readonly table: MailboxTable,
    private readonly mailbox: Mailbox,
    private readonly switchboard: Switchboard,
    private readonly log: Log,
  ) {}

  /** Opens the database and the TCP ports. With `log` in the table, events go to `print` and refusals to `log`. */
  static async open(table: MailboxTable, log: Log, print = log, clock: Clock = WALL_CLOCK): Promise<MailboxService> {
    const mailbox = await Mailbox.open(table.db, {
      messageBytes: table.max_message && 1024 * table.max_message,
      letters: table.max_letters,
      bulletins: table.max_bulletins,
      connections: table.max_connections,
      idleSeconds: table.idle,
    });
    const switchboard = new Switchboard(mailbox, log, clock);
    if (table.log)
      switchboard.onEvent = ({ name }, event, isError) =>
        (isError ? log : print)(`${eventTime(new Date())} ${name} ${event}`);
    const service = new MailboxService(table, mailbox, switchboard, log);
    try {
      // Boxes that are open are known only in memory, so a second server would hand their letters out again.
      service.closers.push(await claimSoleUse(table.db, "mailbox"));
      mailbox.database.prepareToServe();
      service.closers.push(keepHouse(mailbox, clock, table.bulletin_days));
      for (const name of PROTOCOL_NAMES) await service.listenOnTcp(name, table[name]?.port);
      return service;
    } catch (error) {
      await service.close();
      throw error;
    }
  }

  /** A protocol's `call` answers AX.25, and NET/ROM too if the station is a node. JMP has the prompt for people, so it is the node's BBS. */
  listenOnPacket(node: PacketNode): void {
    const { stack, netrom, settings } = node;
    for (const name of PROTOCOL_NAMES) {
      const { call, alias, service } = this.table[name] ?? {};
      const accept = (link: Connection): void =>
        this.serve(name, connectionStream(link), {
          name: link.remote,
          call: link.remote.split("@")[0],
          isOnAir: true,
        });
      if (service && !netrom) throw new UsageError(`"service" in [mailbox.${name}] needs [node]`);
      if (alias && !call) throw new UsageError(`"alias" in [mailbox.${name}] needs "call"`);
      if (name === "jmp" && (call || service)) node.mailbox = accept;
      try {
        for (const each of new Set([call, alias]))
          if (each && isCallsign(each)) this.closers.push(stack.listen({ call: each, accept }));
        if (call && netrom) this.closers.push(netrom.transport.listen(call, undefined, accept, alias));
        if (service && netrom && settings) this.closers.push(netrom.transport.listen(settings.call, service, accept));
      } catch (error) {
        throw new UsageError(`[mailbox.${name}]: ${causeOf(error)}; give it one of its own`);
      }
      if (call) this.log(`${titleOf(name)} as ${call}`);
      if (service) this.log(`${titleOf(name)} as NET/ROM service ${service}`);
    }
  }

  /** A node's address is no callsign, so these callers log in as they would over TCP. */
  async listenOnSlep(subnet: Subnet): Promise<void> {
    for (const name of PROTOCOL_NAMES) {
      const sap = this.table[name]?.sap;
      if (sap === undefined) continue;
      const slep = await (await import("../../hf/slep/slep.js")).Slep.shared(subnet, sap, "server");
      slep.on("stream", ({ accept, peer }) =>
        this.serve(name, accept({ compress: true }), { name: peer, isOnAir: true }),
      );
      this.closers.push(() => slep.close());
      this.log(`${titleOf(name)} on SAP ${sap}`);
    }
  }

  close(): Promise<void> {
    this.closing ??= this.switchboard.stop().then(async () => {
      await Promise.all(this.closers.map((close) => close()));
      this.mailbox.close();
    });
    return this.closing;
  }

  private serve(name: ProtocolName, stream: Duplex, caller: Caller): void {
    this.switchboard.serve(
      name,
      stream,
      caller,
      name === "sbbp" || name === "postoffice" ? this.table[name]?.dialect : undefined,
    );
  }

  private async listenOnTcp(name: ProtocolName, port: number | undefined): Promise<void> {
    if (port === undefined) return;
    const host = this.table.bind ?? LOOPBACK;
    const [flag, maxClients] = [`--${name}-port or "port"`, this.mailbox.limits.connections];
    const trusted = networkList(this.table.trusted ?? LOOPBACK_NETWORKS);
    const server = new TcpServer(
      { name: titleOf(name), flag, maxClients, log: this.log, allowHalfOpen: true },
      (socket) => {
        const address = socket.remoteAddress ?? "";
        this.serve(name, socket, {
          name: address,
          isOnAir: false,
          isStranger: !address || !trusted.check(address, familyOf(address)),
        });
      },
    );
    this.log(`${titleOf(name)} on ${host}:${await server.listen({ host, port })}`);
    this.closers.push(() => server.close());
  }
}
