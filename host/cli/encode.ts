import { statSync, writeFileSync } from "node:fs";
import { wavHeaderBytes } from "../audio/container.js";
import { toInt16, toRawBytes } from "../audio/pcm.js";
import { Resampler } from "../audio/resampler.js";
import { RATE_HZ } from "../device/board.js";
import { VirtualBoard } from "../device/virtual-board.js";
import { causeOf, Failure, UsageError } from "../errors.js";
import { isSameFile, Output, openInput, readAtMost, STANDARD_STREAM } from "../files.js";
import { FrameEncoder } from "../packet/frame-encoder.js";
import { parseFrameText } from "../packet/frame-text.js";
import { checkRate, type Fec, MAX_FRAME_BYTES, type Mode } from "../packet/options.js";
import { counted, decodeLines, parseHex } from "../text.js";
import { log, Progress } from "./terminal.js";

export interface EncodeOptions {
  output: string;
  mode: Mode;
  fec: Fec;
  rate: number;
  format: "text" | "hex";
  txdelay?: number;
}

const MAX_INPUT_BYTES = 16 * 1024 * 1024;
const MAX_FAULTS_SHOWN = 20;

/** All the frames or none, so that a slip in one line cannot go unnoticed. */
export function parseFrames(input: Uint8Array, format: EncodeOptions["format"]): Buffer[] {
  const faults: string[] = [];
  const frames = decodeLines(input).flatMap((line, index) => {
    if (line.trim() === "") return [];
    try {
      const frame = format === "hex" ? parseHex(line) : parseFrameText(line);
      if (frame.length > 0 && frame.length <= MAX_FRAME_BYTES) return [frame];
      throw new Failure(`the frame has ${frame.length} bytes; it may have 1 to ${MAX_FRAME_BYTES}`);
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
  if (frames.length === 0) throw new Failure('the input has no packets; give lines such as "N0CALL>TEST:hello"');
  return frames;
}

async function readLines(source: string): Promise<Buffer> {
  const typed = source === STANDARD_STREAM && process.stdin.isTTY;
  if (typed) log("Type one packet a line, as SOURCE>DESTINATION:text, then Control-D.");
  try {
    return await readAtMost(openInput(source).stream, MAX_INPUT_BYTES);
  } catch (error) {
    throw new Failure(`${source === STANDARD_STREAM ? "standard input" : source}: ${causeOf(error)}`);
  }
}

export async function encode(source: string, options: EncodeOptions): Promise<void> {
  const { output: path, mode, fec, rate, format, txdelay } = options;
  checkRate(mode, rate);
  if (path === STANDARD_STREAM && process.stdout.isTTY) throw new UsageError("audio is binary; name a file with -o");
  if (isSameFile(source, path)) throw new UsageError(`${path} is the input; name another file with -o`);
  const frames = parseFrames(await readLines(source), format);
  const encoder = new FrameEncoder(new VirtualBoard(), { mode, fec, txdelay });
  const resampler = new Resampler(RATE_HZ, rate);
  const progress = new Progress();
  const output = await Output.open(path);
  let length = 0;
  await output.write(wavHeaderBytes(rate));
  for (const [index, frame] of frames.entries()) {
    const audio = Buffer.concat(
      Array.from(encoder.blocks(frame), (block) => toRawBytes(toInt16(resampler.process(new Float32Array(block))))),
    );
    await output.write(audio);
    length += audio.length;
    progress.update(`${index + 1} of ${frames.length} frames`);
  }
  await output.close();
  if (path !== STANDARD_STREAM && statSync(path).isFile())
    writeFileSync(path, wavHeaderBytes(rate, length), { flag: "r+" });
  progress.clear();
  const plain = encoder.sentWithoutFec;
  if (plain > 0) log(`${counted(plain, "frame")} too long for ${fec} went as plain AX.25`);
  log(`${path}: ${counted(frames.length, "frame")} in ${(length / 2 / rate).toFixed(1)} s of audio`);
}
