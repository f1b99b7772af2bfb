// ferrite-tnc, for Node: a TNC of your own, a client of a running station, and all of /hf and /mailbox.

export { connectionStream } from "../base/connection-stream.js";
export { type FailureCode, LinkFailure } from "../base/link-failure.js";
export { RhpClient, type SocketAddress } from "../packet/rhp/client.js";
export type {
  NodeConnection as Connection,
  NodeConnectionEvents as ConnectionEvents,
} from "../packet/rhp/client-connection.js";
export { RhpError } from "../packet/rhp/wire.js";
export * from "./hf.js";
export * from "./mailbox.js";
export { type LinkStream, openTnc, type Tnc, type TncEvents, type TncOptions } from "./tnc.js";
