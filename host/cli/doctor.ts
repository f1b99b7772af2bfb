import { REAL_USB } from "../device/flasher.js";
import { examine } from "../doctor/examine.js";
import type { Finding } from "../doctor/finding.js";
import { Failure } from "../errors.js";
import { loadStation } from "../station/station-file.js";
import { counted } from "../text.js";
import { type StationFlags, withFlags } from "./station-flags.js";
import { log } from "./terminal.js";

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
