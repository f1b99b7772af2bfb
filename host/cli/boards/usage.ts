import { Argument, type Command, Option } from "commander";
import { BOARD_NAMES } from "../../../flash-tools/catalog.js";
import { OUTPUT_FORMATS } from "../../wire/packet/frame-output.js";
import { MODES } from "../../wire/packet/options.js";
import { wholeFrom } from "../shared/arguments.js";
import { CHIP_CONFIG, NODE_ADDRESS_FLAG, withDeviceFlags } from "../shared/device-flags.js";

export function addBoardCommands(program: Command): void {
  const boards = BOARD_NAMES.join(", ");
  program
    .command("build")
    .description("compile a board's firmware into a file")
    .requiredOption("--board <board>", boards)
    .option("--image <image>", "which firmware (default: the board's usual one)")
    .requiredOption("-o, --output <file>", "a UF2 file, or by its ending .bin, .elf or .wasm")
    .action(async (options) => (await import("./build.js")).build(options));

  program
    .command("flash")
    .description("write firmware to an RP2040 board, keeping its settings")
    .argument("[file.uf2]", "firmware from ferrite build (default: Ferrite's own)")
    .option("--board <board>", "how the board is wired; required, because the wrong pins can key a radio")
    .option("--image <image>", "which firmware to build (default: the board's usual one)")
    .option("--device <device>", "which running board, by serial number or port")
    .option("--drive <folder>", "copy to this mounted RPI-RP2 drive")
    .option("--force", "replace firmware that was made for another board")
    .action(async (file, options) => (await import("./flash.js")).flash(file, options));

  program
    .command("selftest")
    .description("have a board check its clocks, memory and wiring; it never keys the radio")
    .option("--loopback", "also send frames through a jumper from audio out to audio in; unplug a radio with VOX")
    .option("--device <device>", "a board's serial number or port, or emulated:BOARD (default: the attached board)")
    .option("--json", "report as JSON")
    .action(async (flags) => (await import("./selftest.js")).selfTest(flags));

  program
    .command("devices")
    .description("list attached boards, serial ports, sound cards, ways to key a radio, and running stations")
    .option("--json", "list as JSON")
    .action(async (options) => (await import("./devices.js")).devices(options));

  withDeviceFlags(program.command("console"))
    .description("talk to the console of a board or a running station; Control-] or Control-D leaves")
    .argument("[command...]", "run this one command and leave")
    .option(...CHIP_CONFIG)
    .option(...NODE_ADDRESS_FLAG)
    .action(async (command, flags) => (await import("./console.js")).useConsole(command, flags));

  program
    .command("calibrate")
    .description("key the radio with a test tone, to set the level; Control-C stops it")
    .addArgument(new Argument("[tone]").choices(["mark", "space", "both"]).default("space"))
    .argument("[seconds]", "how long", wholeFrom(1, 600), 10)
    .option(
      "--device <device>",
      "a board's serial number or port, station:NUMBER or tcp:HOST:PORT (default: the attached board, or the running station)",
    )
    .action(async (tone, seconds, flags) => (await import("./calibrate.js")).calibrate(tone, seconds, flags));

  withDeviceFlags(program.command("monitor"), MODES)
    .description("show what a board or a running station hears, with level and repairs; its KISS port stays free")
    .addOption(new Option("--format <format>", "how to print frames").choices(OUTPUT_FORMATS).default("text"))
    .option("--pcap <file>", "also write the frames to a file for Wireshark")
    .option("--sis <[host:]port>", "STANAG 5066: show the frames of the running node that has this SIS port")
    .action(async (flags) =>
      flags.sis === undefined
        ? (await import("./monitor.js")).monitor(flags)
        : (await import("./monitor-sis.js")).monitorSis(flags),
    );
}
