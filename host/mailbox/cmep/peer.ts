// One end of a CMEP session. Both ends are alike (2.1).

import { Gathered } from "../gathered.js";
import type { Wire } from "../wire.js";
import {
  type CmepLine,
  type CmepMessage,
  type CmepStatus,
  Code,
  messageLines,
  parseFields,
  parseLine,
  statusLine,
} from "./codec.js";

const PRIORITIES = 10;
/** With this much waiting to go, nothing more is read. */
const MAX_QUEUED_BYTES = 256 * 1024;
/** The unfinished messages of all priorities may together be as long as this many. */
const MESSAGES_AT_ONCE = 4;
const BATCH_BYTES = 1024;

interface Incoming {
  start: Extract<CmepLine, { type: "MSG" | "MSS" }>;
  /** Each line as a letter for its type, its text and a line feed. Undefined once the message has been refused. */
  lines: Gathered | undefined;
  bytes: number;
}

/** Each message is kept as one text: a string for each line would take many times the memory. */
class LineQueue {
  private texts: string[] = [];
  private taken = 0;
  private at = 0;

  add(text: string): void {
    this.texts.push(text);
  }

  take(count: number): string {
    let some = "";
    for (let lines = 0; lines < count && this.taken < this.texts.length; lines++) {
      const text = this.texts[this.taken];
      const end = text.indexOf("\n", this.at) + 1;
      some += text.slice(this.at, end);
      this.at = end < text.length ? end : 0;
      if (this.at === 0) this.taken++;
    }
    if (2 * this.taken >= this.texts.length && this.taken > 0)
      [this.texts, this.taken] = [this.texts.slice(this.taken), 0];
    return some;
  }
}

export class CmepPeer {
  private hasHello = false;
  private readonly incoming: (Incoming | undefined)[] = [];
  /** Commands other than MSG, which overtake every message. */
  private readonly urgent = new LineQueue();
  private readonly outgoing = Array.from({ length: PRIORITIES }, () => new LineQueue());
  private queuedBytes = 0;
  /** Once nothing can be sent, requests that are still waiting are not worth serving. */
  private failure: unknown;
  private sending: Promise<void> | undefined;

  constructor(
    private readonly wire: Wire,
    private readonly maxMessageBytes: () => number,
  ) {}

  sendHello(version: string): void {
    this.queue(this.urgent, [`HLO ferrite/${version}`]);
  }

  sendStatus(status: CmepStatus): void {
    this.queue(this.urgent, [statusLine(status)]);
  }

  send(message: CmepMessage): void {
    this.queue(this.outgoing[message.priority], messageLines(message));
  }

  /** Resolves when all has gone, or cannot go. */
  async flush(): Promise<void> {
    await this.sending;
  }

  /** The next greeting, status or whole message. Whatever is faulty, and keep-alives, are answered here. */
  async receive(): Promise<"hello" | CmepStatus | CmepMessage> {
    for (;;) {
      if (this.queuedBytes > MAX_QUEUED_BYTES) await this.flush();
      if (this.failure) throw this.failure;
      const event = await this.wire
        .through((byte) => byte === 0x0a, this.maxMessageBytes())
        .then((bytes) => this.handleLine(parseLine(bytes.toString("latin1", 0, bytes.length - 1))));
      this.wire.hold(
        "incoming",
        this.incoming.reduce((sum, each) => sum + (each?.lines?.heldBytes ?? 0), 0),
      );
      if (event) return event;
    }
  }

  private handleLine(line: CmepLine | undefined): "hello" | CmepStatus | CmepMessage | undefined {
    if (line?.type === "HLO") {
      this.hasHello = true;
      return "hello";
    }
    if (line?.type === "ERR" && line.code !== Code.KeepAlive) return line;
    if (!line) this.sendStatus({ code: Code.BadRequest, title: "Bad Request" });
    else if (line.type === "ERR") this.sendStatus({ ...line, code: Code.Alive, title: "Alive" });
    else if ("sender" in line) {
      const unfinished = this.incoming[line.priority];
      if (unfinished) this.refuse(unfinished, Code.MalformedMessage, "Malformed Message: it had no end");
      this.incoming[line.priority] = { start: line, lines: new Gathered(), bytes: 0 };
    } else return this.handlePart(line);
    return undefined;
  }

  private handlePart(line: Extract<CmepLine, { text: string }>): CmepMessage | undefined {
    const message = this.incoming[line.priority];
    if (!message) {
      const [code, title] = this.hasHello
        ? [Code.BadRequest, "Bad Request"]
        : [Code.SessionUninitiated, "Session Uninitiated"];
      return void this.sendStatus({ code, priority: line.priority, title });
    }
    if (line.type !== "end") return void this.gather(message, line);
    this.incoming[line.priority] = undefined;
    if (!message.lines) return undefined;
    const texts = message.lines.bytes.toString("latin1").split("\n").slice(0, -1);
    const fields = parseFields(
      texts.map((text) => ({ type: text[0] === "f" ? "field" : "data", text: text.slice(1) })),
    );
    if (!this.hasHello) this.refuse(message, Code.SessionUninitiated, "Session Uninitiated");
    else if (message.start.type === "MSS")
      this.refuse(message, Code.MethodNotAllowed, "Method Not Allowed: MSS has no specified cipher; use MSG");
    else if (!fields) this.refuse(message, Code.MalformedMessage, "Malformed Message");
    else return { ...message.start, fields };
    return undefined;
  }

  private gather(message: Incoming, { type, text }: Extract<CmepLine, { text: string }>): void {
    if (!message.lines) return;
    message.bytes += text.length + 1;
    const [most, allBytes] = [
      this.maxMessageBytes(),
      this.incoming.reduce((sum, each) => sum + (each?.lines ? each.bytes : 0), 0),
    ];
    if (message.bytes <= most && allBytes <= MESSAGES_AT_ONCE * most) {
      message.lines.add(Buffer.from(`${type[0]}${text}\n`, "latin1"));
      return;
    }
    message.lines = undefined;
    this.refuse(message, Code.MalformedMessage, "Malformed Message: it is too long");
  }

  private refuse({ start: { sender, priority } }: Incoming, code: Code, title: string): void {
    this.sendStatus({ code, recipient: sender, priority, title });
  }

  private queue(into: LineQueue, lines: string[]): void {
    if (this.failure) return;
    const text = [...lines, ""].join("\n");
    into.add(text);
    this.queuedBytes += text.length;
    this.wire.hold("outgoing", this.queuedBytes);
    this.sending ??= this.pump();
  }

  /** In each round a priority sends one line more than its number, so that none is starved (4.2.1). */
  private async pump(): Promise<void> {
    while (this.queuedBytes > 0 && !this.failure) {
      let batch = "";
      while (batch.length < Math.min(BATCH_BYTES, this.queuedBytes)) {
        batch += this.urgent.take(Number.POSITIVE_INFINITY);
        for (let priority = PRIORITIES - 1; priority >= 0; priority--)
          batch += this.outgoing[priority].take(priority + 1);
      }
      this.queuedBytes -= batch.length;
      await this.wire.write(Buffer.from(batch, "latin1")).catch((error) => {
        this.failure = error;
        return this.wire.close(0);
      });
    }
    this.wire.hold("outgoing", 0);
    this.sending = undefined;
  }
}
