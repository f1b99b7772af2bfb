import { Timer } from "../../base/clock.js";
import { type Connection, MAX_QUEUED_BYTES, splice } from "../../base/connection.js";
import { Failure } from "../../base/errors.js";
import { escapeBytes } from "../../base/text.js";
import { NO_LAYER_3 } from "../../wire/packet/ax25.js";
import { CONNECT_USAGE, dial, dialMailbox } from "./dialling.js";
import { nping, ntrace } from "./echoes.js";
import { PAGES } from "./pages.js";
import type { NodeParts } from "./parts.js";
import { MAX_LINE_BYTES, TypedLines } from "./typed-lines.js";

/** Typed ahead while a command is running. */
const MAX_HELD_BYTES = 4096;
const IDLE_MS = 900_000;
const STAY = "With S at the end, you come back here afterwards";
/** In the order in which an abbreviation is matched. */
const COMMANDS = new Map([
  ["BYE", "Bye: disconnects"],
  ["BBS", `BBS: connects to this station's mailbox. ${STAY}`],
  ["CONNECT", `${CONNECT_USAGE}: connects onward. ${STAY}`],
  ["HELP", "Help COMMAND: says what it does. A command may be shortened"],
  ["INFO", "Info: tells of this station"],
  ["LINKS", "Links: lists the AX.25 connections"],
  ["MHEARD", "MHeard [PORT]: lists the stations heard lately"],
  ["MAIL", "Mail: the same as BBS"],
  [
    "NODES",
    "Nodes: lists the nodes that can be reached. Nodes * adds hidden ones, and Nodes NODE shows the ways to one",
  ],
  ["NPING", "NPing NODE [TIMES [BYTES]]: times the way to a node and back"],
  ["NTRACERT", "NTrace NODE: lists the nodes on the way to it"],
  ["PORTS", "Ports: lists the radios and other ports"],
  ["QUIT", "Quit: the same as Bye"],
  ["ROUTES", "Routes: lists the neighbouring nodes"],
  ["USERS", "Users: lists who is at this prompt"],
  ["?", "?: the same as Help"],
]);
const HELP = "Bye Connect Help Info Links MHeard Nodes NPing NTrace Ports Routes Users";

const commandOf = (typed = "?"): string | undefined => COMMANDS.keys().find((name) => name.startsWith(typed));
const wordsOf = (line: string): string[] => line.toUpperCase().split(/\s+/).filter(Boolean);
const isGoodbye = (command?: string): boolean => command === "BYE" || command === "QUIT";

/** The node's command line, for one caller. */
export class Prompt {
  /** What the caller is connected on to. */
  onward: Connection | undefined;
  private hasTyped = false;
  private readonly lines = new TypedLines();
  /** While a command runs, what has been typed since it began. */
  private meanwhile: TypedLines | undefined;
  private readonly idleTimer: Timer;

  constructor(
    private readonly node: NodeParts,
    readonly connection: Connection,
    private readonly greets: boolean,
  ) {
    this.idleTimer = new Timer(node.clock, () => this.onward || this.isNodesLink || connection.close());
    connection.on("data", (data, pid = NO_LAYER_3) => pid === NO_LAYER_3 && this.handleData(data));
    connection.on("drain", () => this.runLines());
    connection.once("closed", () => {
      this.idleTimer.stop();
      this.onward?.close();
    });
    if (greets) this.say(`Welcome. ${this.help}`);
  }

  /** False for another node's link, until someone types on it. */
  get hasUser(): boolean {
    return this.hasTyped || (this.greets && !this.isNodesLink);
  }

  /** A node may call before its broadcast has been heard, and then only its first datagram tells it from a person. */
  private get isNodesLink(): boolean {
    return this.node.netrom?.network.carries(this.connection) === true;
  }

  private get help(): string {
    return this.node.mailbox ? `BBS ${HELP}` : HELP;
  }

  private handleData(data: Uint8Array): void {
    if (this.onward) return;
    this.hasTyped = true;
    if (this.lines.heldBytes < MAX_HELD_BYTES) this.lines.add(data);
    this.meanwhile?.add(data);
    for (let line = this.meanwhile?.next(); line; line = this.meanwhile?.next())
      if (isGoodbye(commandOf(wordsOf(line.text)[0]))) this.connection.close();
    this.runLines();
  }

  /** A caller that does not read its replies is not given more. */
  private runLines(): void {
    while (!this.meanwhile && !this.onward && !this.connection.isBusy && this.connection.state === "connected") {
      const line = this.lines.next();
      if (!line) return;
      if (line.isOverlong) this.say(`A line may have ${MAX_LINE_BYTES} characters`);
      else this.run(wordsOf(line.text));
    }
  }

  private run([typed, ...words]: string[]): void {
    const command = commandOf(typed) ?? "";
    // After Connect or Via, an S is a callsign.
    const stays = /(?<!^CONNECT| V| VIA) S(TAY)?$/.test([command, ...words].join(" "));
    try {
      if (isGoodbye(command)) this.connection.close();
      else if (command === "CONNECT")
        this.join(dial(this.node, this.connection, stays ? words.slice(0, -1) : words), stays);
      else if (command === "BBS" || command === "MAIL") this.join(dialMailbox(this.node, this.connection), stays);
      else if (command === "NPING" || command === "NTRACERT")
        this.runEchoes(command === "NPING" ? nping : ntrace, words);
      else if (PAGES[command]) this.say(...PAGES[command](this.node, words));
      else if (command) this.say((words[0] && COMMANDS.get(commandOf(words[0]) ?? "")) || this.help);
      else this.say(`There is no command "${typed}". ${this.help}`);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      this.say(`Sorry: ${error.message}`);
    }
  }

  private runEchoes(echoes: typeof nping, words: string[]): void {
    const { connection } = this;
    const onLine = (line: string): boolean => {
      this.write(line);
      return connection.state === "connected";
    };
    echoes(this.node, words, onLine, (summary) => {
      this.meanwhile = undefined;
      this.say(summary);
      this.runLines();
    });
    this.meanwhile = new TypedLines();
  }

  /** A mailbox that forwards through a node waits to be disconnected when the far end hangs up. */
  private join(onward: Connection, stays: boolean): void {
    const unsplice = splice(this.connection, onward);
    let hasConnected = false;
    this.onward = onward;
    onward.send(this.lines.takeRest());
    onward.once("connected", () => {
      hasConnected = true;
      this.say(`Connected to ${onward.remote}`);
    });
    onward.once("closed", (failure) => {
      unsplice();
      this.onward = undefined;
      if (!hasConnected) this.say(`Failure with ${onward.remote}: ${failure}`);
      else if (stays) this.say(`Disconnected from ${onward.remote}`);
      else this.connection.close();
    });
  }

  private say(first = "", ...more: string[]): void {
    this.write([`${this.node.name}} ${first}`, ...more].join("\n"));
    this.idleTimer.start(IDLE_MS);
  }

  private write(text: string): void {
    const lines = text.split("\n").map((line) => `${escapeBytes(Buffer.from(line))}\r`);
    this.connection.send(Buffer.from(lines.join("")).subarray(0, MAX_QUEUED_BYTES - this.connection.queuedBytes));
  }
}
