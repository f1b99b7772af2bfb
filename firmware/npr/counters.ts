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
  EthernetIgnored,
  BadBlock,
  BadEthernet,
  BadArp,
  BadDhcp,
  DhcpFull,
  NoNeighbour,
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
  "ethernet_ignored",
  "drop_usb_block",
  "drop_ethernet",
  "drop_arp",
  "drop_dhcp",
  "drop_dhcp_full",
  "drop_no_neighbour",
];

export function createCounters(): Counters {
  return countersWithDrops(NAMES);
}
