// PostOffice 0.1: its codes (tables 2.1 and 2.2) and its strings (2.4). Integers are big-endian.

import type { Wire } from "../wire.js";

export const DIGEST_BYTES = 16;

export enum Request {
  RequestBox = 0,
  ReturnBox = 1,
  CreateBox = 2,
  RemoveBox = 3,
  SendLetter = 4,
  GetMail = 5,
  NextLetter = 6,
  Satiated = 7,
  EmptyBox = 8,
  Disconnect = 9,
}

export enum Response {
  Granted = 0,
  SendData = 1,
  NoAuth = 2,
  BadCommand = 3,
  AlreadyConnected = 4,
  MailTimeout = 5,
  BoxExists = 6,
  NoSuchBox = 7,
  NoBoxHeld = 8,
  BoxInUse = 9,
  DeliveryFailed = 10,
  Shutdown = 11,
  CommTimeout = 12,
  NoMail = 13,
  InMail = 14,
}

export function int32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  return bytes;
}

/** Java's modified UTF-8, in which each UTF-16 unit is coded alone and zero takes two bytes. */
export function encodeString(text: string): Buffer {
  const bytes = Array.from({ length: text.length }, (_, at) => text.charCodeAt(at)).flatMap((unit) => {
    const tail = [0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f)];
    if (unit > 0 && unit < 0x80) return [unit];
    return unit < 0x800 ? [0xc0 | (unit >> 6), tail[1]] : [0xe0 | (unit >> 12), ...tail];
  });
  return Buffer.concat([int32(bytes.length).subarray(2), Buffer.from(bytes)]);
}

/** Takes plain UTF-8 too. What is neither comes back as a zero, which no name has. */
export function decodeString(bytes: Buffer): string {
  const parts = bytes.toString("latin1").split(/(\xed[\xa0-\xbf][\x80-\xbf])/);
  return parts
    .map((part, at) => {
      const raw = Buffer.from(part, "latin1");
      if (at % 2 === 1) return String.fromCharCode(0xd000 | ((raw[1] & 0x3f) << 6) | (raw[2] & 0x3f));
      return Buffer.from(raw.toString()).equals(raw) ? raw.toString() : "\0";
    })
    .join("");
}

export const encodeBytes = (bytes: Buffer): Buffer => Buffer.concat([int32(bytes.length), bytes]);
export const encodeNames = (names: string[]): Buffer =>
  Buffer.concat([int32(names.length), ...names.map(encodeString)]);

export const readInt32 = async (wire: Wire): Promise<number> => (await wire.read(4)).readInt32BE();
/** One that is far over `mostBytes` is cut, but stays too long. A letter may take six bytes here for its four. */
export const readString = async (wire: Wire, mostBytes = 0xffff): Promise<string> =>
  decodeString((await wire.read((await wire.read(2)).readUInt16BE())).subarray(0, 2 * mostBytes + 1));
