import { Capture } from "./capture";

/** Work on a capture, cut into steps of about 25,000 cycles of a Cortex-M0+. */
export interface Job {
  start(capture: Capture): void;
  /** Returns true when finished. */
  step(capture: Capture): bool;
}

/** How many bits one step may pass through an HDLC decoder. */
export const DEFRAME_BITS_PER_STEP = 256;
