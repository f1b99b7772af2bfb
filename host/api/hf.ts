// ferrite-tnc/hf: a client of a STANAG 5066 node, and what rides on one: SLEP's datagrams and streams, and MELPe speech.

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
