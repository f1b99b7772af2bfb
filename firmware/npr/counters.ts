import { Counters } from "../console/counters";
import { countersWithDrops, DropCounter } from "./drop-counters";

export enum Counter {
  FramesHeard = DropCounter.Count,
  FramesRepaired,
  PacketsReceived,
  FramesSent,
  PacketsSent,
  PacketsRelayed,
  AllocationsMissed,
  BadLength,
  BadFec,
  Contradictory,
  Doubtful,
  BadHeader,
  BadAllocation,
  BadSignalling,
  MissingSegment,
  BadPacketCheck,
  SignallingFull,
  LateBurst,
}

const NAMES: StaticArray<string> = [
  "rx_frames",
  "rx_repaired",
  "rx_packets",
  "tx_frames",
  "tx_packets",
  "relayed_packets",
  "missed_allocations",
  "drop_rx_length",
  "drop_rx_fec",
  "drop_rx_fourth_part",
  "drop_rx_doubtful",
  "drop_rx_header",
  "drop_rx_allocation",
  "drop_rx_signalling",
  "drop_rx_segment",
  "drop_packet_check",
  "drop_signalling_full",
  "drop_late_burst",
];

export function createCounters(): Counters {
  return countersWithDrops(NAMES);
}
