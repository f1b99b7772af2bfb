import { ByteRing } from "../byte-ring";
import { DescriptorWriter } from "./usb-descriptor-writer";
import { Endpoint } from "./usb-endpoint";

/** Requests to an interface: the request in the high byte, and its type in the low. */
export enum InterfaceRequest {
  Status = 0x0081,
  GetSetting = 0x0a81,
  SetSetting = 0x0b01,
}

/** One more function of the device, with two interfaces, after its serial ports. Images that have none carry no code for it. */
export interface UsbFunction {
  /** Its part of the configuration descriptor has this many bytes. */
  descriptorBytes(): i32;
  describe(out: DescriptorWriter): void;
  /** Returns false if it has no string with that index. */
  writeString(index: i32, out: DescriptorWriter): bool;
  /** The device has been configured, or reset. */
  reset(): void;
  /** `length` is that of the data stage. Leaves any reply in `reply`. Returns false to refuse. */
  perform(request: i32, value: i32, interfaceNumber: i32, length: i32, reply: ByteRing): bool;
  /** The data of the request last performed. Returns false to refuse. */
  takeData(data: ByteRing): bool;
  findEndpoint(address: i32): Endpoint | null;
  /** `finished` is BUFF_STATUS. */
  handleBuffers(finished: u32): void;
  poll(maySend: bool): void;
}
