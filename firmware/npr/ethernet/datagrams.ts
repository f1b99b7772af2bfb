// What the modem needs of IPv4, ICMP (RFC 792) and UDP (RFC 768) to speak for itself. Packets given here have a good
// header, and all the bytes that it announces.

import { destinationOf, headerBytes, ICMP, isWhole, protocolOf, readPair, sourceOf, UDP } from "../ipv4";
import { writeAddress, writePair } from "./fields";

const PLAIN_HEADER_BYTES = 20;
const LENGTH_AT = 2;
const IDENTITY_AT = 4;
const TIME_TO_LIVE_AT = 8;
const HEADER_CHECK_AT = 10;
const ADDRESSES_AT = 12;
const TIME_TO_LIVE = 64;

const ECHO_REQUEST = 0x0800;
const ECHO_HEADER_BYTES = 8;
const ECHO_CHECK_AT = 2;

export const UDP_HEADER_BYTES = 8;
/** In a packet that the modem makes. */
export const UDP_PAYLOAD_AT = PLAIN_HEADER_BYTES + UDP_HEADER_BYTES;
const DESTINATION_PORT_AT = 2;
const UDP_LENGTH_AT = 4;
const UDP_CHECK_AT = 6;

function sumOf(bytes: StaticArray<u8>, at: i32, length: i32): i32 {
  let sum = length & 1 ? i32(bytes[at + length - 1]) << 8 : 0;
  for (let i = at; i < at + length - 1; i += 2) sum += readPair(bytes, i);
  return sum;
}

/** In ones' complement. */
function folded(sum: i32): i32 {
  const once = (sum & 0xffff) + (sum >>> 16);
  return (once + (once >>> 16)) & 0xffff;
}

function address(bytes: StaticArray<u8>, at: i32, protocol: i32, source: u32, destination: u32): void {
  writePair(bytes, at + TIME_TO_LIVE_AT, (TIME_TO_LIVE << 8) | protocol);
  writePair(bytes, at + HEADER_CHECK_AT, 0);
  writeAddress(bytes, writeAddress(bytes, at + ADDRESSES_AT, source), destination);
  writePair(bytes, at + HEADER_CHECK_AT, ~folded(sumOf(bytes, at, headerBytes(bytes, at))));
}

function carries(bytes: StaticArray<u8>, at: i32, length: i32, protocol: i32, leastBytes: i32): bool {
  return protocolOf(bytes, at) === protocol && isWhole(bytes, at) && length >= headerBytes(bytes, at) + leastBytes;
}

/** If the packet is a ping, makes it into the answer and returns true. */
export function turnPingRound(bytes: StaticArray<u8>, at: i32, length: i32): bool {
  const echo = at + headerBytes(bytes, at);
  if (!carries(bytes, at, length, ICMP, ECHO_HEADER_BYTES) || readPair(bytes, echo) !== ECHO_REQUEST) return false;
  // RFC 1624: the checksum is only adjusted, which is quick, and leaves a damaged ping's answer damaged.
  writePair(bytes, echo, 0);
  writePair(bytes, echo + ECHO_CHECK_AT, folded(readPair(bytes, echo + ECHO_CHECK_AT) + ECHO_REQUEST));
  address(bytes, at, ICMP, destinationOf(bytes, at), sourceOf(bytes, at));
  return true;
}

export function isUdpTo(port: i32, bytes: StaticArray<u8>, at: i32, length: i32): bool {
  const udp = at + headerBytes(bytes, at);
  return carries(bytes, at, length, UDP, UDP_HEADER_BYTES) && readPair(bytes, udp + DESTINATION_PORT_AT) === port;
}

function udpSum(bytes: StaticArray<u8>, at: i32, udpBytes: i32): i32 {
  const udp = at + headerBytes(bytes, at);
  return folded(sumOf(bytes, at + ADDRESSES_AT, 8) + UDP + udpBytes + sumOf(bytes, udp, udpBytes));
}

/** Of a packet that has passed `isUdpTo`; or -1 if its length or its checksum is wrong. */
export function udpPayloadBytes(bytes: StaticArray<u8>, at: i32, length: i32): i32 {
  const udp = at + headerBytes(bytes, at);
  const udpBytes = readPair(bytes, udp + UDP_LENGTH_AT);
  if (udpBytes < UDP_HEADER_BYTES || udp + udpBytes > at + length) return -1;
  const isIntact = readPair(bytes, udp + UDP_CHECK_AT) === 0 || udpSum(bytes, at, udpBytes) === 0xffff;
  return isIntact ? udpBytes - UDP_HEADER_BYTES : -1;
}

/** Writes the headers of a packet of `length` bytes whose payload is already at UDP_PAYLOAD_AT. */
export function sealUdp(
  packet: StaticArray<u8>,
  length: i32,
  source: u32,
  sourcePort: i32,
  destination: u32,
  destinationPort: i32,
): void {
  const udpBytes = length - PLAIN_HEADER_BYTES;
  writePair(packet, 0, 0x4500);
  writePair(packet, LENGTH_AT, length);
  writeAddress(packet, IDENTITY_AT, 0);
  address(packet, 0, UDP, source, destination);
  writeAddress(packet, PLAIN_HEADER_BYTES, (sourcePort << 16) | destinationPort);
  writeAddress(packet, PLAIN_HEADER_BYTES + UDP_LENGTH_AT, udpBytes << 16);
  // A checksum of 0 would mean that there is none.
  const sum = udpSum(packet, 0, udpBytes);
  writePair(packet, PLAIN_HEADER_BYTES + UDP_CHECK_AT, sum === 0xffff ? sum : ~sum);
}
