import { causeOf, errorCode, UsageError } from "../errors.js";
import { Output, openInput, STANDARD_STREAM } from "../files.js";
import { type IqFormat, iqFormatOf } from "../iq/options.js";
import { IqReader } from "../iq/samples.js";
import type { NprCodec } from "../npr/codec.js";
import { DamagedNprFrame, describeNprFrame, parseNprFrame } from "../npr/frame-fields.js";
import { NprIqDecoder, type TimedFrame } from "../npr/iq-files.js";
import { modulationOf, type NprMode, type Whitening } from "../npr/options.js";
import type { OutputFormat } from "../packet/frame-output.js";
import { LinkType, pcapHeader, pcapRecord } from "../pcap.js";
import { counted } from "../text.js";
import { log, Progress, showingProgress } from "./terminal.js";

export interface IqFlags {
  mode: NprMode;
  rate?: number;
  iq?: IqFormat;
  offset?: number;
  whitening?: Whitening;
}

export interface NprDecodeOptions extends IqFlags {
  format: OutputFormat;
  board?: string;
}

class Tally {
  frames = 0;
  repaired = 0;
  damaged = 0;

  constructor(
    private readonly codec: NprCodec,
    private readonly format: OutputFormat,
    private readonly file: string,
  ) {}

  /** What to print for a frame. A pcap file holds the IPv4 packets. */
  record({ bytes, time, networkId, tuningErrorHz }: TimedFrame): string | Buffer {
    try {
      const fields = parseNprFrame(this.codec, bytes);
      const packet = this.codec.reassemble();
      const [text, hex] = [describeNprFrame(fields), bytes.toString("hex")];
      this.frames++;
      if (fields.fec !== "clean") this.repaired++;
      if (this.format === "pcap") return packet ? pcapRecord(time, packet) : "";
      const origin = { file: this.file, time: Number(time.toFixed(6)), networkId, tuningErrorHz };
      const json = (): string => JSON.stringify({ ...origin, ...fields, text, hex, packet: packet?.toString("hex") });
      return `${this.format === "json" ? json() : this.format === "hex" ? hex : text}\n`;
    } catch (error) {
      if (!(error instanceof DamagedNprFrame)) throw error;
      this.damaged++;
      return "";
    }
  }
}

async function decodeFile(
  file: string,
  options: NprDecodeOptions,
  output: Output,
  progress: Progress,
): Promise<string> {
  const { mode, whitening, rate, offset } = options;
  const decoder = new NprIqDecoder({ modulation: modulationOf(mode), whitening, rateHz: rate, offsetHz: offset });
  const reader = new IqReader(iqFormatOf(file, options.iq));
  const tally = new Tally(decoder.modem, options.format, file);
  let seconds = 0;
  const print = async (frames: TimedFrame[]): Promise<void> => {
    if (frames.length > 0) progress.clear();
    for (const frame of frames) await output.write(tally.record(frame));
  };
  for await (const bytes of showingProgress(openInput(file), file, progress)) {
    const iq = reader.process(bytes);
    seconds += iq.inPhase.length / decoder.rateHz;
    await print(decoder.process(iq));
  }
  await print(decoder.end());
  const { frames, repaired, damaged } = tally;
  const advice =
    damaged > 0 ? "is --whitening right?" : `are ${mode}, --rate ${decoder.rateHz} and --offset ${offset ?? 0} right?`;
  return `${file}: ${counted(frames, "frame")} in ${seconds.toFixed(3)} s (${repaired} repaired, ${damaged} more damaged)${frames === 0 ? `; ${advice}` : ""}`;
}

export async function decodeNpr(files: string[], options: NprDecodeOptions): Promise<void> {
  if (options.board !== undefined) throw new UsageError("no board takes I/Q samples; leave out --board");
  for (const file of files) iqFormatOf(file, options.iq);
  const output = await Output.open(STANDARD_STREAM);
  const progress = new Progress();
  if (options.format === "pcap") await output.write(pcapHeader(LinkType.RawIp));
  for (const file of files) {
    try {
      log(await decodeFile(file, options, output, progress).finally(() => progress.clear()));
    } catch (error) {
      if (!errorCode(error)) throw error;
      log(`ferrite: ${file}: ${causeOf(error)}`);
      process.exitCode = 1;
    }
  }
}
