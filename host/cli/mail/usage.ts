import { type Command, Option } from "commander";
import { DEFAULT_LIMITS, DIALECTS, MAX_MESSAGE_BYTES } from "../../mailbox/model.js";
import { PROTOCOL_NAMES, titleOf, USUAL_PORTS } from "../../mailbox/protocols.js";
import { withPathFlags } from "../packet/usage.js";
import { port, wholeFrom } from "../shared/arguments.js";

const messageNumber = wholeFrom(0, Number.MAX_SAFE_INTEGER);
const messageNumbers = (text: string, ids: number[] = []): number[] => [...ids, messageNumber(text)];

function addServerCommands(mailbox: Command): void {
  const { messageBytes, letters, bulletins, connections, idleSeconds } = DEFAULT_LIMITS;
  mailbox
    .description("run the mailbox over TCP; with no port given, all six protocols on their usual ones")
    .option("--db <file>", "its database, which is made if need be")
    .option("--station <file>", "take the [mailbox] of this station file, with its forwarding partners");
  for (const name of PROTOCOL_NAMES)
    mailbox.option(`--${name}-port <n>`, `serve ${titleOf(name)} (usually ${USUAL_PORTS[name]})`, port);
  mailbox
    .option("--forward-port <n>", "exchange mail with other mailboxes and with Pat, by B1 and B2; needs --call", port)
    .option("--call <address>", "its callsign for forwarding, with its regions if wanted: N0BBS.#NE.MA.USA.NOAM");
  for (const name of ["sbbp", "postoffice"] as const)
    mailbox.addOption(
      new Option(`--${name}-dialect <which>`, `"author" suits the client of ${titleOf(name)}'s author`).choices(
        DIALECTS,
      ),
    );
  mailbox
    .option("--bind <address>", "listen on this address (default: 127.0.0.1)")
    .option("--max-message <kib>", "the largest message", wholeFrom(1, MAX_MESSAGE_BYTES / 1024), messageBytes / 1024)
    .option("--max-letters <n>", "the most letters in one private box", wholeFrom(1, 1_000_000), letters)
    .option("--max-bulletins <n>", "the most bulletins on all boards", wholeFrom(1, 100_000_000), bulletins)
    .option("--bulletin-days <n>", "delete bulletins when they are this old (default: never)", wholeFrom(1, 36_500))
    .option("--max-connections <n>", "the most connections at once", wholeFrom(1, 10_000), connections)
    .option("--idle <seconds>", "disconnect after this much silence", wholeFrom(1, 86_400), idleSeconds)
    .option("--log", "print each connection, and each DUMB command")
    .action(async (flags, given: Command) => {
      // A default must not override the station file.
      const typed = Object.entries(flags).filter(([name]) => given.getOptionValueSource(name) !== "default");
      await (await import("./mailbox.js")).serve(Object.fromEntries(typed));
    });
}

async function flagsOf(command: Command): Promise<{ db: string }> {
  const flags = command.optsWithGlobals();
  return { ...flags, db: (await (await import("./database.js")).tableOf(flags)).db };
}

const commandsOf =
  (mailbox: Command) =>
  (name: string, description: string): Command =>
    mailbox.command(name).description(description).configureHelp({ showGlobalOptions: true });

function addForwardingCommands(mailbox: Command): void {
  const command = commandsOf(mailbox);
  const load = (): Promise<typeof import("./forwarding.js")> => import("./forwarding.js");
  command("queue", "a line for each message that is held, or waits for a partner")
    .option("--json", "print JSON lines")
    .action(async (_, given) => (await load()).listQueue(await flagsOf(given)));
  command("partners", "a line for each forwarding partner, with its last session")
    .option("--json", "print JSON lines")
    .action(async (_, given) => (await load()).listPartners(await flagsOf(given)));
  command("call", "make the running mailbox call a partner now, and wait for the outcome")
    .argument("<partner>", "its callsign")
    .action(async (name, _, given) => (await load()).callPartner(name, await flagsOf(given)));
  command("release", "route held letters again")
    .argument("<number...>", "from the queue", messageNumbers)
    .option("--to <address>", "send them to this address instead")
    .action(async (ids, _, given) => (await load()).release(ids, await flagsOf(given)));
}

