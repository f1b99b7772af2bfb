// Fields packed from the highest bit down, as STANAG 5066 lays out everything but its CRCs.

import { Failure } from "../../base/errors.js";
import { formatNodeAddress, parseNodeAddress } from "./address.js";

type Value = number | boolean | string;
export type Fields = Record<string, Value>;

/** A field with no name is ignored on reading, and written as `fill`. One bit is a boolean, and 28 are an address. */
type Field = readonly [name: string, bits: number, fill?: number];
export type Layout = readonly Field[];

const ADDRESS_BITS = 28;

/** Bytes that are not what they should be. */
export class Malformed extends Failure {}

export function bytesOf(layout: Layout): number {
  return layout.reduce((sum, [, bits]) => sum + bits, 0) / 8;
}

export function readBits(bytes: Uint8Array, at: number, bits: number): number {
  let value = 0;
  for (let bit = at; bit < at + bits; bit++) value = 2 * value + ((bytes[bit >> 3] >> (7 - (bit & 7))) & 1);
  return value;
}

/** `what` names the whole, for the error if `bytes` are too few. */
export function unpack(layout: Layout, bytes: Uint8Array, what: string): Fields {
  if (bytes.length < bytesOf(layout))
    throw new Malformed(`${what} needs ${bytesOf(layout)} bytes of fields, and has ${bytes.length}`);
  const fields: Fields = {};
  let at = 0;
  for (const [name, bits] of layout) {
    const value = readBits(bytes, at, bits);
    if (name) fields[name] = bits === 1 ? value === 1 : bits === ADDRESS_BITS ? formatNodeAddress(value) : value;
    at += bits;
  }
  return fields;
}

/** A field that is left out is zero. */
export function pack(layout: Layout, fields: object): Buffer {
  const bytes = Buffer.alloc(bytesOf(layout));
  let at = 0;
  for (const [name, bits, fill = 0] of layout) {
    const given = (fields as Partial<Fields>)[name] ?? fill;
    const value = bits === ADDRESS_BITS ? parseNodeAddress(String(given)) : Number(given);
    if (!Number.isInteger(value) || value < 0 || value >= 2 ** bits)
      throw new Failure(`${name} must be a whole number from 0 to ${2 ** bits - 1}`);
    for (let bit = bits - 1; bit >= 0; bit--, at++) bytes[at >> 3] |= ((value >>> bit) & 1) << (7 - (at & 7));
  }
  return bytes;
}
