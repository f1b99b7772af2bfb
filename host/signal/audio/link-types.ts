export interface MonoChunk {
  rateHz: number;
  samples: Float32Array;
}

export interface AudioLink {
  readonly input: AsyncIterable<MonoChunk>;
  /** How long written audio takes to reach the radio. */
  readonly latencyMs: number;
  write(samples: Int16Array): Promise<void>;
  close(): Promise<void>;
}

export interface AudioOptions {
  input: string;
  output?: string;
  rateHz: number;
  /** From 1. */
  channel: number;
}
