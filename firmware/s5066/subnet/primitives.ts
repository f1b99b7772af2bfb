// A.2.1: what passes between a client and the node. Offsets count from a primitive's type byte.

import { ADDRESS_MASK, GROUP } from "../wire/dpdu";

export enum Primitive {
  BindRequest = 1,
  UnbindRequest,
  BindAccepted,
  BindRejected,
  UnbindIndication,
  HardLinkEstablish,
  HardLinkTerminate,
  HardLinkEstablished,
  HardLinkRejected,
  HardLinkTerminated,
  HardLinkIndication,
  HardLinkAccept,
  HardLinkReject,
  SubnetAvailability,
  DataFlowOn,
  DataFlowOff,
  KeepAlive,
  ManagementRequest,
  ManagementIndication,
  UnidataRequest,
  UnidataIndication,
  UnidataConfirm,
  UnidataRejected,
  ExpeditedRequest,
}

/** From each of the four data primitives to its expedited form. */
export const TO_EXPEDITED = 4;
/** Two bytes of sync, the version and the size. */
export const FRAME_BYTES = 5;
export const FRAME_START: StaticArray<u8> = [0x90, 0xeb, 0x00];

// In a data request.
export const REQUEST_ADDRESS_AT = 2;
export const REQUEST_MODE_AT = 6;
export const REQUEST_SIZE_AT = 10;
export const REQUEST_DATA_AT = 12;

/** The bodies of management messages are each maker's own. These are Ferrite's. */
export enum Vendor {
  /** A console command, and its reply. */
  Console = 0x01,
  /** The primitives that follow are of this client, so that many can share the port. */
  Channel = 0xf0,
  /** That client has gone. */
  Closed = 0xf1,
  /** Sent back once all before it has been dealt with. */
  Mark = 0xf2,
  /** 1 asks for every D_PDU. Each comes after a byte that is 1 if it was sent, and 0 if heard. */
  Monitor = 0xf3,
  /** GMT: 16 bits of day of the year, then 16 of time in units of 2 s. */
  Time = 0xf4,
}

/** The only client of a port that is not shared. */
export const DIRECT_CHANNEL = 0;

export enum TxMode {
  Default,
  Arq,
  NonArq,
  NonArqWithErrors,
}

export enum Unbinding {
  Displaced = 1,
  Silent = 2,
  TooManyInvalid = 3,
  TooManyExpedited = 4,
  NoArq = 5,
}

export function pairAt(bytes: StaticArray<u8>, at: i32): i32 {
  return (i32(bytes[at]) << 8) | bytes[at + 1];
}

/** With GROUP if it is one. A short address is taken to be right-aligned. */
export function addressAt(bytes: StaticArray<u8>, at: i32): i32 {
  return ((pairAt(bytes, at) << 16) | pairAt(bytes, at + 2)) & (GROUP | ADDRESS_MASK);
}
