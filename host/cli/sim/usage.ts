import { type Command, Option } from "commander";
import { HF_PATHS } from "../../signal/audio/watterson.js";
import { DEFAULT_MODULATION, MODULATIONS, MTU } from "../../wire/npr/options.js";
import { MODES } from "../../wire/packet/options.js";
import { DEFAULT_RATE_BPS, DEFAULT_TURNAROUND_MS, MTU as HF_MTU } from "../../wire/s5066/options.js";
import { DEFAULT_SIS_PORT } from "../../wire/s5066/primitives.js";
import { NODE_WAVEFORMS } from "../../wire/s5066/serial-tone.js";
import {
  fecOption,
  listFrom,
  modemRate,
  modeOption,
  numberFrom,
  port,
  systemName,
  waveform,
  wholeFrom,
} from "../shared/arguments.js";
import { withDashboardFlags } from "../shared/device-flags.js";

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
  return withDashboardFlags(sim.command(name))
    .description(description)
    .option("--seed <n>", "the same seed gives the same run", wholeFrom(0, 2 ** 32 - 1), 1)
    .option("--nodes <n>", "number of stations", wholeFrom(2, maxNodes), nodes)
    .option("--seconds <n>", "simulated time", wholeFrom(1, 86400), seconds)
    .option("--json", "report as JSON")
    .option("--live", `keep running, with ${live} on each node and no traffic but its users'`)
    .option("--speed <x>", "with --live, run this many times as fast as real time", numberFrom(0.01, 1000), 1);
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
    .option("--rhp-port <n>", "make them packet nodes, with RHP2 from this port up", port)
    .option("--agw-port <n>", "make them packet nodes, with AGWPE from this port up", port)
    .option("--no-netrom", "leave NET/ROM out of those nodes")
    .addOption(modeOption(MODES).default("afsk1200"))
    .addOption(fecOption())
    .option("--load <share>", "information offered, as a share of the bit rate", numberFrom(0.001, 10), 0.15)
    .option("--bytes <n>", "information bytes in a frame", wholeFrom(8, 2048), 64)
    .option("--snr <db>", "signal to noise in 3 kHz", numberFrom(-20, 100), 25)
    .option("--delay <ms>", "path delay", numberFrom(0, 2000), 0)
    .option("--fading <hz>", "how often signals fade (Rayleigh fading)", numberFrom(0, 10), 0)
    .option("--ppm <n>", "largest clock error of a node", numberFrom(0, 1000), 50)
    .option("--hidden", "only node 1 hears the others")
    .action(async (flags) => (await import("./packet.js")).simPacket(flags));
}

function addIpScenario(sim: Command, scenario: Scenario, traffic: string): Command {
  return addScenario(sim, scenario)
    .addOption(
      new Option("--traffic <way>", "which way packets are offered")
        .choices(["down", "up", "both", "none"])
        .default(traffic),
    )
    .option("--load <share>", "offered each way, as a share of the raw bit rate", numberFrom(0.001, 4), 1)
    .option("--bytes <n>", "size of a packet", wholeFrom(36, MTU), MTU)
    .option("--loss <share,...>", "the share of frames lost to and from each client", listFrom(0, 1), [0])
    .option(
      "--ppm <n,...>",
      "clock error of each node from 0; one number alternates in sign",
      listFrom(-1000, 1000),
      [20],
    )
    .option("--restart <seconds>", "cut node 0's power for 2 s at this time", numberFrom(0, 86400))
    .option(
      "--namespace <prefix>",
      "with --live, what the names of the nodes' network namespaces start with",
      systemName,
      scenario.name,
    );
}

function addVsat(sim: Command): void {
  const description = "an NPR-VSAT hub (node 0) and its clients through a satellite, frame by frame";
  addIpScenario(
    sim,
    { name: "vsat", description, live: "a network interface", nodes: 3, maxNodes: 80, seconds: 120 },
    "both",
  )
    .option(
      "--delay <ms,...>",
      "from each node to the satellite and back (default: from 240 to 280)",
      listFrom(10, 600),
    )
    .option("--set <name=value...>", "a console setting for every node, such as plan=interlaced")
    .action(async (flags) => (await import("./ip.js")).simVsat(flags));
}

