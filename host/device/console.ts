// Giving commands to a board's console, as a program.

import type { Duplex } from "node:stream";
import { fromLatin1, fromUtf8, toLatin1 } from "../base/bytes.js";
import { WAKEFUL_CLOCK } from "../base/clock.js";
import { Failure } from "../base/errors.js";
import { safeText } from "../base/text.js";
import type { LocalBoard } from "./board.js";

/** Only at the start of a line, since a setting's text may hold the same letters. */
const PROMPT = "\nferrite> ";
/** A frame that is heard while a command is half typed is reported at once, and the command is then echoed again. */
const REPORT = '{"level":';
const REFUSAL = "error: ";
/** Wipes whatever was half typed. */
export const CONTROL_U = "\x15";
/** Their ranges depend on the mode or the waveform, so they are set last. */
const SET_LAST = ["centre", "rate"];
export const MAX_REPLY_LETTERS = 16384;
const MAX_WAITS = 300;
const REPLY_TIMEOUT_MS = 5000;
/** The self-test takes this many times as long as any other command may. */
const SELF_TEST_FACTOR = 30;

const patienceFor = (command: string): number => (/^selftest\b/i.test(command) ? SELF_TEST_FACTOR : 1);

export const replyLimitMs = (command: string): number => REPLY_TIMEOUT_MS * patienceFor(command);

export const keysFor = (command: string): string => `${CONTROL_U}${command}\r`;

/** The reply to `command` if `output` holds all of it. Throws the board's refusal. */
export function replyIn(output: string, command: string): string | undefined {
  const echo = toLatin1(fromUtf8(`${command}\r\n`));
  const start = output.indexOf(echo);
  const end = start < 0 ? -1 : output.indexOf(PROMPT, start + echo.length - 1);
  if (end < 0) return undefined;
  const letters = output.slice(start + echo.length, end + 1);
  if (letters.startsWith(REPORT)) return replyIn(output.slice(end), command);
  const reply = new TextDecoder().decode(fromLatin1(letters)).replaceAll("\r\n", "\n");
  if (reply.startsWith(REFUSAL))
    throw new Failure(`the board refused "${command}": ${reply.slice(REFUSAL.length).trim()}`);
  return reply;
}

export function silenceAfter(command: string): Failure {
  return new Failure(`the board did not answer "${command}"; is that its console port?`);
}

export function runCommand(board: LocalBoard, command: string): string {
  let unsent: Uint8Array = fromUtf8(keysFor(command));
  let output = "";
  for (let waits = 0; waits < MAX_WAITS * patienceFor(command); waits++) {
    unsent = unsent.subarray(board.console.write(unsent));
    output += toLatin1(board.console.read());
    const reply = replyIn(output, command);
    if (reply !== undefined) return reply;
    board.wait();
  }
  throw silenceAfter(command);
}

/** `settings` has the console's names as its keys. */
export function settingCommands(settings: object): string[] {
  return Object.entries(settings)
    .filter(([, value]) => value !== undefined)
    .sort(([a], [b]) => Number(SET_LAST.includes(a)) - Number(SET_LAST.includes(b)))
    .map(([name, value]) => `set ${name} ${value === true ? "on" : value === false ? "off" : value}`);
}

export function configure(board: LocalBoard, settings: object): void {
  for (const command of settingCommands(settings)) runCommand(board, command);
}

/** Like `runCommand`, for a board that keeps its own time. Leaves the stream paused. */
export function sendCommand(console: Duplex, command: string): Promise<string> {
  return new Promise((resolve, reject) => {
    let output = "";
    const finish = (settle: () => void): void => {
      cancel();
      console.off("data", onData).off("close", onSilence).pause();
      settle();
    };
    // A station refuses a second client before any command.
    const onSilence = (): void =>
      finish(() =>
        reject(
          output.startsWith(REFUSAL)
            ? new Failure(safeText(output.slice(REFUSAL.length).trim()))
            : silenceAfter(command),
        ),
      );
    const onData = (chunk: Uint8Array): void => {
      output = (output + toLatin1(chunk)).slice(-MAX_REPLY_LETTERS);
      try {
        const reply = replyIn(output, command);
        if (reply !== undefined) finish(() => resolve(reply));
      } catch (error) {
        finish(() => reject(error));
      }
    };
    const cancel = WAKEFUL_CLOCK.after(replyLimitMs(command), onSilence);
    console.on("data", onData).on("close", onSilence).resume();
    console.write(keysFor(command));
  });
}
