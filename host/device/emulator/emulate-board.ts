import type { RP2040 } from "rp2040js";
import type { RadioWiring } from "../../../flash-tools/catalog.js";
import { UsageError } from "../../base/errors.js";
import { loadOptional } from "../../base/optional-package.js";
import type { SteppedBoard } from "../board.js";
import { binaryFor, boardNamed } from "../images.js";
import type { Antenna } from "../virtual/npr-antenna.js";
import { EmulatedBoard } from "./emulated-board.js";
import { EmulatedModem } from "./emulated-modem.js";
import { EmulatedNode } from "./emulated-node.js";
import { FlashChip } from "./flash-chip.js";
import { QemuBoard } from "./qemu-board.js";
import type { Rp2040Parts } from "./rp2040-board.js";

/** `uniqueId` is the flash chip's, which is the board's serial number. */
async function partsWith(binary: Uint8Array, uniqueId?: Buffer): Promise<Rp2040Parts> {
  const emulator = await loadOptional<{ RP2040: new () => RP2040 }>("rp2040js", "an emulated board");
  const flash = new FlashChip(uniqueId);
  flash.memory.set(binary);
  return { createChip: () => new emulator.RP2040(), flash };
}

/** A board that has just been given power, with this binary in its flash. */
export async function emulateRp2040(binary: Uint8Array, wiring: RadioWiring): Promise<EmulatedBoard> {
  return new EmulatedBoard(await partsWith(binary), wiring);
}

export async function emulateBoard(name: string, image = "packet"): Promise<SteppedBoard> {
  const board = boardNamed(name, image);
  const binary = await binaryFor(board, image);
  if (board.chip !== "rp2040") return new QemuBoard(binary);
  if (board.radio !== "audio") throw new UsageError(`${name} has no audio`);
  return (await emulateRp2040(binary, board.pins)).waitUntilReady();
}

/** Gives a function that powers the board on. */
export async function emulateModem(name: string): Promise<(antenna: Antenna) => EmulatedModem> {
  const board = boardNamed(name, "npr");
  if (board.radio !== "si4463") throw new UsageError(`${name} has no Si4463`);
  const parts = await partsWith(await binaryFor(board, "npr"));
  return (antenna) => new EmulatedModem(parts, board.pins, antenna);
}

export async function emulateHfNode(name: string, uniqueId?: Buffer): Promise<EmulatedNode> {
  const board = boardNamed(name, "hf");
  if (board.radio !== "modem") throw new UsageError(`${name} has no port for a modem`);
  return new EmulatedNode(await partsWith(await binaryFor(board, "hf"), uniqueId), board.pins).waitUntilReady();
}
