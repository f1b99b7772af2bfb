import { UsageError } from "../base/errors.js";
import type { Image } from "../device/device.js";
import { boardNamed } from "../device/images.js";
import { ask, identifyBoard, type RemoteOptions } from "../device/open-remote.js";
import { emulatedBoardOf, isLocal } from "./common/device-names.js";
import { hasDoor } from "./common/mailbox-table.js";
import type { Station } from "./station-file.js";

export function hasPacketNode({ link, port, node, agw, rhp, mailbox }: Station): boolean {
  return [link, port, node, agw, rhp].some((table) => table !== undefined) || hasDoor(mailbox, "call", "service");
}

export function imageAskedFor(station: Station): Image | undefined {
  const { npr, hf, sis, modem, audio, kiss } = station;
  const hasKeys = (table: object = {}): boolean => Object.keys(table).length > 0;
  const isPacket = hasKeys(modem) || hasKeys(audio) || hasPacketNode(station);
  const isHf = hasKeys(hf) || hasKeys(station.apps) || sis?.port !== undefined || hasDoor(station.mailbox, "sap");
  if (station.vsat && (isPacket || isHf || hasKeys(npr)))
    throw new UsageError("VSAT settings cannot go with those of another mode; a station runs one image");
  if (station.vsat) return "vsat";
  if (hasKeys(npr) && (isPacket || isHf))
    throw new UsageError("NPR settings cannot go with audio, packet or STANAG 5066 settings; a station runs one image");
  const { mode: _, ...packetOnly } = modem ?? {};
  if (isHf && (hasKeys(packetOnly) || kiss?.port !== undefined || hasPacketNode(station)))
    throw new UsageError("STANAG 5066 settings cannot go with KISS or packet modem settings; a station runs one image");
  return hasKeys(npr) ? "npr" : isHf ? "hf" : isPacket ? "packet" : undefined;
}

/** The firmware that a station runs. With nothing to say which, it is the one that its board has. */
export async function imageOf(station: Station, listPorts?: RemoteOptions["listPorts"]): Promise<Image> {
  const wanted = imageAskedFor(station);
  if (wanted === "vsat") return wanted;
  const emulated = emulatedBoardOf(station.device);
  if (emulated !== undefined) {
    const [usual] = boardNamed(emulated, wanted).images;
    return wanted ?? (usual as Image);
  }
  const board = isLocal(station) ? undefined : await identifyBoard({ name: station.device, listPorts });
  if (!board) return wanted ?? "packet";
  const running = /^firmware +Ferrite (\w+)/m.exec(await ask(board, "status"))?.[1] as Image;
  if (wanted === undefined || wanted === running) return running;
  throw new UsageError(
    `these settings are for the ${wanted} image, but board ${board.serialNumber} runs ${running}; see "ferrite flash"`,
  );
}
