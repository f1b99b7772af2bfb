import { copyBytes } from "../../hal/copy-bytes";
import { beginRaw, Protocol } from "./frame";
import { MTU } from "./ipv4";
import {
  CHECK_BYTES,
  checkSeed,
  LAST,
  LAST_INDEX,
  MAX_PAYLOAD_BYTES,
  PACKET_CHECK,
  PACKET_SHIFT,
  PAYLOAD_AT,
  SEGMENTER_AT,
} from "./segment";

export class Packet {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(MTU + CHECK_BYTES);
  length: i32 = 0;
  clientId: i32 = 0;
  queuedUs: u32 = 0;
  next: Packet | null = null;
}

/** Cuts one packet at a time into frames, each as long as the slot still allows. */
export class Segmenter {
  packet: Packet | null = null;
  /** One counter serves all destinations. */
  packetCounter: i32 = 0;
  bytesLeft: i32 = 0;
  private sentBytes: i32 = 0;
  private index: i32 = 0;
  private check: i32 = 0;

  begin(packet: Packet, downlink: bool, withCheck: bool): void {
    this.packet = packet;
    this.bytesLeft = packet.length + (withCheck ? CHECK_BYTES : 0);
    this.sentBytes = this.index = 0;
    this.check = checkSeed(packet.clientId, downlink);
  }

  /** Ends the packet, whether or not all of it has gone. */
  end(): void {
    this.packet = null;
    this.bytesLeft = 0;
    this.packetCounter++;
  }

  /**
   * Returns the raw length, or 0 if a segment this short would leave too much for the rest. `room` is a multiple
   * of 3 and no less than a frame's minimum, so only the last segment is ever padded, as receivers require.
   */
  emit(raw: StaticArray<u8>, room: i32): i32 {
    const packet = this.packet as Packet;
    const count = min(this.bytesLeft, room - PAYLOAD_AT);
    if (this.bytesLeft - count > (LAST_INDEX - this.index) * MAX_PAYLOAD_BYTES) return 0;
    this.check = PACKET_CHECK.between(
      this.check,
      packet.bytes,
      this.sentBytes,
      min(this.sentBytes + count, packet.length),
    );
    packet.bytes[packet.length] = u8(this.check);
    packet.bytes[packet.length + 1] = u8(this.check >> 8);
    copyBytes(packet.bytes, this.sentBytes, raw, PAYLOAD_AT, count);
    this.sentBytes += count;
    this.bytesLeft -= count;
    beginRaw(raw, packet.clientId, Protocol.Ipv4);
    raw[SEGMENTER_AT] = u8((this.packetCounter << PACKET_SHIFT) | (this.bytesLeft === 0 ? LAST : 0) | this.index++);
    return PAYLOAD_AT + count;
  }
}
