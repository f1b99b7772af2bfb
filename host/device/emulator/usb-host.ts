// A USB host that enumerates a device, finds its serial ports from its descriptors and carries their bytes.
// It leaves any network card to a driver of its own.

import type { BoardPort } from "../board.js";
import { demand } from "./rules.js";
import type { Handshake, UsbController } from "./usb-controller.js";
import type { HostNetworkPort } from "./usb-network-host.js";
import { type ControlRequest, descriptorsIn, PACKET_BYTES, type Script } from "./usb-transfers.js";

/** The host tries each transfer this many times in a frame. */
export const TICKS_PER_FRAME = 4;
const ADDRESS = 7;
const RESET_MS = 10;
const ADDRESS_RECOVERY_MS = 2;
const STAGE_TIMEOUT_MS = 500;
/** Like a terminal driver's buffers. */
const BUFFER_BYTES = 4096;
const BULK = 2;
const DATA_CLASS = 10;

export class HostSerialPort implements BoardPort {
  /** Set by enumeration. */
  endpoints: { controlInterface: number; in: number; out: number } | undefined;
  readonly data1 = { in: false, out: false };
  unsent: Uint8Array = Buffer.alloc(0);
  unread: Uint8Array = Buffer.alloc(0);

  write(bytes: Uint8Array): number {
    const taken = bytes.subarray(0, BUFFER_BYTES - this.unsent.length);
    if (taken.length > 0) this.unsent = Buffer.concat([this.unsent, taken]);
    return taken.length;
  }

  read(): Uint8Array {
    const { unread } = this;
    this.unread = unread.subarray(0, 0);
    return unread;
  }
}

export class UsbHost {
  /** Both ports are open. */
  ready = false;
  descriptors: { device: Buffer; configuration: Buffer; strings: string[] } | undefined;
  private address = 0;
  private ticks = 0;
  private script: Script | undefined;

  constructor(
    private readonly device: UsbController,
    private readonly ports: HostSerialPort[],
    private readonly network: HostNetworkPort,
  ) {
    network.unplug();
    this.script = this.enumerate();
  }

  tick(): void {
    if (!this.device.isAttached) return;
    if (this.ticks++ % TICKS_PER_FRAME === 0) this.device.startFrame();
    if (this.script?.next().done) this.script = undefined;
    if (!this.ready) return;
    for (const port of this.ports) this.carry(port);
    this.network.carry(this.device, this.address, this.ticks / TICKS_PER_FRAME);
  }

  /** Starts a control transfer. `onDone` gets the reply, or undefined if the device refused. */
  request(request: ControlRequest, onDone: (reply: Buffer | undefined) => void): void {
    const transfer = this.control(request);
    this.script = (function* (): Script {
      onDone(yield* transfer);
    })();
  }

  private carry(port: HostSerialPort): void {
    const { device, address } = this;
    const { endpoints, data1 } = port;
    if (!endpoints) return;
    const packet = port.unsent.subarray(0, PACKET_BYTES);
    if (packet.length > 0 && device.deliver(address, endpoints.out, data1.out, packet) === undefined) {
      port.unsent = port.unsent.subarray(packet.length);
      data1.out = !data1.out;
    }
    const reply = port.unread.length < BUFFER_BYTES ? device.collect(address, endpoints.in, data1.in) : "nak";
    if (typeof reply === "string") return;
    port.unread = Buffer.concat([port.unread, reply]);
    data1.in = !data1.in;
  }

  private *wait(ms: number): Script {
    for (let i = 0; i < ms * TICKS_PER_FRAME; i++) yield;
  }

  /** Repeats a transaction for as long as the device says "wait". */
  private *until<Result>(transaction: () => Result | Handshake): Script<Result | "stall"> {
    for (let tries = 0; ; tries++) {
      const result = transaction();
      demand(result !== "silence", `the USB device did not answer at address ${this.address}`);
      if (result !== "nak") return result as Result | "stall";
      demand(tries < STAGE_TIMEOUT_MS * TICKS_PER_FRAME, "a USB control transfer timed out");
      yield;
    }
  }

