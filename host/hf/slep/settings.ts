/** Times are in milliseconds. The names in capitals are the specification's. A wait for the far end is longer by what the link adds. */
export const DEFAULT_SLEP_SETTINGS = {
  /** Give what has come of an unreliable datagram that stays unfinished. */
  partialDatagrams: false,
  /** Send unreliable datagrams so that damaged blocks are delivered too. */
  blockFragments: false,
  /** Both ends must agree on this. Without it, the far node's confirmation is enough. */
  confirmsDatagrams: true,
  /** Reset a stream whenever its request comes again, as 6.10.8 says, even if that is only a repeat. */
  resetsOnRepeat: false,
  maxDatagramBytes: 8 * 1024 * 1024,
  /** QUEUED_PEER_DELAY. */
  peerDelayMs: 20_000,
  /** UDP_DATA_TIMEOUT. */
  partialMs: 180_000,
  /** PROBE_TIMER, REPEAT_DATAGRAM_DISCARD, STREAM_INIT_TIMER and STREAM_CLOSE. */
  answerMs: 120_000,
  /** RDP_RESPONSE. */
  responseMs: 60_000,
  /** RDP_RECEIVE_DISCARD, RETAIN_TRANSFER and HOLD_ID. */
  retainMs: 3_600_000,
  /** WAIT_FOR_NEXT_DATA. */
  gatherMs: 100,
  /** EMPTY_BLOCK, after data; and how long a gap may stand before it is asked for. */
  gapMs: 60_000,
  /** EMPTY_BLOCK, on an idle stream. */
  keepAliveMs: 300_000,
  /** STREAM_BROKEN and FINAL_DATA_WAIT. */
  brokenMs: 1_500_000,
  /** The time to live of a stream's PDUs (6.10.2); 0 for ever. */
  streamTtlMs: 1_800_000,
};

export type SlepSettings = typeof DEFAULT_SLEP_SETTINGS;
