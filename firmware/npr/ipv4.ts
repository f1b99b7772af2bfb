// RFC 791, as far as a link needs it.

export const MTU = 1500;
const MIN_HEADER_BYTES = 20;

const LENGTH_AT = 2;
const FRAGMENT_AT = 6;
const PROTOCOL_AT = 9;
const SOURCE_AT = 12;
const DESTINATION_AT = 16;
export const ICMP = 1;
const TCP = 6;
export const UDP = 17;
const IS_FRAGMENT = 0x3fff;

/** High byte first. */
export function readPair(bytes: StaticArray<u8>, at: i32): i32 {
  return (i32(bytes[at]) << 8) | bytes[at + 1];
}

export function readAddress(bytes: StaticArray<u8>, at: i32): u32 {
  return (u32(readPair(bytes, at)) << 16) | readPair(bytes, at + 2);
}

export function headerBytes(bytes: StaticArray<u8>, at: i32): i32 {
  return 4 * (bytes[at] & 15);
}

/** The length of the packet that starts at `at`, or 0 if the `available` bytes start with no good header. */
export function packetLength(bytes: StaticArray<u8>, at: i32, available: i32): i32 {
  if (available < MIN_HEADER_BYTES || bytes[at] >> 4 !== 4) return 0;
  const header = headerBytes(bytes, at);
  const length = readPair(bytes, at + LENGTH_AT);
  if (header < MIN_HEADER_BYTES || header > min(length, available) || length > MTU) return 0;
  let sum = 0;
  for (let i = 0; i < header; i += 2) sum += readPair(bytes, at + i);
  return sum % 0xffff === 0 ? length : 0;
}

export function protocolOf(bytes: StaticArray<u8>, at: i32): i32 {
  return bytes[at + PROTOCOL_AT];
}

/** Whether it is no fragment. */
export function isWhole(bytes: StaticArray<u8>, at: i32): bool {
  return (readPair(bytes, at + FRAGMENT_AT) & IS_FRAGMENT) === 0;
}

export function sourceOf(bytes: StaticArray<u8>, at: i32): u32 {
  return readAddress(bytes, at + SOURCE_AT);
}

export function destinationOf(bytes: StaticArray<u8>, at: i32): u32 {
  return readAddress(bytes, at + DESTINATION_AT);
}

/** A number below `flows` that is the same for all the packets of one conversation. ICMP alone gets 0. */
export function flowOf(bytes: StaticArray<u8>, at: i32, length: i32, flows: i32): i32 {
  const protocol = protocolOf(bytes, at);
  if (protocol === ICMP) return 0;
  const header = headerBytes(bytes, at);
  const hasPorts = (protocol === TCP || protocol === UDP) && isWhole(bytes, at) && length >= header + 4;
  const key = sourceOf(bytes, at) + 31 * destinationOf(bytes, at) + (hasPorts ? readAddress(bytes, at + header) : 0);
  return 1 + i32((((key + protocol) * 0x9e3779b1) >>> 16) % u32(flows - 1));
}
