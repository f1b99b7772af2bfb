import { Failure, UsageError } from "../../base/errors.js";
import { counted, parseHex } from "../../base/text.js";
import { RATE_HZ } from "../../device/board.js";
import { VirtualBoard } from "../../device/virtual/audio-board.js";
import { FrameEncoder } from "../../modem/packet/frame-encoder.js";
import { iqFormatByName } from "../../signal/iq/options.js";
import { isQConstruct } from "../../wire/packet/aprs/line.js";
import { parseFrameText } from "../../wire/packet/frame-text.js";
import { checkCentre, checkRate, type Fec, MAX_FRAME_BYTES, type Mode } from "../../wire/packet/options.js";
import { isRemark, packetIn } from "../../wire/packet/pasted-line.js";
import { framesOfLines, readInput } from "../shared/input-lines.js";
import { log } from "../shared/terminal.js";
import { writeTransmissions } from "./wav-output.js";

export interface EncodeOptions {
  output: string;
  mode: Mode;
  centre?: number;
  fec?: Fec;
  rate?: number;
  format: "text" | "hex";
  txdelay?: number;
}

function parseFrames(input: Uint8Array, format: EncodeOptions["format"]): Uint8Array[] {
  let fromInternet = 0;
  const parse = (line: string): Uint8Array[] => {
    if (isRemark(line)) return [];
    const packet = packetIn(line);
    const frame = format === "hex" ? parseHex(line) : parseFrameText(packet);
    if (
      format === "text" &&
      packet
        .split(":")[0]
        .split(/\s*,\s*/)
        .slice(1)
        .some(isQConstruct)
    )
      fromInternet++;
    if (frame.length > 0 && frame.length <= MAX_FRAME_BYTES) return [frame];
    throw new Failure(`the frame has ${frame.length} bytes; it may have 1 to ${MAX_FRAME_BYTES}`);
  };
  const frames = framesOfLines(input, parse, 'such as "N0CALL>TEST:hello"');
  if (fromInternet > 0)
    log(`left the q construct, and what follows it, out of ${counted(fromInternet, "path")}: it is only for APRS-IS`);
  return frames;
}

export async function encode(source: string, options: EncodeOptions): Promise<void> {
  const { output: path, mode, centre, fec, rate = RATE_HZ, format, txdelay } = options;
  checkRate(mode, rate);
  checkCentre(options);
  if (iqFormatByName(path))
    throw new UsageError(`${mode} makes audio, not I/Q samples; name a .wav file, or use a mode such as npr24`);
  const frames = parseFrames(await readInput(source, path, "SOURCE>DESTINATION:text"), format);
  const encoder = new FrameEncoder(new VirtualBoard(), { mode, centre, fec, txdelay });
  const seconds = await writeTransmissions(path, rate, frames, (frame) => encoder.blocks(frame));
  const plain = encoder.sentWithoutFec;
  if (plain > 0) log(`${counted(plain, "frame")} too long for ${fec ?? "il2p"} went as plain AX.25`);
  log(`${path}: ${counted(frames.length, "frame")} in ${seconds.toFixed(1)} s of audio`);
}
