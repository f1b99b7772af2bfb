// What the computer does for APRS: the IGate, messages, and the beacons that a board cannot make.

import { fromLatin1 } from "../../base/bytes.js";
import { type Clock, every, MINUTE_MS, sleep, WAKEFUL_CLOCK } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import type { Device } from "../../device/device.js";
import type { Reception, Sender } from "../../packet/kiss/hub.js";
import {
  type Fix,
  hopsOf,
  OWN_DESTINATION,
  ownFrame,
  positionInfo,
  USUAL_SYMBOL,
} from "../../wire/packet/aprs/compose.js";
import { type AprsLine, formatLine, lineOf } from "../../wire/packet/aprs/line.js";
import { parseAprsLine, unwrapped } from "../../wire/packet/aprs/parse.js";
import { tryParseFrame } from "../../wire/packet/ax25.js";
import { readableBytes } from "../../wire/packet/monitor-text.js";
import type { AprsState } from "../dashboard/events.js";
import { symbolFields } from "../dashboard/stations.js";
import type { AprsPanel } from "../dashboard/view.js";
import { Igate } from "./igate.js";
import { loadMessages, MessageSaver, messageFileOf } from "./message-file.js";
import { type MessageBook, Messenger, type Way } from "./messenger.js";
import type { AprsStation } from "./tables.js";
import { AirGate } from "./to-air.js";
import { toInternet } from "./to-internet.js";
import { followGpsd, SmartBeacon } from "./tracker.js";

/** So that the first frames heard are not lost to a login that is under way. */
const LOGIN_PATIENCE_MS = 5000;
/** As on a board. */
const FIRST_BEACON_MS = 10_000;
/** A fix that is older is not where the station is. */
const FRESH_FIX_MS = 30_000;
const BEACON_CHECK_MS = 1000;

export interface Radio extends Pick<Device, "isForeign" | "deadEnd"> {
  /** Returns false if the TNC cannot take it now. */
  send(frame: Uint8Array, port: number, sender: Sender): boolean;
}

function lineIn(bytes: Uint8Array): AprsLine | undefined {
  const frame = tryParseFrame(bytes);
  return frame && lineOf(frame);
}

export class AprsService implements AprsPanel {
  version = 0;
  messagesVersion = 0;
  private igate: Igate | undefined;
  private airGate: AirGate | undefined;
  private messenger: Messenger | undefined;
  private fix: (Fix & { untilMs: number }) | undefined;
  private readonly counts = { toInternet: 0, toAir: 0 };
  private readonly closers: (() => unknown)[] = [];

  constructor(
    private readonly station: AprsStation,
    private readonly clock: Clock,
    private readonly radio: Radio,
    private readonly log: Log,
  ) {
    const { latitude, longitude } = station.position ?? {};
    if (latitude !== undefined && longitude !== undefined)
      this.fix = { latitude, longitude, untilMs: Number.POSITIVE_INFINITY };
  }

  get state(): AprsState {
    const { igate, counts, fix, station, messenger } = this;
    const tally = `${counts.toInternet} gated to the Internet${this.airGate ? `, ${counts.toAir} to the air` : ""}`;
    return {
      call: station.call,
      home: fix && {
        latitude: fix.latitude,
        longitude: fix.longitude,
        ...symbolFields(station.position?.symbol ?? USUAL_SYMBOL),
      },
      ...station.map,
      igate: igate && {
        isGood: !igate.obstacle,
        text: `${igate.obstacle ?? `logged in to ${igate.serverName}`}; ${tally}`,
      },
      canSend: messenger?.canSend === true,
    };
  }

  get messages(): MessageBook["messages"] | undefined {
    return this.messenger?.book.messages;
  }

  async open(): Promise<void> {
    const { call } = this.station;
    if (call) await this.openMessenger(call);
    this.startBeacons();
    if (call) await this.openIgate(call);
  }

  async close(): Promise<void> {
    for (const close of this.closers.splice(0).reverse()) await close();
  }

  sendMessage(to: string, text: string): void {
    this.messenger?.send(to, text);
  }

  readMessages(bytes: Uint8Array): void {
    const line = this.messenger && lineIn(bytes);
    if (!line) return;
    const { source, packet } = unwrapped(line.source, parseAprsLine(line));
    this.messenger?.handlePacket(source, packet, "air");
  }

  /** Returns what the IGate did with the frame, if there is one. */
  gateFrame(bytes: Uint8Array, port: number, reception?: Reception): string | undefined {
    if (!this.igate) return undefined;
    const line = lineIn(bytes);
    const reason = line
      ? (this.doubtOf(reception) ?? this.gate(this.igate, line, port))
      : "it is not a UI frame with the PID F0";
    return reason ? `not gated: ${reason}` : "gated";
  }

  /** A repair can be wrong, and on APRS-IS nobody could tell. What another maker's TNC mends cannot be known. */
  private doubtOf(reception?: Reception): string | undefined {
    if (reception) return reception.repairedBits > 0 ? "it needed repair" : undefined;
    if (this.radio.isForeign || this.station.modem?.repair === false) return undefined;
    return 'the board did not say whether it needed repair; if that goes on, use "ferrite flash", or set repair = false';
  }

