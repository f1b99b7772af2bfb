// The TNC: whether it is there, and what its console says of its firmware and audio.

import { causeOf, Failure } from "../../base/errors.js";
import { packageVersion } from "../../base/package-files.js";
import type { AttachedBoard } from "../../device/attached-board.js";
import { askStatus } from "../../device/attached-board.js";
import { hasPico2, listBootLoaders, NO_PICO_2, type UsbSystem } from "../../device/flasher.js";
import { identifyBoard } from "../../device/open-remote.js";
import type { BoardStatus } from "../../device/status.js";
import { AudioMeter } from "../../signal/audio/meter.js";
import { levelFinding } from "./audio.js";
import { type Finding, finding } from "./finding.js";
import { checkReachable } from "./ports.js";

interface BoardFindings {
  findings: Finding[];
  /** What it runs, if it has said. */
  image?: string;
}

export function judgeStatus(status: BoardStatus, wanted?: string): BoardFindings {
  const { image, version, board, level, radio } = status;
  const flash = `"ferrite flash --board ${board} --image ${wanted ?? image}"`;
  const findings: Finding[] = [];
  const add = (subject: string, verdict: Finding["verdict"], text: string): void =>
    void findings.push({ subject, verdict, text });
  if (wanted !== undefined && wanted !== image)
    add(
      "firmware",
      "fault",
      `the board runs ${image}, but the station is for ${wanted}; use ${flash}, or a board that has that image`,
    );
  else if (version !== packageVersion())
    add("firmware", "warning", `the board has ${version} and this program is ${packageVersion()}; use ${flash}`);
  else add("firmware", "ok", `${image} ${version} on ${board}`);
  if (status.hasCrashed)
    add(
      "firmware",
      "warning",
      `it last started ${status.started}; please report that, with the output of "ferrite console status"`,
    );
  if (level) findings.push(levelFinding(new AudioMeter().read(level.percent, level.isClipping)));
  if (radio?.fault) add("radio", "fault", `failed: ${radio.fault}; see boards/${board}/README.md`);
  return { findings, image };
}

async function findAttached(name: string | undefined, usb: UsbSystem): Promise<AttachedBoard | undefined> {
  try {
    return await identifyBoard({ name, listPorts: usb.listPorts });
  } catch (error) {
    const waiting = [...(await usb.findDrives()), ...(await listBootLoaders(usb))];
    if (waiting.length > 0)
      throw new Failure('a board is waiting in its boot loader; use "ferrite flash --board BOARD"');
    throw (await hasPico2(usb)) ? new Failure(NO_PICO_2) : error;
  }
}

export async function checkBoard(name: string | undefined, usb: UsbSystem, wanted?: string): Promise<BoardFindings> {
  try {
    const board = await findAttached(name, usb);
    if (!board) return { findings: [await finding("TNC", () => checkReachable(name ?? ""))] };
    const { serialNumber, dataPath, consolePath } = board;
    for (const path of [dataPath, consolePath]) await checkReachable(path);
    const { findings, image } = judgeStatus(await askStatus(board), wanted);
    const text = `${serialNumber} on ${dataPath}, with its console on ${consolePath}`;
    return { image, findings: [{ subject: "board", verdict: "ok", text }, ...findings] };
  } catch (error) {
    return { findings: [{ subject: "board", verdict: "fault", text: causeOf(error) }] };
  }
}
