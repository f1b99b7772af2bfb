// The station file's tables for the packet node.

import { isIP } from "node:net";
import { z } from "zod";
import { causeOf } from "../errors.js";
import { parseEndpoint } from "../network.js";
import { PASSWORD_HASH } from "../password.js";
import { callsign, flag, listOf, matching, oneOf, port, table, text, whole } from "./schema-parts.js";

const MAX_PORTS = 15;

function isNetwork(network: string): boolean {
  const [, address = "", bits = 0] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(network) ?? [];
  return isIP(address) > 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}

const network = text.unwrap().refine(isNetwork, { error: 'must be an address or a network, such as "192.168.1.0/24"' });

const endpoint = z
  .union([z.number().transform(String), z.string()], { error: "must be a port, or HOST:PORT in quotes" })
  .transform((value, context) => {
    try {
      return parseEndpoint(value.trim());
    } catch (error) {
      context.addIssue({ code: "custom", message: `is wrong: ${causeOf(error)}` });
      return z.NEVER;
    }
  });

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
  channel: whole(0, 15),
  axudp: endpoint.optional(),
  listen: endpoint.optional(),
  ...LINK_KEYS,
})
  .unwrap()
  .refine(({ device, axudp }) => (device === undefined) !== (axudp === undefined), {
    error: 'needs one of "device" and "axudp"',
  });

export const NODE_TABLES = {
  link: table(LINK_KEYS),
  port: z
    .array(EXTRA_PORT, { error: "must be written [[port]]" })
    .max(MAX_PORTS, { error: `may be given ${MAX_PORTS} times` })
    .optional(),
  node: table({
    call: callsign,
    alias: matching(/^[#A-Z0-9]{1,6}$/i, "must be 1 to 6 letters and digits in quotes")
      .transform((alias) => alias?.toUpperCase())
      .optional(),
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

export type LinkTable = NonNullable<z.infer<typeof NODE_TABLES.link>>;
export type PortTable = z.infer<typeof EXTRA_PORT>;