  private gate(igate: Igate, heard: AprsLine, port: number): string | undefined {
    this.airGate?.noteHeard(heard, port);
    const { line, reason } = toInternet(heard, [this.airGate ? "qAR" : "qAO", this.station.call ?? ""]);
    const obstacle = line === undefined ? reason : igate.send(line);
    if (!obstacle) this.count("toInternet");
    return obstacle;
  }

  private count(way: keyof AprsService["counts"]): void {
    this.counts[way]++;
    this.version++;
  }

  private handleInternet(line: AprsLine): void {
    const packet = parseAprsLine(line);
    this.messenger?.handlePacket(line.source, packet, "internet");
    const verdict = this.airGate?.consider(line, packet);
    if (verdict?.reason !== undefined)
      this.log(`not gated to the air, as ${verdict.reason}: ${readableBytes(fromLatin1(formatLine(line)))}`);
    else if (verdict && this.transmit(verdict.info, this.station.igate?.path, "igate", verdict.port))
      this.count("toAir");
  }

  private transmit(info: string, path: string | undefined, sender: Sender, port = 0): boolean {
    const { call } = this.station;
    const isSent = call !== undefined && this.radio.send(ownFrame(call, hopsOf(path), info), port, sender);
    if (call && !isSent) this.log(`not sent, as the TNC is away or busy: ${readableBytes(fromLatin1(info))}`);
    return isSent;
  }

  /** Returns whether it went. */
  private upload(info: string): boolean {
    const line = formatLine({ source: this.station.call ?? "", destination: OWN_DESTINATION, path: ["TCPIP*"], info });
    return this.igate !== undefined && this.igate.send(line) === undefined;
  }

  private async openMessenger(call: string): Promise<void> {
    const [path, { messages }] = [messageFileOf(this.station), this.station];
    const book = await loadMessages(path);
    const saver = new MessageSaver(path, book, this.log);
    const transmit = (info: string, way: Way): void =>
      void (way === "air" ? this.transmit(info, messages?.path, "message") : this.upload(info));
    const onChange = (): void => {
      this.messagesVersion++;
      saver.save();
    };
    const messenger = new Messenger(this.clock, call, book, {
      transmit: messages?.send ? transmit : undefined,
      onChange,
    });
    this.messenger = messenger;
    this.messagesVersion++;
    this.version++;
    this.closers.push(
      () => saver.close(),
      () => messenger.stop(),
    );
  }

  private async openIgate(call: string): Promise<void> {
    const { station, clock, log } = this;
    if (!station.igate?.server) return;
    if (station.igate.transmit && !this.radio.deadEnd) this.airGate = new AirGate(clock, call, station.igate);
    const listener = { onPacket: (line: AprsLine) => this.handleInternet(line), onChange: () => this.version++, log };
    const igate = new Igate(clock, call, station.igate.server, station.igate, listener);
    this.igate = igate;
    this.closers.push(() => igate.close());
    const stopper = new AbortController();
    await Promise.race([igate.open(), sleep(WAKEFUL_CLOCK, LOGIN_PATIENCE_MS, stopper.signal)]);
    stopper.abort();
  }

  private positionOf(fix: Fix): string {
    const { position: { symbol, comment } = {}, messages } = this.station;
    return positionInfo(fix, symbol, comment === "none" ? "" : comment, messages?.send);
  }

  /** Sends the position every so many minutes, or as soon after as there is one and `send` takes it. */
  private repeatPosition(minutes: number | undefined, firstMs: number, send: (info: string) => boolean): void {
    if (!minutes) return;
    let dueMs = this.clock.nowMs() + firstMs;
    const check = (): void => {
      const [nowMs, { fix }] = [this.clock.nowMs(), this];
      if (nowMs >= dueMs && fix && fix.untilMs > nowMs && send(this.positionOf(fix)))
        dueMs = nowMs + minutes * MINUTE_MS;
    };
    this.closers.push(every(this.clock, BEACON_CHECK_MS, check));
  }

  private startBeacons(): void {
    const { clock, station } = this;
    const { position, igate, modem: { beacon, beacon_path: path } = {} } = station;
    this.repeatPosition(igate?.beacon, 0, (info) => this.upload(info));
    if (!position?.gpsd) {
      // A Ferrite board sends a fixed position by itself. One that the TNC could not take is not tried again.
      if (this.radio.isForeign)
        this.repeatPosition(beacon, FIRST_BEACON_MS, (info) => this.transmit(info, path, "beacon") || true);
      return;
    }
    const smart = beacon ? new SmartBeacon(60 * beacon, position) : undefined;
    const onFix = (fix: Fix): void => {
      this.fix = { ...fix, untilMs: clock.nowMs() + FRESH_FIX_MS };
      this.version++;
      if (smart?.isDue(fix, clock.nowMs())) this.transmit(this.positionOf(fix), path, "beacon");
    };
    const link = followGpsd(clock, position.gpsd, onFix, this.log);
    this.closers.push(() => link.close());
  }
}
