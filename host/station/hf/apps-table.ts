// The station file's [apps]. The commands of `ferrite hf` have flags of the same names, which are checked here too.

import { z } from "zod";
import { SYSTEM_NAME } from "../../base/network.js";
import { PASSWORD_HASH } from "../../base/password.js";
import { RELAY_TLS } from "../../hf/mail/smtp-security.js";
import { BITRATES } from "../../hf/melpe/payload.js";
import { NODE_ADDRESS } from "../../wire/s5066/address.js";
import {
  address,
  between,
  endpoint,
  flag,
  listOf,
  matching,
  network,
  oneOf,
  table,
  text,
  whole,
} from "../common/schema-parts.js";

const sap = whole(0, 15);
const node = matching(NODE_ADDRESS, 'must be a node\'s address, such as "1.0.0.2"');
const path = z.string({ error: "must be a folder's name in quotes" }).min(1, { error: "must not be empty" });
const domain = matching(/^[a-z0-9.-]{1,253}$/i, "must be a domain name");

function number(lowest: number, highest: number, unit: string): z.ZodOptional<z.ZodNumber> {
  return between(lowest, highest, `must be from ${lowest} to ${highest} ${unit}`).optional();
}

function mapOf<Value extends z.ZodType>(
  key: z.ZodType<string>,
  value: Value,
  error: string,
): z.ZodRecord<z.ZodType<string>, Value> {
  return z.record(key, value, { error });
}

const ends = { listen: endpoint.optional(), to: node, target: endpoint.optional(), sap };

const APP_TABLES = {
  mail: table({
    spool: path,
    name: domain,
    smtp: endpoint.optional(),
    smtp_cert: text,
    smtp_key: text,
    smtp_user: text,
    smtp_password_file: text,
    smtp_users: mapOf(
      z.string(),
      matching(PASSWORD_HASH, 'must be a hash from "ferrite password"').unwrap(),
      "must pair user names with hashes",
    ).optional(),
    relay: endpoint.optional(),
    relay_tls: oneOf(RELAY_TLS),
    relay_ca: text,
    relay_user: text,
    relay_password_file: text,
    domains: listOf(domain.unwrap()),
    routes: mapOf(z.string().regex(/^([a-z0-9.-]+|\*)$/i), node.unwrap(), "must pair domains with nodes").optional(),
    protocol: oneOf(["cftp", "hmtp"]),
    users: mapOf(
      z.string().regex(/^[a-z0-9][\w.-]{0,39}$/i),
      text.unwrap(),
      "must pair user names with secrets",
    ).optional(),
    max_size: number(0.001, 24, "MiB"),
    retry: number(1, 3600, "seconds"),
    lifetime: number(0, 10, "days"),
  }),
  files: table({ folder: path, sap, max_size: number(0.001, 65536, "MiB"), read_only: flag, compress: flag }),
  bftp: table({
    folder: path,
    sap,
    edition: z.literal([1, 3], { error: "must be 1 or 3" }).optional(),
    max_size: number(0.001, 100, "MiB"),
  }),
  messages: table({ folder: text, users: listOf(text.unwrap()), sap }),
  forward: table({ ...ends, priority: whole(0, 15), compress: flag, browsers: flag }),
  ip: table({
    ip: address.unwrap(),
    routes: mapOf(
      network.refine((value) => !value.includes(":")),
      node.unwrap(),
      "must pair IPv4 addresses or networks with nodes",
    ),
    interface: matching(SYSTEM_NAME, "must be up to 15 letters, digits and hyphens"),
    arq: flag,
    sap,
  }),
  voice: table({
    ...ends,
    bitrates: z
      .array(z.literal(BITRATES, { error: `must be of ${BITRATES.join(", ")}` }), { error: "must be a list" })
      .min(1)
      .optional(),
    payload_type: whole(0, 127),
    frames: whole(1, 100),
    batch: whole(90, 5000),
  }),
};

export const APPS_TABLE = table({
  ...APP_TABLES,
  forward: z.array(APP_TABLES.forward.unwrap(), { error: "must be written [[apps.forward]]" }).optional(),
});

export type Apps = NonNullable<z.infer<typeof APPS_TABLE>>;
