// Every command and flag. A command's code loads only when it runs, which keeps start-up short.

import { Argument, Command, Option } from "commander";
import { BOARD_NAMES } from "../../flash-tools/catalog.js";
import { RATE_HZ } from "../device/board.js";
import { packageVersion } from "../package-files.js";
import { OUTPUT_FORMATS } from "../packet/frame-output.js";
import { callsign, channel, fecOption, modeOption, numberFrom, port, sampleRate, wholeFrom } from "./arguments.js";

const DEVICE_HELP = "a serial port, a board's serial number, tcp:HOST:PORT, virtual, emulated:BOARD or simulated";

function withDeviceFlags(command: Command): Command {
  return command
    .option("--device <device>", `${DEVICE_HELP} (default: the attached board)`)
    .option("--baud <rate>", "speed of a serial port (default: 115200)", wholeFrom(300, 4_000_000))
    .addOption(modeOption())
    .option("--audio-in <path>", "a file, a FIFO, -, udp:[HOST:]PORT, card or card:NAME")
    .option("--rate <hz>", "sample rate of raw audio (default: 48000)", sampleRate)
    .option("--channel <n>", "which channel of a stereo input (default: 1)", channel);
}

function addFileCommands(program: Command): void {
  program
    .command("decode")
    .description("print the frames in recordings")
    .argument("<file...>", "WAV or AU files, or - for standard input")
    .addOption(modeOption().default("afsk1200"))
    .addOption(new Option("--format <format>", "how to print frames").choices(OUTPUT_FORMATS).default("text"))
    .option("--rate <hz>", "read input that has no header as 16-bit little-endian mono at this rate", sampleRate)
    .option("--board <board>", "decode on this board's emulated chip")
    .option("--no-repair", "do not repair frames that fail their FCS")
    .action(async (files, options) => (await import("./decode.js")).decode(files, options));

  program
    .command("encode")
    .description("turn lines of SOURCE>DESTINATION,VIA:text into audio")
    .argument("[file]", "the lines, or - for standard input", "-")
    .requiredOption("-o, --output <file>", "the WAV file to write, or -")
    .addOption(modeOption().default("afsk1200"))
    .addOption(fecOption().default("none"))
    .option("--rate <hz>", "sample rate", sampleRate, RATE_HZ)
    .addOption(new Option("--format <format>", "how the lines are written").choices(["text", "hex"]).default("text"))
    .option("--txdelay <ms>", "preamble before each frame (default: 300)", wholeFrom(0, 2550))
    .action(async (file, options) => (await import("./encode.js")).encode(file, options));

  program
    .command("dissect")
    .description("print the fields of one frame as JSON")
    .addArgument(new Argument("<protocol>").choices(["ax25"]))
    .argument("<hex...>", "the frame, without its FCS")
    .action(async (protocol, hex) => (await import("./dissect.js")).dissect(protocol, hex));
}

function addStationCommands(program: Command): void {
  withDeviceFlags(program.command("run"))
    .description("run a station: print its traffic and serve KISS over TCP")
    .argument("[station.toml]", "a station file; flags override it")
    .option("--audio-out <path>", "a file, a FIFO, -, udp:[HOST:]PORT, card or card:NAME")
    .addOption(fecOption())
    .option("--call <callsign>", "the station's callsign", callsign)
    .option("--no-repair", "do not repair frames that fail their FCS")
    .option("--ptt <port>", "key the radio with this serial port")
    .addOption(new Option("--ptt-line <line>", "which of its lines (default: rts)").choices(["rts", "dtr"]))
    .option("--kiss-port <n>", "TCP port for KISS (default: 8001)", port)
    .option("--bind <address>", "address for KISS to listen on (default: 127.0.0.1)")
    .option("--console-port <n>", "also serve the console on this loopback port", port)
    .action(async (file, flags) => (await import("./run.js")).run(file, flags));

  program
    .command("sim")
    .description("run instances of the firmware on a simulated channel")
    .addArgument(new Argument("<scenario>").choices(["packet"]))
    .option("--seed <n>", "the same seed gives the same run", wholeFrom(0, 2 ** 32 - 1), 1)
    .option("--nodes <n>", "number of stations", wholeFrom(2, 64), 4)
    .option("--json", "report as JSON")
    .option("--live", "keep running, with a KISS server on each node and no traffic but its clients'")
    .option("--speed <x>", "times real time, with --live", numberFrom(0.01, 1000), 1)
    .option("--kiss-port <n>", "KISS port of the first node, with --live", port, 8001)
    .addOption(modeOption().default("afsk1200"))
    .addOption(fecOption().default("none"))
    .option("--seconds <n>", "simulated time", wholeFrom(1, 86400), 120)
    .option("--load <share>", "information offered, as a share of the bit rate", numberFrom(0.001, 10), 0.15)
    .option("--bytes <n>", "information bytes in a frame", wholeFrom(8, 2048), 64)
    .option("--snr <db>", "signal to noise in 3 kHz", numberFrom(-20, 100), 25)
    .option("--delay <ms>", "path delay", numberFrom(0, 2000), 0)
    .option("--fading <hz>", "rate of Rayleigh fading", numberFrom(0, 10), 0)
    .option("--ppm <n>", "largest clock error of a node", numberFrom(0, 1000), 50)
    .option("--hidden", "only node 1 hears the others")
    .action(async (scenario, flags) => (await import("./sim.js")).sim(scenario, flags));
}

function addBoardCommands(program: Command): void {
  const boards = BOARD_NAMES.join(", ");
  program
    .command("build")
    .description("compile a firmware image")
    .requiredOption("--board <board>", boards)
    .option("--image <image>", "which firmware (default: the board's usual one)")
    .requiredOption("-o, --output <file>", "a UF2 file, or by its ending .bin, .elf or .wasm")
    .action(async (options) => (await import("./build.js")).build(options));

  program
    .command("flash")
    .description("write an image to an RP2040 board, keeping its settings")
    .argument("[file.uf2]", "an image from ferrite build (default: build it now)")
    .option("--board <board>", "how the board is wired; required, because the wrong pins can key a radio")
    .option("--image <image>", "which firmware to build (default: the board's usual one)")
    .option("--device <device>", "which running board, by serial number or port")
    .option("--drive <folder>", "copy to this mounted RPI-RP2 drive")
    .option("--force", "replace an image that was made for another board")
    .action(async (file, options) => (await import("./flash.js")).flash(file, options));

  program
    .command("devices")
    .description("list attached boards, serial ports and sound cards")
    .option("--json", "list as JSON")
    .action(async (options) => (await import("./devices.js")).devices(options));

  withDeviceFlags(program.command("console"))
    .description("talk to a board's console; Control-] or Control-D leaves")
    .argument("[command...]", "run this one command and leave")
    .action(async (command, flags) => (await import("./console.js")).useConsole(command, flags));

  withDeviceFlags(program.command("monitor"))
    .description("show what a board hears, with level and repairs; its KISS port stays free")
    .addOption(new Option("--format <format>", "how to print frames").choices(OUTPUT_FORMATS).default("text"))
    .option("--pcap <file>", "also write the frames to a file for Wireshark")
    .action(async (flags) => (await import("./monitor.js")).monitor(flags));
}

export function createProgram(): Command {
  const program = new Command("ferrite")
    .description("A packet radio TNC for microcontrollers and computers.")
    .version(packageVersion())
    .configureOutput({ outputError: (message, write) => write(message.replace(/^error:/, "ferrite:")) })
    .showHelpAfterError("(add --help for usage)")
    .exitOverride();
  addFileCommands(program);
  addStationCommands(program);
  addBoardCommands(program);
  return program;
}
