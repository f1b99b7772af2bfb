import { asBuffer } from "../../base/as-buffer.js";
import { toHex } from "../../base/bytes.js";
import { causeOf, Failure, UsageError } from "../../base/errors.js";
import { escapeBytes, parseHex } from "../../base/text.js";
import { NprCodec } from "../../wire/npr/codec.js";
import { describeNprFrame, parseNprFrame } from "../../wire/npr/frame-fields.js";
import { formatAfp, PROTOCOL_NAMES, parseAfp } from "../../wire/packet/afp.js";
import { DamagedFrame, parseFrame } from "../../wire/packet/ax25.js";
import { formatFrame, frameFields } from "../../wire/packet/frame-text.js";
import { MAX_FRAME_BYTES } from "../../wire/packet/options.js";
import { describeDpdu, parseDpdu } from "../../wire/s5066/dpdu.js";
import { reasonInWords } from "../../wire/s5066/primitives.js";
import { decodePrimitive, numberOf } from "../../wire/s5066/sis.js";
import { VsatCodec } from "../../wire/vsat/codec.js";
import { describeVsatFrame, parseVsatFrame } from "../../wire/vsat/frame-fields.js";

function dissectAx25(bytes: Buffer): object {
  if (bytes.length > MAX_FRAME_BYTES)
    throw new DamagedFrame(`the frame has ${bytes.length} bytes; the limit is ${MAX_FRAME_BYTES}`);
  return { ...frameFields(parseFrame(bytes)), text: formatFrame(bytes) };
}

function dissectAfp(bytes: Buffer): object {
  const frame = parseAfp(bytes);
  const { protocol: carries, stations, next, options, data } = frame;
  return {
    carries,
    carriesName: PROTOCOL_NAMES.get(carries),
    stations,
    next: stations[next] ?? "broadcast",
    options: options.map(({ type, value }) => ({ type, value: escapeBytes(value) })),
    data: toHex(data),
    text: formatAfp(frame),
  };
}

function dissectNpr(bytes: Buffer): object {
  const fields = parseNprFrame(new NprCodec(), bytes);
  return { ...fields, text: describeNprFrame(fields) };
}

function dissectVsat(bytes: Buffer): object {
  const { frame, corrected } = new VsatCodec().repair(bytes);
  const fields = parseVsatFrame(frame);
  if (fields.fault) throw new Failure(`${fields.fault}; the header says ${describeVsatFrame(fields)}`);
  return { ...fields, corrected, raw: frame.toString("hex"), text: describeVsatFrame(fields) };
}

function dissectSis(bytes: Buffer): object {
  const { type: name, ...fields } = decodePrimitive(bytes);
  const data = "data" in fields && { data: fields.data.toString("hex"), text: escapeBytes(fields.data) };
  const reason = "reason" in fields &&
    name !== "SUBNET_AVAILABILITY" && { reasonText: reasonInWords({ type: name, reason: fields.reason }) };
  return { type: numberOf(name), name: `S_${name}`, ...fields, ...data, ...reason };
}

function dissectDpdu(bytes: Buffer): object {
  const dpdu = parseDpdu(bytes);
  const text = describeDpdu(dpdu);
  if (dpdu.segmentIsGood === false) throw new Failure(`the segment's CRC is wrong; the header says ${text}`);
  return { ...dpdu, text };
}

const DISSECTORS = {
  ax25: dissectAx25,
  afp: dissectAfp,
  npr: dissectNpr,
  vsat: dissectVsat,
  sis: dissectSis,
  dpdu: dissectDpdu,
};

export function dissect(protocol: keyof typeof DISSECTORS, hex: string[]): void {
  let bytes: Buffer;
  try {
    bytes = asBuffer(parseHex(hex.join(" ")));
  } catch (error) {
    throw new UsageError(causeOf(error));
  }
  const fields = { protocol, ...DISSECTORS[protocol](bytes), hex: bytes.toString("hex") };
  process.stdout.write(`${JSON.stringify(fields, undefined, 2)}\n`);
}
