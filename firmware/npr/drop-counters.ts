// What the queue and the data port drop. NPR-VSAT uses both too, so each image numbers its own counters after these.

import { Counters } from "../console/counters";

export enum DropCounter {
  BadPacket,
  NoRoute,
  QueueFull,
  QueueExpired,
  HostOverrun,
  KissOversize,
  KissBadEscape,
  KissIgnored,
  Count,
}

const DROP_NAMES: StaticArray<string> = [
  "drop_not_ipv4",
  "drop_no_route",
  "drop_queue_full",
  "drop_queue_expired",
  "drop_host_full",
  "drop_kiss_oversize",
  "drop_kiss_escape",
  "drop_kiss_unknown",
];

export function countersWithDrops(ownNames: StaticArray<string>): Counters {
  const names = new StaticArray<string>(DropCounter.Count + ownNames.length);
  for (let i = 0; i < names.length; i++)
    names[i] = i < DropCounter.Count ? DROP_NAMES[i] : ownNames[i - DropCounter.Count];
  return new Counters(names);
}
