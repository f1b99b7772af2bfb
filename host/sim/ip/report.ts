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
