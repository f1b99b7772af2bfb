// The Si4463's modem settings, from the C header that its vendor's tool, WDS, exports.

import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { causeOf, Failure, UsageError } from "../../base/errors.js";
import { openInput, readAtMost } from "../../base/files.js";
import { decodeLines, quoted } from "../../base/text.js";

const MAX_FILE_BYTES = 512 * 1024;
const ARRAY_PREFIX = "RADIO_CONFIGURATION_DATA_ARRAY";
const PATCH_MACRO = "SI446X_PATCH_CMDS";
const PATCH_FILE = "si446x_patch.h";
const MAX_COMMAND_BYTES = 16;
/** As hal/si4463/script.ts has it. */
const MAX_SCRIPT_BYTES = 2800;
/** Bounds the work that macros within macros can cause. */
const MAX_WORDS = 4 * MAX_SCRIPT_BYTES;

type Macros = Map<string, string>;

function textOf(bytes: Buffer): string {
  try {
    return decodeLines(bytes).join("\n");
  } catch {
    // Comments may be in any Windows code page, and mean nothing here.
    return bytes.toString("latin1").replace(/\r\n?/g, "\n");
  }
}

/** A header defines its array a second time for another kind of build; the first is the one that counts. */
function macrosIn(bytes: Buffer, macros: Macros = new Map()): Macros {
  const code = textOf(bytes)
    .replace(/\/\*[\s\S]*?(?:\*\/|$)|\/\/.*/g, " ")
    .replace(/\\[ \t]*\n/g, " ");
  for (const line of code.split("\n")) {
    const [, name, body] = /^\s*#\s*define\s+(\w+)(.*)/.exec(line) ?? [];
    if (name && !macros.has(name)) macros.set(name, body);
  }
  return macros;
}

function expand(name: string, macros: Macros): number[] {
  const bytes: number[] = [];
  const unread = [name];
  for (let count = 0, word = unread.pop(); word !== undefined; word = unread.pop()) {
    const body = macros.get(word);
    const value = /^(0x[0-9a-f]+|\d+)u?$/i.test(word) ? Number(word.replace(/u$/i, "")) : Number.NaN;
    const words = body?.match(/[^\s,{}]+/g) ?? [];
    count += words.length;
    if (count > MAX_WORDS) throw new Failure("its array is too long for the board, or refers to itself");
    if (body !== undefined) unread.push(...words.reverse());
    else if (value <= 0xff) bytes.push(value);
    else if (word === PATCH_MACRO)
      throw new Failure(`it needs the ROM patch; put WDS's ${PATCH_FILE} in the same folder`);
    else throw new Failure(`${quoted(word)} in its array is not a byte, and is not defined`);
  }
  return bytes;
}

/** The commands of a header, each without its length. `patch` is the header that holds the ROM patch. */
export function parseChipConfig(header: Buffer, patch?: Buffer): Buffer[] {
  const macros = macrosIn(header);
  const name = macros.keys().find((key) => key.startsWith(ARRAY_PREFIX));
  if (!name) throw new Failure(`it defines no ${ARRAY_PREFIX}; give the radio configuration header that WDS saves`);
  const bytes = expand(name, patch ? macrosIn(patch, macros) : macros);
  const commands: Buffer[] = [];
  for (let at = 0; bytes[at] !== 0; at += 1 + bytes[at]) {
    if (!(bytes[at] <= MAX_COMMAND_BYTES && at + bytes[at] < bytes.length - 1))
      throw new Failure(`command ${commands.length + 1} of its array has a wrong length, or the array has no end`);
    if (at + 1 + bytes[at] > MAX_SCRIPT_BYTES)
      throw new Failure(`its array is longer than the limit of ${MAX_SCRIPT_BYTES} bytes`);
    commands.push(Buffer.from(bytes.slice(at + 1, at + 1 + bytes[at])));
  }
  if (commands.length === 0) throw new Failure("its array is empty");
  return commands;
}

export async function loadChipConfig(path: string): Promise<Buffer[]> {
  const read = (file: string): Promise<Buffer> => readAtMost(openInput(file).stream, MAX_FILE_BYTES);
  const patchPath = join(dirname(path), PATCH_FILE);
  try {
    return parseChipConfig(await read(path), existsSync(patchPath) ? await read(patchPath) : undefined);
  } catch (error) {
    throw new UsageError(`${path}: ${causeOf(error)}`);
  }
}

/** What to type at the board's console. */
export function chipCommands(script: Buffer[]): string[] {
  return [`chip begin ${script.length}`, ...script.map((command) => `chip add ${command.toString("hex")}`)];
}
