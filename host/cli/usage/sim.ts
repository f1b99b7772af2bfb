import { type Command, Option } from "commander";
import { DEFAULT_MODULATION, MODULATIONS, MTU } from "../../npr/options.js";
import { MODES } from "../../packet/options.js";
import { fecOption, listFrom, modeOption, numberFrom, port, systemName, wholeFrom } from "./arguments.js";

interface Scenario {
  name: string;
  description: string;
  /** What each node offers with --live. */
  live: string;
  nodes: number;
  maxNodes: number;
  seconds: number;
}

function addScenario(sim: Command, { name, description, live, nodes, maxNodes, seconds }: Scenario): Command {
  return sim
    .command(name)
    .description(description)
    .option("--seed <n>", "the same seed gives the same run", wholeFrom(0, 2 ** 32 - 1), 1)
    .option("--nodes <n>", "number of stations", wholeFrom(2, maxNodes), nodes)
    .option("--seconds <n>", "simulated time", wholeFrom(1, 86400), seconds)
    .option("--json", "report as JSON")
    .option("--live", `keep running, with ${live} on each node and no traffic but its users'`)
    .option("--speed <x>", "times real time, with --live", numberFrom(0.01, 1000), 1);
}

function addPacket(sim: Command): void {
  addScenario(sim, {
    name: "packet",
    description: "AX.25 stations, sample by sample",
    live: "a KISS server",
    nodes: 4,
    maxNodes: 64,
    seconds: 120,
  })
    .option("--kiss-port <n>", "KISS port of the first node, with --live", port, 8001)
    .addOption(modeOption(MODES).default("afsk1200"))
    .addOption(fecOption().default("none"))
    .option("--load <share>", "information offered, as a share of the bit rate", numberFrom(0.001, 10), 0.15)
    .option("--bytes <n>", "information bytes in a frame", wholeFrom(8, 2048), 64)
    .option("--snr <db>", "signal to noise in 3 kHz", numberFrom(-20, 100), 25)
    .option("--delay <ms>", "path delay", numberFrom(0, 2000), 0)
    .option("--fading <hz>", "rate of Rayleigh fading", numberFrom(0, 10), 0)
    .option("--ppm <n>", "largest clock error of a node", numberFrom(0, 1000), 50)
    .option("--hidden", "only node 1 hears the others")
    .action(async (flags) => (await import("../sim-packet.js")).simPacket(flags));
}

function addNpr(sim: Command): void {
  addScenario(sim, {
    name: "npr",
    description: "a New Packet Radio master (node 0) and its clients, bit by bit",
    live: "a network interface",
    nodes: 3,
    maxNodes: 16,
    seconds: 60,
  })
    .addOption(
      new Option("--modulation <n>", "as on an NPR-70")
        .choices(MODULATIONS.map(String))
        .default(String(DEFAULT_MODULATION)),
    )
    .addOption(
      new Option("--traffic <way>", "which way packets are offered")
        .choices(["down", "up", "both", "none"])
        .default("down"),
    )
    .option("--load <share>", "offered each way, as a share of the raw bit rate", numberFrom(0.001, 4), 1)
    .option("--bytes <n>", "size of a packet", wholeFrom(36, MTU), MTU)
    .option("--distance <km,...>", "of each client; a short list repeats", listFrom(0, 1000), [10])
    .option("--loss <share,...>", "of frames to and from each client", listFrom(0, 1), [0])
    .option("--ber <rate,...>", "bit errors to and from each client", listFrom(0, 0.5), [0])
    .option(
      "--ppm <n,...>",
      "clock error of each node from 0; one number alternates in sign",
      listFrom(-1000, 1000),
      [20],
    )
    .option("--restart <seconds>", "cut the master's power for 2 s at this time", numberFrom(0, 86400))
    .option("--no-packet-check", "send packets as an NPR-70 does, with no CRC after them")
    .option(
      "--namespace <prefix>",
      "with --live, node n is in the network namespace of this name and n",
      systemName,
      "npr",
    )
    .action(async (flags) => (await import("../sim-npr.js")).simNpr(flags));
}

export function addSimCommands(program: Command): void {
  const sim = program.command("sim").description("run instances of the firmware on a simulated channel");
  addPacket(sim);
  addNpr(sim);
}
