import { arch, platform, release } from "node:os";
import { createInterface } from "node:readline/promises";
import { Failure } from "../../base/errors.js";
import { packageVersion } from "../../base/package-files.js";
import { safeText } from "../../base/text.js";
import { BLOCK_SAMPLES } from "../../device/board.js";
import { runCommand, sendCommand } from "../../device/console.js";
import { boardNamed } from "../../device/images.js";
import { parseFields } from "../../device/status.js";
import { createSteppedBoard } from "../../device/stepped-boards.js";
import { emulatedBoardOf, isStepped } from "../../station/common/device-names.js";
import { log } from "../shared/terminal.js";
import { withConsole } from "./with-console.js";

interface SelfTestFlags {
  device?: string;
  loopback?: boolean;
  json?: boolean;
}

const VOX_WARNING =
  "The loopback plays tones on audio out. PTT stays off, but a radio with VOX would transmit them: unplug it.\n" +
  "Then join audio out to audio in with a jumper.";

/** Returns whether the operator has answered. If nobody can, the board itself waits before it plays. */
async function warnOfVox(): Promise<boolean> {
  log(VOX_WARNING);
  if (!process.stdin.isTTY) return false;
  const lines = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
  await lines.question("Press Enter when that is done, or Control-C to stop. ").finally(() => lines.close());
  return true;
}

/** A board in this program gets its jumper here. */
async function testWithJumper(emulated: string | undefined, command: string): Promise<string> {
  const board = await createSteppedBoard(emulated);
  const played = new Int16Array(BLOCK_SAMPLES);
  return runCommand(
    { data: board.data, console: board.console, wait: () => played.set(board.step(played.slice())) },
    command,
  );
}

async function testByConsole(device: string | undefined, command: string, isEmulatedRadio: boolean): Promise<string> {
  let reply = "";
  await withConsole({ device }, undefined, async (console, ended) => {
    if (isEmulatedRadio) await sendCommand(console, "radio off");
    reply = (await Promise.race([sendCommand(console, command), ended])) ?? "";
  }).catch((error) => {
    if (!/no such command/.test(error.message)) throw error;
    throw new Failure('this board\'s firmware has no self-test; update it with "ferrite flash"');
  });
  return reply;
}

/** Each check is shaped as a finding of `doctor` is. Any other line is a field. */
function asJson(lines: string[]): string {
  const rows = lines.map((line) => /^(\S+) *(?:(ok|note|FAIL) +)?(.*)$/.exec(line) ?? []);
  const fields = rows.filter(([, name, verdict]) => name && !verdict).map(([, name, , text]) => [name, text]);
  const checks = rows
    .filter(([, , verdict]) => verdict)
    .map(([, subject, verdict, text]) => ({ subject, verdict, text }));
  return JSON.stringify({ ...Object.fromEntries(fields), checks });
}

export async function selfTest({ device, loopback, json }: SelfTestFlags): Promise<void> {
  const emulated = emulatedBoardOf(device);
  const radio = emulated === undefined ? undefined : boardNamed(emulated).radio;
  const mayStart = loopback && ((await warnOfVox()) || isStepped(device));
  const command = ["selftest", loopback && "loopback", mayStart && "now"].filter(Boolean).join(" ");
  log(loopback && !mayStart ? "testing; the tones start in 10 s, unless you press Control-C" : "testing");
  const reply = await (isStepped(device) && (radio ?? "audio") === "audio"
    ? testWithJumper(emulated, command)
    : testByConsole(device, command, radio === "si4463"));
  const result = parseFields(reply).get("result");
  if (result === undefined) throw new Failure("stopped before it was done");
  const computer = `Ferrite ${packageVersion()}, Node ${process.versions.node}, ${platform()} ${release()} ${arch()}`;
  const lines = [
    `computer    ${computer}`,
    ...(emulated ? ["chip        emulated"] : []),
    ...reply.trimEnd().split("\n"),
  ]
    .filter((line) => !line.startsWith("Tones "))
    .map((line) => safeText(line));
  process.stdout.write(`${json ? asJson(lines) : lines.join("\n")}\n`);
  if (result !== "passed") throw new Failure("the board failed its self-test; each FAIL above says what to look at");
}
