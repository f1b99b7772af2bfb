// ferrite-tnc/packet, for Node and browsers: the modem, frames, APRS, KISS, AX.25 connections and a board's console. None does any I/O.

export { type Clock, WALL_CLOCK } from "../base/clock.js";
export { type Connection, type ConnectionEvents, QueueFull } from "../base/connection.js";
export type { FailureCode } from "../base/link-failure.js";
export { BOARD_USB_ID } from "../device/board.js";
export { BoardConsole, type BoardConsoleEvents } from "../device/board-console.js";
export { type BoardStatus, parseCounters, parseScope, parseSettings, parseStatus } from "../device/status.js";
export { Modem, type ModemOptions } from "../modem/packet/modem.js";
export { type FoundFrame, Receiver, type ReceiverOptions } from "../modem/packet/receiver.js";
export type { Link, LinkState } from "../packet/ax25/link.js";
export type { Route, RouteRequest } from "../packet/ax25/link-frame.js";
export type { LinkSettings, Medium, Port } from "../packet/ax25/port.js";
export { Ax25Stack, type Datagram, InUse, type Listener, type Traffic } from "../packet/ax25/stack.js";
export { KissMedium, type KissMediumOptions } from "../packet/kiss/medium.js";
export { AudioMeter, type Level, peakPercent, type Scope, type Spectrum, spectrumOf } from "../signal/audio/meter.js";
export { encodeWav } from "../signal/audio/wav-writer.js";
export { parseAprs } from "../wire/packet/aprs/parse.js";
export { symbolName } from "../wire/packet/aprs/symbols.js";
export type { AprsPacket, AprsPosition, AprsTelemetry, AprsWeather } from "../wire/packet/aprs/types.js";
export { describeAprs } from "../wire/packet/aprs/words.js";
export {
  type Address,
  DamagedFrame,
  emitFrame,
  type Frame,
  formatAddress,
  parseAddress,
  parseFrame,
} from "../wire/packet/ax25.js";
export { type FrameFields, formatFrame, frameFields, parseFrameText } from "../wire/packet/frame-text.js";
export type { HeardFrame } from "../wire/packet/heard-frame.js";
export { encodeKiss, KissDecoder, type KissFault, type KissMessage, KissType } from "../wire/packet/kiss.js";
export { briefLine, type MonitoredFrame, MonitorText } from "../wire/packet/monitor-text.js";
export { FECS, type Fec, MODES, type Mode } from "../wire/packet/options.js";
