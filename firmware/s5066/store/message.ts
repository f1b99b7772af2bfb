import { NO_CHAIN } from "./pool";

export const NO_SAP = -1;
/** Above every priority that a client can give. */
export const EXPEDITED_PRIORITY = 16;
/** How much of a U_PDU comes back in a confirmation or rejection. With its headers it fits one block. */
export const ECHO_BYTES = 40;

/** Why a U_PDU was rejected. */
export enum Outcome {
  Confirmed = 0,
  Expired = 1,
  SapUnbound = 2,
  NoResponse = 3,
  TooLong = 4,
  NoMode = 5,
  /** These three are from Edition 4. */
  ArqToGroup = 6,
  UnknownAddress = 7,
  BuffersFull = 13,
}

export enum Confirmation {
  None,
  Node,
  Client,
}

export enum Stage {
  Queued,
  /** In an ARQ window or a plan, which alone may end it. */
  Sending,
  /** Its node has it; its client has not yet said so. */
  AwaitingClient,
}

/** A C_PDU that this node is to send. Narrow fields keep each within 64 bytes. */
export class Message {
  next: Message | null = null;
  /** With GROUP for a group. */
  address: i32 = 0;
  chain: i32 = NO_CHAIN;
  length: i32 = 0;
  /** How much of it has been cut into segments; for non-ARQ, in this pass. */
  cutBytes: i32 = 0;
  dieMs: i32 = 0;
  segmentBytes: i16 = 0;
  /** Its non-ARQ C_PDU ID, or -1. */
  id: i16 = -1;
  /** The client to report to, if there is one. */
  sap: i8 = -1;
  remoteSap: i8 = 0;
  priority: i8 = 0;
  /** Where its U_PDU starts. */
  headerBytes: i8 = 0;
  passesLeft: i8 = 0;
  confirmation: i8 = 0;
  stage: i8 = 0;
  isArq: bool = false;
  inOrder: bool = false;
  canDie: bool = false;
  /** It has been given up while in a window, which must still see its frames off. */
  isDropped: bool = false;
  /** Not a client's, so no hard link holds it back. */
  isInternal: bool = false;
  /** It speaks of its link, and ends with it. */
  isForLink: bool = false;

  constructor(public readonly index: u8) {}

  get isExpedited(): bool {
    return this.priority === EXPEDITED_PRIORITY;
  }

  /** Makes it a client's, to be sent as `draft` says. */
  takeServiceOf(draft: Message): void {
    this.sap = draft.sap;
    this.remoteSap = draft.remoteSap;
    this.headerBytes = draft.headerBytes;
    this.passesLeft = draft.passesLeft;
    this.confirmation = draft.confirmation;
    this.isArq = draft.isArq;
    this.inOrder = draft.inOrder;
    this.canDie = draft.canDie;
    this.dieMs = draft.dieMs;
    this.isInternal = false;
  }
}

export interface Reporter {
  /** Its data can still be read. */
  report(message: Message, outcome: Outcome): void;
}