  private *control({ type, request, value = 0, index = 0, data = 0 }: ControlRequest): Script<Buffer | undefined> {
    const { device, address } = this;
    const length = typeof data === "number" ? data : data.length;
    const setup = Buffer.from(Uint16Array.of(type | (request << 8), value, index, length).buffer);
    yield* this.until(() => device.setup(address, setup));
    if (typeof data === "number" && data > 0) return yield* this.readData(data);
    if (typeof data !== "number" && (yield* this.until(() => device.deliver(address, 0, true, data))) === "stall")
      return undefined;
    const status = yield* this.until(() => device.collect(address, 0, true));
    demand(status === "stall" || status.length === 0, "a USB status stage carried data");
    return status === "stall" ? undefined : Buffer.alloc(0);
  }

  private *readData(length: number): Script<Buffer | undefined> {
    const { device, address } = this;
    let reply = Buffer.alloc(0);
    for (let data1 = true, full = true; full && reply.length < length; data1 = !data1) {
      const packet = yield* this.until(() => device.collect(address, 0, data1));
      if (packet === "stall") return undefined;
      reply = Buffer.concat([reply, packet]);
      full = packet.length === PACKET_BYTES;
    }
    demand(reply.length <= length, "a USB reply was longer than asked for");
    return (yield* this.until(() => device.deliver(address, 0, true, new Uint8Array(0)))) === "stall"
      ? undefined
      : reply;
  }

  private *required(request: ControlRequest): Script<Buffer> {
    const reply = yield* this.control(request);
    demand(reply !== undefined, `the USB device refused request ${request.request}`);
    return reply;
  }

  private descriptor(kind: number, number: number, length: number): Script<Buffer> {
    return this.required({ type: 0x80, request: 6, value: (kind << 8) | number, data: length });
  }

  private *resetBus(): Script {
    this.device.resetBus();
    yield* this.wait(RESET_MS);
  }

  /** In the order that Linux and Windows use. */
  private *enumerate(): Script {
    yield* this.resetBus();
    yield* this.descriptor(1, 0, PACKET_BYTES);
    yield* this.resetBus();
    yield* this.required({ type: 0, request: 5, value: ADDRESS });
    this.address = ADDRESS;
    yield* this.wait(ADDRESS_RECOVERY_MS);
    const device = yield* this.descriptor(1, 0, 18);
    const qualifier = yield* this.control({ type: 0x80, request: 6, value: 6 << 8, data: 10 });
    demand(qualifier === undefined, "a full-speed USB device gave a device qualifier");
    const length = (yield* this.descriptor(2, 0, 9)).readUInt16LE(2);
    const configuration = yield* this.descriptor(2, 0, 255);
    demand(configuration.length === length, "the USB configuration's length is wrong");
    const strings: string[] = [];
    for (const number of [0, ...device.subarray(14, 17)])
      strings[number] = (yield* this.descriptor(3, number, 255)).toString("utf16le", 2);
    this.descriptors = { device, configuration, strings };
    yield* this.required({ type: 0, request: 9, value: configuration[5] });
    this.findPorts(configuration);
    for (const { endpoints } of this.ports) {
      const index = endpoints?.controlInterface;
      yield* this.required({ type: 0x21, request: 0x20, index, data: Uint8Array.of(0x80, 0x25, 0, 0, 0, 0, 8) });
      yield* this.required({ type: 0x21, request: 0x22, index, value: 3 });
    }
    yield* this.network.bind(configuration, (request) => this.required(request));
    this.ready = true;
  }

  private findPorts(configuration: Buffer): void {
    const found: NonNullable<HostSerialPort["endpoints"]>[] = [];
    let isSerialData = false;
    for (const [, kind, number, attributes, , interfaceClass, , protocol] of descriptorsIn(configuration)) {
      if (kind === 4) isSerialData = interfaceClass === DATA_CLASS && protocol === 0;
      if (kind === 4 && isSerialData) found.push({ controlInterface: number - 1, in: 0, out: 0 });
      if (kind !== 5) continue;
      const index = 2 * (number & 15) + (number & 0x80 ? 0 : 1);
      demand(
        this.device.typeOf(index) === attributes,
        `endpoint ${number.toString(16)} is not set up as its descriptor says`,
      );
      if (attributes === BULK && isSerialData) found[found.length - 1][number & 0x80 ? "in" : "out"] = number & 15;
    }
    demand(found.length === this.ports.length, `the USB device has ${found.length} serial ports`);
    for (const [index, port] of this.ports.entries()) {
      port.endpoints = found[index];
      port.data1.in = port.data1.out = false;
    }
  }
}
