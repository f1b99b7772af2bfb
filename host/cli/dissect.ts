import { causeOf, UsageError } from "../errors.js";
import { NprCodec } from "../npr/codec.js";
import { describeNprFrame, parseNprFrame } from "../npr/frame-fields.js";
import { DamagedFrame, parseFrame } from "../packet/ax25.js";
import { formatFrame, frameFields } from "../packet/frame-text.js";
import { MAX_FRAME_BYTES } from "../packet/options.js";
import { parseHex } from "../text.js";

function dissectAx25(bytes: Buffer): object {
  if (bytes.length > MAX_FRAME_BYTES)
    throw new DamagedFrame(`the frame has ${bytes.length} bytes; the limit is ${MAX_FRAME_BYTES}`);
  return { ...frameFields(parseFrame(bytes)), text: formatFrame(bytes) };
}

function dissectNpr(bytes: Buffer): object {
  const fields = parseNprFrame(new NprCodec(), bytes);
  return { ...fields, text: describeNprFrame(fields) };
}

const DISSECTORS = { ax25: dissectAx25, npr: dissectNpr };

export function dissect(protocol: keyof typeof DISSECTORS, hex: string[]): void {
  let bytes: Buffer;
  try {
    bytes = parseHex(hex.join(" "));
  } catch (error) {
    throw new UsageError(causeOf(error));
  }
  const fields = { protocol, ...DISSECTORS[protocol](bytes), hex: bytes.toString("hex") };
  process.stdout.write(`${JSON.stringify(fields, undefined, 2)}\n`);
}
