import { createInterface } from "node:readline";
import type { Duplex } from "node:stream";
import { CONTROL_U, sendCommand } from "../../device/console.js";
import type { StationFlags } from "../shared/station-flags.js";
import { log } from "../shared/terminal.js";
import { withConsole } from "./with-console.js";

const CONTROL_D = 0x04;
const CONTROL_BRACKET = 0x1d;
/** The npr image repeats these for as long as anyone listens. */
const ENDLESS = /^(status|who) live$/i;

/** Keys go straight to the board, which does its own echo and editing. */
async function interact(console: Duplex, ended: Promise<void>): Promise<void> {
  log("Type help for the commands. Control-] or Control-D leaves.");
  const left = new Promise<void>((resolve) => {
    process.stdin.setRawMode(true).on("data", (keys: Buffer) => {
      if (keys.includes(CONTROL_D) || keys.includes(CONTROL_BRACKET)) resolve();
      else console.write(keys);
    });
  });
  console.pipe(process.stdout);
  console.write(CONTROL_U);
  try {
    await Promise.race([left, ended]);
  } finally {
    console.unpipe(process.stdout);
    process.stdin.setRawMode(false).pause();
    process.stdout.write("\n");
  }
}

/** Prints only the replies, and stops at the first command that the board refuses. */
async function runScript(console: Duplex, lines: Iterable<string> | AsyncIterable<string>): Promise<void> {
  for await (const line of lines) {
    const command = line.trim().replace(/\s+/g, " ");
    if (command) process.stdout.write(await sendCommand(console, command));
  }
}

function follow(console: Duplex, command: string, ended: Promise<void>): Promise<void> {
  console.pipe(process.stdout);
  console.write(`${CONTROL_U}${command}\r`);
  return ended;
}

export function useConsole(command: string[], flags: StationFlags): Promise<void> {
  return withConsole(flags, undefined, (console, ended) => {
    if (command.length === 0 && process.stdin.isTTY) return interact(console, ended);
    if (ENDLESS.test(command.join(" "))) return follow(console, command.join(" "), ended);
    return Promise.race([
      runScript(console, command.length > 0 ? [command.join(" ")] : createInterface(process.stdin)),
      ended,
    ]);
  });
}
