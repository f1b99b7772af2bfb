// A radio with several channels at once, each carrying bursts of frames.

export const MAX_CHANNELS = 8;
/** A header and the longest data field. */
const MAX_AIR_BYTES = 197;

export class AirFrame {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(MAX_AIR_BYTES);
  length: i32 = 0;
  channel: i32 = 0;
  /** When its preamble starts. */
  atUs: u32 = 0;
}

export class ChannelPlan {
  count: i32 = 0;
  readonly symbolsPerMs: StaticArray<i32> = new StaticArray<i32>(MAX_CHANNELS);
  /** From the radio's centre. */
  readonly offsetKhz: StaticArray<i32> = new StaticArray<i32>(MAX_CHANNELS);
}

export interface SatelliteRadio {
  /** Forgets whatever it was sending. Returns false, and stays silent, if it cannot cover those channels. */
  tune(plan: ChannelPlan): bool;
  /** Takes a copy. Frames of a burst are given in order, each some milliseconds before it is due. */
  send(frame: AirFrame): void;
  /** In place of the next frame. */
  endBurst(channel: i32): void;
  /** Lent until the next call. */
  receive(): AirFrame | null;
}
