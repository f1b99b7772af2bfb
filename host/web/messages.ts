// What the page, its worker and the tap on the microphone tell each other.

import type { FoundFrame, Level, ReceiverOptions, Spectrum } from "ferrite-tnc/packet";

export type ModeChoice = NonNullable<ReceiverOptions["mode"]>;

export interface Sound {
  rateHz: number;
  channels: Float32Array[];
}

export interface LiveSound extends Sound {
  /** When it came from the microphone. */
  timeMs: number;
}

export type Job =
  | { kind: "file"; mode: ModeChoice; file: File }
  /** A recording that the page has had to decode itself comes in pieces. Each is answered by its progress. */
  | { kind: "piece"; sound: Sound; totalSeconds: number }
  | { kind: "end" }
  /** `LiveSound` comes from the port. */
  | { kind: "live"; mode: ModeChoice; port: MessagePort };

export type Report =
  | { kind: "frames"; frames: FoundFrame[] }
  | { kind: "progress"; seconds: number; totalSeconds: number }
  | { kind: "done"; seconds: number; fault?: "silent" | "clipped"; damagedPlaces: number }
  /** The worker knows no way to read the file. */
  | { kind: "foreign" }
  | { kind: "failed"; reason: string }
  | { kind: "level"; level: Level }
  | { kind: "spectrum"; spectrum: Spectrum };

export const reasonOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
