import { pcapRecord } from "../../base/pcap.js";
import { NprIqDecoder, type TimedFrame } from "../../modem/npr/iq-files.js";
import type { NprCodec } from "../../wire/npr/codec.js";
import { DamagedNprFrame, describeNprFrame, parseNprFrame } from "../../wire/npr/frame-fields.js";
import { modulationOf, type NprMode, type Whitening } from "../../wire/npr/options.js";
import type { OutputFormat } from "../../wire/packet/frame-output.js";
import { decodeIqFiles, type IqDecodeFlags, type IqFlags } from "./decode-iq.js";

export interface NprFlags extends IqFlags {
  mode: NprMode;
  whitening?: Whitening;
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

export function decodeNpr(files: string[], options: NprFlags & IqDecodeFlags): Promise<void> {
  const { mode, whitening, rate, offset } = options;
  return decodeIqFiles(files, options, (file) => {
    const decoder = new NprIqDecoder({ modulation: modulationOf(mode), whitening, rateHz: rate, offsetHz: offset });
    const tally = new Tally(decoder.modem, options.format, file);
    return {
      rateHz: decoder.rateHz,
      process: (iq) => (iq ? decoder.process(iq) : decoder.end()).map((frame) => tally.record(frame)),
      tally: () => ({
        ...tally,
        advice:
          tally.damaged > 0
            ? "is --whitening right?"
            : `are ${mode}, --rate ${decoder.rateHz} and --offset ${offset ?? 0} right?`,
      }),
    };
  });
}
