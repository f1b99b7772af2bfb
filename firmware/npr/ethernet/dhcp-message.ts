// RFC 2131 section 2, with the options of RFC 2132.

import { copyBytes } from "../../../hal/copy-bytes";
import { readAddress, readPair } from "../ipv4";
import { UDP_PAYLOAD_AT } from "./datagrams";
import { ETHERNET_HARDWARE, isUnicastMac, MAC_BYTES, readMac, writeAddress, writeMac, writePair } from "./fields";

export const SERVER_PORT = 67;
export const CLIENT_PORT = 68;

const HARDWARE_AT = 1;
const TRANSACTION_AT = 4;
const FLAGS_AT = 10;
const CLIENT_ADDRESS_AT = 12;
const YOUR_ADDRESS_AT = 16;
const RELAY_AT = 24;
const MAC_AT = 28;
const SERVER_NAME_AT = 44;
const FILE_AT = 108;
const COOKIE_AT = 236;
const OPTIONS_AT = 240;

const BOOT_REQUEST = 1;
const BOOT_REPLY = 2;
const HARDWARE = (ETHERNET_HARDWARE << 8) | MAC_BYTES;
const COOKIE: u32 = 0x63825363;
const WANTS_BROADCAST = 0x8000;
/** RFC 1542 2.1: some clients take nothing shorter. */
const SHORTEST_REPLY_BYTES = 300;
/** Every client takes a packet of this size. */
const LONGEST_PACKET_BYTES = 576;

export enum Kind {
  None,
  Discover,
  Offer,
  Request,
  Decline,
  Ack,
  Nak,
  Release,
  Inform,
}

export enum Option {
  Pad = 0,
  Netmask = 1,
  Router = 3,
  DnsServer = 6,
  WantedAddress = 50,
  LeaseSeconds = 51,
  Overload = 52,
  Kind = 53,
  Server = 54,
  ClientId = 61,
  End = 255,
}

/** A client's message. An address that it does not give is 0. */
export class DhcpRequest {
  kind: Kind = Kind.None;
  transaction: u32 = 0;
  flags: i32 = 0;
  mac: u64 = 0;
  /** The address that it is using already. */
  ownAddress: u32 = 0;
  wantedAddress: u32 = 0;
  server: u32 = 0;
  relay: u32 = 0;
  /** Where that whole option lies in `bytes`, and its length, which is 0 if there is none. */
  clientIdAt: i32 = 0;
  clientIdBytes: i32 = 0;
  private overload: i32 = 0;

  constructor(public readonly bytes: StaticArray<u8>) {}

  get wantsBroadcast(): bool {
    return (this.flags & WANTS_BROADCAST) !== 0;
  }

  /** Returns false if it is malformed. */
  parse(at: i32, length: i32): bool {
    const bytes = this.bytes;
    if (length < OPTIONS_AT || i32(bytes[at]) !== BOOT_REQUEST) return false;
    if (readPair(bytes, at + HARDWARE_AT) !== HARDWARE || readAddress(bytes, at + COOKIE_AT) !== COOKIE) return false;
    this.transaction = readAddress(bytes, at + TRANSACTION_AT);
    this.flags = readPair(bytes, at + FLAGS_AT);
    this.ownAddress = readAddress(bytes, at + CLIENT_ADDRESS_AT);
    this.relay = readAddress(bytes, at + RELAY_AT);
    this.mac = readMac(bytes, at + MAC_AT);
    this.kind = Kind.None;
    this.wantedAddress = this.server = 0;
    this.clientIdBytes = this.overload = 0;
    if (!this.parseOptions(at + OPTIONS_AT, at + length)) return false;
    // RFC 2132 9.3: two of the fixed fields may hold more options.
    const overload = this.overload;
    if (overload & 1 && !this.parseOptions(at + FILE_AT, at + COOKIE_AT)) return false;
    if (overload & 2 && !this.parseOptions(at + SERVER_NAME_AT, at + FILE_AT)) return false;
    return this.kind !== Kind.None && isUnicastMac(this.mac);
  }

  private parseOptions(from: i32, end: i32): bool {
    const bytes = this.bytes;
    for (let at = from; at < end && i32(bytes[at]) !== Option.End;) {
      if (i32(bytes[at]) === Option.Pad) {
        at++;
        continue;
      }
      if (at + 2 > end || at + 2 + bytes[at + 1] > end || !this.takeOption(at)) return false;
      at += 2 + bytes[at + 1];
    }
    return true;
  }

  private takeOption(at: i32): bool {
    const bytes = this.bytes;
    const option = i32(bytes[at]);
    const length = i32(bytes[at + 1]);
    if (option === Option.Kind || option === Option.Overload) {
      if (length !== 1) return false;
      if (option === Option.Kind) this.kind = bytes[at + 2];
      else this.overload = bytes[at + 2];
    } else if (option === Option.WantedAddress || option === Option.Server) {
      if (length !== 4) return false;
      if (option === Option.Server) this.server = readAddress(bytes, at + 2);
      else this.wantedAddress = readAddress(bytes, at + 2);
    } else if (option === Option.ClientId) {
      this.clientIdAt = at;
      this.clientIdBytes = 2 + length;
    }
    return true;
  }
}

/** Builds a server's message in `packet`, after room for the IPv4 and UDP headers. */
export class DhcpReply {
  readonly packet: StaticArray<u8> = new StaticArray<u8>(LONGEST_PACKET_BYTES);
  private at: i32 = 0;

  begin(kind: Kind, request: DhcpRequest, address: u32): DhcpReply {
    const packet = this.packet;
    // By words, since a radio's FIFO does not wait long.
    for (let at = 0; at < UDP_PAYLOAD_AT + SHORTEST_REPLY_BYTES; at += 4) store<u32>(changetype<usize>(packet) + at, 0);
    packet[UDP_PAYLOAD_AT] = u8(BOOT_REPLY);
    writePair(packet, UDP_PAYLOAD_AT + HARDWARE_AT, HARDWARE);
    writeAddress(packet, UDP_PAYLOAD_AT + TRANSACTION_AT, request.transaction);
    writePair(packet, UDP_PAYLOAD_AT + FLAGS_AT, request.flags);
    writeAddress(packet, UDP_PAYLOAD_AT + CLIENT_ADDRESS_AT, kind === Kind.Ack ? request.ownAddress : 0);
    writeAddress(packet, UDP_PAYLOAD_AT + YOUR_ADDRESS_AT, address);
    writeMac(packet, UDP_PAYLOAD_AT + MAC_AT, request.mac);
    this.at = writePair(packet, writeAddress(packet, UDP_PAYLOAD_AT + COOKIE_AT, COOKIE), (Option.Kind << 8) | 1);
    packet[this.at++] = u8(kind);
    // RFC 6842: a client's identifier goes back to it.
    copyBytes(request.bytes, request.clientIdAt, packet, this.at, request.clientIdBytes);
    this.at += request.clientIdBytes;
    return this;
  }

  /** There is room for five. */
  option(option: Option, value: u32): DhcpReply {
    this.at = writeAddress(this.packet, writePair(this.packet, this.at, (option << 8) | 4), value);
    return this;
  }

  /** Returns the packet's length. */
  end(): i32 {
    this.packet[this.at++] = u8(Option.End);
    return max(this.at, UDP_PAYLOAD_AT + SHORTEST_REPLY_BYTES);
  }
}
