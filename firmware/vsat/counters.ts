import { Counters } from "../console/counters";
import { countersWithDrops, DropCounter } from "../npr/drop-counters";

export enum Counter {
  BurstsHeard = DropCounter.Count,
  FramesHeard,
  FramesRepaired,
  SlipsCorrected,
  PacketsReceived,
  BurstsSent,
  FramesSent,
  PacketsSent,
  PacketsRelayed,
  NoSync,
  BadHeader,
  BadLength,
  WrongChannel,
  BadData,
  BadProtocol,
  BadAllocation,
  BadSignalling,
  MissingSegment,
  LateBurst,
}

const NAMES: StaticArray<string> = [
  "rx_bursts",
  "rx_frames",
  "rx_repaired",
  "rx_slips",
  "rx_packets",
  "tx_bursts",
  "tx_frames",
  "tx_packets",
  "relayed_packets",
  "drop_rx_no_sync",
  "drop_rx_header",
  "drop_rx_length",
  "drop_rx_channel",
  "drop_rx_data",
  "drop_rx_protocol",
  "drop_rx_allocation",
  "drop_rx_signalling",
  "drop_rx_segment",
  "drop_late_burst",
];

export function createCounters(): Counters {
  return countersWithDrops(NAMES);
}
