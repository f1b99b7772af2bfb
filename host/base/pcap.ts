// The classic pcap file format.

const MAGIC = 0xa1b2c3d4;
const VERSION_2_4 = 0x00040002;
const SNAP_LENGTH = 65535;

export enum LinkType {
  Ax25 = 3,
  RawIp = 101,
  Stanag5066 = 237,
}

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value, 4 * index);
  return bytes;
}

export function pcapHeader(linkType: LinkType): Buffer {
  return words(MAGIC, VERSION_2_4, 0, 0, SNAP_LENGTH, linkType);
}

export function pcapRecord(seconds: number, bytes: Uint8Array): Buffer {
  return Buffer.concat([
    words(Math.floor(seconds), Math.floor((seconds % 1) * 1e6), bytes.length, bytes.length),
    bytes,
  ]);
}
