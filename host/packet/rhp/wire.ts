// RHP2's messages: JSON, whose `data` has one byte in each character.

import { asBuffer } from "../../base/as-buffer.js";
import { toLatin1 } from "../../base/bytes.js";
import { Failure } from "../../base/errors.js";
import { Splitter } from "../../base/splitter.js";
import { asciiJson } from "../../base/text.js";

export const DEFAULT_RHP_PORT = 9000;
export const MAX_MESSAGE_BYTES = 65535;
/** It fits in a message even with every byte escaped. */
export const MAX_RECV_BYTES = 8192;

export enum Code {
  Ok,
  Unspecified,
  BadType,
  BadHandle,
  NoMemory,
  BadMode,
  BadLocal,
  BadRemote,
  BadFamily,
  Duplicate,
  NoSuchPort,
  BadProtocol,
  BadParameter,
  NoBuffers,
  Unauthorised,
  NoRoute,
  NotSupported,
  /** XRouter's addition. */
  NotConnected,
}

export const CODE_TEXTS = [
  "Ok",
  "Unspecified",
  "Bad or missing type",
  "Invalid handle",
  "No memory",
  "Bad or missing mode",
  "Invalid local address",
  "Invalid remote address",
  "Bad or missing family",
  "Duplicate socket",
  "No such port",
  "Invalid protocol",
  "Bad parameter",
  "No buffers",
  "Unauthorised",
  "No Route",
  "Operation not supported",
  "Not connected",
];

export enum OpenFlag {
  Incoming = 1,
  Outgoing = 2,
  Supervisory = 4,
  Active = 0x80,
}

export enum Status {
  Listening = 1,
  Connected = 2,
  Busy = 4,
}

export type Message = Record<string, unknown>;

/** A refusal by an RHP2 server, with the protocol's error code. */
export class RhpError extends Failure {
  constructor(
    readonly code: Code,
    message = CODE_TEXTS[code],
  ) {
    super(message);
  }
}

/** The result is ASCII. Bytes in `data` become text. */
export function encodeMessage(message: Message): string {
  const data = message.data instanceof Uint8Array ? toLatin1(message.data) : message.data;
  return asciiJson({ ...message, data });
}

/** Undefined if it is no JSON object. It may be UTF-8 or Latin-1, and may have the \U escapes that the paper shows. */
export function parseMessage(bytes: Buffer): Message | undefined {
  const utf8 = bytes.toString();
  const text = Buffer.from(utf8).equals(bytes) ? utf8 : bytes.toString("latin1");
  try {
    const value: unknown = JSON.parse(text.replace(/\\[\\U]/g, (pair) => pair.toLowerCase()));
    return typeof value === "object" && value !== null && !Array.isArray(value) ? (value as Message) : undefined;
  } catch {
    return undefined;
  }
}

/** Text with a character that is no byte is taken as UTF-8. */
export function bytesOf(data: string): Buffer {
  return Buffer.from(data, /[\u0100-\uffff]/.test(data) ? "utf8" : "latin1");
}

export function framed(text: string): Buffer {
  return Buffer.concat([Buffer.of(text.length >> 8, text.length), Buffer.from(text, "latin1")]);
}

/** Splits a TCP stream into messages. */
export class Unframer {
  private readonly splitter = new Splitter((held) => (held.length < 2 ? undefined : 2 + 256 * held[0] + held[1]));

  process(bytes: Buffer): Buffer[] {
    return this.splitter.process(bytes).map((piece) => asBuffer(piece).subarray(2));
  }
}
