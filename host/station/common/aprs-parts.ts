// The kinds of value that beacons, the digipeater and the IGate have in a station file.

import { z } from "zod";
import { MAX_TEXT_BYTES } from "../../wire/packet/aprs/compose.js";
import { callsign } from "./schema-parts.js";

/** A list, or one text with commas or spaces between. It becomes what the console takes: commas between, or "none". */
export function wordList(
  word: z.ZodType<string, string>,
  limit: number,
  noun: string,
): z.ZodOptional<z.ZodType<string>> {
  return z
    .union([z.string(), z.array(z.string())], { error: "must be text in quotes, or a list of such" })
    .transform((given): string[] => String(given).match(/[^\s,]+/g) ?? [])
    .transform((words) => (/^none$/i.test(words.join()) ? [] : words))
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
