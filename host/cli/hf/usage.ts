import { type Command, InvalidArgumentError, Option } from "commander";
import { listFrom, nodeAddress, numberFrom, wholeFrom } from "../shared/arguments.js";

const anyNumber = numberFrom(0, 1e9);
const SAP = ["--sap <n>", "use this SAP in place of the usual one", wholeFrom(0, 15)] as const;
const PRIORITY = ["--priority <n>", "from 0 to 15; higher goes first", wholeFrom(0, 15)] as const;
const REPEATS = [
  "--repeats <n>",
  "send this many further copies of what is not acknowledged",
  wholeFrom(0, 15),
] as const;
const NO_COMPRESS = ["--no-compress", "do not compress what is sent"] as const;

const maxSize = (mib: number): Option =>
  new Option("--max-size <mib>", `refuse anything larger (default: ${mib})`).argParser(anyNumber);

function edition(usual: 1 | 3): Option {
  const parse = (text: string): number => {
    if (text === "1" || text === "3") return Number(text);
    throw new InvalidArgumentError("Use 1, as in Annex F v1.2, or 3.");
  };
  return new Option("--edition <n>", "the edition of the standard whose layout to use: 1 or 3")
    .argParser(parse)
    .default(usual);
}

/** For a flag that may be given again. */
function pair(text: string, before: Record<string, string> = {}): Record<string, string> {
  const [, key, value] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (!key) throw new InvalidArgumentError("Use two things with = between.");
  return { ...before, [key]: value };
}

function command(parent: Command, name: string, description: string): Command {
  return parent
    .command(name)
    .description(description)
    .option("--sis <[host:]port>", "where your own node serves its clients", "5066");
}

/** Its flags, and its folder if it has one, are a table of [apps]. */
function service(parent: Command, name: string, app: string, description: string): Command {
  return command(parent, name, description).action(async function (this: Command) {
    await (await import("./services.js")).runService(
      app,
      Object.assign(this.opts<{ sis: string }>(), { folder: this.processedArgs[0] }),
    );
  });
}

function withEnds(made: Command, what: string): Command {
  return made
    .option("--listen <[host:]port>", `take ${what} here`)
    .option("--to <node>", "and send it to this node")
    .option("--target <[host:]port>", "pass what comes from the air to this address")
    .option(...SAP);
}

function addMail(hf: Command): void {
  service(hf, "mail", "mail", "a mail gateway: SMTP on this side, CFTP or HMTP on the air")
    .requiredOption("--spool <folder>", "where mail waits")
    .option("--smtp <[host:]port>", "take mail here")
    .option("--smtp-cert <file>", "offer STARTTLS there, with this certificate")
    .option("--smtp-key <file>", "the certificate's key, unless it is in the same file")
    .option("--smtp-user <name>", "take mail only from this user, whose password is in FERRITE_SMTP_PASSWORD")
    .option("--smtp-password-file <file>", "read that password from this file instead")
    .option("--route <domain=node>", "send a domain's mail to a node; may be repeated", pair)
    .option("--domain <domain...>", "this side's own domains")
    .option("--relay <[host:]port>", "the SMTP server that takes their mail")
    .option("--relay-user <name>", "log in to it, with the password in FERRITE_RELAY_PASSWORD")
    .option("--relay-password-file <file>", "read that password from this file instead")
    .option("--relay-tls <how>", "starttls (the default with a user), tls (the default on port 465) or none")
    .option("--relay-ca <file>", "trust this certificate, in place of the usual authorities")
    .option("--protocol <name>", "how mail is sent: cftp (the default) or hmtp")
    .option("--name <domain>", "the gateway's name in headers")
    .option("--retry <seconds>", "the first wait after a failure (default: 30)", anyNumber)
    .option("--lifetime <days>", "when to give up and return mail to its sender (default: 5)", anyNumber)
    .addOption(maxSize(4));
  command(hf, "pop", "collect mail by HFPOP, with the secret in FERRITE_PASSWORD")
    .argument("<node>", "", nodeAddress)
    .argument("<user>")
    .argument("[folder]", "where it goes", ".")
    .option("--keep", "leave it on the server too")
    .addOption(maxSize(25))
    .action(async (node, user, folder, flags) => (await import("./messages.js")).pop(node, user, folder, flags));
}

