// The lines that `encode` is given.

import { causeOf, Failure, UsageError } from "../../base/errors.js";
import { isSameFile, openInput, readAtMost, STANDARD_STREAM } from "../../base/files.js";
import { counted, decodeLines } from "../../base/text.js";
import { log } from "./terminal.js";

const MAX_INPUT_BYTES = 16 * 1024 * 1024;
const MAX_FAULTS_SHOWN = 20;

/** `form` says what a line looks like. */
export async function readInput(source: string, output: string, form: string): Promise<Buffer> {
  if (output === STANDARD_STREAM && process.stdout.isTTY)
    throw new UsageError("samples are binary; name a file with -o");
  if (isSameFile(source, output)) throw new UsageError(`${output} is the input; name another file with -o`);
  if (source === STANDARD_STREAM && process.stdin.isTTY) log(`Type one packet a line, as ${form}, then Control-D.`);
  try {
    return await readAtMost(openInput(source).stream, MAX_INPUT_BYTES);
  } catch (error) {
    throw new Failure(`${source === STANDARD_STREAM ? "standard input" : source}: ${causeOf(error)}`);
  }
}

/** All the frames or none, so that a slip in one line cannot go unnoticed. */
export function framesOfLines<Frame>(input: Uint8Array, parse: (line: string) => Frame[], example: string): Frame[] {
  const faults: string[] = [];
  const frames = decodeLines(input).flatMap((line, index) => {
    try {
      return line.trim() === "" ? [] : parse(line);
    } catch (error) {
      faults.push(`line ${index + 1}: ${causeOf(error)}`);
      return [];
    }
  });
  if (faults.length > 0) {
    throw new Failure(
      [...faults.slice(0, MAX_FAULTS_SHOWN), `${counted(faults.length, "bad line")}; nothing was written`].join("\n"),
    );
  }
  if (frames.length === 0) throw new Failure(`the input has no packets; give lines ${example}`);
  return frames;
}
