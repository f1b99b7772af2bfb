// What a station needs of the computer: packages, folders and rights.

import { accessSync, constants, existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { BOARDS } from "../../../flash-tools/catalog.js";
import { checkCompiler } from "../../../flash-tools/compile.js";
import { packedBinary } from "../../../flash-tools/packed-images.js";
import { causeOf, Failure } from "../../base/errors.js";
import { PACKAGE_ROOT } from "../../base/package-files.js";
import { Tun } from "../../device/tun/tun.js";
import { loadChipConfig } from "../../wire/npr/chip-config.js";
import { MTU } from "../../wire/npr/options.js";
import { isLocal } from "../common/device-names.js";
import type { Station, StationImage } from "../images.js";
import { type Finding, finding } from "./finding.js";

async function checkImages(): Promise<string> {
  if (await packedBinary(PACKAGE_ROOT, BOARDS[0], "packet")) return "the package carries the images";
  await checkCompiler();
  return "the ARM compiler is installed";
}

async function checkInterface(): Promise<string> {
  (await Tun.open({ name: "ferrite%d", mtu: MTU })).close();
  return "one can be made";
}

/** One that is not there yet needs a folder that it can be made in. */
export function checkWritable(path: string, makesFolders: boolean): string {
  let nearest = existsSync(path) ? path : dirname(resolve(path));
  while (makesFolders && !existsSync(nearest)) nearest = dirname(nearest);
  try {
    accessSync(nearest, constants.W_OK);
  } catch (error) {
    throw new Failure(`cannot write to ${nearest}: ${causeOf(error)}; mend that, or name another in the station file`);
  }
  return `${path} can be written`;
}

export async function* checkComputer(station: Station, image: StationImage): AsyncGenerator<Finding> {
  const { mailbox, apps, npr, link, port = [] } = station;
  yield finding("flashing", checkImages, "warning");
  // The system drives a real board's network card itself.
  const isCard = npr?.data_port === "ethernet" && !isLocal(station);
  if ((!image.server && !isCard) || apps?.ip || [link, ...port].some((table) => table?.ip))
    yield finding("interface", checkInterface);
  if (mailbox) yield finding("mailbox", () => checkWritable(mailbox.db, false));
  for (const folder of [apps?.mail?.spool, apps?.files?.folder, apps?.bftp?.folder, apps?.messages?.folder])
    if (folder !== undefined) yield finding("folder", () => checkWritable(folder, true));
  const chipConfig = npr?.chip_config;
  if (chipConfig !== undefined)
    yield finding("chip", async () => `${chipConfig} has ${(await loadChipConfig(chipConfig)).length} commands`);
}
