export const MAX_AUDIO_DELAY_MS = 5000;

export interface MonoChunk {
  rateHz: number;
  samples: Float32Array;
}

export interface AudioOutput {
  /** Between transmissions the samples are silence. */
  write(samples: Int16Array, isTransmission: boolean): Promise<void>;
  /** How much of what has been written the player has yet to take. */
  queuedMs(): number;
  /** How much longer than that it may take to reach the radio. */
  readonly latencyMs: number;
}

export interface AudioLink extends AudioOutput {
  readonly input: AsyncIterable<MonoChunk>;
  close(): Promise<void>;
}

export interface AudioOptions {
  input: string;
  output?: string;
  rateHz: number;
  /** From 1. */
  channel: number;
  /** What the player, and anything after it, holds back. */
  delayMs?: number;
}
