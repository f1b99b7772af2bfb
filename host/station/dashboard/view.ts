import { asBuffer } from "../../base/as-buffer.js";
import { every, sleep, WAKEFUL_CLOCK, WALL_CLOCK } from "../../base/clock.js";
import { causeOf } from "../../base/errors.js";
import { type BoardStatus, parseScope, parseStatus } from "../../device/status.js";
import type { Ax25Stack } from "../../packet/ax25/stack.js";
import { AudioMeter, type Level, spectrumOf } from "../../signal/audio/meter.js";
import type { Ask, ConsoleLender } from "./consoles.js";
import type { AprsState, Events, MessageRow, State } from "./events.js";
import { type DashboardPages, readState } from "./pages.js";
import { Stations } from "./stations.js";
import { type FrameKind, type FrameNotes, Traffic } from "./traffic.js";

const [SCOPES_IN_ROUND, SCOPE_GAP_MS] = [8, 100];
/** Between rounds the console is free for another program. */
const REST_MS = 150;
const TRAFFIC_MS = 200;
const STALLED_ROUNDS = 5;
/** A page that has just opened gets the stations in parts, so that neither side is held up. */
const STATIONS_AT_ONCE = 500;

/** A station's own part in APRS. Each version rises when what it stands beside changes. */
export interface AprsPanel {
  readonly state: AprsState;
  readonly version: number;
  /** Undefined for a station with no callsign. */
  readonly messages: MessageRow[] | undefined;
  readonly messagesVersion: number;
  /** Throws a Failure that says why it cannot. */
  sendMessage(to: string, text: string): void;
}

export type Viewer = <Name extends keyof Events>(name: Name, event: Events[Name]) => void;

/** One station as the dashboard shows it. Its board is asked nothing while nobody is looking. */
export class StationView {
  /** If it has a packet node. */
  stack: Ax25Stack | undefined;
  aprs: AprsPanel | undefined;
  private readonly stations = new Stations();
  private readonly traffic = new Traffic();
  private readonly meter = new AudioMeter();
  private readonly viewers = new Set<Viewer>();
  private uptimes: (number | undefined)[] = [];
  private isPolling = false;

  constructor(
    readonly name: string,
    private readonly pages: DashboardPages,
    readonly description: string,
    private readonly lendConsole: ConsoleLender,
  ) {}

  add(kind: FrameKind, bytes: Uint8Array, wasSent: boolean, notes?: FrameNotes): void {
    this.traffic.add(kind, asBuffer(bytes), wasSent, notes);
    if (kind === "ax25" && !wasSent) this.stations.add(bytes);
  }

  /** Returns what ends it. */
  watch(viewer: Viewer): () => void {
    const told = { traffic: 0, stations: 0, aprs: -1, messages: -1 };
    const stopTelling = every(WALL_CLOCK, TRAFFIC_MS, () => {
      const { traffic, aprs } = this;
      const stations = this.stations.since(told.stations, STATIONS_AT_ONCE);
      if (aprs && aprs.version > told.aprs) viewer("aprs", aprs.state);
      if (aprs?.messages && aprs.messagesVersion > told.messages) viewer("messages", aprs.messages);
      if (stations.length > 0) viewer("stations", stations);
      if (traffic.lastId > told.traffic) viewer("traffic", { rows: traffic.after(told.traffic), heard: traffic.heard });
      told.traffic = traffic.lastId;
      told.stations = stations.at(-1)?.version ?? told.stations;
      [told.aprs, told.messages] = [aprs?.version ?? -1, aprs?.messagesVersion ?? -1];
    });
    this.viewers.add(viewer);
    if (!this.isPolling) void this.poll();
    return () => {
      stopTelling();
      this.viewers.delete(viewer);
    };
  }

  private readonly tell: Viewer = (name, event) => {
    for (const viewer of this.viewers) viewer(name, event);
  };

  private async poll(): Promise<void> {
    for (this.isPolling = true; this.viewers.size > 0; await sleep(WAKEFUL_CLOCK, REST_MS)) {
      try {
        await this.lendConsole((ask) => this.round(ask));
      } catch (error) {
        this.tellState({ pages: {}, counters: {}, notice: causeOf(error) });
        await sleep(WAKEFUL_CLOCK, SCOPES_IN_ROUND * SCOPE_GAP_MS);
      }
    }
    this.isPolling = false;
  }

  private async round(ask: Ask): Promise<void> {
    const state = await readState(this.pages, ask);
    const status = parseStatus(Object.values(state.pages)[0]);
    const scopeCommand = status.hasAudio && this.pages.scopeCommand;
    if (scopeCommand) state.level = this.levelIn(status);
    this.tellState(state);
    const topHz = status.bitsPerSecond === 9600 ? 8000 : 4000;
    for (let n = 0; n < SCOPES_IN_ROUND && this.viewers.size > 0; n++, await sleep(WAKEFUL_CLOCK, SCOPE_GAP_MS)) {
      const scope = scopeCommand && parseScope(await ask(scopeCommand));
      if (!scope) continue;
      this.meter.add(scope, status.bitsPerSecond === 1200 && !state.points);
      this.tell("spectrum", spectrumOf(scope, topHz));
    }
  }

  private levelIn({ uptimeSeconds, level }: BoardStatus): Level {
    // A virtual board's clock stops with its audio, and its last reading would stand for ever.
    this.uptimes = [...this.uptimes.slice(1 - STALLED_ROUNDS), uptimeSeconds];
    if (this.uptimes.length === STALLED_ROUNDS && new Set(this.uptimes).size === 1)
      return { percent: 0, isGood: false, advice: "No samples are coming. Check the program or card that sends them." };
    return this.meter.read(level?.percent, level?.isClipping);
  }

  private tellState(state: State): void {
    const links = this.stack?.links.map(
      ({ local, remote, state, queuedBytes }) => `${local} to ${remote}: ${state}, ${queuedBytes} bytes queued`,
    );
    const ports = [...(this.stack?.ports.values() ?? [])].map(
      ({ name, queuedFrames }) => `port ${name}: ${queuedFrames} frames queued`,
    );
    if (links) state.pages["Links and queues"] = [...(links.length > 0 ? links : ["no links"]), ...ports].join("\n");
    if (state.ring) state.ring.lastSender = this.traffic.lastSender;
    this.tell("state", state);
  }
}
