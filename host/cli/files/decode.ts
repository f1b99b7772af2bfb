import { UsageError } from "../../base/errors.js";
import { Output, STANDARD_STREAM } from "../../base/files.js";
import { counted } from "../../base/text.js";
import { createSteppedBoard } from "../../device/stepped-boards.js";
import {
  channelWidthHz,
  FileDecoder,
  type FileFrame,
  type FileModem,
  modemsFor,
} from "../../modem/packet/file-decoder.js";
import { iqFormatByName } from "../../signal/iq/options.js";
import { TrackSplitter } from "../../signal/iq/track-splitter.js";
import { type OutputFormat, outputHeader, outputRecord } from "../../wire/packet/frame-output.js";
import { MonitorText, withNotes } from "../../wire/packet/monitor-text.js";
import { checkCentre, type Mode } from "../../wire/packet/options.js";
import type { Progress } from "../shared/terminal.js";
import { Diagnosis, flagsOf } from "./diagnosis.js";
import { chunksOf, decodeEach, type RecordingFlags } from "./recordings.js";

export interface DecodeOptions extends RecordingFlags {
  mode: Mode | "auto";
  centre?: number;
  format: OutputFormat | "monitor";
  board?: string;
  repair: boolean;
}

/** The time is from the start of the file. */
function monitored(monitor: MonitorText, { bytes, time }: FileFrame): string {
  const { line, words } = monitor.describe(bytes);
  return `${withNotes(`${new Date(1000 * time).toISOString().slice(11, 19)} ${line}`, [words])}\n`;
}

async function decodeFile(file: string, options: DecodeOptions, output: Output, progress: Progress): Promise<string> {
  const modems = modemsFor(options);
  const offsetHz = options.offset ?? 0;
  const isIq = (options.offset ?? options.iq ?? iqFormatByName(file)) === undefined ? undefined : true;
  const widthHz = channelWidthHz(modems);
  const counts = new Map<FileModem, number>();
  const diagnosis = new Diagnosis(modems, offsetHz);
  const splitter = new TrackSplitter({ isIq, offsetHz, widthHz }, (iq, rateHz) => {
    if (counts.size === 0) diagnosis.addIq(iq, rateHz);
  });
  const decoder = new FileDecoder(modems);
  const [{ format }, monitor] = [options, new MonitorText()];
  let [total, repaired] = [0, 0];
  const print = async (frames: FileFrame[]): Promise<void> => {
    for (const frame of frames) {
      const { channel, modem, repairedBits } = frame;
      counts.set(modem, (counts.get(modem) ?? 0) + 1);
      total++;
      if (repairedBits > 0) repaired++;
      progress.clear();
      const origin = { file, channel, mode: modem.mode, centre: modem.centre };
      await output.write(format === "monitor" ? monitored(monitor, frame) : outputRecord(format, frame, origin));
    }
  };
  for await (const chunk of chunksOf(file, options, progress, (each) => splitter.check(each))) {
    const tracks = splitter.process(chunk);
    if (total === 0) diagnosis.add(tracks);
    await decoder.prepare(tracks, () => createSteppedBoard(options.board));
    await print(decoder.process(tracks));
  }
  await print(decoder.end());
  const summary = `${file}: ${counted(total, "frame")} in ${splitter.seconds.toFixed(1)} s of audio`;
  if (total === 0) return `${summary}; ${diagnosis.advice()}`;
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
  if (options.format !== "monitor") await output.write(outputHeader(options.format));
  await decodeEach(files, (file, progress) => decodeFile(file, options, output, progress));
}
