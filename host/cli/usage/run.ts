import { type Command, Option } from "commander";
import { callsign, fecOption, numberFrom, port, systemName } from "./arguments.js";
import { CHIP_CONFIG, withDeviceFlags } from "./devices.js";

export function addRunCommand(program: Command): void {
  withDeviceFlags(program.command("run"))
    .description("run a station: print its traffic and serve KISS over TCP, or for NPR make a network interface")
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
    .option("--master", "NPR: be the master")
    .option("--frequency <mhz>", "NPR: the downlink's frequency", numberFrom(144, 450))
    .option(...CHIP_CONFIG)
    .option("--interface <name>", "NPR: the network interface to make (default: npr0)", systemName)
    .action(async (file, flags) => (await import("../run.js")).run(file, flags));
}