function addOperatorCommands(mailbox: Command): void {
  const command = commandsOf(mailbox);
  const load = (): Promise<typeof import("./operator.js")> => import("./operator.js");
  command("export", "write every message as mbox; the mailbox may be running")
    .option("-o, --output <file>", "a new file (default: standard output)")
    .action(async (_, given) => (await load()).exportMbox(await flagsOf(given)));
  command("password", "set the password of a callsign or a box, from standard input")
    .argument("<name>")
    .option("--remove", "leave a callsign with none")
    .action(async (name, _, given) => (await load()).setPassword(name, await flagsOf(given)));
  command("list", "a line for every message")
    .option("--user <name>", "only those to or from this user")
    .option("--json", "print JSON lines")
    .action(async (_, given) => (await load()).listMessages(await flagsOf(given)));
  command("show", "print a message, without marking it as read")
    .argument("<number>", "from the list", messageNumber)
    .action(async (id, _, given) => (await load()).showMessage(id, await flagsOf(given)));
  command("delete", "delete messages")
    .argument("<number...>", "from the list", messageNumbers)
    .action(async (ids, _, given) => (await load()).deleteMessages(ids, await flagsOf(given)));
  command("users", "a line for every user")
    .option("--json", "print JSON lines")
    .action(async (_, given) => (await load()).listUsers(await flagsOf(given)));
  command("delete-user", "delete a user; what it has sent stays")
    .argument("<name>")
    .option("--letters", "even if its box has letters, which go with it")
    .action(async (name, _, given) => (await load()).deleteUser(name, await flagsOf(given)));
}

function addClientCommands(mail: Command): void {
  const command = (name: string, description: string): Command =>
    mail
      .command(name)
      .description(description)
      .argument("<url>", "PROTOCOL[+ax25|+netrom|+slep]://USER[:PASSWORD]@HOST[:PORT][/BOARD]");
  const withTransportFlags = (each: Command): Command =>
    withPathFlags(
      each
        .option("--create", "make the box, account or board if it is not there")
        .option(
          "--timeout <seconds>",
          "how long to wait for each reply (default: 30 over TCP, 600 on the air)",
          wholeFrom(1, 86_400),
        )
        .option("--sis <[host:]port>", "the STANAG 5066 node, for SLEP", "5066")
        .optionsGroup("For AX.25 and NET/ROM:"),
    );
  const json = new Option("--json", "print JSON lines");
  const load = (): Promise<typeof import("./mail.js")> => import("./mail.js");

  withTransportFlags(
    command("list", "a line for each message")
      .option("--count <n>", "how many of the newest", wholeFrom(1, 500), 100)
      .addOption(json),
  ).action(async (url, flags) => (await load()).list(url, flags));
  withTransportFlags(
    command("read", "print a message; DUMB and PostOffice take the next one out of the box")
      .argument("[number]", "from the list", messageNumber)
      .option("--raw", "only the body, byte for byte")
      .addOption(json),
  ).action(async (url, id, flags) => (await load()).read(url, id, flags));
  withTransportFlags(
    command("send", "send a file, or standard input")
      .argument("[file]", "the body", "-")
      .option("--to <names>", "callsigns, boxes or a topic, with commas between", (text) => text.split(","))
      .option("--subject <text>", "its subject")
      .option("--bulletin", "for everyone to read"),
  ).action(async (url, file, flags) => (await load()).send(url, file, flags));
  withTransportFlags(
    command("delete", "delete a message")
      .argument("[number]", "from the list", messageNumber)
      .option("--all", "instead, the whole box or board that the URL names"),
  ).action(async (url, id, flags) => (await load()).remove(url, id, flags));

  mail
    .command("dumb")
    .description("DUMB's interactive client")
    .argument("<host>")
    .argument("<port>", "its TCP port", wholeFrom(1, 65535))
    .action(async (host, number) => (await import("./dumb-terminal.js")).runDumbTerminal(host, number));
}

export function addMailCommands(program: Command): void {
  const mailbox = program.command("mailbox");
  addServerCommands(mailbox);
  addOperatorCommands(mailbox);
  addForwardingCommands(mailbox);
  addClientCommands(program.command("mail").description("use a mailbox, by any of six protocols"));
}
