import { Argument, type Command } from "commander";
import { callsign } from "../shared/arguments.js";
import { NODE_ADDRESS_FLAG, withDeviceFlags, withPttFlags } from "../shared/device-flags.js";

export function addSetupCommands(program: Command): void {
  program
    .command("init")
    .description("write a commented station file")
    .addArgument(
      new Argument("<use>", "what the station is for").choices(["aprs", "igate", "digipeater", "node", "npr", "hf"]),
    )
    .option("--call <callsign>", "the station's callsign", callsign)
    .option(...NODE_ADDRESS_FLAG)
    .option("-o, --output <file>", "a file that is not there yet, or -", "station.toml")
    .action(async (use, flags) => (await import("./init.js")).init(use, flags));

  withPttFlags(withDeviceFlags(program.command("doctor")))
    .description("check ports, permissions, audio and firmware, and say how to mend them; it never transmits")
    .argument("[station.toml]", "the station to check (default: what ferrite run would use)")
    .option("--json", "report as JSON")
    .action(async (file, flags) => (await import("./doctor.js")).doctor(file, flags));
}
