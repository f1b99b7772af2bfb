// An IGate's connection to APRS-IS.

import { type Clock, Timer } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import type { Endpoint } from "../../base/network.js";
import { packageVersion } from "../../base/package-files.js";
import { quoted } from "../../base/text.js";
import { type AprsLine, parseLine } from "../../wire/packet/aprs/line.js";
import { LineLink } from "./line-link.js";
import type { IgateTable } from "./tables.js";

/** Servers say something every 20 seconds. */
const USUAL_TIMEOUT_SECONDS = 60;
const LOGIN_MS = 30_000;

interface IgateListener {
  onPacket(line: AprsLine): void;
  onChange(): void;
  log: Log;
}

export class Igate {
  /** Why nothing can be gated now. */
  obstacle: string | undefined;
  readonly serverName: string;
  private readonly link: LineLink;
  private readonly loginTimer: Timer;
  private readonly firstOutcome = Promise.withResolvers<void>();
  private lastRemark = "";

  constructor(
    clock: Clock,
    private readonly call: string,
    server: Endpoint,
    { passcode, filter, timeout = USUAL_TIMEOUT_SECONDS }: IgateTable,
    private readonly listener: IgateListener,
  ) {
    const login = `user ${call} pass ${passcode} vers Ferrite ${packageVersion()}`;
    this.serverName = `${server.host}:${server.port}`;
    this.obstacle = `not yet logged in to ${this.serverName}`;
    this.loginTimer = new Timer(clock, () => this.link.drop("it did not answer the login"));
    this.link = new LineLink(clock, server, 1000 * timeout, {
      onOpen: () => {
        this.lastRemark = "";
        this.loginTimer.start(LOGIN_MS);
        this.link.write(filter ? `${login} filter ${filter.replace(/^filter +/, "")}` : login);
      },
      onLine: (line) => this.handleLine(line),
      onDown: (reason) => {
        // A server that turns a client away says why, and hangs up.
        const remark = this.lastRemark && ` after saying ${quoted(this.lastRemark)}`;
        this.lastRemark = "";
        this.loginTimer.stop();
        this.enter(`no connection to ${this.serverName}: ${reason}${remark}`, "; trying again");
      },
    });
  }

  /** Resolves when the first try has ended, one way or the other. */
  open(): Promise<void> {
    this.link.open();
    return this.firstOutcome.promise;
  }

  /** Returns why it was not sent, if it was not. */
  send(line: string): string | undefined {
    if (!this.obstacle) this.link.write(line);
    return this.obstacle;
  }

  close(): Promise<void> {
    this.loginTimer.stop();
    this.obstacle = "the station is stopping";
    return this.link.close();
  }

  private handleLine(text: string): void {
    const [, verdict] = /^#\s*logresp \S+ ((?:un)?verified)/i.exec(text) ?? [];
    const line = text.startsWith("#") || this.obstacle ? undefined : parseLine(text);
    this.lastRemark = this.loginTimer.isRunning && !verdict ? text.replace(/^#\s*/, "") : "";
    if (line) this.listener.onPacket(line);
    if (!verdict) return;
    this.loginTimer.stop();
    if (verdict.toLowerCase() === "verified") this.enter(undefined);
    else this.enter(`${this.serverName} says that the passcode is wrong for ${this.call}`, "; nothing will be gated");
  }

  private enter(obstacle: string | undefined, outlook = ""): void {
    this.firstOutcome.resolve();
    if (obstacle === this.obstacle) return;
    this.obstacle = obstacle;
    this.listener.log(`IGate: ${obstacle ?? `logged in to ${this.serverName} as ${this.call}`}${outlook}`);
    this.listener.onChange();
  }
}
