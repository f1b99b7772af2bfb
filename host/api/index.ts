// What the ferrite-tnc package exports.

export type { Connection, ConnectionEvents } from "../base/connection.js";
export { connectionStream } from "../base/connection-stream.js";
export { type Bitrate, packPayload, type Speech, unpackPayload } from "../hf/melpe/payload.js";
export { erasuresFor, MelpePacker, MelpeUnpacker, type RtpFormat, type Stretch } from "../hf/melpe/rtp.js";
export { answerSdp, offerSdp, parseSdp } from "../hf/melpe/sdp.js";
export { type BindOptions, type SendOptions, SisClient, SisError, type SisEvents } from "../hf/sis/client.js";
export type { Datagram, PartialDatagram } from "../hf/slep/datagram-receiver.js";
export type { DatagramOptions } from "../hf/slep/datagram-sender.js";
export { Reason as SlepReason, SlepError } from "../hf/slep/pdu.js";
export { Slep, type SlepOptions } from "../hf/slep/slep.js";
export type { SlepStream, StreamOptions } from "../hf/slep/stream.js";
export type { StreamOffer } from "../hf/slep/stream-table.js";
export { type ClientOptions, MailboxError } from "../mailbox/client-base.js";
export { CmepClient, type CmepFields, type CmepHeader } from "../mailbox/cmep/client.js";
export { DumbClient, type DumbOptions } from "../mailbox/dumb/client.js";
export { JmpClient, type JmpFilter, type JmpLogin, type JmpMessage, type JmpStatus } from "../mailbox/jmp/client.js";
export type { JmpHeader } from "../mailbox/jmp/codec.js";
export { type Letter, PostOfficeClient } from "../mailbox/postoffice/client.js";
export { SbbpClient, type SbbpFilter, type SbbpMessage } from "../mailbox/sbbp/client.js";
export { SttpClient, type SttpMessage } from "../mailbox/sttp/client.js";
export { RhpClient, type SocketAddress } from "../packet/rhp/client.js";
export { RhpError } from "../packet/rhp/wire.js";
export { BROADCAST_ADDRESS, type NodeAddress } from "../wire/s5066/address.js";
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
} from "../wire/s5066/primitives.js";
export { decodePrimitive, encodePrimitive } from "../wire/s5066/sis.js";
