// Reading the files that `decode` is given.

import { causeOf, errorCode, Failure } from "../../base/errors.js";
import { openInput } from "../../base/files.js";
import { type AudioChunk, readAudio } from "../../signal/audio/audio-stream.js";
import type { RawForm, SampleKind } from "../../signal/audio/pcm.js";
import { type IqFormat, iqFormatByName } from "../../signal/iq/options.js";
import { log, Progress, showingProgress } from "../shared/terminal.js";
import type { IqFlags } from "./decode-iq.js";

const IQ_SAMPLES: Record<IqFormat, SampleKind> = { cs16: "s16", cf32: "f32", cs8: "s8", cu8: "u8" };

export interface RecordingFlags extends IqFlags {
  samples?: SampleKind;
  rawChannels?: number;
}

/** A fault of one file, after which the others are still decoded. */
class UnreadableFile extends Failure {}

function rawFormOf(file: string, flags: RecordingFlags): RawForm | undefined {
  const { rate: rateHz, iq = iqFormatByName(file), rawChannels, samples, offset } = flags;
  if (rateHz === undefined) return undefined;
  if (iq) return { rateHz, channels: 2, kind: IQ_SAMPLES[iq] };
  return { rateHz, channels: offset === undefined ? rawChannels : 2, kind: samples };
}

/** With `vetIq` it may be I/Q, and what that throws is a fault of the file too. */
export async function* chunksOf(
  file: string,
  flags: RecordingFlags,
  progress: Progress,
  vetIq?: (chunk: AudioChunk) => void,
): AsyncGenerator<AudioChunk> {
  const onRemark = (remark: string): void => {
    progress.clear();
    log(`${file}: ${remark}`);
  };
  try {
    const input = openInput(file);
    const [bytes, path] = [showingProgress(input, file, progress), input.size === undefined ? undefined : file];
    for await (const chunk of readAudio({ bytes, path, raw: rawFormOf(file, flags), allowsIq: !!vetIq, onRemark })) {
      vetIq?.(chunk);
      yield chunk;
    }
  } catch (error) {
    if (error instanceof Failure || errorCode(error)) throw new UnreadableFile(`${file}: ${causeOf(error)}`);
    throw error;
  }
}

/** `decodeFile` returns a summary. */
export async function decodeEach(
  files: string[],
  decodeFile: (file: string, progress: Progress) => Promise<string>,
): Promise<void> {
  const progress = new Progress();
  for (const file of files) {
    try {
      log(await decodeFile(file, progress).finally(() => progress.clear()));
    } catch (error) {
      if (!(error instanceof UnreadableFile)) throw error;
      log(`ferrite: ${error.message}`);
      process.exitCode = 1;
    }
  }
}
