// Endpoint 0: the standard requests of USB 2.0 section 9.4, and those of CDC PSTN 1.2 section 6.3.

import { ByteRing } from "../byte-ring";
import { readRegister, writeRegister } from "../env";
import { Descriptors, LONGEST_DESCRIPTOR, PORT_COUNT } from "./usb-descriptors";
import { DIRECTION_IN, DPRAM, Endpoint, PACKET_BYTES } from "./usb-endpoint";
import { InterfaceRequest, UsbFunction } from "./usb-function";
import { LINE_CODING_BYTES, UsbSerial } from "./usb-serial";

const ADDR_ENDP: u32 = 0x50110000;
const EP_STALL_ARM: u32 = 0x50110068;
const NO_ADDRESS = -1;
const NO_PORT = -1;
const ENDPOINT_HALT = 0;

/** The request in the high byte and its type in the low. */
enum Request {
  DeviceStatus = 0x0080,
  EndpointStatus = 0x0082,
  ClearEndpointFeature = 0x0102,
  SetEndpointFeature = 0x0302,
  SetAddress = 0x0500,
  GetDescriptor = 0x0680,
  GetConfiguration = 0x0880,
  SetConfiguration = 0x0900,
  SetLineCoding = 0x2021,
  GetLineCoding = 0x21a1,
  SetControlLines = 0x2221,
  SendBreak = 0x2321,
}

enum Stage {
  Idle,
  DataIn,
  DataOut,
  StatusIn,
}

export class UsbControl {
  configured: bool = false;
  extra: UsbFunction | null = null;
  private readonly toHost: Endpoint = new Endpoint(DIRECTION_IN);
  private readonly fromHost: Endpoint = new Endpoint(0);
  private readonly data: ByteRing = new ByteRing(LONGEST_DESCRIPTOR);
  private readonly descriptors!: Descriptors;
  private stage: Stage = Stage.Idle;
  /** How much more the host would take. */
  private wanted: i32 = 0;
  private newAddress: i32 = NO_ADDRESS;
  /** Whose request awaits its data: a serial port, or after them the extra function. */
  private portIndex: i32 = 0;

  constructor(
    product: string,
    serialNumber: u64,
    private readonly ports: StaticArray<UsbSerial>,
  ) {
    this.descriptors = new Descriptors(product, serialNumber, this.data);
  }

  /** The address must change within 2 ms of the end of its request, which is less than a block can take. */
  get isChangingAddress(): bool {
    return this.newAddress !== NO_ADDRESS;
  }

  handleBusReset(): void {
    writeRegister(ADDR_ENDP, 0);
    this.abandon();
    this.configure(false);
  }

  handleSetup(nowUs: u32): void {
    const first = readRegister(DPRAM);
    const second = readRegister(DPRAM + 4);
    const request = i32(first & 0xffff);
    this.abandon();
    this.wanted = i32(second >>> 16);
    this.portIndex = NO_PORT;
    if (!this.perform(request, i32(first >>> 16), i32(second & 0xffff), nowUs)) {
      this.refuse();
    } else if (this.portIndex !== NO_PORT) {
      this.stage = Stage.DataOut;
      this.fromHost.listen();
    } else if (request & DIRECTION_IN && this.wanted > 0) {
      // The host may end the transfer early, so its status packet must be welcome from the start.
      this.fromHost.listen();
      this.sendData();
    } else {
      this.sendStatus();
    }
  }

  /** `finished` is BUFF_STATUS. */
  handleBuffers(finished: u32): void {
    if (finished & this.fromHost.statusBit) {
      if (this.stage === Stage.DataOut) this.takeData();
      else this.stage = Stage.Idle;
    } else if (finished & this.toHost.statusBit) {
      if (this.stage === Stage.DataIn) this.sendData();
      if (this.stage === Stage.StatusIn && this.isChangingAddress) writeRegister(ADDR_ENDP, this.newAddress);
      this.newAddress = NO_ADDRESS;
    }
  }

  /** After a setup packet, both directions go on with DATA1. */
  private abandon(): void {
    this.toHost.reset(true);
    this.fromHost.reset(true);
    this.data.clear();
    this.stage = Stage.Idle;
    this.newAddress = NO_ADDRESS;
  }

  /** A short packet ends the data, so a reply that fills its last packet needs an empty one after it. */
  private sendData(): void {
    const count = min(PACKET_BYTES, min(this.wanted, this.data.length));
    this.wanted -= count;
    this.stage = count === PACKET_BYTES && this.wanted > 0 ? Stage.DataIn : Stage.Idle;
    this.toHost.send(this.data, count);
  }

