import { deepStrictEqual } from "node:assert";
import { compareWithVirtual } from "../support/emulated.js";
import { needsRecordings } from "../support/programs.js";

/** Stops at any difference between the emulated RP2040 and the virtual board. */
export async function chipRecordings(report) {
  if (needsRecordings.skip) return report.line(needsRecordings.skip);
  report.table("Off-air recordings", "Frames, the same on both");
  for (const baud of [1200, 9600])
    report.row(`${baud} baud`, await compareWithVirtual({ same: deepStrictEqual }, new RegExp(`^air_${baud}_`)));
}
