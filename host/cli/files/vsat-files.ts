import { asBuffer } from "../../base/as-buffer.js";
import { Output } from "../../base/files.js";
import { pcapRecord } from "../../base/pcap.js";
import { counted, parseHex } from "../../base/text.js";
import { VsatIqDecoder, VsatIqEncoder, type VsatIqOptions } from "../../modem/vsat/iq-files.js";
import type { HeardFrame } from "../../modem/vsat/modem.js";
import { iqFormatOf } from "../../signal/iq/options.js";
import { iqBytes } from "../../signal/iq/samples.js";
import { describeVsatFrame, parseVsatFrame } from "../../wire/vsat/frame-fields.js";
import { framesOfLines, readInput } from "../shared/input-lines.js";
import { log } from "../shared/terminal.js";
import { decodeIqFiles, type IqDecodeFlags, type IqFlags } from "./decode-iq.js";

interface VsatFlags extends IqFlags {
  channels?: number[];
}

const optionsOf = ({ channels = [100], rate, offset }: VsatFlags): VsatIqOptions => ({
  channels,
  rateHz: rate,
  offsetHz: offset,
});

export function decodeVsat(files: string[], flags: VsatFlags & IqDecodeFlags): Promise<void> {
  return decodeIqFiles(files, flags, (file) => {
    const options = optionsOf(flags);
    const decoder = new VsatIqDecoder(options);
    const record = ({ bytes, time, corrected, tuningErrorHz }: HeardFrame): string | Buffer => {
      const fields = parseVsatFrame(bytes);
      const packet = fields.protocol === "ipv4" ? decoder.modem.reassemble(bytes, time) : undefined;
      const [text, hex] = [describeVsatFrame(fields), bytes.toString("hex")];
      if (flags.format === "pcap") return packet ? pcapRecord(time, packet) : "";
      if (flags.format !== "json") return `${flags.format === "hex" ? hex : text}\n`;
      return `${JSON.stringify({ file, time, tuningErrorHz, corrected, ...fields, text, hex, packet: packet?.toString("hex") })}\n`;
    };
    return {
      rateHz: decoder.rateHz,
      process: (iq) => (iq ? decoder.process(iq) : decoder.end()).filter(({ corrected }) => corrected >= 0).map(record),
      tally: () => ({
        ...decoder.modem.tally,
        advice: `are --channels ${options.channels}, --rate ${decoder.rateHz} and --offset ${flags.offset ?? 0} right?`,
      }),
    };
  });
}

export async function encodeVsat(source: string, flags: VsatFlags & { output: string; bpsk?: boolean }): Promise<void> {
  const { output: path } = flags;
  const format = iqFormatOf(path, flags.iq);
  const encoder = new VsatIqEncoder(optionsOf(flags));
  const input = await readInput(source, path, "a VSAT frame or an IPv4 packet in hex");
  const frames = framesOfLines(
    input,
    (line) => encoder.framesOf(asBuffer(parseHex(line)), !flags.bpsk),
    "of hex, each a VSAT frame or an IPv4 packet",
  );
  const output = await Output.open(path);
  let samples = 0;
  for (const iq of encoder.encode(frames)) {
    await output.write(iqBytes(iq, format));
    samples += iq.inPhase.length;
  }
  await output.close();
  log(
    `${path}: ${counted(frames.length, "frame")} in ${(samples / encoder.rateHz).toFixed(3)} s of ${format} at ${encoder.rateHz} samples a second`,
  );
}
