import { causeOf, errorCode, Failure, UsageError } from "../../base/errors.js";
import { Output, openInput, STANDARD_STREAM } from "../../base/files.js";
import { counted } from "../../base/text.js";
import { createSteppedBoard } from "../../device/stepped-boards.js";
import { type ChannelFrame, FileDecoder } from "../../modem/packet/file-decoder.js";
import { readAudio } from "../../signal/audio/audio-stream.js";
import { ForeignAudio } from "../../signal/audio/container.js";
import { rawFormat } from "../../signal/audio/pcm.js";
import { iqFormatByName } from "../../signal/iq/options.js";
import { type OutputFormat, outputHeader, outputRecord } from "../../wire/packet/frame-output.js";
import type { Mode } from "../../wire/packet/options.js";
import { log, Progress, showingProgress } from "../shared/terminal.js";

export interface DecodeOptions {
  mode: Mode;
  format: OutputFormat;
  rate?: number;
  board?: string;
  repair: boolean;
}

/** A fault of one file, after which the others are still decoded. */
class UnreadableFile extends Failure {}

function explain(file: string, error: unknown): string {
  if (!(error instanceof ForeignAudio)) return `${file}: ${causeOf(error)}`;
  const word = /^[\w./-]+$/.test(file) ? file : `'${file.replaceAll("'", "'\\''")}'`;
  return `${file}: ${error.message}; convert it with: ffmpeg -i ${word} converted.wav`;
}

async function* chunksOf(file: string, rate: number | undefined, progress: Progress): ReturnType<typeof readAudio> {
  try {
    yield* readAudio(
      showingProgress(openInput(file), file, progress),
      rate === undefined ? undefined : rawFormat(rate),
      () => {
        progress.clear();
        log(`${file}: it is shorter than its header says; decoded what there is`);
      },
    );
  } catch (error) {
    if (error instanceof Failure || errorCode(error)) throw new UnreadableFile(explain(file, error));
    throw error;
  }
}

async function decodeFile(file: string, options: DecodeOptions, output: Output, progress: Progress): Promise<string> {
  const { mode, repair, format } = options;
  const totals = { frames: 0, repaired: 0, seconds: 0 };
  const print = async (frames: ChannelFrame[]): Promise<void> => {
    for (const frame of frames) {
      totals.frames++;
      if (frame.repairedBits > 0) totals.repaired++;
      progress.clear();
      await output.write(outputRecord(format, frame, { file, channel: frame.channel }));
    }
  };
  let decoder: FileDecoder | undefined;
  for await (const { rateHz, channels } of chunksOf(file, options.rate, progress)) {
    decoder ??= new FileDecoder(
      await Promise.all(channels.map(() => createSteppedBoard(options.board))),
      { mode, repair },
      rateHz,
    );
    totals.seconds += channels[0].length / rateHz;
    await print(decoder.process(channels));
  }
  await print(decoder?.end() ?? []);
  const remark =
    totals.repaired > 0
      ? ` (${totals.repaired} repaired)`
      : totals.frames === 0
        ? `; is ${mode} the right --mode?`
        : "";
  return `${file}: ${counted(totals.frames, "frame")} in ${totals.seconds.toFixed(1)} s of audio${remark}`;
}

export async function decode(files: string[], options: DecodeOptions): Promise<void> {
  const iqFile = files.find(iqFormatByName);
  if (iqFile) throw new UsageError(`${iqFile} holds I/Q samples; say which modulation, as with --mode npr24`);
  const output = await Output.open(STANDARD_STREAM);
  const progress = new Progress();
  await output.write(outputHeader(options.format));
  for (const file of files) {
    try {
      log(await decodeFile(file, options, output, progress).finally(() => progress.clear()));
    } catch (error) {
      if (!(error instanceof UnreadableFile)) throw error;
      log(`ferrite: ${error.message}`);
      process.exitCode = 1;
    }
  }
}
