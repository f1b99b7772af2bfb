import { Argument, type Command, Option } from "commander";
import { UsageError } from "../../base/errors.js";
import { MAX_RATE_HZ, MIN_RATE_HZ } from "../../signal/audio/pcm.js";
import { IQ_FORMATS, MAX_IQ_RATE_HZ } from "../../signal/iq/options.js";
import { isNprMode, WHITENINGS } from "../../wire/npr/options.js";
import { OUTPUT_FORMATS } from "../../wire/packet/frame-output.js";
import { VSAT_MODE } from "../../wire/vsat/options.js";
import { fecOption, modeOption, numberFrom, symbolRates, wholeFrom } from "../shared/arguments.js";

const anyRate = wholeFrom(MIN_RATE_HZ, MAX_IQ_RATE_HZ);

function withIqFlags(command: Command): Command {
  return command
    .addOption(
      new Option("--iq <format>", "how I/Q samples are stored (default: by the file's name)").choices(IQ_FORMATS),
    )
    .option(
      "--offset <hz>",
      "where the signal lies, from the centre of the I/Q samples",
      numberFrom(-MAX_IQ_RATE_HZ, MAX_IQ_RATE_HZ),
    )
    .addOption(new Option("--whitening <kind>", "NPR's whitening sequence (default: si4463)").choices(WHITENINGS))
    .option(
      "--channels <rate,...>",
      "VSAT: each channel's kS/s, from the lowest frequency up (default: 100)",
      symbolRates,
    );
}

/** Also refuses the flags that the mode cannot obey. */
function isIqMode(flags: { mode: string; rate?: number; fec?: string } & Record<string, unknown>): boolean {
  const { mode, rate = MIN_RATE_HZ, fec = "none" } = flags;
  const isIq = isNprMode(mode) || mode === VSAT_MODE;
  const misplaced = [
    ...(isIq ? ["txdelay"] : ["iq", "offset"]),
    ...(isNprMode(mode) ? [] : ["whitening", "networkId"]),
    ...(mode === VSAT_MODE ? [] : ["channels", "bpsk"]),
  ].find((name) => flags[name] !== undefined);
  if (misplaced || (isIq && fec !== "none"))
    throw new UsageError(`--${misplaced?.replace("Id", "-id") ?? "fec"} does not go with --mode ${mode}`);
  if (!isIq && rate > MAX_RATE_HZ)
    throw new UsageError(`audio may have a --rate from ${MIN_RATE_HZ} to ${MAX_RATE_HZ}`);
  return isIq;
}

export function addFileCommands(program: Command): void {
  withIqFlags(program.command("decode"))
    .description("print the frames in recordings")
    .argument("<file...>", "WAV, AU or I/Q files, or - for standard input")
    .addOption(modeOption().default("afsk1200"))
    .addOption(new Option("--format <format>", "how to print frames").choices(OUTPUT_FORMATS).default("text"))
    .option(
      "--rate <hz>",
      "read audio that has no header as 16-bit little-endian mono at this rate; or the rate of I/Q",
      anyRate,
    )
    .option("--board <board>", "decode on this board's emulated chip")
    .option("--no-repair", "do not repair frames that fail their FCS")
    .action(async (files, options) => {
      if (options.format === "pcap" && process.stdout.isTTY)
        throw new UsageError("pcap is binary; send it to a file with > FILE");
      if (!isIqMode(options)) return (await import("./decode.js")).decode(files, options);
      return options.mode === VSAT_MODE
        ? (await import("./vsat-files.js")).decodeVsat(files, options)
        : (await import("./decode-npr.js")).decodeNpr(files, options);
    });

  withIqFlags(program.command("encode"))
    .description(
      "turn lines of SOURCE>DESTINATION,VIA:text into audio, or NPR and VSAT frames and IPv4 packets in hex into I/Q",
    )
    .argument("[file]", "the lines, or - for standard input", "-")
    .requiredOption("-o, --output <file>", "the WAV or I/Q file to write, or -")
    .addOption(modeOption().default("afsk1200"))
    .addOption(fecOption().default("none"))
    .option("--rate <hz>", "sample rate (default: 48000, or for I/Q four a symbol)", anyRate)
    .addOption(new Option("--format <format>", "how the lines are written").choices(["text", "hex"]).default("text"))
    .option("--txdelay <ms>", "preamble before each frame (default: 300)", wholeFrom(0, 2550))
    .option("--network-id <n>", "NPR network (default: 0)", wholeFrom(0, 15))
    .option("--bpsk", "VSAT: send IPv4 packets in BPSK")
    .action(async (file, options) => {
      if (!isIqMode(options)) return (await import("./encode.js")).encode(file, options);
      return options.mode === VSAT_MODE
        ? (await import("./vsat-files.js")).encodeVsat(file, options)
        : (await import("./encode-npr.js")).encodeNpr(file, options);
    });

  program
    .command("dissect")
    .description("print the fields of one frame as JSON")
    .addArgument(new Argument("<protocol>").choices(["ax25", "afp", "npr", "vsat", "sis", "dpdu"]))
    .argument(
      "<hex...>",
      "ax25, afp: the frame without its FCS; npr: the length byte, TDMA byte and FEC block; vsat: the header and data field, with or without their parity; sis, dpdu: from 90 eb on",
    )
    .action(async (protocol, hex) => (await import("./dissect.js")).dissect(protocol, hex));
}
