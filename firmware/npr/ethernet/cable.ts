import { NetworkPort } from "../../../hal/network-port";
import { Counters } from "../../console/counters";
import { DropCounter } from "../drop-counters";
import { HEADER_BYTES, HEADER_MARK, SHORTEST_TABLE_BYTES, SIGNATURE, TABLE_MARK } from "./block-reader";
import { ETHERNET_HEADER_BYTES, EtherType, writeMac, writePair } from "./fields";

/** Two bytes after the table, so that what follows the Ethernet header is aligned as the card has promised. */
const FRAME_AT = HEADER_BYTES + SHORTEST_TABLE_BYTES + 2;
const SHORTEST_FRAME_BYTES = 60;
const LENGTH_BYTES = 2;

/** Sends Ethernet frames from the modem to the computer, each in a transfer block of its own. */
export class Cable {
  private readonly header: StaticArray<u8> = new StaticArray<u8>(ETHERNET_HEADER_BYTES);
  private sequence: i32 = 0;

  constructor(
    private readonly port: NetworkPort,
    public readonly modemMac: u64,
    private readonly counters: Counters,
  ) {}

  /** Section 3.2.1 of CDC-NCM: blocks are numbered from 0 again when the card is reset. */
  reset(): void {
    this.sequence = 0;
  }

  send(destination: u64, type: EtherType, bytes: StaticArray<u8>, at: i32, length: i32): void {
    const ring = this.port.toSend;
    const frameBytes = max(SHORTEST_FRAME_BYTES, ETHERNET_HEADER_BYTES + length);
    if (!this.port.open || ring.free < LENGTH_BYTES + FRAME_AT + frameBytes) {
      this.counters.add(DropCounter.HostOverrun);
      return;
    }
    ring.pushPair(FRAME_AT + frameBytes);
    this.pushPairs(SIGNATURE, HEADER_MARK, HEADER_BYTES);
    this.pushPairs(this.sequence++, FRAME_AT + frameBytes, HEADER_BYTES);
    this.pushPairs(SIGNATURE, TABLE_MARK, SHORTEST_TABLE_BYTES);
    // No further table, the one frame, and an empty entry to end them.
    this.pushPairs(0, FRAME_AT, frameBytes);
    this.pushPairs(0, 0, 0);
    const header = this.header;
    writePair(header, writeMac(header, writeMac(header, 0, destination), this.modemMac), type);
    ring.pushAll(header, 0, ETHERNET_HEADER_BYTES);
    ring.pushAll(bytes, at, length);
    for (let i = ETHERNET_HEADER_BYTES + length; i < frameBytes; i++) ring.push(0);
  }

  private pushPairs(first: i32, second: i32, third: i32): void {
    const ring = this.port.toSend;
    ring.pushPair(first);
    ring.pushPair(second);
    ring.pushPair(third);
  }
}
