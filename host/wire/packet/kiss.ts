// KISS framing on the host's side of a TNC, with the SMACK checksum.

import { crc16Arc } from "../../base/checksums.js";
import { MAX_FRAME_BYTES } from "./options.js";

export const FEND = 0xc0;
const FESC = 0xdb;
const TFEND = 0xdc;
const TFESC = 0xdd;
/** The type byte, and an ACKMODE tag or a SMACK CRC. */
const MAX_MESSAGE_BYTES = MAX_FRAME_BYTES + 3;

/** The low nibble of the type byte; the high one is the port. */
export enum KissType {
  Data = 0x00,
  TxDelay = 0x01,
  Persistence = 0x02,
  SlotTime = 0x03,
  TxTail = 0x04,
  FullDuplex = 0x05,
  SetHardware = 0x06,
  AckMode = 0x0c,
}

export const KISS_RETURN = 0xff;
export const SMACK_BIT = 0x80;

/** A KISS message without its framing. For `KissType.Data` the body is a frame. */
export interface KissMessage {
  type: number;
  body: Uint8Array;
}

/** One KISS message. `type` is a `KissType`, plus 16 times the TNC's port. */
export function encodeKiss(type: number, body: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(2 * body.length + 4);
  let length = 0;
  bytes[length++] = FEND;
  for (let i = -1; i < body.length; i++) {
    const byte = i < 0 ? type : body[i];
    if (byte === FEND || byte === FESC) bytes[length++] = FESC;
    bytes[length++] = byte === FEND ? TFEND : byte === FESC ? TFESC : byte;
  }
  bytes[length++] = FEND;
  return bytes.slice(0, length);
}

/** Over a message that ends in its CRC it is 0. */
export function smackCrc(type: number, body: Uint8Array): number {
  return crc16Arc(body, crc16Arc(Uint8Array.of(type), 0));
}

export function encodeSmack(type: number, frame: Uint8Array): Uint8Array {
  const crc = smackCrc(type | SMACK_BIT, frame);
  return encodeKiss(type | SMACK_BIT, Uint8Array.of(...frame, crc & 0xff, crc >> 8));
}

/** Why a KISS message was dropped. */
export type KissFault = "oversize" | "escape";

/** Gathers messages from bytes split anywhere. A damaged or oversize one is dropped whole. */
export class KissDecoder {
  private readonly message = new Uint8Array(MAX_MESSAGE_BYTES);
  private length = 0;
  private escaped = false;
  private fault: KissFault | undefined;

  constructor(private readonly onDrop: (fault: KissFault) => void = () => {}) {}

  /** Takes the next bytes, and returns the messages that they complete. */
  process(bytes: Uint8Array): KissMessage[] {
    const messages: KissMessage[] = [];
    for (const byte of bytes) {
      if (byte === FEND) {
        this.finish(messages);
      } else if (this.escaped) {
        this.escaped = false;
        if (byte === TFEND || byte === TFESC) this.append(byte === TFEND ? FEND : FESC);
        else this.fault ??= "escape";
      } else if (byte === FESC) {
        this.escaped = true;
      } else {
        this.append(byte);
      }
    }
    return messages;
  }

  private append(byte: number): void {
    if (this.length === MAX_MESSAGE_BYTES) this.fault ??= "oversize";
    else this.message[this.length++] = byte;
  }

  private finish(messages: KissMessage[]): void {
    const fault = this.fault ?? (this.escaped ? "escape" : undefined);
    if (fault) this.onDrop(fault);
    else if (this.length > 0) messages.push({ type: this.message[0], body: this.message.slice(1, this.length) });
    this.length = 0;
    this.escaped = false;
    this.fault = undefined;
  }
}
