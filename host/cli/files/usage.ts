import { Argument, type Command, Option } from "commander";
import { UsageError } from "../../base/errors.js";
import { MAX_RATE_HZ, MIN_RATE_HZ, SAMPLE_KINDS } from "../../signal/audio/pcm.js";
import { IQ_FORMATS, iqFormatByName, MAX_IQ_RATE_HZ } from "../../signal/iq/options.js";
import { isNprMode, WHITENINGS } from "../../wire/npr/options.js";
import { OUTPUT_FORMATS } from "../../wire/packet/frame-output.js";
import { isWaveform, SERIAL_INTERLEAVES, SERIAL_WAVEFORMS } from "../../wire/s5066/serial-tone.js";
import { VSAT_MODE } from "../../wire/vsat/options.js";
import {
  ALL_MODES,
  centreOption,
  channel,
  fecOption,
  inHertz,
  modemRate,
  modeOption,
  numberFrom,
  symbolRates,
  wholeFrom,
} from "../shared/arguments.js";

const anyRate = inHertz(wholeFrom(MIN_RATE_HZ, MAX_IQ_RATE_HZ));

function withModeFlags(command: Command): Command {
  return command
    .option("--modem-rate <bps>", "serial-tone HF: the bit rate (default: 1200 to send, or 3200 in 4539)", modemRate)
    .addOption(
      new Option("--interleave <length>", "serial-tone HF: the interleaver (default: short to send)").choices(
        SERIAL_INTERLEAVES,
      ),
    )
    .addOption(
      new Option("--iq <format>", "how I/Q samples are stored (default: by the file's name)").choices(IQ_FORMATS),
    )
    .option(
      "--offset <hz>",
      "where the signal lies, from the centre of the I/Q samples",
      inHertz(numberFrom(-MAX_IQ_RATE_HZ, MAX_IQ_RATE_HZ)),
    )
    .addOption(new Option("--whitening <kind>", "NPR's whitening sequence (default: si4463)").choices(WHITENINGS))
    .option(
      "--channels <rate,...>",
      "VSAT: each channel's kS/s, from the lowest frequency up (default: 100)",
      symbolRates,
    );
}

type Flags = { mode: string; rate?: number; fec?: string } & Record<string, unknown>;

/** Also refuses the flags that the mode cannot obey. `iqOnly` are those that the command has only for NPR and VSAT. */
function isIqMode(flags: Flags, iqOnly: string[]): boolean {
  const { mode, fec = "none" } = flags;
  const isIq = isNprMode(mode) || mode === VSAT_MODE;
  const isSerial = isWaveform(mode);
  const misplaced = [
    ...(isSerial ? ["txdelay", "centre", "iq", "offset"] : ["modemRate", "interleave"]),
    ...(isIq ? ["txdelay", "centre", "samples", "rawChannels"] : iqOnly),
    ...(isNprMode(mode) ? [] : ["whitening", "networkId"]),
    ...(mode === VSAT_MODE ? [] : ["channels", "bpsk"]),
  ].find((name) => flags[name] !== undefined);
  const flag = misplaced?.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`);
  if (flag || ((isIq || isSerial) && fec !== "none"))
    throw new UsageError(`--${flag ?? "fec"} does not go with --mode ${mode}`);
  return isIq;
}

function checkAudioRate({ rate = MIN_RATE_HZ }: Flags): void {
  if (rate > MAX_RATE_HZ) throw new UsageError(`audio may have a --rate from ${MIN_RATE_HZ} to ${MAX_RATE_HZ}`);
}

export function addFileCommands(program: Command): void {
  withModeFlags(program.command("decode"))
    .description("print the frames in recordings")
    .argument("<file...>", "recordings of audio or I/Q, or - for standard input")
    .addOption(modeOption([...ALL_MODES, ...SERIAL_WAVEFORMS, "auto"]).default("afsk1200"))
    .addOption(centreOption())
    .addOption(
      new Option("--format <format>", "how to print frames").choices([...OUTPUT_FORMATS, "monitor"]).default("text"),
    )
    .option("--rate <hz>", "the sample rate of audio or I/Q that has no header", anyRate)
    .addOption(
      new Option("--samples <kind>", "how audio with no header is stored (default: s16 or f32, as it looks)").choices(
        SAMPLE_KINDS,
      ),
    )
    .option("--raw-channels <n>", "the channels of audio with no header (default: 1 or 2, as it looks)", channel)
    .option("--board <board>", "decode on this board's emulated chip")
    .option("--no-repair", "do not repair frames that fail their FCS")
    .action(async (files, options) => {
      if (options.format === "pcap" && process.stdout.isTTY)
        throw new UsageError("pcap is binary; send it to a file with > FILE");
      if (options.format === "monitor" && (isWaveform(options.mode) || isIqMode(options, [])))
        throw new UsageError(`--format monitor does not go with --mode ${options.mode}`);
      if (!isIqMode(options, [])) {
        if ((options.iq ?? options.offset) === undefined && !files.some(iqFormatByName)) checkAudioRate(options);
        if (isWaveform(options.mode)) return (await import("./serial-files.js")).decodeSerial(files, options);
        return (await import("./decode.js")).decode(files, options);
      }
      return options.mode === VSAT_MODE
        ? (await import("./vsat-files.js")).decodeVsat(files, options)
        : (await import("./decode-npr.js")).decodeNpr(files, options);
    });

  withModeFlags(program.command("encode"))
    .description(
      "turn lines of SOURCE>DESTINATION,VIA:text into audio, or NPR and VSAT frames and IPv4 packets in hex into I/Q",
    )
    .argument("[file]", "the lines, or - for standard input", "-")
    .requiredOption("-o, --output <file>", "the WAV or I/Q file to write, or -")
    .addOption(modeOption([...ALL_MODES, ...SERIAL_WAVEFORMS]).default("afsk1200"))
    .addOption(centreOption())
    .addOption(fecOption())
    .option("--rate <hz>", "sample rate (default: 48000, or for I/Q four a symbol)", anyRate)
    .addOption(new Option("--format <format>", "how the lines are written").choices(["text", "hex"]).default("text"))
    .option("--txdelay <ms>", "preamble before each frame (default: 300)", wholeFrom(0, 2550))
    .option("--network-id <n>", "NPR network (default: 0)", wholeFrom(0, 15))
    .option("--bpsk", "VSAT: send IPv4 packets in BPSK")
    .action(async (file, options) => {
      if (!isIqMode(options, ["iq", "offset"])) {
        checkAudioRate(options);
        if (isWaveform(options.mode)) return (await import("./serial-files.js")).encodeSerial(file, options);
        return (await import("./encode.js")).encode(file, options);
      }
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
