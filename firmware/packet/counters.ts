export enum Counter {
  Received,
  Corrected,
  Repaired,
  RepairTrials,
  Sent,
  SentWithoutFec,
  ReceivedOversize,
  RecoveryOverrun,
  HostOverrun,
  MonitorOverrun,
  KissOversize,
  KissBadEscape,
  KissBadCrc,
  KissIgnored,
  KissUnfinished,
  TooLongToSend,
  TimeLimit,
  Count,
}

export const COUNTER_NAMES: StaticArray<string> = [
  "rx_frames",
  "rx_corrected",
  "rx_repaired",
  "rx_repair_trials",
  "tx_frames",
  "tx_without_fec",
  "drop_rx_oversize",
  "drop_rx_recovery",
  "drop_host_full",
  "drop_monitor_full",
  "drop_kiss_oversize",
  "drop_kiss_escape",
  "drop_kiss_crc",
  "drop_kiss_unknown",
  "drop_kiss_unfinished",
  "drop_tx_too_long",
  "drop_tx_time_limit",
];

export class Counters {
  private readonly counts: StaticArray<u32> = new StaticArray<u32>(Counter.Count);

  add(counter: Counter): void {
    this.counts[counter]++;
  }

  read(counter: Counter): u32 {
    return this.counts[counter];
  }
}