function addFiles(hf: Command): void {
  const files = (): Promise<typeof import("./files.js")> => import("./files.js");
  service(hf, "serve", "files", "serve one folder by HFFTP")
    .argument("<folder>")
    .option("--read-only", "take no files")
    .addOption(maxSize(256))
    .option(...NO_COMPRESS)
    .option(...SAP);
  command(hf, "push", "send files by HFFTP")
    .argument("<node>", "", nodeAddress)
    .argument("<file...>")
    .option(...PRIORITY)
    .option(...NO_COMPRESS)
    .option(...SAP)
    .action(async (node, paths, flags) => (await files()).pushFiles(node, paths, flags));
  command(hf, "pull", "fetch a file by HFFTP")
    .argument("<node>", "", nodeAddress)
    .argument("<name>")
    .argument("[folder]", "where it goes", ".")
    .addOption(maxSize(256))
    .option(...PRIORITY)
    .option(...SAP)
    .action(async (node, name, folder, flags) => (await files()).pullFile(node, name, folder, flags));
  const bftp = hf.command("bftp").description("the Basic File Transfer Protocol");
  command(bftp, "send", "send files")
    .argument("<node>", "", nodeAddress)
    .argument("<file...>")
    .addOption(edition(3))
    .option(...SAP)
    .action(async (node, paths, flags) => (await files()).sendBftp(node, paths, flags));
  service(bftp, "receive", "bftp", "take files")
    .argument("[folder]", "where they go", ".")
    .addOption(edition(3))
    .addOption(maxSize(16))
    .option(...SAP);
}

function addMessages(hf: Command): void {
  const messages = (): Promise<typeof import("./messages.js")> => import("./messages.js");
  const message = hf.command("message").description("acknowledged and unacknowledged messages");
  command(message, "send", "send standard input to users at a node")
    .argument("<node>", "", nodeAddress)
    .argument("<user...>")
    .option("--from <user>", "the sender", "operator")
    .option("--unacknowledged", "send it without waiting for an answer")
    .option(...REPEATS)
    .option(...SAP)
    .action(async (node, users, flags) => (await messages()).sendMessage(node, users, flags));
  service(message, "receive", "messages", "print the messages that come")
    .argument("[folder]", "also keep them here")
    .option("--user <name...>", "refuse messages for anyone else")
    .option(...SAP);
  command(hf, "chat", "the operator's chat: lines go to a node, or without one to all")
    .argument("[node]", "", nodeAddress)
    .option(...REPEATS)
    .option(...SAP)
    .action(async (node, flags) => (await messages()).chat(node, flags));
  command(hf, "manage", "run a console command on a Ferrite node; without one, show any node's management messages")
    .argument("[command...]")
    .option("--type <n>", "send the words as hex, in a management message of this type", wholeFrom(0, 255))
    .action(async (words, flags) => (await import("./raw.js")).manage(words, flags));
}

function addCarriers(hf: Command): void {
  const raw = (): Promise<typeof import("./raw.js")> => import("./raw.js");
  for (const name of ["rcop", "udop"] as const) {
    command(
      hf,
      name,
      `send standard input to a node by ${name.toUpperCase()}; without one, print the segments that come as JSON`,
    )
      .argument("[node]", "", nodeAddress)
      .addOption(edition(3))
      .option("--app-id <n>", "the application, in edition 3", wholeFrom(0, 0xffff), 0x8000)
      .option("--connection <n>", "the connection's number, from 0 to 15", wholeFrom(0, 15), 0)
      .option(...REPEATS)
      .option(...SAP)
      .action(async (node, flags) => (await raw()).segments(name, node, flags));
  }
  withEnds(service(hf, "forward", "forward", "carry TCP connections over SLEP"), "TCP")
    .option("--browsers", "also carry what any web page makes a browser send")
    .option(...PRIORITY)
    .option(...NO_COMPRESS);
  service(hf, "ip", "ip", "carry IPv4, through a network interface")
    .requiredOption("--ip <address>", "the interface's address")
    .requiredOption("--route <network=node>", "the node for an address or a network; may be repeated", pair)
    .option("--interface <name>", "its name (default: hf0)")
    .option("--no-arq", "do not have packets acknowledged or sent again")
    .option(...SAP);
  command(hf, "ppp", "carry PPP on standard input and output, for pppd's pty option")
    .argument("<node>", "", nodeAddress)
    .addOption(edition(1))
    .option(...SAP)
    .action(async (node, flags) => (await raw()).ppp(node, flags));
  withEnds(command(hf, "voice", "carry MELPe speech from RTP; the vocoder is not included"), "RTP")
    .option(
      "--bitrates <list>",
      "the coder's speeds, of 2400, 1200 and 600; more than one allows switching (default: 600)",
      listFrom(600, 2400),
    )
    .option("--payload-type <n>", "the number that marks this speech in RTP (default: 97)", anyNumber)
    .option("--frames <n>", "frames of speech in each RTP packet that is made (default: 1)", anyNumber)
    .option("--batch <ms>", "speech in each message on the air (default: 1800)", anyNumber)
    .option("--offer", "print an SDP offer")
    .addOption(
      new Option("--answer <file>", "take the settings from this SDP offer, and print the answer").conflicts("offer"),
    )
    .action(async (flags) => (await import("./services.js")).runVoice(flags));
}

export function addHfCommands(program: Command): void {
  const hf = program.command("hf").description("mail, files, IP and voice over any STANAG 5066 node");
  addMail(hf);
  addFiles(hf);
  addMessages(hf);
  addCarriers(hf);
  command(hf, "run", "start a station file's [apps] on a node that is running")
    .argument("<station.toml>")
    .action(async (file, flags) => (await import("./services.js")).runFile(file, flags));
}