  private sendStatus(): void {
    this.stage = Stage.StatusIn;
    this.toHost.send(this.data, 0);
  }

  private refuse(): void {
    this.stage = Stage.Idle;
    writeRegister(EP_STALL_ARM, this.toHost.statusBit | this.fromHost.statusBit);
    this.toHost.halt();
    this.fromHost.halt();
  }

  private takeData(): void {
    const extra = this.extra;
    this.fromHost.receive(this.data);
    if (this.portIndex < PORT_COUNT) this.takeLineCoding();
    else if (extra !== null && extra.takeData(this.data)) this.sendStatus();
    else this.refuse();
  }

  private takeLineCoding(): void {
    const coding = this.ports[this.portIndex].lineCoding;
    for (let i = 0; i < LINE_CODING_BYTES && this.data.length > 0; i++) coding[i] = u8(this.data.pop());
    this.sendStatus();
  }

  /** Leaves any reply in `data`. Returns false to refuse. */
  private perform(request: i32, value: i32, index: i32, nowUs: u32): bool {
    switch (request) {
      case Request.GetDescriptor:
        return this.descriptors.write(value >> 8, value & 0xff, this.extra);
      case Request.SetAddress:
        this.newAddress = value & 0x7f;
        return true;
      case Request.SetConfiguration:
        if (value <= 1) this.configure(value === 1);
        return value <= 1;
      case Request.GetConfiguration:
        this.data.push(i32(this.configured));
        return true;
      case Request.DeviceStatus:
        this.data.pushPair(0);
        return true;
      case Request.EndpointStatus:
      case Request.ClearEndpointFeature:
      case Request.SetEndpointFeature:
        return value === ENDPOINT_HALT && this.performOnEndpoint(request, index);
      default:
        if (!this.configured) return false;
        return index < 2 * PORT_COUNT
          ? this.performOnInterface(request, value, index, nowUs)
          : this.performOnExtra(request, value, index);
    }
  }

  private performOnExtra(request: i32, value: i32, index: i32): bool {
    const extra = this.extra;
    if ((request & DIRECTION_IN) === 0 && this.wanted > 0) this.portIndex = PORT_COUNT;
    return extra !== null && extra.perform(request, value, index, this.wanted, this.data);
  }

  private performOnInterface(request: i32, value: i32, index: i32, nowUs: u32): bool {
    const port = this.ports[index >> 1];
    switch (request) {
      case InterfaceRequest.Status:
        this.data.pushPair(0);
        return true;
      case InterfaceRequest.GetSetting:
        this.data.push(0);
        return true;
      case InterfaceRequest.SetSetting:
        if (value === 0 && index & 1) port.resetData();
        return value === 0;
      case Request.SetLineCoding:
        this.portIndex = index >> 1;
        return this.wanted === LINE_CODING_BYTES;
      case Request.GetLineCoding:
        for (let i = 0; i < LINE_CODING_BYTES; i++) this.data.push(port.lineCoding[i]);
        return true;
      case Request.SetControlLines:
        port.setDtr((value & 1) !== 0, nowUs);
        return true;
      default:
        return request === Request.SendBreak;
    }
  }

  private performOnEndpoint(request: i32, address: i32): bool {
    const endpoint = this.findEndpoint(address);
    if (request === Request.EndpointStatus) this.data.pushPair(i32(endpoint !== null && endpoint.halted));
    if (!endpoint) return (address & 15) === 0 && request !== Request.SetEndpointFeature;
    // Clearing a halt restarts the toggle, even if there was no halt.
    if (request === Request.ClearEndpointFeature) endpoint.restart();
    if (request === Request.SetEndpointFeature) endpoint.halt();
    return true;
  }

  private findEndpoint(address: i32): Endpoint | null {
    const extra = this.extra;
    if (!this.configured) return null;
    for (let i = 0; i < PORT_COUNT; i++) {
      const port = this.ports[i];
      if (port.notification.address === address) return port.notification;
      if (port.fromHost.address === address) return port.fromHost;
      if (port.toHost.address === address) return port.toHost;
    }
    return extra ? extra.findEndpoint(address) : null;
  }

  private configure(configured: bool): void {
    const extra = this.extra;
    this.configured = configured;
    if (extra) extra.reset();
    for (let i = 0; i < PORT_COUNT; i++) this.ports[i].reset();
  }
}
