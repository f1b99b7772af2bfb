// AGWPE's messages: a header of 36 bytes, and data.

import { asBuffer } from "../../base/as-buffer.js";
import { Failure } from "../../base/errors.js";
import { Splitter } from "../../base/splitter.js";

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

function lengthOf(held: Uint8Array): number | undefined {
  if (held.length < HEADER_BYTES) return undefined;
  const dataBytes = asBuffer(held).readUInt32LE(LENGTH_AT);
  if (dataBytes > MAX_DATA_BYTES) throw new Failure(`a message may have ${MAX_DATA_BYTES} bytes of data`);
  return HEADER_BYTES + dataBytes;
}

export class AgwDecoder {
  private readonly splitter = new Splitter(lengthOf);

  /** Throws at a length that is past the limit, since nothing after it can be found; but gives what came before it. */
  *process(bytes: Buffer): Generator<AgwMessage> {
    this.splitter.add(bytes);
    for (let next = this.splitter.next(); next; next = this.splitter.next()) {
      const piece = asBuffer(next);
      yield {
        port: piece[0],
        kind: String.fromCharCode(piece[KIND_AT]),
        pid: piece[PID_AT],
        from: callAt(piece, FROM_AT),
        to: callAt(piece, TO_AT),
        data: piece.subarray(HEADER_BYTES),
      };
    }
  }
}
