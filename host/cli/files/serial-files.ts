// `encode` and `decode` for the serial-tone HF modem.

import { toHex } from "../../base/bytes.js";
import { Failure, UsageError } from "../../base/errors.js";
import { Output, STANDARD_STREAM } from "../../base/files.js";
import { counted, escapeBytes, parseHex, rounded, unescapeBytes } from "../../base/text.js";
import { BLOCK_SAMPLES, RATE_HZ } from "../../device/board.js";
import { serialBlocks } from "../../modem/hf/serial-codec.js";
import { SerialDecoder, type Transmission } from "../../modem/hf/serial-decoder.js";
import { Headroom } from "../../signal/audio/headroom.js";
import { toInt16 } from "../../signal/audio/pcm.js";
import { Resampler } from "../../signal/audio/resampler.js";
import type { OutputFormat } from "../../wire/packet/frame-output.js";
import { DEFAULT_RATE_BPS } from "../../wire/s5066/options.js";
import {
  checkInterleave,
  checkSerialRate,
  type SerialInterleave,
  type Waveform,
} from "../../wire/s5066/serial-tone.js";
import { framesOfLines, readInput } from "../shared/input-lines.js";
import { log, type Progress } from "../shared/terminal.js";
import { chunksOf, decodeEach, type RecordingFlags } from "./recordings.js";
import { writeTransmissions } from "./wav-output.js";

const MAX_SECONDS = 600;
/** The signal reaches up to here. */
const HIGHEST_HZ = 3400;
/** Between transmissions. */
const GAP_BLOCKS = 50;
/** The same bytes this close in time on two channels are one transmission. */
const SAME_SECONDS = 0.5;

interface SerialFlags {
  mode: Waveform;
  modemRate?: number;
  interleave?: SerialInterleave;
}

export async function encodeSerial(
  source: string,
  options: SerialFlags & { output: string; rate?: number; format: "text" | "hex" },
): Promise<void> {
  const {
    mode: waveform,
    modemRate: rateBps = waveform === "4539" ? 3200 : DEFAULT_RATE_BPS,
    interleave = "short",
    output,
    format,
  } = options;
  const maxBytes = (MAX_SECONDS * rateBps) / 8;
  checkSerialRate(waveform, rateBps);
  checkInterleave(waveform, interleave);
  const parse = (line: string): Uint8Array[] => {
    const bytes = format === "hex" ? parseHex(line) : unescapeBytes(line);
    if (bytes.length <= maxBytes) return [bytes];
    throw new Failure(`it has ${bytes.length} bytes; ten minutes at ${rateBps} bit/s hold ${maxBytes}`);
  };
  const lines = framesOfLines(await readInput(source, output, format), parse, "of the bytes to send");
  function* blocksOf(bytes: Uint8Array): Generator<Int16Array> {
    yield* serialBlocks({ waveform, rateBps, interleave }, bytes);
    yield new Int16Array(GAP_BLOCKS * BLOCK_SAMPLES);
  }
  const seconds = await writeTransmissions(output, options.rate ?? RATE_HZ, lines, blocksOf);
  log(`${output}: ${counted(lines.length, "transmission")} in ${seconds.toFixed(1)} s of audio`);
}

function recordOf(format: OutputFormat, heard: Transmission, file: string, channel: number): string {
  const { bytes, time, waveform, rateBps, interleave, snrDb, tuningErrorHz, isWhole } = heard;
  if (format !== "json") return `${format === "hex" ? toHex(bytes) : escapeBytes(bytes)}\n`;
  const signal = { snrDb: rounded(snrDb, 1), tuningErrorHz: rounded(tuningErrorHz, 1) };
  const data = { whole: isWhole, text: escapeBytes(bytes), hex: toHex(bytes) };
  return `${JSON.stringify({ file, channel, time: rounded(time, 2), mode: waveform, rateBps, interleave, ...signal, ...data })}\n`;
}

type SerialDecodeFlags = SerialFlags & RecordingFlags & { format: OutputFormat; board?: string };

/** Returns what takes a channel's samples, and at the end none. */
function listenAt(
  rateHz: number,
  { mode, modemRate, interleave }: SerialDecodeFlags,
): (samples?: Float32Array) => Transmission[] {
  const decoder = new SerialDecoder({ waveform: mode, rateBps: modemRate, interleave });
  const [headroom, resampler] = [new Headroom(), new Resampler(rateHz, RATE_HZ, HIGHEST_HZ)];
  return (samples) =>
    samples ? decoder.process(toInt16(resampler.process(headroom.process(samples)))) : decoder.end();
}

async function decodeFile(
  file: string,
  options: SerialDecodeFlags,
  output: Output,
  progress: Progress,
): Promise<string> {
  let listeners: ReturnType<typeof listenAt>[] | undefined;
  let last: Transmission | undefined;
  let [seconds, count, cut] = [0, 0, 0];
  const modes = new Set<string>();
  const take = async (channels: Float32Array[]): Promise<void> => {
    for (const [index, listen] of listeners?.entries() ?? []) {
      for (const heard of listen(channels.at(index))) {
        if (last && Math.abs(last.time - heard.time) < SAME_SECONDS && toHex(last.bytes) === toHex(heard.bytes))
          continue;
        last = heard;
        count++;
        if (!heard.isWhole) cut++;
        modes.add(`${heard.rateBps} bit/s ${heard.interleave}`);
        progress.clear();
        await output.write(recordOf(options.format, heard, file, index + 1));
      }
    }
  };
  for await (const { rateHz, channels } of chunksOf(file, options, progress)) {
    listeners ??= channels.map(() => listenAt(rateHz, options));
    seconds += channels[0].length / rateHz;
    await take(channels);
  }
  await take([]);
  const summary = `${file}: ${counted(count, "transmission")} in ${seconds.toFixed(1)} s of audio`;
  if (count === 0) return `${summary}; is ${options.mode} the right --mode, and was it received on upper sideband?`;
  return `${summary}, at ${[...modes].join(", ")}${cut > 0 ? ` (${cut} with no end pattern)` : ""}`;
}

export async function decodeSerial(files: string[], options: SerialDecodeFlags): Promise<void> {
  if (options.format === "pcap")
    throw new UsageError(`--mode ${options.mode} gives bytes, not frames; use text, hex or json`);
  if (options.board !== undefined) throw new UsageError(`--board does not go with --mode ${options.mode}`);
  if (options.modemRate !== undefined) checkSerialRate(options.mode, options.modemRate);
  checkInterleave(options.mode, options.interleave ?? "short");
  const output = await Output.open(STANDARD_STREAM);
  await decodeEach(files, (file, progress) => decodeFile(file, options, output, progress));
}
