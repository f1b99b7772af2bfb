// The primitives of STANAG 5066 Annex A, as values. Their names are the standard's, without the S_.

import type { NodeAddress } from "./address.js";

export const DEFAULT_SIS_PORT = 5066;

/** Whether what is lost is sent again (ARQ), and whether damaged data is delivered. */
export enum TxMode {
  /** Whatever the client bound with. */
  Default,
  Arq,
  NonArq,
  NonArqWithErrors,
}

/** Who must have a U_PDU before its sender is told: nobody, the far node, or the far client. */
export enum Confirm {
  None,
  Node,
  Client,
}

/** How a U_PDU is carried, confirmed and ordered. */
export interface Service {
  txMode: TxMode;
  confirm: Confirm;
  asTheyArrive: boolean;
  /** Further copies, without ARQ. */
  repeats: number;
}

/** A link that a client asks for and holds: its kind, its priority and its far end. */
export interface HardLink {
  /** 0 reserves the link, 1 its bandwidth for this client, and 2 for this client and the one on `remoteSap`. */
  linkType: number;
  linkPriority: number;
  remoteSap: number;
  remote: NodeAddress;
}

export interface Destination {
  destination: NodeAddress;
  group: boolean;
  destinationSap: number;
}

/** A run of bytes in a U_PDU that is damaged or missing. */
export interface Block {
  offset: number;
  size: number;
}

/** A U_PDU to send, with where to and how. */
export interface DataRequest extends Destination, Service {
  type: "UNIDATA_REQUEST" | "EXPEDITED_UNIDATA_REQUEST";
  priority?: number;
  /** In units of 2 s; 0 is for ever. */
  ttl: number;
  data: Buffer;
}

/** A U_PDU that has come, with where it is from. */
export interface DataIndication extends Destination {
  type: "UNIDATA_INDICATION" | "EXPEDITED_UNIDATA_INDICATION";
  priority?: number;
  txMode: TxMode;
  source: NodeAddress;
  sourceSap: number;
  /** Only with TxMode.NonArqWithErrors. */
  damaged?: Block[];
  missing?: Block[];
  data: Buffer;
}

/** In these two, `data` is all of the U_PDU or only its start. */
export interface DataConfirm extends Destination {
  type: "UNIDATA_REQUEST_CONFIRM" | "EXPEDITED_UNIDATA_REQUEST_CONFIRM";
  data: Buffer;
}

/** A U_PDU that the node could not deliver, with the reason's code. */
export interface DataRejection extends Destination {
  type: "UNIDATA_REQUEST_REJECTED" | "EXPEDITED_UNIDATA_REQUEST_REJECTED";
  reason: number;
  data: Buffer;
}

/** Any message between a client and its node. `type` says which. */
export type Primitive =
  | ({ type: "BIND_REQUEST"; sap: number; rank: number } & Service)
  | { type: "UNBIND_REQUEST" | "DATA_FLOW_ON" | "DATA_FLOW_OFF" | "KEEP_ALIVE" }
  | { type: "BIND_ACCEPTED"; sap: number; mtu: number }
  | { type: "BIND_REJECTED" | "UNBIND_INDICATION"; reason: number }
  | ({ type: "HARD_LINK_ESTABLISH" | "HARD_LINK_ACCEPT" } & HardLink)
  | { type: "HARD_LINK_TERMINATE"; remote: NodeAddress }
  | ({ type: "HARD_LINK_ESTABLISHED" | "HARD_LINK_INDICATION"; remoteStatus: number } & HardLink)
  | ({ type: "HARD_LINK_REJECTED" | "HARD_LINK_TERMINATED" | "HARD_LINK_REJECT"; reason: number } & HardLink)
  | { type: "SUBNET_AVAILABILITY"; status: number; reason: number }
  | { type: "MANAGEMENT_MSG_REQUEST" | "MANAGEMENT_MSG_INDICATION"; messageType: number; data: Buffer }
  | DataRequest
  | DataIndication
  | DataConfirm
  | DataRejection;

export type PrimitiveType = Primitive["type"];

/** Ferrite's own management messages: see firmware/s5066/subnet/primitives.ts. */
export enum Vendor {
  Console = 0x01,
  Channel = 0xf0,
  Closed = 0xf1,
  Mark = 0xf2,
  Monitor = 0xf3,
  Time = 0xf4,
}

const DATA_REASONS = {
  1: "its time to live ran out",
  2: "no client is bound to the destination SAP",
  3: "the destination is not responding",
  4: "it is longer than the MTU",
  5: "it has no transmission mode that the node can use",
  6: "ARQ cannot go to a group",
  7: "in full duplex there is only one peer, and that is another",
  13: "the node's buffers are full",
};
const LINK_REASONS = {
  2: "a link of higher priority has its place",
  3: "the remote node is not responding",
  4: "no client is bound to the SAP",
};
const NO_ARQ = "the node is broadcasting, so there is no ARQ";

const REASONS: Partial<Record<PrimitiveType, Record<number, string>>> = {
  BIND_REJECTED: {
    1: "the node has no resources for it",
    2: "there is no such SAP",
    3: "another client has that SAP",
    4: NO_ARQ,
  },
  UNBIND_INDICATION: {
    1: "a client of higher rank took the SAP",
    2: "a keep-alive went unanswered",
    3: "too many primitives were invalid",
    4: "too many expedited requests were waiting",
    5: NO_ARQ,
  },
  HARD_LINK_REJECTED: { ...LINK_REASONS, 1: "the remote node is busy", 5: "that link exists already" },
  HARD_LINK_TERMINATED: { ...LINK_REASONS, 1: "the remote client ended it", 5: "the physical link broke" },
  UNIDATA_REQUEST_REJECTED: DATA_REASONS,
  EXPEDITED_UNIDATA_REQUEST_REJECTED: DATA_REASONS,
};

export function reasonInWords({ type, reason }: { type: PrimitiveType; reason: number }): string {
  return REASONS[type]?.[reason] ?? `reason ${reason}`;
}
