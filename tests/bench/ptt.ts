import { withTeardown } from "../support/programs.js";
import { befall, MISHAPS, RADIOS } from "../support/ptt.js";

const RUNS = 3;

export async function pttRelease(report) {
  report.line(`Milliseconds until PTT is released, the worst of ${RUNS}. For txlimit they are counted from the limit.`);
  report.table("", ...Object.keys(RADIOS));
  for (const [name, mishap] of Object.entries(MISHAPS)) {
    const cells = [];
    for (const [method, makeRadio] of Object.entries(RADIOS)) {
      const times = [];
      while (times.length < RUNS && !(method === "HF modem" && mishap.needsAudio))
        times.push(await withTeardown(async (t) => (await befall(t, await makeRadio(t), mishap)).ms));
      cells.push(times.length > 0 ? Math.round(Math.max(...times) - 1000 * (mishap.options?.txlimit ?? 0)) : "-");
    }
    report.row(name, ...cells);
  }
}
