// The console of a board on USB.

import { once } from "node:events";
import type { Duplex } from "node:stream";
import { sleep, WAKEFUL_CLOCK } from "../base/clock.js";
import { sendCommand } from "./console.js";
import { openSerial, PortInUse } from "./serial.js";
import { type BoardStatus, parseStatus } from "./status.js";

const [CONSOLE_TRIES, CONSOLE_RETRY_MS] = [50, 40];

export interface AttachedBoard {
  /** On Windows, a board whose firmware does not tell it has the system's name for it instead. */
  serialNumber: string;
  dataPath: string;
  consolePath: string;
}

/** A station's dashboard lets go of it every second. */
export async function openConsole(path: string): Promise<Duplex> {
  for (let tries = 0; ; tries++) {
    try {
      return await openSerial(path);
    } catch (error) {
      if (tries === CONSOLE_TRIES || !(error instanceof PortInUse)) throw error;
      await sleep(WAKEFUL_CLOCK, CONSOLE_RETRY_MS);
    }
  }
}

/** Opens a board's console just for `use`, so that it stays free for the operator. */
export async function withBoardConsole<Result>(
  { consolePath }: AttachedBoard,
  use: (console: Duplex) => Promise<Result>,
): Promise<Result> {
  const console = await openConsole(consolePath);
  try {
    return await use(console);
  } finally {
    if (!console.closed) await once(console.destroy(), "close");
  }
}

/** Gives the last reply. */
export function ask(board: AttachedBoard, ...commands: string[]): Promise<string> {
  return withBoardConsole(board, async (console) => {
    let reply = "";
    for (const command of commands) reply = await sendCommand(console, command);
    return reply;
  });
}

export async function askStatus(board: AttachedBoard): Promise<BoardStatus> {
  return parseStatus(await ask(board, "status"));
}
