// Compressed audio, through ffmpeg or sox.

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { Failure } from "../../base/errors.js";
import { safeText } from "../../base/text.js";
import type { ForeignAudio } from "./container.js";

const MAX_COMPLAINT_LETTERS = 2000;
/** Without this list, a file could be a playlist that has ffmpeg open other files. */
const FFMPEG_FORMATS = "ogg,flac,mp3,aac,aiff,caf,w64,mov,matroska,asf,amr,wav,au";

/** The path of an ordinary file, in which a converter may seek, or else the bytes. */
export type ConverterInput = string | AsyncIterable<Uint8Array>;

function commandLines({ soxType }: ForeignAudio, input: ConverterInput): string[][] {
  const path = typeof input === "string" ? resolve(input) : undefined;
  const ffmpeg = [
    ...["ffmpeg", "-nostdin", "-loglevel", "error", "-format_whitelist", FFMPEG_FORMATS],
    ...["-i", path ? `file:${path}` : "pipe:0", "-map", "0:a:0", "-codec:a", "pcm_f32le", "-f", "wav", "pipe:1"],
  ];
  const floats = ["-t", "wav", "-e", "floating-point", "-b", "32", "-"];
  return soxType ? [ffmpeg, ["sox", "-V1", "--no-glob", "-t", soxType, path ?? "-", ...floats]] : [ffmpeg];
}

async function startFirst(lines: string[][]): Promise<ChildProcessWithoutNullStreams | undefined> {
  for (const [program, ...words] of lines) {
    const child = spawn(program, words);
    if (await once(child, "spawn").catch(() => false)) return child;
  }
  return undefined;
}

/** The same sound as a WAV stream. */
export async function* convertToWav(foreign: ForeignAudio, input: ConverterInput): AsyncGenerator<Uint8Array> {
  const child = await startFirst(commandLines(foreign, input));
  const kind = foreign.message;
  if (!child)
    throw new Failure(`${kind}, which Ferrite reads through ffmpeg${foreign.soxType ? " or sox" : ""}; install ffmpeg`);
  const ended = once(child, "close");
  let complaints = "";
  child.stderr.on("data", (text) => {
    complaints = (complaints + text).slice(-MAX_COMPLAINT_LETTERS);
  });
  // A converter may stop reading early, and its status tells whether that was a fault.
  pipeline(typeof input === "string" ? [] : input, child.stdin).catch(() => {});
  try {
    yield* child.stdout;
    const [status] = await ended;
    const complaint = safeText(complaints.trim().split("\n").at(-1) ?? "");
    const advice = child.spawnfile === "sox" ? "; ffmpeg reads more, if you install it" : "";
    if (status !== 0) throw new Failure(`${kind} that ${child.spawnfile} cannot read (${complaint})${advice}`);
  } finally {
    child.kill("SIGKILL");
  }
}
