// RFC 791 and 792, as far as describing packets and making test traffic need them.

const HEADER_BYTES = 20;
const TIME_TO_LIVE = 64;
export const ICMP = 1;
export const UDP = 17;
const ECHO_REPLY = 0;
const ECHO_REQUEST = 8;
const PROTOCOL_NAMES: Record<number, string> = { 1: "ICMP", 6: "TCP", 17: "UDP" };

export function formatIp(address: number): string {
  return [24, 16, 8, 0].map((shift) => (address >>> shift) & 0xff).join(".");
}

/** `text` has been checked. */
export function parseIp(text: string): number {
  return text.split(".").reduce((address, part) => 256 * address + Number(part), 0);
}

export function prefixLength(netmask: number): number {
  return Math.clz32(~netmask);
}

/** The fewest prefixes that cover exactly `count` addresses from `first`. */
export function prefixesCovering(first: number, count: number): string[] {
  const prefixes: string[] = [];
  for (let at = first, end = Math.min(first + count, 2 ** 32); at < end;) {
    let size = 1;
    while (at % (2 * size) === 0 && at + 2 * size <= end) size *= 2;
    prefixes.push(`${formatIp(at)}/${32 - Math.log2(size)}`);
    at += size;
  }
  return prefixes;
}

function checksum(bytes: Buffer): number {
  let sum = 0;
  for (let i = 0; i < bytes.length; i += 2) sum += (bytes[i] << 8) | (bytes[i + 1] ?? 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return sum ^ 0xffff;
}

interface Ipv4Packet {
  source: number;
  destination: number;
  protocol: number;
  payload: Buffer;
  tos?: number;
}

export function isIpv4(bytes: Uint8Array): boolean {
  return bytes.length >= HEADER_BYTES && bytes[0] >> 4 === 4;
}

/** `bytes` has passed `isIpv4`. */
export function parseIpv4(bytes: Buffer): Ipv4Packet {
  return {
    source: bytes.readUInt32BE(12),
    destination: bytes.readUInt32BE(16),
    protocol: bytes[9],
    payload: bytes.subarray(4 * (bytes[0] & 15)),
  };
}

export function emitIpv4({ source, destination, protocol, payload, tos = 0 }: Ipv4Packet): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(HEADER_BYTES), payload]);
  bytes[0] = 0x45;
  bytes[1] = tos;
  bytes.writeUInt16BE(bytes.length, 2);
  bytes[8] = TIME_TO_LIVE;
  bytes[9] = protocol;
  bytes.writeUInt32BE(source, 12);
  bytes.writeUInt32BE(destination, 16);
  bytes.writeUInt16BE(checksum(bytes.subarray(0, HEADER_BYTES)), 10);
  return bytes;
}

/** It needs only the header. */
export function describeIpv4(bytes: Buffer): string {
  const { source, destination, protocol } = parseIpv4(bytes);
  const name = PROTOCOL_NAMES[protocol] ?? `protocol ${protocol}`;
  return `${formatIp(source)}>${formatIp(destination)} ${name}, ${bytes.readUInt16BE(2)} bytes`;
}

/** `body` is the identifier, the sequence number and any data. */
export function emitEcho(source: number, destination: number, body: Buffer, isReply = false): Buffer {
  const payload = Buffer.concat([Buffer.of(isReply ? ECHO_REPLY : ECHO_REQUEST, 0, 0, 0), body]);
  payload.writeUInt16BE(checksum(payload), 2);
  return emitIpv4({ source, destination, protocol: ICMP, payload });
}

/** The answer to a ping; undefined for any other packet. */
export function replyToEcho(bytes: Buffer): Buffer | undefined {
  const { source, destination, protocol, payload } = parseIpv4(bytes);
  if (protocol !== ICMP || payload[0] !== ECHO_REQUEST) return undefined;
  return emitEcho(destination, source, payload.subarray(4), true);
}