function addNpr(sim: Command): void {
  addIpScenario(
    sim,
    {
      name: "npr",
      description: "a New Packet Radio master (node 0) and its clients, bit by bit",
      live: "a network interface",
      nodes: 3,
      maxNodes: 16,
      seconds: 60,
    },
    "down",
  )
    .addOption(
      new Option("--modulation <n>", "the modulation, numbered as on an NPR-70")
        .choices(MODULATIONS.map(String))
        .default(String(DEFAULT_MODULATION)),
    )
    .option("--distance <km,...>", "the distance of each client; a short list repeats", listFrom(0, 1000), [10])
    .option("--ber <rate,...>", "the share of wrong bits to and from each client", listFrom(0, 0.5), [0])
    .option("--no-packet-check", "send packets as an NPR-70 does, with no CRC after them")
    .option("--npr70 <node,...>", "these nodes are models of an NPR-70, with its quirks", listFrom(0, 15))
    .action(async (flags) => (await import("./ip.js")).simNpr(flags));
}

function addHfScenario(
  sim: Command,
  scenario: Pick<Scenario, "name" | "description" | "nodes">,
  bytes: number,
): Command {
  return addScenario(sim, { ...scenario, live: "a SIS server", maxNodes: 32, seconds: 3600 })
    .option("--sis-port <n>", "SIS port of the first node, with --live", port, DEFAULT_SIS_PORT)
    .option("--rate <bps>", "the speed of the modems", modemRate, DEFAULT_RATE_BPS)
    .option(
      "--turnaround <ms>",
      "from keying up until another node has the first byte",
      wholeFrom(100, 30000),
      DEFAULT_TURNAROUND_MS,
    )
    .addOption(
      new Option("--waveform <name>", "give the nodes Ferrite's own modem, and simulate its audio")
        .choices(NODE_WAVEFORMS)
        .argParser(waveform),
    )
    .addOption(
      new Option("--channel <kind>", "with --waveform, how the path fades (default: fixed)").choices(
        Object.keys(HF_PATHS),
      ),
    )
    .option("--snr <db>", "with --waveform, signal to noise in 3 kHz (default: 20)", numberFrom(-10, 60))
    .option(
      "--wander <db>",
      "with --waveform, how far the SNR swings, there and back in ten minutes",
      numberFrom(0, 20),
    )
    .option("--quick", "with --waveform 110a, use a model fitted to the modem in place of its audio")
    .option("--ber <rate>", "the share of bits that are wrong", numberFrom(0, 0.5), 0)
    .option("--fade <seconds>", "mean length of a fade", numberFrom(0, 3600), 0)
    .option("--fade-every <seconds>", "mean time between fades on a path", numberFrom(1, 86400), 120)
    .option("--ack-loss <share>", "the share of acknowledging transmissions that is lost", numberFrom(0, 1), 0)
    .option("--hears <table>", 'who hears whom: all, chain, star, or pairs such as "1-2,2-3,3>1"', "all")
    .option("--bytes <n>", "size of a message", wholeFrom(4, HF_MTU), bytes)
    .option("--set <name=value...>", "a console setting for every node")
    .option("--pcap <file>", "write every frame that is sent to this file")
    .hook("preAction", (command) => {
      // Audio takes far longer to simulate than bits do.
      if (command.opts().waveform && !command.opts().quick && command.getOptionValueSource("seconds") === "default")
        command.setOptionValue("seconds", 300);
    });
}

function addS5066(sim: Command): void {
  addHfScenario(
    sim,
    { name: "s5066", description: "STANAG 5066 nodes that listen first, bit by bit", nodes: 2 },
    HF_MTU,
  )
    .addOption(
      new Option("--traffic <who>", "node 1 sends to node 2, or each to the next")
        .choices(["one", "both"])
        .default("one"),
    )
    .option("--duplex", "full duplex, for two nodes")
    .option("--usable <bps>", "the fastest rate that the path carries; try with --set adapt=on", modemRate)
    .option("--restart <seconds>", "cut node 2's power for 5 s at this time", numberFrom(0, 86400))
    .action(async (flags) => (await import("./hf.js")).simS5066(flags));
  addHfScenario(
    sim,
    { name: "wtrp", description: "STANAG 5066 nodes in a token ring, compared with nodes that listen first", nodes: 4 },
    400,
  ).action(async (flags) => (await import("./hf.js")).simWtrp(flags));
}

export function addSimCommands(program: Command): void {
  const sim = program.command("sim").description("run instances of the firmware on a simulated channel");
  addPacket(sim);
  addNpr(sim);
  addVsat(sim);
  addS5066(sim);
}
