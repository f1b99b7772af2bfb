import { STANDARD_STREAM } from "../../base/files.js";
import { imageOf, openDevice } from "../../station/images.js";
import { runStation } from "../../station/station.js";
import { loadStation } from "../../station/station-file.js";
import { stationPrinters } from "../shared/line-printer.js";
import { type StationFlags, withFlags } from "../shared/station-flags.js";
import { stopSignal } from "../shared/terminal.js";

export async function run(file: string | undefined, flags: StationFlags): Promise<void> {
  const station = withFlags(file === undefined ? {} : await loadStation(file), flags);
  const signal = stopSignal();
  const { log, traffic: toOutput } = stationPrinters();
  // When standard output carries the samples, traffic has to go with the messages.
  const traffic = [station.audio?.output, station.vsat?.output].includes(STANDARD_STREAM) ? log : toOutput;
  const image = await imageOf(station);
  await runStation(await openDevice(station, image, log), image, station, { traffic, log }, signal);
}
