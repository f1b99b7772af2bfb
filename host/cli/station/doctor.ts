import { Failure } from "../../base/errors.js";
import { counted } from "../../base/text.js";
import { REAL_USB } from "../../device/flasher.js";
import { examine } from "../../station/doctor/examine.js";
import type { Finding } from "../../station/doctor/finding.js";
import { loadStation } from "../../station/station-file.js";
import { type StationFlags, withFlags } from "../shared/station-flags.js";
import { log } from "../shared/terminal.js";

export async function doctor(file: string | undefined, flags: StationFlags & { json?: boolean }): Promise<void> {
  const station = withFlags(file === undefined ? {} : await loadStation(file), flags);
  const findings: Finding[] = [];
  for await (const finding of examine(station, REAL_USB, log)) {
    findings.push(finding);
    if (!flags.json) process.stdout.write(`${finding.verdict.padEnd(8)} ${finding.subject}: ${finding.text}\n`);
  }
  if (flags.json) process.stdout.write(`${JSON.stringify(findings)}\n`);
  const faults = findings.filter(({ verdict }) => verdict === "fault").length;
  if (faults > 0) throw new Failure(`${counted(faults, "fault")} to mend before the station can run`);
}
