// The images that a station can run, and which of them its settings or its board call for.

import { UsageError } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { askStatus } from "../device/attached-board.js";
import type { Device } from "../device/device.js";
import { boardNamed } from "../device/images.js";
import { identifyBoard, type RemoteOptions } from "../device/open-remote.js";
import { emulatedBoardOf, isLocal } from "./common/device-names.js";
import type { ImageRecord } from "./common/image-record.js";
import type { StationWith } from "./common/tables.js";
import { HF } from "./hf/image.js";
import { NPR } from "./npr/image.js";
import { PACKET } from "./packet/image.js";
import { VSAT } from "./vsat/image.js";

export const IMAGE_TABLES = { ...PACKET.tables, ...NPR.tables, ...VSAT.tables, ...HF.tables };

export type Station = StationWith<typeof IMAGE_TABLES>;
export type StationImage = ImageRecord<Station>;

/** The first that is asked for is the one. */
const IMAGES: StationImage[] = [VSAT, NPR, HF, PACKET];

export function imageNamed(name: string | undefined): StationImage | undefined {
  return IMAGES.find((image) => image.name === name);
}

export function imageAskedFor(station: Station): StationImage | undefined {
  const [image, ...others] = IMAGES.filter((each) => each.isAskedFor(station));
  if (image?.hasForeignSettings?.(station) ?? others.length > 0)
    throw new UsageError(`${image.clash}; a station runs one image`);
  return image;
}

/** The firmware that a station runs. With nothing to say which, it is the one that its board has. */
export async function imageOf(station: Station, listPorts?: RemoteOptions["listPorts"]): Promise<StationImage> {
  const wanted = imageAskedFor(station);
  if (wanted?.isVirtualOnly) return wanted;
  const emulated = emulatedBoardOf(station.device);
  const usual = emulated === undefined ? undefined : boardNamed(emulated, wanted?.name).images[0];
  const board = isLocal(station) ? undefined : await identifyBoard({ name: station.device, listPorts });
  if (!board) return wanted ?? imageNamed(usual) ?? PACKET;
  const { image: name = "unknown firmware" } = await askStatus(board);
  const running = imageNamed(name);
  if (running && (wanted ?? running) === running) return running;
  throw new UsageError(
    `these settings are for the ${(wanted ?? PACKET).name} image, but board ${board.serialNumber} runs ${name}; see "ferrite flash"`,
  );
}

export function openDevice(station: Station, image: StationImage, log: Log): Promise<Device> {
  if (station.console?.port !== undefined && !image.isVirtualOnly && !isLocal(station))
    throw new UsageError('only a virtual or emulated board needs a console port; use "ferrite console"');
  return image.open(station, log);
}
