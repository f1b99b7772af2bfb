import { setImmediate } from "node:timers/promises";
import { sleep, WAKEFUL_CLOCK } from "../base/clock.js";
import { BLOCK_MS } from "./board.js";

/** Sockets get a turn at least this often. */
const LONGEST_BURST_MS = 20;
/** A computer that falls further behind gives up the lost time. */
const MAX_BACKLOG_MS = 1000;

/** Calls `step` once for every block of audio, at `speed` times real time, until `signal` stops it. */
export async function pace(step: () => void, signal: AbortSignal, speed = 1): Promise<void> {
  let due = performance.now();
  while (!signal.aborted) {
    const start = performance.now();
    due = Math.max(due, start - MAX_BACKLOG_MS);
    for (; due <= start && performance.now() - start < LONGEST_BURST_MS; due += BLOCK_MS / speed) step();
    const idleMs = due - performance.now();
    await (idleMs > 0 ? sleep(WAKEFUL_CLOCK, Math.min(idleMs, 100)) : setImmediate());
  }
}
