// The station file's [mailbox].

import { z } from "zod";
import { DIALECTS, MAX_MESSAGE_BYTES } from "../../mailbox/model.js";
import { PROTOCOL_NAMES } from "../../mailbox/protocols.js";
import { alias, callsign, flag, listOf, network, oneOf, port, table, text, whole } from "./schema-parts.js";

/** The ways in to one protocol: TCP, AX.25 and NET/ROM, a NET/ROM service, and SLEP. */
const DOORS = { port, call: callsign, alias, service: whole(1, 0xffff), sap: whole(0, 15) };
const [doors, doorsWithDialect] = [table(DOORS), table({ ...DOORS, dialect: oneOf(DIALECTS) })];

export const MAILBOX_TABLE = table({
  db: z.string({ error: "must be a file's name in quotes" }).min(1, { error: "must not be empty" }),
  bind: text,
  max_message: whole(1, MAX_MESSAGE_BYTES / 1024),
  max_letters: whole(1, 1_000_000),
  max_bulletins: whole(1, 100_000_000),
  bulletin_days: whole(1, 36_500),
  trusted: listOf(network),
  max_connections: whole(1, 10_000),
  idle: whole(1, 86_400),
  log: flag,
  jmp: doors,
  sbbp: doorsWithDialect,
  sttp: doors,
  dumb: doors,
  postoffice: doorsWithDialect,
  cmep: doors,
});

export type MailboxTable = NonNullable<z.infer<typeof MAILBOX_TABLE>>;

export function hasDoor(mailbox: MailboxTable | undefined, ...keys: ("call" | "service" | "sap")[]): boolean {
  return PROTOCOL_NAMES.some((name) => keys.some((key) => mailbox?.[name]?.[key] !== undefined));
}
