// AX.25 2.2, 4.3.3.7: the parameters that two stations exchange.

import { areEqual } from "../../base/bytes.js";
import type { LinkSettings } from "./port.js";

export const MAX_SELECTIVE_WINDOW = 63;
const HEADER = Uint8Array.of(0x82, 0x80);

enum Parameter {
  Classes = 2,
  Functions = 3,
  ReceiveBits = 6,
  ReceiveWindow = 8,
  AckTimer = 9,
  Retries = 10,
}

const BALANCED_HALF_DUPLEX = 0x2100;
const REJ = 0x020000;
const SREJ = 0x040000;
const MODULO_8 = 0x000400;
const MODULO_128 = 0x000800;
const MULTI_SREJ = 0x000020;
/** Extended addresses, TEST, a 16-bit FCS and synchronous sending: the standard has these always set. */
const ALWAYS = 0x80a002;

/** How a receiver asks for frames again. Each is better than the last. */
export enum Recovery {
  Rej,
  Srej,
  /** One SREJ may list several frames, as in X.25 and Dire Wolf. */
  MultiSrej,
}

export interface Terms {
  recovery: Recovery;
  isExtended: boolean;
  /** What the sender of the XID can receive. */
  paclen: number;
  window: number;
  ackMs: number;
  retries: number;
}

/** The best that a port can do. */
export function ownTerms({ paclen, maxframe, emaxframe, frack, retries }: LinkSettings, isExtended: boolean): Terms {
  return {
    recovery: Recovery.MultiSrej,
    isExtended,
    paclen,
    window: isExtended ? emaxframe : maxframe,
    ackMs: 1000 * frack,
    retries,
  };
}

/** What both can do. With SREJ the window is under half the numbers, so that a frame ahead is never taken for an old one. */
export function agreedTerms(
  own: Terms,
  { recovery = Recovery.Rej, paclen = own.paclen, window = own.window }: Partial<Terms>,
): Terms {
  const mostFrames = own.isExtended ? MAX_SELECTIVE_WINDOW : recovery === Recovery.Rej ? 7 : 4;
  return { ...own, recovery, paclen: Math.min(own.paclen, paclen), window: Math.min(own.window, window, mostFrames) };
}

export function emitXid({ recovery, isExtended, paclen, window, ackMs, retries }: Terms): Uint8Array {
  const functions =
    ALWAYS | [REJ, REJ | SREJ, REJ | SREJ | MULTI_SREJ][recovery] | (isExtended ? MODULO_128 : MODULO_8);
  const fields = [
    [Parameter.Classes, 2, BALANCED_HALF_DUPLEX],
    [Parameter.Functions, 3, functions],
    [Parameter.ReceiveBits, 2, 8 * paclen],
    [Parameter.ReceiveWindow, 1, window],
    [Parameter.AckTimer, 2, ackMs],
    [Parameter.Retries, 1, retries],
  ].flatMap(([id, length, value]) => [
    id,
    length,
    ...Array.from({ length }, (_, at) => value >> (8 * (length - 1 - at))),
  ]);
  return new Uint8Array([...HEADER, 0, fields.length, ...fields]);
}

/** Only what is there and makes sense. */
export function parseXid(info: Uint8Array): Partial<Terms> {
  const terms: Partial<Terms> = {};
  if (!areEqual(info.subarray(0, 2), HEADER)) return terms;
  for (let at = 4; at + 2 <= info.length && at + 2 + info[at + 1] <= info.length; at += 2 + info[at + 1]) {
    const [id, length] = info.subarray(at);
    const bytes = [...info.subarray(at + 2, at + 2 + length)];
    // LinBPQ sends these three in the other order, which the bit for extended addresses shows.
    if (id === Parameter.Functions && length === 3 && bytes[0] < 0x80 && bytes[2] >= 0x80) bytes.reverse();
    const value = length <= 4 ? bytes.reduce((sum, byte) => 256 * sum + byte, 0) : 0;
    if (id === Parameter.Functions)
      terms.recovery = value & MULTI_SREJ ? Recovery.MultiSrej : value & SREJ ? Recovery.Srej : Recovery.Rej;
    if (id === Parameter.Functions) terms.isExtended = (value & MODULO_128) !== 0;
    if (id === Parameter.ReceiveBits && value >= 8 * 16) terms.paclen = Math.floor(value / 8);
    if (id === Parameter.ReceiveWindow && value >= 1) terms.window = value;
  }
  return terms;
}
