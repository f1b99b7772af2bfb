export interface IpScenarioOptions {
  traffic: "down" | "up" | "both" | "none";
  seconds: number;
  packetBytes: number;
  /** Offered in each direction, as a share of the raw bit rate. */
  load: number;
  /** When node 0 loses power for a moment, in seconds of the measured time. */
  restartSeconds?: number;
}

export interface IpClientReport {
  node: number;
  state: string;
  address?: string;
  downBps: number;
  upBps: number;
}

/** What the NPR and VSAT scenarios both measure. */
export interface IpReport {
  seed: number;
  nodes: number;
  seconds: number;
  connected: number;
  rejected: number;
  joinSeconds: number;
  /** From the master's return until all who had been connected were again; null if they never were. */
  rejoinSeconds?: number | null;
  offered: number;
  delivered: number;
  corrupted: number;
  goodputBps: number;
  downBps: number;
  upBps: number;
  fairness: number;
  pingsSent: number;
  pingsAnswered: number;
  meanPingMs: number;
  bursts: number;
  framesOutsideSlot: number;
  collisions: number;
  discoveryCollisions: number;
}
