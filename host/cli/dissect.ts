import { causeOf, UsageError } from "../errors.js";
import { DamagedFrame, parseFrame } from "../packet/ax25.js";
import { formatFrame, frameFields } from "../packet/frame-text.js";
import { MAX_FRAME_BYTES } from "../packet/options.js";
import { parseHex } from "../text.js";

export function dissect(protocol: "ax25", hex: string[]): void {
  let bytes: Buffer;
  try {
    bytes = parseHex(hex.join(" "));
  } catch (error) {
    throw new UsageError(causeOf(error));
  }
  if (bytes.length > MAX_FRAME_BYTES)
    throw new DamagedFrame(`the frame has ${bytes.length} bytes; the limit is ${MAX_FRAME_BYTES}`);
  const fields = { protocol, ...frameFields(parseFrame(bytes)), text: formatFrame(bytes), hex: bytes.toString("hex") };
  process.stdout.write(`${JSON.stringify(fields, undefined, 2)}\n`);
}
