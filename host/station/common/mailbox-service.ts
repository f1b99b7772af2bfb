// The mailbox on its transports: TCP, AX.25, NET/ROM and SLEP.

import type { Duplex } from "node:stream";
import { type Clock, WALL_CLOCK } from "../../base/clock.js";
import type { Connection } from "../../base/connection.js";
import { connectionStream } from "../../base/connection-stream.js";
import { causeOf, UsageError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { familyOf, isLoopback, LOOPBACK, LOOPBACK_NETWORKS, networkList } from "../../base/network.js";
import { claimSoleUse } from "../../base/sole-use.js";
import { TcpServer } from "../../base/tcp-server.js";
import type { Subnet } from "../../hf/sis/sap.js";
import { Forwarder } from "../../mailbox/forward/forwarder.js";
import { Schedule } from "../../mailbox/forward/schedule.js";
import type { Partner } from "../../mailbox/forward/settings.js";
import { keepHouse } from "../../mailbox/housekeeping.js";
import { DOOR_NAMES, type DoorName, titleOf } from "../../mailbox/protocols.js";
import type { Caller } from "../../mailbox/session.js";
import { Mailbox } from "../../mailbox/store/mailbox.js";
import { Switchboard } from "../../mailbox/switchboard.js";
import { LocalConnection } from "../../packet/node/local-connection.js";
import type { PacketNode } from "../../packet/node/node.js";
import { isCallsign } from "../../wire/packet/ax25.js";
import { checkPartner, dialPartner } from "./mailbox-dialling.js";
import type { MailboxTable } from "./mailbox-table.js";

/** As DUMB's spec shows it: "1737 11 Dec". */
function eventTime(now: Date): string {
  const [, day, month, , time] = now.toUTCString().split(" ");
  return `${time.slice(0, 5).replace(":", "")} ${Number(day)} ${month}`;
}

/** The @ makes the node take this for a caller from the air, whose SSID it turns over when connecting onward. */
function openNode(node: PacketNode, call: string): Duplex {
  const [near, far] = LocalConnection.pair(node.clock, `${call}@BBS`, node.name);
  node.openPrompt(far);
  return connectionStream(near);
}

export class MailboxService {
  private readonly closers: (() => unknown)[] = [];
  private closing: Promise<void> | undefined;
  private forwarder: Forwarder | undefined;
  private schedule: Schedule | undefined;
  private node: PacketNode | undefined;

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
      service.startForwarding(clock);
      for (const name of DOOR_NAMES) await service.listenOnTcp(name, table[name]?.port);
      return service;
    } catch (error) {
      await service.close();
      throw error;
    }
  }

  /** A protocol's `call` answers AX.25, and NET/ROM too if the station is a node. JMP has the prompt for people, so it is the node's BBS. */
  listenOnPacket(node: PacketNode): void {
    const { stack, netrom, settings } = node;
    for (const partner of this.table.partner ?? []) checkPartner(partner, node);
    this.node = node;
    for (const name of DOOR_NAMES) {
      const { call, alias, service } = this.table[name] ?? {};
      // On the air one callsign serves people, JMP and other mailboxes alike, as they expect of a BBS.
      const door = name === "jmp" && this.forwarder ? "forward" : name;
      const accept = (link: Connection): void => {
        const [caller] = link.remote.split("@");
        this.serve(door, connectionStream(link), {
          name: link.remote,
          call: caller,
          isOnAir: true,
          openNode: settings && (() => openNode(node, caller)),
        });
      };
      // JMP's callsign, given again for forwarding, is served already.
      if (name === "forward" && call && call === this.table.jmp?.call && !alias && !service) continue;
      if (service && !netrom) throw new UsageError(`"service" in [mailbox.${name}] needs [node]`);
      if (alias && !call) throw new UsageError(`"alias" in [mailbox.${name}] needs "call"`);
      if ((door === "jmp" || door === "forward") && (call || service)) node.mailbox = accept;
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
    for (const name of DOOR_NAMES) {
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
    this.schedule?.stop();
    this.closing ??= this.switchboard.stop().then(async () => {
      await Promise.all(this.closers.map((close) => close()));
      this.mailbox.close();
    });
    return this.closing;
  }

  private startForwarding(clock: Clock): void {
    const { table, mailbox, switchboard, log } = this;
    const { forward, partner: partners = [] } = table;
    const address = forward?.address ?? forward?.call;
    if (!forward || !address) return;
    this.forwarder = new Forwarder(mailbox, { ...forward, address, partners }, log);
    const call = forward.call ?? table.jmp?.call ?? this.forwarder.sorter.routes.call;
    const dial = (partner: Partner): Promise<Duplex> => dialPartner(partner, call, this.node);
    this.schedule = new Schedule(this.forwarder, switchboard, dial, clock, log);
    if (forward.port === undefined || isLoopback(table.bind ?? LOOPBACK)) return;
    for (const [name, { password }] of this.forwarder.partners)
      if (password === undefined && !mailbox.users.find(name)?.hash)
        log(`warning: anyone who reaches the forwarding port can pose as the partner ${name}; give it a "password"`);
  }

  private serve(name: DoorName, stream: Duplex, caller: Caller): void {
    const { switchboard, forwarder, table } = this;
    if (name === "sbbp" || name === "postoffice") switchboard.serve(name, stream, caller, table[name]?.dialect);
    else if (name !== "forward") switchboard.serve(name, stream, caller);
    else if (forwarder) void switchboard.attend("forwarding", forwarder.serve, stream, caller);
  }

  private async listenOnTcp(name: DoorName, port: number | undefined): Promise<void> {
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
