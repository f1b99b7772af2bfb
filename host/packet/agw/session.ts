// One client of the AGWPE server. No I/O.

import { asBuffer } from "../../base/as-buffer.js";
import { Failure } from "../../base/errors.js";
import type { FailureCode } from "../../base/link-failure.js";
import type { Log } from "../../base/log.js";
import { quoted } from "../../base/text.js";
import { MAX_DIGIPEATERS, NO_LAYER_3, normalCall } from "../../wire/packet/ax25.js";
import type { Link } from "../ax25/link.js";
import type { Route } from "../ax25/link-frame.js";
import type { Port } from "../ax25/port.js";
import type { Ax25Stack, Traffic } from "../ax25/stack.js";
import { heardList, monitored } from "./monitor.js";
import { Outbox } from "./outbox.js";
import { type AgwMessage, CALL_BYTES, callAt, encodeAgw } from "./wire.js";

/** Dire Wolf's, which clients know. */
const VERSION = [2005, 127];
const MAX_CALLS = 100;
const [BACKED_UP_BYTES, BACKED_UP_MESSAGES] = [64 * 1024, 256];
/** TXDELAY, TXTAIL, persistence and slot time, which are the TNC's to know: these are KISS's usual ones. */
const USUAL_TIMING = [30, 2, 63, 10];
const NO_TRAFFIC_LEVEL = 0xff;
const OUT_OF_TRIES: FailureCode[] = ["NO_ANSWER", "WENT_SILENT", "STALLED"];

const numbers = (...values: number[]): Buffer => Buffer.from(Uint32Array.from(values).buffer);

export class AgwSession {
  private readonly links = new Set<Link>();
  /** What stops listening, for each registered call. */
  private readonly calls = new Map<string, () => void>();
  private monitorsText = false;
  private monitorsRaw = false;
  private isCongested = false;
  private readonly outbox: Outbox;
  private readonly onTraffic = (traffic: Traffic): void => this.monitor(traffic);

  constructor(
    private readonly stack: Ax25Stack,
    private readonly write: (bytes: Buffer) => void,
    private readonly log: Log,
  ) {
    stack.on("traffic", this.onTraffic);
    this.outbox = new Outbox(stack.clock, (message) => {
      this.send(message);
      this.pauseIfBehind();
    });
  }

  /** A link has so much queued, or so many answers wait, that the client should not be read. */
  get isBackedUp(): boolean {
    return (
      this.outbox.waitingMessages > BACKED_UP_MESSAGES ||
      this.links.values().some(({ queuedBytes }) => queuedBytes > BACKED_UP_BYTES)
    );
  }

  /** AGWPE has no errors: a request that is refused is logged, and answered only where its client waits. */
  handle(message: AgwMessage): void {
    const { port, kind, from, to } = message;
    try {
      this.serve(message);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      this.log(`refused ${quoted(kind)}: ${error.message}`);
      if (kind === "X") this.send({ port, kind, from, data: Buffer.of(0) });
      if (kind === "y" || kind === "Y") this.send({ port, kind, from, to, data: numbers(0) });
      if ("Cvc".includes(kind)) this.say(port, "d", { local: from, remote: to }, "DISCONNECTED RETRYOUT With");
    }
  }

  /** While it is, links are paused and monitoring is dropped. */
  setCongested(isCongested: boolean): void {
    this.isCongested = isCongested;
    this.pauseIfBehind();
  }

  close(): void {
    this.stack.off("traffic", this.onTraffic);
    this.outbox.stop();
    this.setCongested(false);
    for (const stop of this.calls.values()) stop();
    for (const link of this.links) link.close();
  }

  private pauseIfBehind(): void {
    const { waitingBytes, waitingMessages } = this.outbox;
    const isBehind = this.isCongested || waitingBytes > BACKED_UP_BYTES || waitingMessages > BACKED_UP_MESSAGES;
    for (const link of this.links) link.setPaused(isBehind);
  }

  private get ports(): Port[] {
    return [...this.stack.ports.values()];
  }

  private serve(message: AgwMessage): void {
    const { port, kind, from, to, data } = message;
    const pid = message.pid || NO_LAYER_3;
    const answer = (fields: Partial<AgwMessage>): void => this.send({ port, kind, ...fields });
    switch (kind) {
      case "R":
        answer({ data: numbers(...VERSION) });
        break;
      case "G":
        answer({
          data: Buffer.from(
            `${this.ports.length};${this.ports.map(({ medium }, at) => `Port${at + 1} ${medium.description.replaceAll(";", ",")};`).join("")}\0`,
          ),
        });
        break;
      case "g":
        answer({ data: this.capabilities(this.portOf(message)) });
        break;
      case "X":
        this.register(normalCall(from));
        answer({ from, data: Buffer.of(1) });
        break;
      case "x":
        this.calls.get(normalCall(from))?.();
        this.calls.delete(normalCall(from));
        break;
      case "m":
        this.monitorsText = !this.monitorsText;
        break;
      case "k":
        this.monitorsRaw = !this.monitorsRaw;
        break;
      case "H":
        for (const fields of heardList(this.portOf(message))) answer(fields);
        break;
      case "y":
        answer({ data: numbers(this.portOf(message).queuedFrames) });
        break;
      case "Y":
        this.outbox.add({ port, kind, from, to, data: numbers(this.findLink(message)?.queuedFrames ?? 0) });
        break;
      case "K":
        this.stack.sendRaw(this.portOf(message), data.subarray(1));
        break;
      case "M":
      case "V":
        this.stack.sendDatagram(
          this.portOf(message),
          routeOf(message),
          data.subarray(kind === "V" ? 1 + CALL_BYTES * data[0] : 0),
          pid,
        );
        break;
      case "C":
      case "c":
      case "v":
        this.adopt(this.stack.connect(this.portOf(message), routeOf(message)));
        break;
      case "D":
        this.sendData(message, pid);
        break;
      case "d":
        this.disconnect(message);
        break;
    }
  }

