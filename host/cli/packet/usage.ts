import { type Command, InvalidArgumentError, Option } from "commander";
import { GRID, MODES } from "../../wire/packet/options.js";
import { callsign, fecOption, numberFrom, wholeFrom } from "../shared/arguments.js";
import { withDeviceFlags, withSendingFlags } from "../shared/device-flags.js";

function withRhpFlags(command: Command): Command {
  return command
    .option("--rhp <[host:]port>", "use a running station's RHP2 server (default: 9000)")
    .option("--user <callsign>", "log in to it, with the password in FERRITE_PASSWORD");
}

function withStationFlags(command: Command): Command {
  return withSendingFlags(withDeviceFlags(withRhpFlags(command), MODES))
    .option("--call <callsign>", "your callsign", callsign)
    .option("--port <n>", "which of the station's ports (default: 1)", wholeFrom(1, 255))
    .option("--station <station.toml>", "run the station of this file while the command lasts")
    .option("--audio-out <path>", "send audio to a file, a FIFO, udp:[HOST:]PORT, card or card:NAME")
    .addOption(fecOption());
}

export function withPathFlags(command: Command): Command {
  return withStationFlags(command)
    .option("--via <digis>", "digipeaters, with commas between", (text) => text.split(",").map(callsign))
    .addOption(new Option("--netrom", "go through the NET/ROM network").conflicts("via"));
}

function grid(text: string): string {
  if (GRID.test(text)) return text.slice(0, 4).toUpperCase() + text.slice(4).toLowerCase();
  throw new InvalidArgumentError("Use a Maidenhead locator such as FN31 or FN31pr.");
}

function addFileCommands(file: Command): void {
  withPathFlags(file.command("send"))
    .description("call a station and send it files; sending one again resumes it")
    .argument("<call>")
    .argument("<file...>")
    .addOption(
      new Option("--compress <kind>", "which compression to offer (default: gzip and LZH)").choices([
        "gzip",
        "lzh",
        "none",
      ]),
    )
    .action(async (call, files, flags) => (await import("./file.js")).sendFiles(call, files, flags));

  withStationFlags(file.command("receive"))
    .description("take files from whoever calls")
    .argument("[folder]", "where they go", ".")
    .option("--netrom", "take calls from the NET/ROM network")
    .option("--max-size <mib>", "refuse larger files", numberFrom(0.001, 64), 16)
    .option("--once", "stop after the first caller")
    .action(async (folder, flags) => (await import("./file.js")).receiveFiles(folder, flags));
}

export function addPacketApps(program: Command): void {
  withPathFlags(program.command("connect"))
    .description("a terminal to another station; with no call, to this station's node prompt")
    .argument("[call]")
    .option("--binary", "pass bytes as they are, for pipes")
    .option(
      "--wait <seconds>",
      "when piped input has ended, disconnect after this much quiet",
      numberFrom(0, 86400),
      20,
    )
    .action(async (call, flags) => (await import("./connect.js")).connect(call, flags));

  withRhpFlags(program.command("nping"))
    .description("time the way to a NET/ROM node and back")
    .argument("<node>")
    .option("--count <n>", "how many times", wholeFrom(1, 100), 3)
    .option("--bytes <n>", "bytes of data in each", wholeFrom(0, 232), 0)
    .action(async (node, flags) =>
      (await import("./nping.js")).runEchoes("NPING", node, [flags.count, flags.bytes], flags),
    );

  withRhpFlags(program.command("ntrace"))
    .description("list the NET/ROM nodes on the way to one")
    .argument("<node>")
    .action(async (node, flags) => (await import("./nping.js")).runEchoes("NTRACE", node, [], flags));

  withStationFlags(program.command("chat"))
    .description(
      "PacketMessage chat: a line goes to all, @CALL text to one, #GROUP text to a group; /ping asks who hears",
    )
    .option("--grid <locator>", "send your locator too", grid)
    .option("--no-compress", "never send compressed")
    .option("--json", "print what happens as JSON lines")
    .option("--wait <seconds>", "when piped input has ended, listen this much longer", numberFrom(0, 86400), 0)
    .action(async (flags) => (await import("./chat.js")).chat(flags));

  addFileCommands(program.command("file").description("send and receive files over a packet connection, by DIDADIT"));

  program
    .command("password")
    .description("hash a password from standard input, for [rhp.users] or smtp_users in a station file")
    .action(async () => (await import("./password.js")).printHash());
}
