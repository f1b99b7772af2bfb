import type { LocalBoard } from "../board.js";
import type { BlockPort } from "../network-card.js";
import type { AirNode, Transmission } from "./npr-air.js";

/** The npr image on a simulated channel: virtual or emulated. */
export interface Modem extends LocalBoard, AirNode {
  /** Its USB network card. */
  readonly network: BlockPort;
}

/** What a modem is plugged into. Times are true microseconds. */
export interface Antenna {
  nowUs(): number;
  transmit(transmission: Transmission): void;
  /** Runs the whole channel on. */
  pass(durationUs: number): void;
}
