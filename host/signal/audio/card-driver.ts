// What Ferrite needs of any way to reach a sound card.

export const BUFFER_MS = 20;

export type Direction = "input" | "output";

export interface SoundCard {
  /** The driver's own name or number for it. */
  id: number | string;
  name: string;
  /** Each way: how many channels it has, or undefined if the driver does not say. */
  channels: Record<Direction, number | undefined>;
  isDefault: Record<Direction, boolean>;
}

/** Samples are 16-bit and little-endian. The output is mono. */
export interface CardRequest {
  source: SoundCard;
  sink?: SoundCard;
  rateHz: number;
  inputChannels: number;
  onInput(bytes: Buffer): void;
  onFailure(cause: string): void;
}

export interface CardStream {
  /** How long the driver and the system may hold audio before it is played. */
  readonly latencyMs: number;
  /** What waits in the driver's queue, if it counts that. */
  queuedMs?(): number;
  write(bytes: Buffer): void;
  close(): void;
}

export interface CardDriver {
  readonly name: string;
  list(): SoundCard[];
  /** A card that is not listed, by a name of the system's own. */
  unlisted?(name: string): SoundCard | undefined;
  open(request: CardRequest): CardStream;
}
