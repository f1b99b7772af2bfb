// The station's own APRS messages: numbered, sent again until acknowledged, and acknowledged in turn. No I/O.

import { type Clock, MINUTE_MS } from "../../base/clock.js";
import { Failure } from "../../base/errors.js";
import { keepNewest } from "../../base/recent.js";
import { messageInfo } from "../../wire/packet/aprs/compose.js";
import { STATION_NAME } from "../../wire/packet/aprs/line.js";
import type { AprsPacket } from "../../wire/packet/aprs/types.js";
import { MAX_MESSAGE_BYTES, type MessageRow } from "../dashboard/events.js";
import { RateLimit } from "./rate-limit.js";

export const MAX_MESSAGES = 500;
const MAX_WAITING = 10;
/** The first wait is longer than a digipeater remembers a frame, and each is twice the one before. */
const [FIRST_WAIT_MS, MAX_TRIES] = [32_000, 5];
/** After a restart, an older message is not sent on. */
const STALE_MS = 60 * MINUTE_MS;
/** Within this, a message that comes again is a copy by another path. Later it is a retry, whose ack was lost. */
const COPY_MS = 20_000;
/** Senders use their numbers again. */
const RETRY_MS = 60 * MINUTE_MS;
const ACKS_A_MINUTE = 12;
const MAX_HEARD_LETTERS = 256;
const LAST_ID = 99_999;

export type Way = "air" | "internet";

export interface MessageBook {
  nextId: number;
  /** The oldest first. */
  messages: MessageRow[];
}

interface MessengerPorts {
  /** Undefined if the station may not send. */
  transmit?: (info: string, way: Way) => void;
  onChange(): void;
}

const sameCall = (call: string): string => call.toUpperCase().replace(/-0$/, "");

export class Messenger {
  private readonly timers = new Map<MessageRow, () => void>();
  private readonly acked = new Map<string, number>();
  private readonly ackRate: RateLimit;

  constructor(
    private readonly clock: Clock,
    private readonly call: string,
    readonly book: MessageBook,
    private readonly ports: MessengerPorts,
  ) {
    this.ackRate = new RateLimit(clock, [[ACKS_A_MINUTE, MINUTE_MS]]);
    for (const message of book.messages.filter(({ state }) => state === "sending")) {
      const isLive = ports.transmit && message.from === call && clock.nowMs() - message.timeMs < STALE_MS;
      if (isLive)
        this.timers.set(
          message,
          clock.after(FIRST_WAIT_MS, () => this.try(message)),
        );
      else message.state = "unanswered";
    }
  }

  get canSend(): boolean {
    return this.ports.transmit !== undefined;
  }

  /** Throws a Failure that says why it cannot. */
  send(addressee: string, words: string): void {
    const [to, text] = [sameCall(addressee.trim()), words.trim()];
    const bytes = Buffer.byteLength(text);
    if (!this.canSend) throw new Failure("This station may not send messages.");
    if (!STATION_NAME.test(to)) throw new Failure("An addressee has up to nine letters, digits and hyphens.");
    if (to === this.call) throw new Failure("That is this station's own callsign.");
    if (bytes === 0 || bytes > MAX_MESSAGE_BYTES)
      throw new Failure(`A message has 1 to ${MAX_MESSAGE_BYTES} bytes, and this has ${bytes}.`);
    if (/[|~{\p{Cc}]/u.test(text)) throw new Failure("APRS does not allow |, ~, { or control characters in a message.");
    if (this.timers.size >= MAX_WAITING)
      throw new Failure(`${MAX_WAITING} messages are waiting for an answer already.`);
    const id = String(this.book.nextId);
    this.book.nextId = (this.book.nextId % LAST_ID) + 1;
    this.try(this.add({ from: this.call, to, text, id, state: "sending", tries: 0, timeMs: this.clock.nowMs() }));
  }

  handlePacket(source: string, packet: AprsPacket, way: Way): void {
    const from = sameCall(source);
    if (!("addressee" in packet) || sameCall(packet.addressee) !== this.call || from === this.call) return;
    if (packet.type === "ack") this.settle(from, packet.id, "delivered");
    if (packet.type === "reject") this.settle(from, packet.id, "rejected");
    if (packet.type !== "message") return;
    const { id, replyAck } = packet;
    const [text, timeMs] = [packet.text.slice(0, MAX_HEARD_LETTERS), this.clock.nowMs()];
    if (replyAck) this.settle(from, replyAck, "delivered");
    const isKnown = this.book.messages.some(
      (old) =>
        old.from === from && old.id === id && old.text === text && timeMs - old.timeMs < (id ? RETRY_MS : COPY_MS),
    );
    if (!isKnown) {
      this.add({ from, to: this.call, text, id, state: "received", tries: 0, timeMs });
      this.ports.onChange();
    }
    // A sender that offers reply-acks wants its whole number back.
    if (id) this.acknowledge(source, replyAck === undefined ? id : `${id}}${replyAck}`, way);
  }

  stop(): void {
    for (const cancel of this.timers.values()) cancel();
  }

  private add(message: MessageRow): MessageRow {
    const { messages } = this.book;
    if (messages.push(message) > MAX_MESSAGES)
      messages.splice(
        messages.findIndex(({ state }) => state !== "sending"),
        1,
      );
    return message;
  }

  private try(message: MessageRow): void {
    if (message.tries >= MAX_TRIES) {
      this.finish(message, "unanswered");
      return;
    }
    for (const way of ["air", "internet"] as const)
      this.ports.transmit?.(messageInfo(message.to, `${message.text}{${message.id}`), way);
    this.timers.set(
      message,
      this.clock.after(FIRST_WAIT_MS * 2 ** message.tries++, () => this.try(message)),
    );
    this.ports.onChange();
  }

  /** An answer counts even after the last try has been given up. */
  private settle(addressee: string, id: string, state: MessageRow["state"]): void {
    const message = this.book.messages.findLast((each) => each.to === addressee && each.id === id);
    if (message?.state === "sending" || message?.state === "unanswered") this.finish(message, state);
  }

  private finish(message: MessageRow, state: MessageRow["state"]): void {
    this.timers.get(message)?.();
    this.timers.delete(message);
    message.state = state;
    this.ports.onChange();
  }

  private acknowledge(to: string, id: string, way: Way): void {
    const [key, nowMs] = [`${way} ${to} ${id}`, this.clock.nowMs()];
    const lastMs = this.acked.get(key) ?? Number.NEGATIVE_INFINITY;
    if (!this.canSend || nowMs - lastMs < COPY_MS || !this.ackRate.take()) return;
    keepNewest(this.acked, key, nowMs, ACKS_A_MINUTE);
    this.ports.transmit?.(messageInfo(to, `ack${id}`), way);
  }
}
