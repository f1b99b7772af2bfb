import { Timer } from "../../base/clock.js";
import { type Connection, MAX_QUEUED_BYTES, splice } from "../../base/connection.js";
import { Failure } from "../../base/errors.js";
import { escapeBytes } from "../../base/text.js";
import { formatAddress, MAX_DIGIPEATERS, NO_LAYER_3, normalCall, parseAddress } from "../../wire/packet/ax25.js";
import { Link } from "../ax25/link.js";
import { nping, ntrace } from "./echoes.js";
import { PAGES } from "./pages.js";
import type { NodeParts } from "./parts.js";

const MAX_LINE_BYTES = 256;
/** Typed ahead while a command is running. */
const MAX_HELD_BYTES = 4096;
const IDLE_MS = 900_000;
const LOCAL_USER = /^[A-Z0-9-]+/;
/** In the order in which an abbreviation is matched. */
const COMMANDS = [
  "BYE",
  "CONNECT",
  "HELP",
  "INFO",
  "LINKS",
  "MHEARD",
  "NODES",
  "NPING",
  "NTRACERT",
  "PORTS",
  "QUIT",
  "ROUTES",
  "USERS",
  "?",
];
const HELP = "Bye Connect Help Info Links MHeard Nodes NPing NTrace Ports Routes Users";
const CONNECT_HELP = "use Connect NODE, or Connect PORT CALL [Via DIGI ...]";

/** The node's command line, for one caller. */
export class Prompt {
  /** What the caller is connected on to. */
  onward: Connection | undefined;
  /** False for another node's link, until someone types on it. */
  hasUser: boolean;
  private held: Buffer = Buffer.alloc(0);
  private isRunning = false;
  private isOverlong = false;
  private readonly idleTimer: Timer;

  constructor(
    private readonly node: NodeParts,
    readonly connection: Connection,
    greets: boolean,
  ) {
    this.hasUser = greets;
    this.idleTimer = new Timer(node.clock, () => (this.onward ? undefined : connection.close()));
    connection.on("data", (data, pid = NO_LAYER_3) => pid === NO_LAYER_3 && this.handleData(data));
    connection.on("drain", () => this.runLines());
    connection.once("closed", () => {
      this.idleTimer.stop();
      this.onward?.close();
    });
    if (greets) this.say(`Welcome. ${HELP}`);
  }

  private handleData(data: Uint8Array): void {
    if (this.onward) return;
    this.hasUser = true;
    if (this.held.length < MAX_HELD_BYTES) this.held = Buffer.concat([this.held, data]);
    this.runLines();
  }

  /** A caller that does not read its replies is not given more. */
  private runLines(): void {
    while (!this.isRunning && !this.onward && !this.connection.isBusy && this.connection.state === "connected") {
      const end = this.held.findIndex((byte) => byte === 0x0d || byte === 0x0a);
      this.isOverlong ||= (end < 0 ? this.held.length : end) > MAX_LINE_BYTES;
      const words = this.held.toString("latin1", 0, Math.max(end, 0)).toUpperCase().split(/\s+/).filter(Boolean);
      if (end >= 0 || this.isOverlong) this.held = this.held.subarray(end < 0 ? this.held.length : end + 1);
      if (end < 0) return;
      if (this.isOverlong) this.say(`A line may have ${MAX_LINE_BYTES} characters`);
      else if (words.length > 0) this.run(words);
      this.isOverlong = false;
    }
  }

  private run([typed, ...words]: string[]): void {
    const command = COMMANDS.find((name) => name.startsWith(typed)) ?? "";
    try {
      if (command === "BYE" || command === "QUIT") this.connection.close();
      else if (command === "CONNECT") this.connect(words);
      else if (command === "NPING" || command === "NTRACERT")
        this.runEchoes(command === "NPING" ? nping : ntrace, words);
      else if (PAGES[command]) this.say(...PAGES[command](this.node, words));
      else this.say(command ? HELP : `There is no command "${typed}". ${HELP}`);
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
      this.isRunning = false;
      this.say(summary);
      this.runLines();
    });
    this.isRunning = true;
  }

  private connect(words: string[]): void {
    const onward = this.dial(
      words.filter((word) => word !== "V" && word !== "VIA").flatMap((word) => word.split(",").filter(Boolean)),
    );
    const unsplice = splice(this.connection, onward);
    let hasConnected = false;
    this.onward = onward;
    onward.send(this.held.subarray(Number(this.held[0] === 0x0a)));
    this.held = Buffer.alloc(0);
    onward.once("connected", () => {
      hasConnected = true;
      this.say(`Connected to ${onward.remote}`);
    });
    onward.once("closed", (failure) => {
      unsplice();
      this.onward = undefined;
      this.say(hasConnected ? `Disconnected from ${onward.remote}` : `Failure with ${onward.remote}: ${failure}`);
    });
  }

  private dial(words: string[]): Connection {
    const { stack, netrom } = this.node;
    const user = normalCall(LOCAL_USER.exec(this.connection.remote)?.[0] ?? "");
    if (words.length === 0) throw new Failure(CONNECT_HELP);
    if (netrom?.network.routes.find(words[0]) && (words.length === 1 || /^\d+$/.test(words[1])))
      return netrom.transport.connect(user, words[0], Number(words[1] ?? 0) & 0xffff);
    const named = words.length > 1 ? stack.ports.get(words[0]) : undefined;
    const port = named ?? (stack.ports.size === 1 ? [...stack.ports.values()][0] : undefined);
    const [remote, ...path] = words.slice(named ? 1 : 0).map(normalCall);
    if (!port || path.length > MAX_DIGIPEATERS) throw new Failure(CONNECT_HELP);
    // By custom the SSID is turned over, so that the caller's own station does not take the answers.
    const address = parseAddress(user);
    const isOnAir = this.connection instanceof Link || this.connection.remote.includes("@");
    return stack.connect(port, {
      local: isOnAir ? formatAddress({ ...address, ssid: 15 - address.ssid }) : user,
      remote,
      path,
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
