import type { Random } from "../../base/random.js";
import type { HfPath } from "../../signal/audio/watterson.js";
import type { Waveform } from "../../wire/s5066/serial-tone.js";

/** The SNR swings there and back in this time. */
const WANDER_SECONDS = 600;

/** The way between nodes that have Ferrite's own modem. */
export interface PathOptions extends HfPath {
  waveform: Waveform;
  /** In 3 kHz, at the usual `txlevel`. */
  snrDb: number;
  /** From the lowest that it wanders to, to the highest. */
  wanderDb?: number;
  /** Whether a fitted model stands for the modems and their audio. It is of 110A with the short interleaver. */
  isModelled?: boolean;
}

/** How far the signal is above its mean at a time: the same for every pair of nodes, from a random start. */
export function wanderOf({ wanderDb }: PathOptions, random: Random): (ms: number) => number {
  if (!wanderDb) return () => 0;
  const start = random.uniform();
  return (ms) => (wanderDb / 2) * Math.sin(2 * Math.PI * (start + ms / 1000 / WANDER_SECONDS));
}
