// RFC 826, and RFC 1027: the modem also answers for the addresses that lie beyond the radio.

import { copyBytes } from "../../../hal/copy-bytes";
import { Counters } from "../../console/counters";
import { Counter } from "../counters";
import { MTU, readAddress, readPair } from "../ipv4";
import { AddressPlan } from "./address-plan";
import { Bindings } from "./bindings";
import { Cable } from "./cable";
import {
  BROADCAST_MAC,
  ETHERNET_HARDWARE,
  EtherType,
  isUnicastMac,
  MAC_BYTES,
  readMac,
  writeAddress,
  writeMac,
  writePair,
} from "./fields";

const PROTOCOL_AT = 2;
const LENGTHS_AT = 4;
const OPERATION_AT = 6;
const SENDER_MAC_AT = 8;
const SENDER_AT = 14;
const TARGET_AT = 24;
const ARP_BYTES = 28;
const LENGTHS = (MAC_BYTES << 8) | 4;

enum Operation {
  Request = 1,
  Reply = 2,
}

const LIFETIME_SECONDS: u32 = 300;
/** A neighbour that is in use is asked again after this long, in case another machine now has its address. */
const FRESH_SECONDS: u32 = 60;
/** RFC 1122 2.3.2.1. */
const RETRY_US: u32 = 1000000;
const MAX_TRIES = 3;

export class Arp {
  readonly neighbours: Bindings = new Bindings();
  private readonly message: StaticArray<u8> = new StaticArray<u8>(ARP_BYTES);
  /** The one packet that can wait for an answer. A neighbour answers sooner than the radio brings another. */
  private readonly waiting: StaticArray<u8> = new StaticArray<u8>(MTU);
  private waitingBytes: i32 = 0;
  private waitingFor: u32 = 0;
  private tries: i32 = 0;
  private askedUs: u32 = 0;
  private refreshedUs: u32 = 0;

  constructor(
    private readonly cable: Cable,
    private readonly plan: AddressPlan,
    private readonly counters: Counters,
  ) {}

  reset(): void {
    this.neighbours.clear();
    this.dropWaiting();
  }

  poll(nowUs: u32): void {
    if (this.waitingBytes === 0 || nowUs - this.askedUs < RETRY_US) return;
    if (this.tries === MAX_TRIES) this.dropWaiting();
    else this.askForWaiting(nowUs);
  }

  /** Sends an IPv4 packet to the machine on the cable that has the address `hop`. */
  deliver(hop: u32, packet: StaticArray<u8>, at: i32, length: i32, seconds: u32, nowUs: u32): void {
    const neighbour = this.neighbours.find(hop, seconds);
    if (neighbour) {
      this.cable.send(neighbour.mac, EtherType.Ipv4, packet, at, length);
      if (neighbour.until - seconds > LIFETIME_SECONDS - FRESH_SECONDS || nowUs - this.refreshedUs < RETRY_US) return;
      this.refreshedUs = nowUs;
      this.ask(hop);
      return;
    }
    const hasAsked = this.waitingBytes > 0 && this.waitingFor === hop;
    this.dropWaiting();
    copyBytes(packet, at, this.waiting, 0, length);
    this.waitingBytes = length;
    this.waitingFor = hop;
    this.tries = i32(hasAsked);
    if (!hasAsked) this.askForWaiting(nowUs);
  }

  learn(address: u32, mac: u64, seconds: u32): void {
    this.neighbours.bind(address, mac, seconds + LIFETIME_SECONDS);
    if (this.waitingBytes === 0 || this.waitingFor !== address) return;
    this.cable.send(mac, EtherType.Ipv4, this.waiting, 0, this.waitingBytes);
    this.waitingBytes = 0;
  }

  handleMessage(bytes: StaticArray<u8>, at: i32, length: i32, seconds: u32): void {
    if (!isSound(bytes, at, length)) {
      this.counters.add(Counter.BadArp);
      return;
    }
    const senderMac = readMac(bytes, at + SENDER_MAC_AT);
    const sender = readAddress(bytes, at + SENDER_AT);
    const target = readAddress(bytes, at + TARGET_AT);
    if (readPair(bytes, at + OPERATION_AT) === Operation.Request && this.answers(sender, target))
      this.send(Operation.Reply, target, senderMac, sender);
    if (this.plan.isOnCable(sender)) this.learn(sender, senderMac, seconds);
  }

  /**
   * A client speaks for the rest of the subnet only to its own lease, so that if it is bridged to a LAN that happens
   * to have the same numbers, it does not take them over.
   */
  private answers(sender: u32, target: u32): bool {
    const plan = this.plan;
    if (target === plan.network.modemIp) return true;
    return plan.isBeyondRadio(target) && (plan.isMaster || plan.isOnCable(sender));
  }

  private askForWaiting(nowUs: u32): void {
    this.tries++;
    this.askedUs = nowUs;
    this.ask(this.waitingFor);
  }

  private ask(address: u32): void {
    this.send(Operation.Request, this.plan.network.modemIp, 0, address);
  }

  private send(operation: Operation, sender: u32, targetMac: u64, target: u32): void {
    const message = this.message;
    writePair(message, 0, ETHERNET_HARDWARE);
    writePair(message, PROTOCOL_AT, EtherType.Ipv4);
    writePair(message, LENGTHS_AT, LENGTHS);
    writePair(message, OPERATION_AT, operation);
    const at = writeAddress(message, writeMac(message, SENDER_MAC_AT, this.cable.modemMac), sender);
    writeAddress(message, writeMac(message, at, targetMac), target);
    this.cable.send(operation === Operation.Reply ? targetMac : BROADCAST_MAC, EtherType.Arp, message, 0, ARP_BYTES);
  }

  private dropWaiting(): void {
    if (this.waitingBytes > 0) this.counters.add(Counter.NoNeighbour);
    this.waitingBytes = 0;
  }
}

function isSound(bytes: StaticArray<u8>, at: i32, length: i32): bool {
  if (length < ARP_BYTES) return false;
  const operation = readPair(bytes, at + OPERATION_AT);
  return (
    readPair(bytes, at) === ETHERNET_HARDWARE &&
    readPair(bytes, at + PROTOCOL_AT) === EtherType.Ipv4 &&
    readPair(bytes, at + LENGTHS_AT) === LENGTHS &&
    (operation === Operation.Request || operation === Operation.Reply) &&
    isUnicastMac(readMac(bytes, at + SENDER_MAC_AT))
  );
}
