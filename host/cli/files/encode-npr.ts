import { asBuffer } from "../../base/as-buffer.js";
import { Failure } from "../../base/errors.js";
import { Output } from "../../base/files.js";
import { counted, parseHex } from "../../base/text.js";
import { NprIqEncoder } from "../../modem/npr/iq-files.js";
import { iqFormatOf } from "../../signal/iq/options.js";
import { iqBytes } from "../../signal/iq/samples.js";
import type { NprCodec } from "../../wire/npr/codec.js";
import { LENGTH_BIAS, MTU, modulationOf } from "../../wire/npr/options.js";
import { framesOfLines, readInput } from "../shared/input-lines.js";
import { log, Progress } from "../shared/terminal.js";
import type { NprFlags } from "./decode-npr.js";

export interface NprEncodeOptions extends NprFlags {
  output: string;
  networkId?: number;
}

/** A frame goes as it is, damage and all, so that receivers can be tested. */
function framesOf(line: string, codec: NprCodec): Buffer[] {
  const bytes = asBuffer(parseHex(line));
  const segments = codec.segment(bytes, 0);
  if (segments.length > 0) return segments;
  if (bytes.length === bytes[0] + LENGTH_BIAS) return [bytes];
  throw new Failure(
    `these ${bytes.length} bytes are neither a frame, which has ${LENGTH_BIAS} more than its first byte says, nor an IPv4 packet of up to ${MTU} with the right length and checksum`,
  );
}

export async function encodeNpr(source: string, options: NprEncodeOptions): Promise<void> {
  const { output: path, mode, whitening, rate, offset, networkId = 0 } = options;
  const format = iqFormatOf(path, options.iq);
  const encoder = new NprIqEncoder({ modulation: modulationOf(mode), whitening, rateHz: rate, offsetHz: offset });
  const input = await readInput(source, path, "an NPR frame or an IPv4 packet in hex");
  const frames = framesOfLines(
    input,
    (line) => framesOf(line, encoder.modem),
    "of hex, each an NPR frame or an IPv4 packet",
  );
  const progress = new Progress();
  const output = await Output.open(path);
  let samples = 0;
  for (const [index, frame] of frames.entries()) {
    const iq = encoder.encode(frame, networkId);
    await output.write(iqBytes(iq, format));
    samples += iq.inPhase.length;
    progress.update(`${index + 1} of ${frames.length} frames`);
  }
  await output.close();
  progress.clear();
  log(
    `${path}: ${counted(frames.length, "frame")} in ${(samples / encoder.rateHz).toFixed(3)} s of ${format} at ${encoder.rateHz} samples a second`,
  );
}
