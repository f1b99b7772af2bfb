// USB 2.0 chapter 9 and CDC 1.2: a composite device with two serial ports, data and then console, and perhaps one more function.

import { ByteRing } from "../byte-ring";
import { DescriptorType, DescriptorWriter } from "./usb-descriptor-writer";
import { DIRECTION_IN, EndpointType, PACKET_BYTES } from "./usb-endpoint";
import { UsbFunction } from "./usb-function";

export const PORT_COUNT = 2;
/** The pid.codes pair for testing. A product needs an ID of its own. */
const VENDOR_ID = 0x1209;
const PRODUCT_ID = 0x0001;
const CONFIGURATION_BYTES = 9 + PORT_COUNT * 66;
/** With room for a network card. */
export const LONGEST_DESCRIPTOR = CONFIGURATION_BYTES + 85;

export enum Text {
  Languages,
  Manufacturer,
  Product,
  Serial,
  DataPort,
  ConsolePort,
  /** From here on they are the extra function's. */
  Extra,
}

const US_ENGLISH = 0x0409;
const ABSTRACT_CONTROL = 2;

export function notificationEndpoint(port: i32): i32 {
  return DIRECTION_IN | (2 * port + 1);
}

export function dataEndpoint(port: i32): i32 {
  return 2 * port + 2;
}

export class Descriptors {
  private readonly out: DescriptorWriter;

  constructor(
    private readonly product: string,
    private readonly serial: u64,
    ring: ByteRing,
  ) {
    this.out = new DescriptorWriter(ring);
  }

  /** Returns false if there is no such descriptor. */
  write(type: i32, index: i32, extra: UsbFunction | null): bool {
    if (type === DescriptorType.Device) this.device(extra !== null);
    else if (type === DescriptorType.Configuration && index === 0) this.configuration(extra);
    else if (type === DescriptorType.String && index < Text.Extra) this.text(index);
    else return type === DescriptorType.String && extra !== null && extra.writeString(index, this.out);
    return true;
  }

  private device(hasExtra: bool): void {
    const out = this.out;
    // Class EF/02/01 tells Windows to look for interface associations.
    out.begin(18, DescriptorType.Device).pair(0x0200).byte(0xef).byte(2).byte(1).byte(PACKET_BYTES);
    // Windows remembers what it learnt of each release of a device.
    out.pair(VENDOR_ID).pair(PRODUCT_ID);
    out.pair(hasExtra ? 0x0110 : 0x0100);
    out.byte(Text.Manufacturer).byte(Text.Product).byte(Text.Serial).byte(1);
  }

  private configuration(extra: UsbFunction | null): void {
    const out = this.out;
    out.begin(9, DescriptorType.Configuration).pair(CONFIGURATION_BYTES + (extra ? extra.descriptorBytes() : 0));
    out.byte(2 * PORT_COUNT + (extra ? 2 : 0));
    // Bus-powered, 100 mA.
    out.byte(1).byte(0).byte(0x80).byte(50);
    for (let port = 0; port < PORT_COUNT; port++) this.serialPort(port);
    if (extra) extra.describe(out);
  }

  private serialPort(port: i32): void {
    const out = this.out;
    const control = 2 * port;
    out.controlInterface(control, ABSTRACT_CONTROL, Text.DataPort + port);
    // Call management (none), and abstract control (line coding and DTR).
    out.begin(5, DescriptorType.ClassInterface).byte(1).byte(0);
    out.byte(control + 1);
    out.begin(4, DescriptorType.ClassInterface).byte(2).byte(2);
    out.union(control);
    out.endpoint(notificationEndpoint(port), EndpointType.Interrupt, 16, 255);
    out.dataInterface(control + 1, 0, 2, 0);
    out.bulkEndpoints(dataEndpoint(port));
  }

  private text(index: Text): void {
    const out = this.out;
    if (index === Text.Languages) out.begin(4, DescriptorType.String).pair(US_ENGLISH);
    else if (index === Text.Manufacturer) out.text("Ferrite");
    else if (index === Text.Product) out.text(this.product);
    else if (index === Text.Serial) out.text("FT", this.serial, 16);
    else out.text(index === Text.DataPort ? "KISS" : "Console");
  }
}
