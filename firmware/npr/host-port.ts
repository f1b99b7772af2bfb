// The data port: KISS framing around IPv4 packets, and a report of the addresses.
// docs/implementers/choices-npr.md has the format.

import { BytePort } from "../../hal/byte-port";
import { ByteRing } from "../../hal/byte-ring";
import { Counters } from "../console/counters";
import { Writer } from "../console/writer";
import { KissDecoder, KissEncoder } from "../kiss/codec";
import { DropCounter } from "./drop-counters";
import { MTU, packetLength } from "./ipv4";

export interface PacketSink {
  handlePacket(bytes: StaticArray<u8>, at: i32, length: i32): void;
}

export interface LinkReporter {
  /** Rises whenever its report may have changed. */
  addressChanges(): i32;
  writeLinkReport(out: Writer): void;
}

enum Type {
  Packet = 0x00,
  /** KISS's SetHardware. From the host it asks for a report. */
  Report = 0x06,
}

/** 130 ms at the highest rate. */
const OUTGOING_BYTES = 8192;
/** A VSAT client's, with all the routes that a hub can announce. */
const MAX_REPORT_BYTES = 640;
/** One USB packet, so that the radio never waits long. */
const BYTES_PER_POLL = 64;

/** It never holds the host back: the fair queue can choose what to drop only among packets that it has seen. */
export class HostPort implements PacketSink {
  private readonly decoder: KissDecoder;
  private readonly encoder: KissEncoder = new KissEncoder(OUTGOING_BYTES);
  private readonly report: ByteRing = new ByteRing(MAX_REPORT_BYTES);
  private readonly reportWriter!: Writer;
  private connection: i32 = 0;
  private reportedChanges: i32 = 0;
  private reportIsDue: bool = false;

  constructor(
    private readonly port: BytePort,
    private readonly counters: Counters,
  ) {
    this.decoder = new KissDecoder(1 + MTU, counters, DropCounter.KissOversize, DropCounter.KissBadEscape);
    this.reportWriter = new Writer(this.report);
  }

  handlePacket(packet: StaticArray<u8>, at: i32, length: i32): void {
    if (this.port.open && this.encoder.begin(1 + length)) {
      this.encoder.pending.push(Type.Packet);
      this.encoder.pending.pushAll(packet, at, length);
    } else {
      this.counters.add(DropCounter.HostOverrun);
    }
  }

  /** Without a `station`, it carries only reports. Returns whether bytes from the host are still waiting. */
  poll(station: PacketSink | null, reporter: LinkReporter): bool {
    const port = this.port;
    const decoder = this.decoder;
    if (port.connection !== this.connection) this.forgetHost();
    if (decoder.complete) this.handleMessage(station);
    else decoder.takeFrom(port.received, BYTES_PER_POLL);
    if (this.reportIsDue || reporter.addressChanges() !== this.reportedChanges) this.sendReport(reporter);
    this.encoder.drainInto(port.toSend, BYTES_PER_POLL);
    return decoder.complete || port.received.length > 0;
  }

  private forgetHost(): void {
    this.connection = this.port.connection;
    this.encoder.clear();
    this.port.toSend.clear();
    if (!this.decoder.complete && this.port.received.length === 0) this.decoder.clear();
    this.reportIsDue = true;
  }

  private handleMessage(station: PacketSink | null): void {
    const message = this.decoder.message;
    const length = this.decoder.length - 1;
    this.decoder.clear();
    if (i32(message[0]) === Type.Report) this.reportIsDue = true;
    else if (i32(message[0]) !== Type.Packet) this.counters.add(DropCounter.KissIgnored);
    else if (!station) this.counters.add(DropCounter.NoRoute);
    else if (length > 0 && packetLength(message, 1, length) === length) station.handlePacket(message, 1, length);
    else this.counters.add(DropCounter.BadPacket);
  }

  private sendReport(reporter: LinkReporter): void {
    const report = this.report;
    if (!this.port.open || this.encoder.pending.free < 2 * MAX_REPORT_BYTES) return;
    this.reportIsDue = false;
    this.reportedChanges = reporter.addressChanges();
    reporter.writeLinkReport(this.reportWriter.letter(Type.Report));
    this.encoder.begin(report.length);
    while (report.length > 0) this.encoder.pending.push(report.pop());
  }
}
