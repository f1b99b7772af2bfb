// The Ethernet header, and numbers as it and the Internet's protocols lay them out: high byte first.

import { readAddress, readPair } from "../ipv4";

export const ETHERNET_HEADER_BYTES = 14;
export const SOURCE_MAC_AT = 6;
export const ETHER_TYPE_AT = 12;
export const MAC_BYTES = 6;
export const BROADCAST_MAC: u64 = 0xffffffffffff;
/** Ethernet's number among the kinds of hardware, in ARP and DHCP. */
export const ETHERNET_HARDWARE = 1;

export enum EtherType {
  Ipv4 = 0x0800,
  Arp = 0x0806,
}

export function readMac(bytes: StaticArray<u8>, at: i32): u64 {
  return (u64(readPair(bytes, at)) << 32) | u64(readAddress(bytes, at + 2));
}

/** Whether it can be one machine's own. */
export function isUnicastMac(mac: u64): bool {
  return mac !== 0 && ((mac >> 40) & 1) === 0;
}

/** These three each return where the next field goes. */
export function writePair(bytes: StaticArray<u8>, at: i32, value: i32): i32 {
  bytes[at] = u8(value >> 8);
  bytes[at + 1] = u8(value);
  return at + 2;
}

export function writeAddress(bytes: StaticArray<u8>, at: i32, address: u32): i32 {
  return writePair(bytes, writePair(bytes, at, address >>> 16), address);
}

export function writeMac(bytes: StaticArray<u8>, at: i32, mac: u64): i32 {
  return writeAddress(bytes, writePair(bytes, at, i32(mac >> 32)), u32(mac));
}
