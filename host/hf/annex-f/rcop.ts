// RCOP and UDOP, which differ only in whether ARQ carries them.

import { Failure } from "../../base/errors.js";
import { pieces } from "../sis/sap.js";

export const RCOP_SAP = 6;
export const UDOP_SAP = 7;
const HEADER_BYTES = 4;
const MAX_SEGMENTS = 0x10000;

/** Edition 1, which Annex F v1.2 describes, has no application ID. Nothing on the wire tells them apart. */
export type Edition = 1 | 3;

export interface Segment {
  connection: number;
  id: number;
  segment: number;
  appId?: number;
  data: Buffer;
}

export function emitSegment({ connection, id, segment, appId, data }: Segment): Buffer {
  return Buffer.concat([
    Buffer.of(connection << 4, id, segment >> 8, segment, ...(appId === undefined ? [] : [appId >> 8, appId])),
    data,
  ]);
}

export function parseSegment(bytes: Buffer, edition: Edition): Segment | undefined {
  const dataAt = HEADER_BYTES + (edition === 1 ? 0 : 2);
  if (bytes.length < dataAt) return undefined;
  return {
    connection: bytes[0] >> 4,
    id: bytes[1],
    segment: bytes.readUInt16BE(2),
    ...(edition !== 1 && { appId: bytes.readUInt16BE(HEADER_BYTES) }),
    data: bytes.subarray(dataAt),
  };
}

export function segmentsOf(whole: Omit<Segment, "segment">, mtu: number): Buffer[] {
  const size = mtu - HEADER_BYTES - (whole.appId === undefined ? 0 : 2);
  if (whole.data.length > MAX_SEGMENTS * size)
    throw new Failure(`RCOP carries up to ${MAX_SEGMENTS * size} bytes at once`);
  return [...pieces(whole.data, size)].map((data, segment) => emitSegment({ ...whole, segment, data }));
}
