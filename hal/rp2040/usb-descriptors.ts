// USB 2.0 chapter 9 and CDC 1.2: a composite device with two serial ports, data and then console.

import { ByteRing } from "../byte-ring";
import { DIRECTION_IN, EndpointType, PACKET_BYTES } from "./usb-endpoint";

export const PORT_COUNT = 2;
/** The pid.codes pair for testing. A product needs an ID of its own. */
const VENDOR_ID = 0x1209;
const PRODUCT_ID = 0x0001;
const CONFIGURATION_BYTES = 9 + PORT_COUNT * 66;
export const LONGEST_DESCRIPTOR = CONFIGURATION_BYTES;

enum Type {
  Device = 1,
  Configuration = 2,
  String = 3,
  Interface = 4,
  Endpoint = 5,
  Association = 11,
  ClassInterface = 0x24,
}

enum Text {
  Languages,
  Manufacturer,
  Product,
  Serial,
  DataPort,
  ConsolePort,
}

const US_ENGLISH = 0x0409;
const COMMUNICATIONS_CLASS = 2;
const ABSTRACT_CONTROL = 2;
const DATA_CLASS = 10;
const HEX_DIGITS = "0123456789ABCDEF";

export function notificationEndpoint(port: i32): i32 {
  return DIRECTION_IN | (2 * port + 1);
}

export function dataEndpoint(port: i32): i32 {
  return 2 * port + 2;
}

export class Descriptors {
  constructor(
    private readonly product: string,
    private readonly serial: u64,
    private readonly out: ByteRing,
  ) {}

  /** Returns false if there is no such descriptor. */
  write(type: i32, index: i32): bool {
    if (type === Type.Device) this.device();
    else if (type === Type.Configuration && index === 0) this.configuration();
    else if (type === Type.String && index <= Text.ConsolePort) this.text(index);
    else return false;
    return true;
  }

  private byte(value: i32): Descriptors {
    this.out.push(value);
    return this;
  }

  private pair(value: i32): Descriptors {
    this.out.pushPair(value);
    return this;
  }

  private begin(length: i32, type: Type): Descriptors {
    return this.byte(length).byte(type);
  }

  private device(): void {
    // Class EF/02/01 tells Windows to look for interface associations.
    this.begin(18, Type.Device).pair(0x0200).byte(0xef).byte(2).byte(1).byte(PACKET_BYTES);
    this.pair(VENDOR_ID).pair(PRODUCT_ID).pair(0x0100);
    this.byte(Text.Manufacturer).byte(Text.Product).byte(Text.Serial).byte(1);
  }

  private configuration(): void {
    // Bus-powered, 100 mA.
    this.begin(9, Type.Configuration)
      .pair(CONFIGURATION_BYTES)
      .byte(2 * PORT_COUNT)
      .byte(1)
      .byte(0)
      .byte(0x80)
      .byte(50);
    for (let port = 0; port < PORT_COUNT; port++) this.serialPort(port);
  }

  private serialPort(port: i32): void {
    const control = 2 * port;
    const name = Text.DataPort + port;
    // Protocol 0: not a modem that takes AT commands.
    this.begin(8, Type.Association)
      .byte(control)
      .byte(2)
      .byte(COMMUNICATIONS_CLASS)
      .byte(ABSTRACT_CONTROL)
      .byte(0)
      .byte(name);
    this.begin(9, Type.Interface)
      .byte(control)
      .byte(0)
      .byte(1)
      .byte(COMMUNICATIONS_CLASS)
      .byte(ABSTRACT_CONTROL)
      .byte(0)
      .byte(name);
    // Header, call management (none), abstract control (line coding and DTR), and union.
    this.begin(5, Type.ClassInterface).byte(0).pair(0x0120);
    this.begin(5, Type.ClassInterface)
      .byte(1)
      .byte(0)
      .byte(control + 1);
    this.begin(4, Type.ClassInterface).byte(2).byte(2);
    this.begin(5, Type.ClassInterface)
      .byte(6)
      .byte(control)
      .byte(control + 1);
    this.begin(7, Type.Endpoint).byte(notificationEndpoint(port)).byte(EndpointType.Interrupt).pair(16).byte(255);
    this.begin(9, Type.Interface)
      .byte(control + 1)
      .byte(0)
      .byte(2)
      .byte(DATA_CLASS)
      .byte(0)
      .byte(0)
      .byte(0);
    this.begin(7, Type.Endpoint).byte(dataEndpoint(port)).byte(EndpointType.Bulk).pair(PACKET_BYTES).byte(0);
    this.begin(7, Type.Endpoint)
      .byte(DIRECTION_IN | dataEndpoint(port))
      .byte(EndpointType.Bulk)
      .pair(PACKET_BYTES)
      .byte(0);
  }

  private text(index: Text): void {
    if (index === Text.Languages) this.begin(4, Type.String).pair(US_ENGLISH);
    else if (index === Text.Manufacturer) this.string("Ferrite", 0);
    else if (index === Text.Product) this.string(this.product, 0);
    else if (index === Text.Serial) this.string("FT", 16);
    else this.string(index === Text.DataPort ? "KISS" : "Console", 0);
  }

  /** The text, then so many digits of the serial number. */
  private string(text: string, digits: i32): void {
    this.begin(2 + 2 * (text.length + digits), Type.String);
    for (let i = 0; i < text.length; i++) this.pair(text.charCodeAt(i));
    for (let i = digits - 1; i >= 0; i--) this.pair(HEX_DIGITS.charCodeAt(i32(this.serial >>> (4 * i)) & 15));
  }
}
