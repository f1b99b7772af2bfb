import { UsageError } from "../../base/errors.js";
import { STANDARD_STREAM } from "../../base/files.js";
import { hasAprs } from "../../station/aprs/tables.js";
import { imageOf, openDevice } from "../../station/images.js";
import { PACKET } from "../../station/packet/image.js";
import { runStation } from "../../station/station.js";
import { loadStation } from "../../station/station-file.js";
import type { TrafficFormat } from "../../wire/packet/options.js";
import { stationPrinters } from "../shared/line-printer.js";
import { type StationFlags, withFlags } from "../shared/station-flags.js";
import { stopSignal } from "../shared/terminal.js";

interface TrafficFlags {
  format?: TrafficFormat;
  log?: string;
}

export async function run(file: string | undefined, flags: StationFlags & TrafficFlags): Promise<void> {
  const station = withFlags(file === undefined ? {} : await loadStation(file), flags);
  const signal = stopSignal();
  const { log, traffic: toOutput } = stationPrinters();
  // When standard output carries the samples, traffic has to go with the messages.
  const isOutputTaken = [station.audio?.output, station.vsat?.output].includes(STANDARD_STREAM);
  const traffic = isOutputTaken ? log : toOutput;
  const image = await imageOf(station);
  const { format = station.traffic?.format, log: logFile = station.traffic?.log } = flags;
  if (image !== PACKET && ((format ?? logFile) !== undefined || hasAprs(station)))
    throw new UsageError(`--format, --log and APRS are for the packet image, and this station runs ${image.name}`);
  const { isTTY } = isOutputTaken ? process.stderr : process.stdout;
  station.traffic = { format: format ?? (isTTY ? "monitor" : "text"), log: logFile };
  await runStation(await openDevice(station, image, log), image, station, { traffic, log }, signal);
}
