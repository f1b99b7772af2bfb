import { type Command, Option } from "commander";
import { IQ_FORMATS, MAX_IQ_RATE_HZ } from "../../signal/iq/options.js";
import { TRAFFIC_FORMATS } from "../../wire/packet/options.js";
import { MIN_VSAT_RATE_HZ } from "../../wire/vsat/options.js";
import {
  callsign,
  fecOption,
  inHertz,
  modemRate,
  numberFrom,
  port,
  systemName,
  wholeFrom,
} from "../shared/arguments.js";
import {
  CHIP_CONFIG,
  NODE_ADDRESS_FLAG,
  withDashboardFlags,
  withDeviceFlags,
  withSendingFlags,
} from "../shared/device-flags.js";

export function addRunCommand(program: Command): void {
  withDashboardFlags(withSendingFlags(withDeviceFlags(program.command("run"))))
    .description(
      "run a station: print its traffic and serve KISS or SIS over TCP, or for NPR and VSAT make a network interface",
    )
    .argument("[station.toml]", "a station file; flags override it")
    .option("--audio-out <path>", "send audio to a file, a FIFO, -, udp:[HOST:]PORT, card or card:NAME")
    .addOption(fecOption())
    .option("--call <callsign>", "the station's callsign", callsign)
    .option("--no-repair", "do not repair frames that fail their FCS")
    .addOption(
      new Option(
        "--format <format>",
        "packet: how to print frames (default: monitor on a terminal, else text)",
      ).choices(TRAFFIC_FORMATS),
    )
    .option("--log <file>", "packet: also add each frame to this file")
    .option("--kiss-port <n>", "TCP port for KISS (default: 8001)", port)
    .option("--kiss-pty <path>", "also serve KISS on a pseudo-terminal with this name, as a serial TNC")
    .option("--agw-port <n>", "also serve AGWPE on this port, usually 8000", port)
    .option("--rhp-port <n>", "also serve RHP2 on this port, usually 9000", port)
    .option("--bind <address>", "address for the servers to listen on (default: 127.0.0.1)")
    .option("--console-port <n>", "also serve the console on this loopback port", port)
    .option("--master", "NPR: be the master")
    .option("--frequency <mhz>", "NPR: the frequency on which the master sends", numberFrom(144, 450))
    .option(...CHIP_CONFIG)
    .option("--interface <name>", "NPR, VSAT: the network interface to make (default: npr0, vsat0)", systemName)
    .option("--hub", "VSAT: be the hub")
    .option("--iq-in <path>", "VSAT: read the I/Q samples heard from a file, a FIFO or -")
    .option("--iq-out <path>", "VSAT: write the I/Q samples to send to a file, a FIFO or -")
    .addOption(
      new Option("--iq <format>", "VSAT: how I/Q samples are stored (default: by the input's name)").choices(
        IQ_FORMATS,
      ),
    )
    .option(
      "--iq-rate <hz>",
      "VSAT: the I/Q sample rate (default: 800000)",
      inHertz(wholeFrom(MIN_VSAT_RATE_HZ, MAX_IQ_RATE_HZ)),
    )
    .option(...NODE_ADDRESS_FLAG)
    .option("--sis-port <n>", "STANAG 5066: TCP port for clients (default: 5066)", port)
    .option("--modem <port>", "STANAG 5066: an HF modem on a serial port or tcp:HOST:PORT")
    .option("--modem-control <port>", "STANAG 5066: that modem's second port, through which its rate is set")
    .option("--modem-rate <bps>", "STANAG 5066: the rate that links are made at (default: 1200)", modemRate)
    .option("--ring", "STANAG 5066: share the channel by token ring")
    .option("--pcap <file>", "STANAG 5066: also write the frames to this file, for Wireshark")
    .action(async (file, flags) => (await import("./run.js")).run(file, flags));
}
