import { causeOf, errorCode, Failure, UsageError } from "../../base/errors.js";
import { Output, openInput, STANDARD_STREAM } from "../../base/files.js";
import { counted } from "../../base/text.js";
import { createSteppedBoard } from "../../device/stepped-boards.js";
import { everyModem, FileDecoder, type FileFrame, type FileModem } from "../../modem/packet/file-decoder.js";
import { readAudio } from "../../signal/audio/audio-stream.js";
import type { RawForm, SampleKind } from "../../signal/audio/pcm.js";
import { type IqFormat, iqFormatByName } from "../../signal/iq/options.js";
import { type Track, TrackSplitter } from "../../signal/iq/track-splitter.js";
import { type OutputFormat, outputHeader, outputRecord } from "../../wire/packet/frame-output.js";
import { BITS_PER_SECOND, checkCentre, type Mode } from "../../wire/packet/options.js";
import { log, Progress, showingProgress } from "../shared/terminal.js";
import type { IqFlags } from "./decode-iq.js";
import { Diagnosis, flagsOf } from "./diagnosis.js";

/** The width of an FM channel, with room for a little mistuning: for most modes, and for 9600 bit/s. */
const [NARROW_HZ, WIDE_HZ] = [16000, 20000];

export interface DecodeOptions extends IqFlags {
  mode: Mode | "auto";
  centre?: number;
  format: OutputFormat;
  samples?: SampleKind;
  rawChannels?: number;
  board?: string;
  repair: boolean;
}

/** A fault of one file, after which the others are still decoded. */
class UnreadableFile extends Failure {}

const IQ_SAMPLES: Record<IqFormat, SampleKind> = { cs16: "s16", cf32: "f32", cs8: "s8", cu8: "u8" };

function rawFormOf(iq: IqFormat | undefined, options: DecodeOptions): RawForm | undefined {
  const { rate: rateHz, rawChannels, samples, offset } = options;
  if (rateHz === undefined) return undefined;
  if (iq) return { rateHz, channels: 2, kind: IQ_SAMPLES[iq] };
  return { rateHz, channels: offset === undefined ? rawChannels : 2, kind: samples };
}

async function* tracksOf(
  file: string,
  options: DecodeOptions,
  splitter: TrackSplitter,
  progress: Progress,
): AsyncGenerator<Track[]> {
  const onRemark = (remark: string): void => {
    progress.clear();
    log(`${file}: ${remark}`);
  };
  try {
    const input = openInput(file);
    const chunks = readAudio({
      bytes: showingProgress(input, file, progress),
      path: input.size === undefined ? undefined : file,
      raw: rawFormOf(options.iq ?? iqFormatByName(file), options),
      allowsIq: true,
      onRemark,
    });
    for await (const chunk of chunks) yield splitter.process(chunk);
  } catch (error) {
    if (error instanceof Failure || errorCode(error)) throw new UnreadableFile(`${file}: ${causeOf(error)}`);
    throw error;
  }
}

function modemsOf({ mode, centre, repair }: DecodeOptions): FileModem[] {
  return (mode === "auto" ? everyModem(centre) : [{ mode, centre }]).map((modem) => ({ ...modem, repair }));
}

async function decodeFile(file: string, options: DecodeOptions, output: Output, progress: Progress): Promise<string> {
  const modems = modemsOf(options);
  const offsetHz = options.offset ?? 0;
  const isIq = (options.offset ?? options.iq ?? iqFormatByName(file)) !== undefined;
  const widthHz = modems.some(({ mode }) => BITS_PER_SECOND[mode] >= 9600) ? WIDE_HZ : NARROW_HZ;
  const counts = new Map<FileModem, number>();
  const diagnosis = new Diagnosis(modems, offsetHz);
  const splitter = new TrackSplitter({ isIq, offsetHz, widthHz }, (iq, rateHz) => {
    if (counts.size === 0) diagnosis.addIq(iq, rateHz);
  });
  const decoder = new FileDecoder(modems, () => createSteppedBoard(options.board));
  let [total, repaired] = [0, 0];
  const print = async (frames: FileFrame[]): Promise<void> => {
    for (const frame of frames) {
      const { channel, modem, repairedBits } = frame;
      counts.set(modem, (counts.get(modem) ?? 0) + 1);
      total++;
      if (repairedBits > 0) repaired++;
      progress.clear();
      await output.write(
        outputRecord(options.format, frame, { file, channel, mode: modem.mode, centre: modem.centre }),
      );
    }
  };
  for await (const tracks of tracksOf(file, options, splitter, progress)) {
    if (total === 0) diagnosis.add(tracks);
    await print(await decoder.process(tracks));
  }
  await print(decoder.end());
  const summary = `${file}: ${counted(total, "frame")} in ${splitter.seconds.toFixed(1)} s of audio`;
  if (total === 0) return `${summary}; ${await diagnosis.advice()}`;
  const found = [...counts].map(([modem, count]) => `${count} with ${flagsOf(modem)}`);
  return `${summary}${repaired > 0 ? ` (${repaired} repaired)` : ""}${modems.length > 1 ? `: ${found.join(", ")}` : ""}`;
}

export async function decode(files: string[], options: DecodeOptions): Promise<void> {
  const { mode, centre, rate } = options;
  if (mode !== "auto") checkCentre({ mode, centre });
  const iqFile = files.find(iqFormatByName);
  if (iqFile && rate === undefined)
    throw new UsageError(
      `${iqFile} holds I/Q samples; give their --rate for FM packet, or say which modulation, as with --mode npr24`,
    );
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
