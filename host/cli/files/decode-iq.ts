// Reading I/Q files through a demodulator, whichever it is.

import { causeOf, errorCode, UsageError } from "../../base/errors.js";
import { Output, openInput, STANDARD_STREAM } from "../../base/files.js";
import { LinkType, pcapHeader } from "../../base/pcap.js";
import { counted } from "../../base/text.js";
import { type IqFormat, iqFormatOf } from "../../signal/iq/options.js";
import { type Iq, IqReader } from "../../signal/iq/samples.js";
import type { OutputFormat } from "../../wire/packet/frame-output.js";
import { log, Progress, showingProgress } from "../shared/terminal.js";

export interface IqFlags {
  rate?: number;
  iq?: IqFormat;
  offset?: number;
}

export interface IqDecodeFlags extends IqFlags {
  format: OutputFormat;
  board?: string;
}

export interface FileDecoder {
  rateHz: number;
  /** What to print. At the end of the file it is called with no samples. */
  process(iq?: Iq): (string | Buffer)[];
  /** `advice` is for when there was no frame. */
  tally(): { frames: number; repaired: number; damaged: number; advice: string };
}

async function decodeFile(
  file: string,
  format: IqFormat,
  decoder: FileDecoder,
  output: Output,
  progress: Progress,
): Promise<string> {
  const reader = new IqReader(format);
  let seconds = 0;
  const print = async (records: (string | Buffer)[]): Promise<void> => {
    if (records.length === 0) return;
    progress.clear();
    await output.write(Buffer.concat(records.map((record) => Buffer.from(record))));
  };
  for await (const bytes of showingProgress(openInput(file), file, progress)) {
    const iq = reader.process(bytes);
    seconds += iq.inPhase.length / decoder.rateHz;
    await print(decoder.process(iq));
  }
  await print(decoder.process());
  const { frames, repaired, damaged, advice } = decoder.tally();
  return `${file}: ${counted(frames, "frame")} in ${seconds.toFixed(3)} s (${repaired} repaired, ${damaged} more damaged)${frames === 0 ? `; ${advice}` : ""}`;
}

export async function decodeIqFiles(
  files: string[],
  flags: IqDecodeFlags,
  decoderFor: (file: string) => FileDecoder,
): Promise<void> {
  if (flags.board !== undefined) throw new UsageError("no board takes I/Q samples; leave out --board");
  const formats = files.map((file) => iqFormatOf(file, flags.iq));
  const output = await Output.open(STANDARD_STREAM);
  const progress = new Progress();
  if (flags.format === "pcap") await output.write(pcapHeader(LinkType.RawIp));
  for (const [index, file] of files.entries()) {
    try {
      log(await decodeFile(file, formats[index], decoderFor(file), output, progress).finally(() => progress.clear()));
    } catch (error) {
      if (!errorCode(error)) throw error;
      log(`ferrite: ${file}: ${causeOf(error)}`);
      process.exitCode = 1;
    }
  }
}
