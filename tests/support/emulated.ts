import { emulateRp2040 } from "../../host/device/emulator/emulate-board.js";
import { binaryFor, boardNamed } from "../../host/device/images.js";
import "./programs.js";

/** A board that has just been given power. */
export async function poweredBoard(name = "pico-tnc") {
  const board = boardNamed(name);
  return emulateRp2040(await binaryFor(board), board.pins);
}

export const readyBoard = async (name) => (await poweredBoard(name)).waitUntilReady();
