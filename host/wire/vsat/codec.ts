import { builtModule } from "../../base/built-module.js";
import { Failure } from "../../base/errors.js";
import { MTU } from "../npr/options.js";
import { HEADER_BYTES, MAX_DATA_BYTES } from "./options.js";

/** See boards/virtual/vsat-codec.ts. */
interface Exports {
  memory: WebAssembly.Memory;
  frameAddress(): number;
  blockAddress(): number;
  packetAddress(): number;
  samplesAddress(): number;
  softAddress(): number;
  framesHeard(): number;
  framesRepaired(): number;
  slipsCorrected(): number;
  framesDamaged(): number;
  headerFault(): number;
  beginBlock(dataBytes: number): number;
  correctBlock(): number;
  beginPacket(length: number, packetCounter: number): number;
  nextSegment(channel: number, isQpsk: number): number;
  reassemble(nowUs: number): number;
  addChannel(symbolsPerMs: number): number;
  tune(samplesPerMs: number, firstOffsetKhz: number): number;
  send(channel: number, atUs: number): number;
  endBurst(channel: number): void;
  transmit(count: number): void;
  hear(count: number): void;
  receive(): number;
  heardChannel(): number;
  heardUs(): number;
  heardCorrections(): number;
  heardTuningError(): number;
}

const MAX_BLOCK_BYTES = 255;
const HEADER_FAULTS = [
  undefined,
  "the header's checksum is wrong",
  `the header's length is not from 8 to ${MAX_DATA_BYTES}`,
  "the header's modulation is neither BPSK nor QPSK",
];

const dataBytesOf = (frame: Buffer): number => frame.readUInt16BE(0) & 0x7fff;

/** The firmware's NPR-VSAT framing. A frame here is its header and data field, without checksum or parity. */
export class VsatCodec {
  protected readonly firmware = new WebAssembly.Instance(builtModule("vsat-codec")).exports as unknown as Exports;
  protected readonly frame = this.bytesAt(this.firmware.frameAddress(), HEADER_BYTES + MAX_DATA_BYTES);
  private readonly block = this.bytesAt(this.firmware.blockAddress(), MAX_BLOCK_BYTES);
  private readonly packet = this.bytesAt(this.firmware.packetAddress(), MTU);
  private packetCounter = 0;

  /** Why these bytes are not a frame. */
  faultOf(bytes: Buffer): string | undefined {
    const fault = this.headerFaultOf(bytes);
    if (fault || bytes.length === HEADER_BYTES + dataBytesOf(bytes)) return fault;
    return `the header promises ${dataBytesOf(bytes)} bytes of data, but there are ${bytes.length - HEADER_BYTES}`;
  }

  /** Takes a frame, or one with its checksum and parity, which it repairs. */
  repair(bytes: Buffer): { frame: Buffer; corrected: number } {
    const plainFault = this.faultOf(bytes);
    if (!plainFault) return { frame: bytes, corrected: 0 };
    const headerLength = this.firmware.beginBlock(0);
    const header = this.corrected(bytes.subarray(0, headerLength), headerLength);
    const fault = header ? this.headerFaultOf(header.bytes) : plainFault;
    if (!header || fault) throw new Failure(fault);
    const length = this.firmware.beginBlock(dataBytesOf(header.bytes));
    if (bytes.length !== headerLength + length)
      throw new Failure(
        `the header promises ${headerLength + length} bytes with parity, but there are ${bytes.length}`,
      );
    const data = this.corrected(bytes.subarray(headerLength), length);
    if (!data) throw new Failure("the data field is damaged beyond repair");
    const frame = Buffer.concat([
      header.bytes.subarray(0, HEADER_BYTES),
      data.bytes.subarray(0, dataBytesOf(header.bytes)),
    ]);
    return { frame, corrected: header.count + data.count };
  }

  /** Empty unless the bytes are one IPv4 packet. */
  segment(packet: Buffer, isQpsk: boolean, channelOf: (segment: number) => number): Buffer[] {
    const frames: Buffer[] = [];
    if (packet.length > MTU) return frames;
    this.packet.set(packet);
    if (!this.firmware.beginPacket(packet.length, this.packetCounter++)) return frames;
    const next = (): number => this.firmware.nextSegment(channelOf(frames.length), +isQpsk);
    for (let length = next(); length > 0; length = next()) frames.push(Buffer.from(this.frame.subarray(0, length)));
    return frames;
  }

  /** The packet that this IPv4 frame finishes. */
  reassemble(frame: Buffer, seconds: number): Buffer | undefined {
    this.frame.set(frame);
    const length = this.firmware.reassemble(Math.round(1e6 * seconds));
    return length > 0 ? Buffer.from(this.packet.subarray(0, length)) : undefined;
  }

  private headerFaultOf(bytes: Buffer): string | undefined {
    if (bytes.length < HEADER_BYTES) return `a header has ${HEADER_BYTES} bytes`;
    this.frame.set(bytes.subarray(0, HEADER_BYTES));
    return HEADER_FAULTS[this.firmware.headerFault()];
  }

  private corrected(bytes: Buffer, length: number): { bytes: Buffer; count: number } | undefined {
    if (bytes.length !== length) return undefined;
    this.block.set(bytes);
    const count = this.firmware.correctBlock();
    return count < 0 ? undefined : { bytes: Buffer.from(this.block.subarray(0, length)), count };
  }

  private bytesAt(address: number, length: number): Uint8Array {
    return new Uint8Array(this.firmware.memory.buffer, address, length);
  }
}
