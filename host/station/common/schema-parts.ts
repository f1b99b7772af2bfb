// The kinds of value that a station file has, each with its error in plain words.

import { isIP } from "node:net";
import { z } from "zod";
import { causeOf } from "../../base/errors.js";
import { LOOPBACK, parseEndpoint } from "../../base/network.js";
import { normalCall } from "../../wire/packet/ax25.js";

export function between(lowest: number, highest: number, error: string): z.ZodNumber {
  return z.number({ error }).min(lowest, { error }).max(highest, { error });
}

export function whole(lowest: number, highest: number): z.ZodOptional<z.ZodNumber> {
  const error = `must be a whole number from ${lowest} to ${highest}`;
  return between(lowest, highest, error).multipleOf(1, { error }).optional();
}

export function oneOf<const Words extends readonly string[]>(words: Words): z.ZodOptional<z.ZodType<Words[number]>> {
  const error = `must be one of ${words.map((word) => `"${word}"`).join(", ")}`;
  return z.string({ error }).trim().toLowerCase().pipe(z.enum(words, { error })).optional();
}

export function table<Shape extends z.ZodRawShape>(shape: Shape): z.ZodOptional<z.ZodObject<Shape, z.core.$strict>> {
  const known = `is not a known key; the keys here are ${Object.keys(shape).join(", ")}`;
  return z
    .strictObject(shape, { error: (issue) => (issue.code === "unrecognized_keys" ? known : "must be a table") })
    .optional();
}

export const text = z
  .string({ error: "must be text in quotes" })
  .trim()
  .min(1, { error: "must not be empty" })
  .optional();
export const flag = z.boolean({ error: "must be true or false" }).optional();
export const port = whole(0, 65535);

export const address = z.ipv4({ error: 'must be an IPv4 address in quotes, such as "192.168.0.1"' }).optional();

export function megahertz(lowest: number, highest: number): z.ZodOptional<z.ZodNumber> {
  return between(lowest, highest, `must be a number of MHz from ${lowest} to ${highest}`).optional();
}

export function matching(pattern: RegExp, error: string): z.ZodOptional<z.ZodString> {
  return z.string({ error }).trim().regex(pattern, { error }).optional();
}

export const callsign = text
  .unwrap()
  .transform((call, context) => {
    try {
      return normalCall(call);
    } catch (error) {
      context.addIssue({ code: "custom", message: `is wrong: ${causeOf(error)}` });
      return z.NEVER;
    }
  })
  .optional();

/** A NET/ROM node's short name. */
export const alias = matching(/^[#A-Z0-9]{1,6}$/i, "must be 1 to 6 letters and digits in quotes")
  .transform((name) => name?.toUpperCase())
  .optional();

export function listOf<Item extends z.ZodType>(item: Item): z.ZodOptional<z.ZodArray<Item>> {
  return z.array(item, { error: "must be a list in square brackets" }).optional();
}

function isNetwork(network: string): boolean {
  const [, address = "", bits = 0] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(network) ?? [];
  return isIP(address) > 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}

export const network = text
  .unwrap()
  .refine(isNetwork, { error: 'must be an address or a network, such as "192.168.1.0/24"' });

export const endpoint = z
  .union([z.number().transform(String), z.string()], { error: "must be a port, or HOST:PORT in quotes" })
  .transform((value, context) => {
    try {
      return value === "0" ? { host: LOOPBACK, port: 0 } : parseEndpoint(value.trim());
    } catch (error) {
      context.addIssue({ code: "custom", message: `is wrong: ${causeOf(error)}` });
      return z.NEVER;
    }
  });
