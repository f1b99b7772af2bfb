import type { Command } from "commander";
import { channel, modeOption, nodeAddress, port, sampleRate, wholeFrom } from "./arguments.js";

const DEVICE_HELP = "a serial port, a board's serial number, tcp:HOST:PORT, virtual, emulated:BOARD or simulated";

export function withDeviceFlags(command: Command, modes?: readonly string[]): Command {
  return command
    .option("--device <device>", `${DEVICE_HELP} (default: the attached board)`)
    .option("--baud <rate>", "speed of a serial port (default: 115200)", wholeFrom(300, 4_000_000))
    .addOption(modeOption(modes))
    .option("--audio-in <path>", "a file, a FIFO, -, udp:[HOST:]PORT, card or card:NAME")
    .option("--rate <hz>", "sample rate of raw audio (default: 48000)", sampleRate)
    .option("--channel <n>", "which channel of a stereo input (default: 1)", channel);
}

export const CHIP_CONFIG: [string, string] = [
  "--chip-config <file.h>",
  "NPR: load the Si4463's settings from this export of WDS",
];

export const NODE_ADDRESS_FLAG = ["--address <a.b.c.d>", "STANAG 5066: the node's address", nodeAddress] as const;

export function withDashboardFlags(command: Command): Command {
  return command
    .option(
      "--dashboard-port <n>",
      "serve the dashboard on this loopback port (default: 8073, or any that is free)",
      port,
    )
    .option("--no-dashboard", "serve none");
}
