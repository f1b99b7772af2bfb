// AGWPE's messages: a header of 36 bytes, and data.

import { Failure } from "../../base/errors.js";

export const DEFAULT_AGW_PORT = 8000;
export const CALL_BYTES = 10;
const HEADER_BYTES = 36;
const MAX_DATA_BYTES = 65536;
const [KIND_AT, PID_AT, FROM_AT, TO_AT, LENGTH_AT] = [4, 6, 8, 18, 28];

export interface AgwMessage {
  /** From 0. */
  port: number;
  kind: string;
  pid: number;
  from: string;
  to: string;
  data: Buffer;
}

/** What follows its NUL may be rubbish. */
export function callAt(bytes: Buffer, at: number): string {
  return bytes
    .toString("latin1", at, at + CALL_BYTES)
    .split("\0")[0]
    .trim();
}

export function encodeAgw({
  port = 0,
  kind = "",
  pid = 0,
  from = "",
  to = "",
  data = Buffer.alloc(0),
}: Partial<AgwMessage>): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header[0] = port;
  header.write(kind, KIND_AT, "latin1");
  header[PID_AT] = pid;
  header.write(from, FROM_AT, CALL_BYTES - 1, "latin1");
  header.write(to, TO_AT, CALL_BYTES - 1, "latin1");
  header.writeUInt32LE(data.length, LENGTH_AT);
  return Buffer.concat([header, data]);
}

export class AgwDecoder {
  private held: Buffer = Buffer.alloc(0);

  /** Throws at a length that is past the limit, since nothing after it can be found. */
  process(bytes: Buffer): AgwMessage[] {
    const messages: AgwMessage[] = [];
    let held = Buffer.concat([this.held, bytes]);
    while (held.length >= HEADER_BYTES) {
      const end = HEADER_BYTES + held.readUInt32LE(LENGTH_AT);
      if (end > HEADER_BYTES + MAX_DATA_BYTES) throw new Failure(`a message may have ${MAX_DATA_BYTES} bytes of data`);
      if (end > held.length) break;
      messages.push({
        port: held[0],
        kind: String.fromCharCode(held[KIND_AT]),
        pid: held[PID_AT],
        from: callAt(held, FROM_AT),
        to: callAt(held, TO_AT),
        data: held.subarray(HEADER_BYTES, end),
      });
      held = held.subarray(end);
    }
    this.held = held;
    return messages;
  }
}
