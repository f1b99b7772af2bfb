import { STANDARD_STREAM } from "../../base/files.js";
import { imageOf, openDevice } from "../../station/images.js";
import { runStation } from "../../station/station.js";
import { loadStation } from "../../station/station-file.js";
import { type StationFlags, withFlags } from "../shared/station-flags.js";
import { log, stopSignal } from "../shared/terminal.js";

export async function run(file: string | undefined, flags: StationFlags): Promise<void> {
  const station = withFlags(file === undefined ? {} : await loadStation(file), flags);
  const signal = stopSignal();
  // When standard output carries the samples, traffic has to go with the messages.
  const traffic = [station.audio?.output, station.vsat?.output].includes(STANDARD_STREAM)
    ? log
    : (line: string) => process.stdout.write(`${line}\n`);
  const image = await imageOf(station);
  await runStation(await openDevice(station, image, log), image, station, { traffic, log }, signal);
}
