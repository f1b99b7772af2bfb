// The ways to a board's console.

import type { Duplex } from "node:stream";
import { Failure } from "../../base/errors.js";
import { withBoardConsole } from "../../device/attached-board.js";
import type { LocalBoard } from "../../device/board.js";
import { runCommand, sendCommand } from "../../device/console.js";
import type { Device } from "../../device/device.js";
import { identifyBoard, type RemoteOptions } from "../../device/open-remote.js";

export type Ask = (command: string) => Promise<string>;

/** Lends the console to `use`, or throws a Failure that says why it cannot. */
export type ConsoleLender = (use: (ask: Ask) => Promise<void>) => Promise<void>;

export const boardConsole =
  (board: () => LocalBoard | undefined): ConsoleLender =>
  (use) =>
    use(async (command) => {
      const running = board();
      if (!running) throw new Failure("the board has no power");
      return runCommand(running, command);
    });

export const streamConsole =
  (console: Duplex, isTaken = (): boolean => false): ConsoleLender =>
  (use) =>
    use(async (command) => {
      if (isTaken()) throw new Failure("another program has the console");
      return sendCommand(console, command).finally(() => console.resume());
    });

export function consoleOf(device: Device, remote: RemoteOptions, isTaken: () => boolean): ConsoleLender {
  if (device.console) return streamConsole(device.console, isTaken);
  return async (use) => {
    const board = await identifyBoard(remote);
    if (!board) throw new Failure("only a Ferrite board on USB tells its level and counters");
    await withBoardConsole(board, (console) => streamConsole(console)(use));
  };
}
