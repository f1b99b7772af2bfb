// SMTP on one side, and CFTP, HMTP and HFPOP on the other.

import { DAY_MS, every, WALL_CLOCK } from "../../base/clock.js";
import { UsageError } from "../../base/errors.js";
import { prepareFolder } from "../../base/inbox.js";
import type { Endpoint } from "../../base/network.js";
import { claimSoleUse } from "../../base/sole-use.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { Bftp } from "../annex-f/bftp.js";
import { Sap, type Subnet } from "../sis/sap.js";
import { CFTP_SAP, emitCftp, parseCftp } from "./cftp-file.js";
import { HFPOP_SAP, serveHfpop } from "./hfpop-server.js";
import { HMTP_SAP, Hmtp } from "./hmtp.js";
import { stuffed, unstuffed } from "./mail.js";
import { type Courier, PostRoom } from "./post-room.js";
import { listenForSmtp, smtpCourier } from "./smtp.js";
import { relaySecurity, type SmtpSecurity, serverSecurity } from "./smtp-security.js";
import { Spool } from "./spool.js";

const DEFAULT_MAIL_MIB = 4;
/** For trace headers, so that what one gateway has accepted is not too large for the next. */
const SLACK_BYTES = 8192;
const POSTMASTER = "postmaster";
/** An acknowledgement is waited for this many times `retry`, beside what the link adds. */
const ANSWER_FACTOR = 4;

interface MailService extends SmtpSecurity {
  spool: string;
  name?: string;
  /** Where it takes mail. */
  smtp?: Endpoint;
  /** The server that gets mail for `domains`. */
  relay?: Endpoint;
  domains?: string[];
  /** The node for each far domain. */
  routes?: Record<string, NodeAddress>;
  /** How mail is sent. Both are always received. */
  protocol?: "cftp" | "hmtp";
  /** HFPOP's secrets. Mail for these users of `domains` waits here. */
  users?: Record<string, string>;
  /** MiB, seconds and days. */
  max_size?: number;
  retry?: number;
  lifetime?: number;
}

const lowered = (table: Record<string, string> = {}): Map<string, string> =>
  new Map(Object.entries(table).map(([key, value]) => [key.toLowerCase(), value]));

export async function serveMail(subnet: Subnet, service: MailService): Promise<() => Promise<void>> {
  const { clock, log } = subnet;
  const { smtp, relay, protocol = "cftp", max_size: maxMib = DEFAULT_MAIL_MIB, retry = 30, lifetime = 5 } = service;
  const [routes, users, domains] = [
    lowered(service.routes),
    lowered(service.users),
    (service.domains ?? []).map((domain) => domain.toLowerCase()),
  ];
  const [name, maxBytes, answerMs] = [
    service.name ?? domains[0] ?? "ferrite.invalid",
    Math.floor(maxMib * 2 ** 20),
    1000 * retry * ANSWER_FACTOR,
  ];
  if (routes.size + domains.length === 0) throw new UsageError("a mail gateway needs a route or a domain of its own");
  if (domains.length > 0 ? !relay && users.size === 0 : users.size > 0)
    throw new UsageError("a gateway's own domains need a relay or HFPOP users, and users need a domain");
  const bySmtp = relay && smtpCourier(name, relay, relaySecurity(relay, service));
  const security = smtp && (await serverSecurity(smtp, service));
  prepareFolder(service.spool);
  const stops: (() => unknown)[] = [await claimSoleUse(service.spool, "mail gateway")];
  const stop = async (): Promise<void> => {
    for (const each of stops.splice(0).reverse()) await each();
  };
  const bind = async (number: number): Promise<Sap> => {
    const sap = await Sap.open(subnet, { sap: number });
    stops.push(() => sap.close());
    return sap;
  };
  try {
    const spool = new Spool(service.spool, log);
    const [cftpSap, hmtpSap] = [await bind(CFTP_SAP), await bind(HMTP_SAP)];
    const cftp = new Bftp(cftpSap, {
      edition: 1,
      maxBytes: 4 * maxBytes + SLACK_BYTES,
      ackMs: answerMs,
      log,
      onFile: ({ content }, source) => {
        const mail = parseCftp(content, maxBytes + SLACK_BYTES);
        room.accept(mail, {
          source,
          id: mail.id,
          fault: mail.isTooLarge ? `it is larger than ${maxBytes} bytes` : undefined,
        });
      },
    });
    const hmtp = new Hmtp(hmtpSap, "MAIL", {
      maxBytes: maxBytes + SLACK_BYTES,
      takes: (address) => room.takes(address),
      accept: (mail, source, isMarked) => room.accept(mail, { source, isMarked }),
      log,
    });
    const overAir = (node: NodeAddress): Courier => ({
      name: `${protocol.toUpperCase()} to ${node}`,
      deliver: async (id, mail) =>
        protocol === "hmtp"
          ? hmtp.send(node, mail, answerMs)
          : cftp.send(node, { name: id, content: emitCftp(id, mail) }, spool.nextFileId(node)).then(() => []),
    });
    const intoBox = (user: string): Courier => ({
      name: `HFPOP for ${user}`,
      mustFinish: true,
      deliver: async (id, { from, message }) => {
        spool.putInBox(
          user,
          id,
          Buffer.concat([Buffer.from(`Return-Path: <${from}>\r\n`), unstuffed(stuffed(message))]),
        );
        return [];
      },
    });
    const courierFor = (address: string): Courier | undefined => {
      // More signs than one would be a route onward, to wherever the sender likes.
      const [, user, domain] = /^([^@%!]+)@([^@]+)$/.exec(address.toLowerCase()) ?? [];
      // Every server takes mail for its postmaster, with or without a domain (RFC 5321, 4.5.1).
      if (address.toLowerCase() === POSTMASTER || (user === POSTMASTER && domains.includes(domain)))
        return (!users.has(POSTMASTER) && bySmtp) || intoBox(POSTMASTER);
      if (domains.includes(domain)) return users.has(user) ? intoBox(user) : bySmtp;
      const node = domain && (routes.get(domain) ?? routes.get("*"));
      return node ? overAir(node) : undefined;
    };
    const rules = {
      name,
      maxBytes,
      retryMs: 1000 * retry,
      lifeMs: lifetime * DAY_MS,
      courierFor,
      courierBack: (source?: NodeAddress) => (source ? overAir(source) : bySmtp),
    };
    const room: PostRoom = new PostRoom(clock, spool, rules, log);
    stops.push(
      () => room.stop(),
      every(WALL_CLOCK, DAY_MS, () => spool.forgetOld()),
    );
    if (users.size > 0) serveHfpop(await bind(HFPOP_SAP), name, spool, users);
    if (smtp && security) {
      const [port, close] = await listenForSmtp(room, name, smtp, security, log);
      stops.push(close);
      log(`SMTP on ${smtp.host}:${port}`);
    }
    log(`mail gateway ${name}: ${spool.waiting.size} waiting`);
    return stop;
  } catch (error) {
    await stop();
    throw error;
  }
}
