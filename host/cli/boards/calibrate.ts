import { sleep, WAKEFUL_CLOCK } from "../../base/clock.js";
import { sendCommand } from "../../device/console.js";
import type { StationFlags } from "../shared/station-flags.js";
import { withConsole } from "./with-console.js";

/** Waits for the tone to end, so that Control-C can end it sooner. */
export function calibrate(tone: string, seconds: number, flags: StationFlags): Promise<void> {
  return withConsole(flags, undefined, async (console, ended) => {
    process.stdout.write(await sendCommand(console, `calibrate ${tone} ${seconds}`));
    const waiting = new AbortController();
    const isEarly = await Promise.race([
      ended.then(() => true),
      sleep(WAKEFUL_CLOCK, 1000 * seconds, waiting.signal),
    ]).finally(() => waiting.abort());
    if (isEarly) await sendCommand(console, "calibrate off");
  });
}
