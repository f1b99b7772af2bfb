import type { Duplex } from "node:stream";

export type Image = "packet" | "npr" | "vsat" | "hf";

/** Any TNC that is running in real time: two byte streams, whatever lies behind them. */
export interface Device {
  readonly description: string;
  /** KISS, or for the hf image SIS. */
  readonly data: Duplex;
  /** A KISS TNC that is not known to be Ferrite. */
  readonly isForeign?: boolean;
  /** Why nothing that it sends can reach a radio, if that is so. */
  deadEnd?: string;
  /** Only for a board inside this process: any other's console is a port that the operator opens. */
  readonly console?: Duplex;
  /** Runs until its audio ends or `signal` stops it, and leaves PTT off. */
  run(signal: AbortSignal): Promise<void>;
  /** Lets go of its ports, whether or not it has run. */
  close?(): Promise<void>;
}
