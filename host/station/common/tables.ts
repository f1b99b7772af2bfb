// The keys that a station of any image may have.

import { z } from "zod";
import { MAILBOX_TABLE } from "./mailbox-table.js";
import { callsign, flag, port, table, text, whole } from "./schema-parts.js";

const FORMAT_VERSION = 1;

export const COMMON_KEYS = {
  version: z
    .literal(FORMAT_VERSION, { error: `must be ${FORMAT_VERSION}; a higher one needs a newer Ferrite` })
    .optional(),
  call: callsign,
  device: text,
  baud: whole(300, 4_000_000),
  mailbox: MAILBOX_TABLE,
  console: table({ port }),
  dashboard: table({ port, enabled: flag }),
};

/** A station file, as an image that has these tables sees it. */
export type StationWith<Tables extends z.ZodRawShape> = z.infer<z.ZodObject<typeof COMMON_KEYS & Tables>>;

export const hasKeys = (table: object = {}): boolean => Object.keys(table).length > 0;