  private send(message: Partial<AgwMessage>): void {
    this.write(encodeAgw(message));
  }

  private say(port: number, kind: string, { local, remote }: Omit<Route, "path">, text: string): void {
    this.outbox.add({ port, kind, from: remote, to: local, data: Buffer.from(`*** ${text} ${remote}\r\0`, "latin1") });
  }

  private portOf({ port }: AgwMessage): Port {
    if (port >= this.ports.length) throw new Failure(`there is no port ${port + 1}`);
    return this.ports[port];
  }

  private capabilities(port: Port): Buffer {
    const baudCode = Math.max(0, Math.round(Math.log2((port.medium.bitsPerSecond ?? 9600) / 1200)));
    const linkCount = this.stack.links.filter((link) => link.port === port).length;
    return Buffer.concat([
      Buffer.of(baudCode, NO_TRAFFIC_LEVEL, ...USUAL_TIMING, port.settings.maxframe, Math.min(linkCount, 255)),
      numbers(0),
    ]);
  }

  private register(call: string): void {
    if (this.calls.has(call)) return;
    if (this.calls.size >= MAX_CALLS) throw new Failure(`a client may register ${MAX_CALLS} calls`);
    const accept = (link: Link): void => {
      this.adopt(link);
      this.say(this.ports.indexOf(link.port), "C", link, "CONNECTED To Station");
    };
    this.calls.set(call, this.stack.listen({ call, accept }));
  }

  private adopt(link: Link): void {
    const port = this.ports.indexOf(link.port);
    this.links.add(link);
    this.pauseIfBehind();
    link.on("connected", () => this.say(port, "C", link, "CONNECTED With Station"));
    link.on("data", (data, pid) =>
      this.outbox.add({ port, kind: "D", pid, from: link.remote, to: link.local, data: asBuffer(data) }),
    );
    link.on("closed", (_reason, code) => {
      this.links.delete(link);
      this.say(
        port,
        "d",
        link,
        code && OUT_OF_TRIES.includes(code) ? "DISCONNECTED RETRYOUT With" : "DISCONNECTED From Station",
      );
    });
  }

  /** Clients disagree on the order of the calls. */
  private findLink(message: AgwMessage): Link | undefined {
    const [from, to] = [message.from, message.to].map(normalCall);
    return [this.stack.find(this.portOf(message), from, to), this.stack.find(this.portOf(message), to, from)].find(
      (link) => link && this.links.has(link),
    );
  }

  private sendData(message: AgwMessage, pid: number): void {
    const link = this.findLink(message);
    if (!link) throw new Failure(`there is no link to ${quoted(message.to)}`);
    if (pid === NO_LAYER_3) link.send(message.data);
    else link.sendPacket(message.data, pid);
  }

  /** A second request does not wait for what is queued, nor does one that cancels a call. */
  private disconnect(message: AgwMessage): void {
    const link = this.findLink(message);
    if (!link) this.say(message.port, "d", { local: message.from, remote: message.to }, "DISCONNECTED From Station");
    else if (link.state !== "connected") link.abort("ABANDONED", "its client gave up");
    else link.close();
  }

  monitor(traffic: Traffic): void {
    if (this.isCongested) return;
    const port = this.ports.indexOf(traffic.port);
    const text = monitored(traffic, port, new Date(this.stack.clock.nowMs()));
    if (this.monitorsText && text) this.send(text);
    if (this.monitorsRaw && !traffic.wasSent)
      this.send({
        port,
        kind: "K",
        from: text?.from,
        to: text?.to,
        data: Buffer.concat([Buffer.of(port << 4), traffic.bytes]),
      });
  }
}

/** V and v begin their data with a count of digipeaters, and those. */
function routeOf({ kind, from, to, data }: AgwMessage): Route {
  const count = kind.toUpperCase() === "V" ? data[0] : 0;
  if (!(count <= MAX_DIGIPEATERS)) throw new Failure(`a path has a count, and up to ${MAX_DIGIPEATERS} digipeaters`);
  return {
    local: normalCall(from),
    remote: normalCall(to),
    path: Array.from({ length: count }, (_, n) => normalCall(callAt(data, 1 + CALL_BYTES * n))),
  };
}
