// What the ferrite-tnc package exports.

export type { Connection, ConnectionEvents } from "./connection.js";
export { RhpClient, type SocketAddress } from "./rhp/client.js";
export { RhpError } from "./rhp/wire.js";
export { BROADCAST_ADDRESS, type NodeAddress } from "./s5066/address.js";
export { type BindOptions, type SendOptions, SisClient, SisError, type SisEvents } from "./s5066/client.js";
export {
  type Block,
  Confirm,
  type DataConfirm,
  type DataIndication,
  type DataRejection,
  type DataRequest,
  type HardLink,
  type Primitive,
  type Service,
  TxMode,
} from "./s5066/primitives.js";
export { decodePrimitive, encodePrimitive } from "./s5066/sis.js";
