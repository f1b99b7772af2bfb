import type { RP2040 } from "rp2040js";
import type { RadioWiring } from "../../../flash-tools/catalog.js";
import { loadOptional } from "../../optional-package.js";
import type { SteppedBoard } from "../board.js";
import { binaryFor, boardNamed } from "../images.js";
import { EmulatedBoard } from "./emulated-board.js";
import { FlashChip } from "./flash-chip.js";
import { QemuBoard } from "./qemu-board.js";

/** A board that has just been given power, with this binary in its flash. */
export async function emulateRp2040(binary: Uint8Array, wiring: RadioWiring): Promise<EmulatedBoard> {
  const emulator = await loadOptional<{ RP2040: new () => RP2040 }>("rp2040js", "an emulated board");
  const flash = new FlashChip();
  flash.memory.set(binary);
  return new EmulatedBoard(() => new emulator.RP2040(), flash, wiring);
}

export async function emulateBoard(name: string): Promise<SteppedBoard> {
  const board = boardNamed(name);
  const binary = await binaryFor(board);
  return board.chip === "rp2040" ? (await emulateRp2040(binary, board.pins)).waitUntilReady() : new QemuBoard(binary);
}
