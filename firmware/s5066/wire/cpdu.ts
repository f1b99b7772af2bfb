// B.3.1 and A.3.1: what D_PDUs carry. A data C_PDU is one zero byte, then an S_PDU.

import { Ranges } from "../store/ranges";

export enum Control {
  Data = 0,
  Request = 1,
  Accepted = 2,
  Rejected = 3,
  Break = 4,
  BreakConfirm = 5,
  /** Edition 4 only. */
  BreakRequest = 6,
}

// In a request; the last two also in its acceptance.
export const EXCLUSIVE = 1;
export const EDITION_4 = 2;
export const SHORT_NUMBERS = 4;

export enum BreakReason {
  AskedFor = 1,
  GoingToBroadcast = 2,
  OtherTraffic = 3,
  /** Edition 4 only. */
  Operator = 6,
}

/** In a break request, whose second byte has a priority. */
export enum CloseReason {
  NoData = 0,
  HigherPriority = 1,
  ChannelShare = 2,
  Operator = 3,
}

export enum LinkRefusal {
  Unknown = 0,
  BroadcastOnly = 1,
  ServingExclusiveLink = 3,
  /** Edition 4 only. */
  TooManyLinks = 4,
}

export enum Spdu {
  Data = 0,
  DeliveryConfirm = 1,
  DeliveryFail = 2,
  HardLinkRequest = 3,
  HardLinkConfirm = 4,
  HardLinkRejected = 5,
  HardLinkTerminate = 6,
  HardLinkTerminateConfirm = 7,
}

// In the C_PDU.
export const SPDU_TYPE_AT = 1;
export const SAPS_AT = 2;
export const FLAGS_AT = 3;
export const TIME_TO_DIE_AT = 4;
export const DATA_HEADER_BYTES = 4;
export const TIME_TO_DIE_BYTES = 2;
export const REPORT_HEADER_BYTES = 3;
export const WANTS_CLIENT_CONFIRM = 0x80;
export const HAS_TIME_TO_DIE = 0x40;
export const SAP_UNBOUND = 1;

export const MTU = 2048;
/** What a broadcast-only node of another make may send. */
const BROADCAST_MTU = 4096;
export const MAX_CPDU_BYTES = DATA_HEADER_BYTES + TIME_TO_DIE_BYTES + BROADCAST_MTU;

/** A C_PDU on its way up. */
export class Cpdu {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(MAX_CPDU_BYTES);
  length: i32 = 0;
  source: i32 = 0;
  /** With GROUP if it was sent to one. */
  destination: i32 = 0;
  isArq: bool = false;
  isExpedited: bool = false;
  /** Null unless it is incomplete: then the bytes that passed their CRC, and those that came but failed. */
  good: Ranges | null = null;
  damaged: Ranges | null = null;

  describe(source: i32, destination: i32, length: i32, isArq: bool, isExpedited: bool): void {
    this.source = source;
    this.destination = destination;
    this.length = length;
    this.isArq = isArq;
    this.isExpedited = isExpedited;
    this.good = this.damaged = null;
  }
}

export interface CpduSink {
  handleCpdu(cpdu: Cpdu): void;
}
