import { type Command, Option } from "commander";
import { MAX_CM108_PIN, MAX_LEAD_MS } from "../../device/ptt/keying.js";
import { MAX_AUDIO_DELAY_MS } from "../../signal/audio/link-types.js";
import { centreOption, channel, modeOption, nodeAddress, port, sampleRate, wholeFrom } from "./arguments.js";

const DEVICE_HELP = "a serial port, a board's serial number, tcp:HOST:PORT, virtual, emulated:BOARD or simulated";

export function withDeviceFlags(command: Command, modes?: readonly string[]): Command {
  return command
    .option("--device <device>", `${DEVICE_HELP} (default: the attached board)`)
    .option("--baud <rate>", "speed of a serial port (default: 115200)", wholeFrom(300, 4_000_000))
    .addOption(modeOption(modes))
    .addOption(centreOption())
    .option("--audio-in <path>", "take audio from a file, a FIFO, -, udp:[HOST:]PORT, card or card:NAME")
    .option("--rate <hz>", "sample rate of raw audio (default: 48000)", sampleRate)
    .option("--channel <n>", "which channel of a stereo input (default: 1)", channel);
}

export function withPttFlags(command: Command): Command {
  return command
    .option("--ptt <way>", "key the radio by a serial port, cm108[:PATH], rigctld[:HOST:PORT], gpio:CHIP:LINE or vox")
    .addOption(
      new Option("--ptt-line <line>", "a serial port: which of its lines (default: rts)").choices(["rts", "dtr"]),
    )
    .option("--ptt-invert", "a serial port, cm108, gpio: key when the line is low")
    .option("--ptt-pin <n>", "cm108: which of its pins (default: 3)", wholeFrom(1, MAX_CM108_PIN))
    .option("--ptt-data", "rigctld: have the radio take its audio from the data socket")
    .option("--ptt-lead <ms>", "vox: the tone before each transmission (default: 300)", wholeFrom(0, MAX_LEAD_MS));
}

/** For the commands that run a station which sends. */
export function withSendingFlags(command: Command): Command {
  return withPttFlags(command)
    .option(
      "--audio-delay <ms>",
      "how long the player holds audio back (default: 100, or 0 for a card)",
      wholeFrom(0, MAX_AUDIO_DELAY_MS),
    )
    .option(
      "--startup <text>",
      'a line for another maker\'s TNC at each connection, such as "KISS ON"; may be repeated',
      (line: string, earlier: string[] = []) => [...earlier, line],
    );
}

export const CHIP_CONFIG: [string, string] = [
  "--chip-config <file.h>",
  "NPR: load the Si4463's settings from this file of Silicon Labs' WDS program",
];

export const NODE_ADDRESS_FLAG = ["--address <a.b.c.d>", "STANAG 5066: the node's address", nodeAddress] as const;

export function withDashboardFlags(command: Command): Command {
  return command
    .option(
      "--dashboard-port <n>",
      "serve the dashboard on this loopback port (default: 8073, or any that is free)",
      port,
    )
    .option("--no-dashboard", "do not serve the dashboard");
}
