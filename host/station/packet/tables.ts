// The station file's tables for a packet TNC and its node.

import { z } from "zod";
import { PASSWORD_HASH } from "../../base/password.js";
import { TRAFFIC_FORMATS } from "../../wire/packet/options.js";
import { APRS_TABLES } from "../aprs/tables.js";
import { AUDIO_TABLES, MODEM_KEYS } from "../common/audio-tables.js";
import { hasDoor } from "../common/mailbox-table.js";
import {
  alias,
  callsign,
  endpoint,
  flag,
  listOf,
  matching,
  network,
  oneOf,
  port,
  table,
  text,
  whole,
} from "../common/schema-parts.js";
import type { StationWith } from "../common/tables.js";

const MAX_PORTS = 15;

const MAX_STARTUP_LINES = 32;

/** One line, several in one text, or a list of them. */
const startup = z
  .union([z.string().transform((line) => [line]), z.array(z.string())], {
    error: "must be text in quotes, or a list of such",
  })
  .transform((texts) => texts.flatMap((each) => each.replace(/[\r\n]+$/, "").split(/\r\n?|\n/)))
  .refine((lines) => lines.length <= MAX_STARTUP_LINES, { error: `may have ${MAX_STARTUP_LINES} lines` })
  .optional();

const LINK_KEYS = {
  paclen: whole(16, 2048),
  maxframe: whole(1, 7),
  emaxframe: whole(1, 63),
  frack: whole(1, 60),
  retries: whole(1, 50),
  v22_tries: whole(0, 50),
  ackmode: flag,
  bit_rate: whole(50, 1_000_000),
  framing: oneOf(["ax25", "afp"]),
  quality: whole(0, 255),
  announce_quality: whole(0, 255),
  neighbours: listOf(callsign.unwrap()),
  ip: network
    .refine((value) => /^[\d.]+\/\d+$/.test(value), {
      error: 'must be an IPv4 address with its prefix, such as "44.0.0.1/24"',
    })
    .optional(),
};

const EXTRA_PORT = table({
  device: text,
  baud: whole(300, 4_000_000),
  startup,
  channel: whole(0, 15),
  axudp: endpoint.optional(),
  listen: endpoint.optional(),
  ...LINK_KEYS,
})
  .unwrap()
  .refine(({ device, axudp }) => (device === undefined) !== (axudp === undefined), {
    error: 'needs one of "device" and "axudp"',
  });

/** From 8 up, a port's number would be taken for SMACK's mark. */
const LAST_KISS_PORT = 7;

const { txlimit: _, ...EXTRA_MODEM_KEYS } = MODEM_KEYS;
const EXTRA_MODEM = table({ channel: whole(1, LAST_KISS_PORT), ...EXTRA_MODEM_KEYS })
  .unwrap()
  .refine(({ mode }) => mode !== undefined, { error: 'needs a "mode"' });

export const PACKET_TABLES = {
  ...AUDIO_TABLES,
  ...APRS_TABLES,
  traffic: table({ format: oneOf(TRAFFIC_FORMATS), log: text }),
  extra_modem: z
    .array(EXTRA_MODEM, { error: "must be written [[extra_modem]]" })
    .max(LAST_KISS_PORT, { error: `may be given ${LAST_KISS_PORT} times` })
    .optional(),
  startup,
  kiss: table({ port, bind: text, pty: text }),
  link: table(LINK_KEYS),
  port: z
    .array(EXTRA_PORT, { error: "must be written [[port]]" })
    .max(MAX_PORTS, { error: `may be given ${MAX_PORTS} times` })
    .optional(),
  node: table({
    call: callsign,
    alias,
    info: matching(/^.{1,1000}$/s, "must be up to 1000 characters in quotes"),
    interval: whole(1, 1440),
    min_quality: whole(0, 255),
    ttl: whole(1, 255),
    window: whole(1, 127),
    timeout: whole(5, 3600),
    retries: whole(1, 50),
  }),
  agw: table({ port, bind: text }),
  rhp: table({
    port,
    bind: text,
    trusted: listOf(network),
    origins: listOf(text.unwrap()),
    inet: listOf(network),
    users: z
      .record(z.string(), matching(PASSWORD_HASH, 'must be a hash from "ferrite password"').unwrap(), {
        error: "must be a table",
      })
      .optional(),
  }),
};

export type LinkTable = NonNullable<z.infer<typeof PACKET_TABLES.link>>;
export type PortTable = z.infer<typeof EXTRA_PORT>;
export type PacketStation = StationWith<typeof PACKET_TABLES>;

export function hasPacketNode({ link, port, node, agw, rhp, mailbox }: PacketStation): boolean {
  return [link, port, node, agw, rhp].some((table) => table !== undefined) || hasDoor(mailbox, "call", "service");
}
