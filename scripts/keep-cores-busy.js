// Some tests compute and some mostly wait, so no fixed number at a time suits both.
import { availableParallelism, cpus } from "node:os";
import { setTimeout } from "node:timers/promises";

const LOOK_MS = 250;
/** As a share of one core. Less than this is not worth another job. */
const WORTHWHILE = 0.25;

/** Returns what tells how many cores were not idle, on average, since it was last asked. */
function watchCores() {
  const read = () => ({ atMs: performance.now(), idleMs: cpus().reduce((sum, { times }) => sum + times.idle, 0) });
  const { length: allCores } = cpus();
  let last = read();
  return () => {
    const before = last;
    last = read();
    return allCores - (last.idleMs - before.idleMs) / (last.atMs - before.atMs);
  };
}

/** Starts the jobs in order: one more than there are cores, and up to four for each core while some stand idle. */
export async function keepCoresBusy(jobs, cores = availableParallelism(), busyCores = watchCores()) {
  const waiting = [...jobs];
  const lanes = [];
  let running = 0;
  const work = async () => {
    running++;
    do await waiting.shift()();
    while (waiting.length > 0 && running <= cores + 1);
    running--;
  };
  while (waiting.length > 0 && running <= cores) lanes.push(work());
  while (waiting.length > 0) {
    await setTimeout(LOOK_MS);
    if (busyCores() < cores - WORTHWHILE && running < 4 * cores && waiting.length > 0) lanes.push(work());
  }
  await Promise.all(lanes);
}
