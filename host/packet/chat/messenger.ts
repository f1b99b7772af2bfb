// PacketMessage 1.0, section 2: acknowledgements, repeats and duplicates. No I/O.

import { EventEmitter } from "node:events";
import type { Clock } from "../../base/clock.js";
import { QueueFull } from "../../base/connection.js";
import { type ChatMessage, packMessage, unpackMessage } from "./message.js";

/** After each sending of a direct message. */
const ACK_WAITS_MS = [10_000, 15_000, 30_000, 10_000];
const REPEAT_MS = 5000;
const PING_ACK_DELAY_MS = 10_000;
const PING_ACK_GAP_MS = 600_000;
const IDS_REMEMBERED = 100;
const MAX_STATIONS = 1000;
const MAX_PENDING = 32;

interface MessengerEvents {
  /** Each only once. Direct messages to others are left out. */
  message: [from: string, message: ChatMessage];
  /** A direct message has arrived, or a station has heard a ping. */
  acknowledged: [by: string, message: ChatMessage];
  failed: [message: ChatMessage];
  /** One fewer is pending. */
  settled: [];
}

interface Identity {
  call: string;
  grid?: string;
  compresses: boolean;
}

const plainCall = (call = ""): string => call.trim().toUpperCase().replace(/-0$/, "");

export class Messenger extends EventEmitter<MessengerEvents> {
  /** By ID, those that are yet to be repeated or acknowledged. */
  readonly pending = new Map<string, { message: ChatMessage; cancel: () => void }>();
  private readonly stations = new Map<string, { ids: string[]; pingAckMs: number }>();
  private lastPing: ChatMessage | undefined;
  private lastId = 0;

  constructor(
    private readonly clock: Clock,
    private readonly identity: Identity,
    private readonly transmit: (pidAndInfo: Buffer) => void,
  ) {
    super();
  }

  send(content: Omit<ChatMessage, "id" | "grid">): ChatMessage {
    if (this.pending.size >= MAX_PENDING)
      throw new QueueFull(`${MAX_PENDING} messages are on their way already; this one was not sent`);
    // An ID is the time in seconds, but two messages must never share one.
    this.lastId = Math.max(this.lastId + 1, Math.floor(this.clock.nowMs() / 1000));
    const message = { ...content, id: String(this.lastId).padStart(10, "0"), grid: this.identity.grid };
    const bytes = packMessage(message, this.identity.compresses);
    const waits = message.kind === "direct" ? ACK_WAITS_MS : [REPEAT_MS];
    const attempt = (tries: number): void => {
      const hasFailed = message.kind === "direct" && tries === waits.length;
      if (hasFailed) this.emit("failed", message);
      else this.transmit(bytes);
      if (tries === waits.length) this.settle(message.id);
      else this.pending.set(message.id, { message, cancel: this.clock.after(waits[tries], () => attempt(tries + 1)) });
    };
    if (message.kind === "ping") this.lastPing = message;
    attempt(0);
    return message;
  }

  handleFrame(from: string, pidAndInfo: Buffer): void {
    const message = unpackMessage(pidAndInfo);
    if (!message || from === this.identity.call) return;
    if (message.kind === "direct" && plainCall(message.to) !== this.identity.call) return;
    // Also for a duplicate, since that means the first was lost.
    if (message.kind === "direct") this.acknowledge(message);
    if (message.kind === "ack") this.handleAck(from, message.id);
    else if (this.isNew(from, message)) this.emit("message", from, message);
  }

  private settle(id: string): void {
    this.pending.get(id)?.cancel();
    this.pending.delete(id);
    this.emit("settled");
  }

  private acknowledge({ id }: ChatMessage): void {
    this.transmit(packMessage({ kind: "ack", id, text: "" }, false));
  }

  private handleAck(from: string, id: string): void {
    const message = this.pending.get(id)?.message;
    if (this.lastPing?.id === id) this.emit("acknowledged", from, this.lastPing);
    if (message?.kind !== "direct" || plainCall(message.to) !== from) return;
    this.emit("acknowledged", from, message);
    this.settle(id);
  }

  private isNew(from: string, message: ChatMessage): boolean {
    const station = this.stations.get(from) ?? { ids: [], pingAckMs: Number.NEGATIVE_INFINITY };
    this.stations.delete(from);
    this.stations.set(from, station);
    if (this.stations.size > MAX_STATIONS) this.stations.delete([...this.stations.keys()][0]);
    if (station.ids.includes(message.id)) return false;
    station.ids = [...station.ids.slice(1 - IDS_REMEMBERED), message.id];
    if (message.kind === "ping" && this.clock.nowMs() - station.pingAckMs >= PING_ACK_GAP_MS) {
      station.pingAckMs = this.clock.nowMs();
      this.clock.after(PING_ACK_DELAY_MS, () => this.acknowledge(message));
    }
    return true;
  }
}
