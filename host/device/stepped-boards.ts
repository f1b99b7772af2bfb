import type { SteppedBoard } from "./board.js";
import { VirtualBoard } from "./virtual-board.js";

/** The virtual board, or the named board's real image on its emulated chip. */
export async function createSteppedBoard(name = "virtual"): Promise<SteppedBoard> {
  // Two stations started alike must not back off in step.
  if (name === "virtual") return new VirtualBoard(Math.random() * 2 ** 32);
  const { emulateBoard } = await import("./emulator/emulate-board.js");
  return emulateBoard(name);
}
