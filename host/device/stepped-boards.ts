import type { SteppedBoard } from "./board.js";
import { VirtualBoard } from "./virtual/audio-board.js";
import { type ModemBoard, VirtualNode } from "./virtual/hf-node.js";

const VIRTUAL_MODULES = { packet: "packet", hf: "hf-audio" } as const;

export type AudioImage = keyof typeof VIRTUAL_MODULES;

/** Two stations started alike must not back off in step. */
const freshSeed = (): number => Math.random() * 2 ** 32;

export function createVirtualBoard(image: AudioImage): VirtualBoard {
  return new VirtualBoard(freshSeed(), undefined, VIRTUAL_MODULES[image]);
}

/** The virtual board, or the named board's real image on its emulated chip. */
export async function createSteppedBoard(name = "virtual", image: AudioImage = "packet"): Promise<SteppedBoard> {
  if (name === "virtual") return createVirtualBoard(image);
  const { emulateBoard } = await import("./emulator/emulate-board.js");
  return emulateBoard(name, image);
}

/** The same for the hf image with an external modem. */
export async function createModemBoard(emulatedName?: string): Promise<ModemBoard> {
  if (emulatedName === undefined) return new VirtualNode(freshSeed());
  return (await import("./emulator/emulate-board.js")).emulateHfNode(emulatedName);
}
