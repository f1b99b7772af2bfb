// The kinds of value that beacons, the digipeater and the IGate have in a station file.

import { z } from "zod";
import { MAX_TEXT_BYTES } from "../../wire/packet/aprs/compose.js";
import { BLOCKABLE_TYPES } from "../../wire/packet/options.js";
import { callsign, flag, matching, oneOf, whole } from "./schema-parts.js";

/** A list, or one text with commas or spaces between. It becomes what the console takes: commas between, or "none". */
function wordList(word: z.ZodType<string>, limit: number, noun: string): z.ZodOptional<z.ZodType<string>> {
  return z
    .union([z.string(), z.array(z.string())], { error: "must be text in quotes, or a list of such" })
    .transform((given): string[] => String(given).match(/[^\s,]+/g) ?? [])
    .transform((words): unknown[] => (/^none$/i.test(words.join()) ? [] : words))
    .pipe(z.array(word).max(limit, { error: `may have up to ${limit} ${noun}` }))
    .transform((words) => words.join() || "none")
    .optional();
}

export const twoCalls = wordList(callsign.unwrap(), 2, "calls");

export const beaconText = z
  .string({ error: "must be text in quotes" })
  .trim()
  .regex(/^\P{Cc}*$/u, { error: "must be one line; put text that has a backslash in single quotes" })
  .refine((text) => Buffer.byteLength(text) <= MAX_TEXT_BYTES, {
    error: ({ input }) => `has ${Buffer.byteLength(String(input))} bytes of UTF-8, and may have ${MAX_TEXT_BYTES}`,
  })
  .transform((text) => text || "none")
  .optional();

const region = matching(/^[A-Z0-9]{0,4}[A-Z]$/i, 'must be the letters before the hops, such as "SP" for SP2-2');
const blocked = matching(
  /^[A-Z0-9-]{1,9}\*?$/i,
  'must be a callsign, or the start of one and a star, such as "N0CALL*"',
);

/** Those of [modem] for what a board does by itself. */
export const UNATTENDED_KEYS = {
  digipeat: flag,
  wide_hops: whole(0, 7),
  beacon: whole(0, 1440),
  digi_wait: flag,
  trap: flag,
  preempt: flag,
  viscous: whole(0, 15),
  direct_only: flag,
  rate_limit: whole(0, 30),
  block_types: wordList(oneOf(BLOCKABLE_TYPES).unwrap(), BLOCKABLE_TYPES.length, "types"),
  aliases: twoCalls,
  beacon_path: twoCalls,
  beacon_text: beaconText,
  regions: wordList(region.unwrap(), 2, "prefixes"),
  block: wordList(blocked.unwrap(), 8, "calls"),
};
