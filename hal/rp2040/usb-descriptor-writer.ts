// The pieces that descriptors are made of: USB 2.0 section 9.6, and CDC 1.2 section 5.

import { ByteRing } from "../byte-ring";
import { DIRECTION_IN, EndpointType, PACKET_BYTES } from "./usb-endpoint";

export enum DescriptorType {
  Device = 1,
  Configuration = 2,
  String = 3,
  Interface = 4,
  Endpoint = 5,
  Association = 11,
  ClassInterface = 0x24,
}

const COMMUNICATIONS_CLASS = 2;
const DATA_CLASS = 10;
const HEX_DIGITS = "0123456789ABCDEF";

export class DescriptorWriter {
  constructor(private readonly out: ByteRing) {}

  byte(value: i32): DescriptorWriter {
    this.out.push(value);
    return this;
  }

  pair(value: i32): DescriptorWriter {
    this.out.pushPair(value);
    return this;
  }

  begin(length: i32, type: DescriptorType): DescriptorWriter {
    return this.byte(length).byte(type);
  }

  /** How a CDC function opens: its association, its control interface, and the header of its class's descriptors. */
  controlInterface(interfaceNumber: i32, subclass: i32, name: i32): void {
    // Protocol 0: it takes no AT commands.
    this.begin(8, DescriptorType.Association).byte(interfaceNumber).byte(2);
    this.byte(COMMUNICATIONS_CLASS).byte(subclass).byte(0).byte(name);
    this.begin(9, DescriptorType.Interface).byte(interfaceNumber).byte(0).byte(1);
    this.byte(COMMUNICATIONS_CLASS).byte(subclass).byte(0).byte(name);
    this.begin(5, DescriptorType.ClassInterface).byte(0).pair(0x0120);
  }

  /** Ties the next interface to this one. */
  union(interfaceNumber: i32): void {
    this.begin(5, DescriptorType.ClassInterface).byte(6).byte(interfaceNumber);
    this.byte(interfaceNumber + 1);
  }

  dataInterface(interfaceNumber: i32, setting: i32, endpoints: i32, protocol: i32): void {
    this.begin(9, DescriptorType.Interface).byte(interfaceNumber).byte(setting).byte(endpoints);
    this.byte(DATA_CLASS).byte(0).byte(protocol).byte(0);
  }

  endpoint(address: i32, type: EndpointType, packetBytes: i32, intervalMs: i32): void {
    this.begin(7, DescriptorType.Endpoint).byte(address).byte(type).pair(packetBytes).byte(intervalMs);
  }

  bulkEndpoints(endpointNumber: i32): void {
    this.endpoint(endpointNumber, EndpointType.Bulk, PACKET_BYTES, 0);
    this.endpoint(DIRECTION_IN | endpointNumber, EndpointType.Bulk, PACKET_BYTES, 0);
  }

  /** The text, then so many hex digits of `value`. */
  text(text: string, value: u64 = 0, digits: i32 = 0): void {
    this.begin(2 + 2 * (text.length + digits), DescriptorType.String);
    for (let i = 0; i < text.length; i++) this.pair(text.charCodeAt(i));
    for (let i = digits - 1; i >= 0; i--) this.pair(HEX_DIGITS.charCodeAt(i32(value >>> (4 * i)) & 15));
  }
}
