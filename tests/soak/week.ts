import { getHeapStatistics } from "node:v8";
import { Random } from "../../host/base/random.js";

/** After these days nothing restarts, so that clocks and counters have time to wrap. */
const RESTLESS_DAYS = 4;
const RESTART_HOURS = 5;

function heapMb() {
  globalThis.gc();
  return (getHeapStatistics().used_heap_size / 1e6).toFixed(1);
}

/** A trap in the firmware is an exception here, and ends the run. */
export function soakImage(name, create, days) {
  const { boards, restart, hour, totals } = create(new Random(1));
  let restarts = 0;
  for (let number = 0, before = 0; number < 24 * days; number++) {
    if (number < 24 * RESTLESS_DAYS && number % RESTART_HOURS === RESTART_HOURS - 1) restart(restarts++);
    hour(number);
    if (totals.delivered === before) throw new Error(`${name} delivered nothing in hour ${number}`);
    before = totals.delivered;
    if (number % 24 === 23 || number === 0)
      console.log(
        JSON.stringify({
          name,
          hours: number + 1,
          restarts,
          ...totals,
          firmwareBytes: boards()[0].memoryUsed,
          heapMb: heapMb(),
        }),
      );
  }
}
