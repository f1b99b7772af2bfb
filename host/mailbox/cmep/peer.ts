// One end of a CMEP session. Both ends are alike (2.1).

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
const MAX_QUEUED_BYTES = 1024 * 1024;
const BATCH_BYTES = 1024;

interface Incoming {
  start: Extract<CmepLine, { type: "MSG" | "MSS" }>;
  lines: { type: string; text: string }[];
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
    private readonly maxMessageBytes: number,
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
      const bytes = await this.wire.through((byte) => byte === 0x0a, this.maxMessageBytes);
      const event = this.handleLine(parseLine(bytes.toString("latin1", 0, bytes.length - 1)));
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
      this.incoming[line.priority] = { start: line, lines: [], bytes: 0 };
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
    const wasTooLong = message.bytes > this.maxMessageBytes;
    if (line.type !== "end") {
      message.bytes += line.text.length + 1;
      if (message.bytes <= this.maxMessageBytes) message.lines.push(line);
      else if (!wasTooLong) this.refuse(message, Code.MalformedMessage, "Malformed Message: it is too long");
      return undefined;
    }
    this.incoming[line.priority] = undefined;
    if (wasTooLong) return undefined;
    const fields = parseFields(message.lines);
    if (!this.hasHello) this.refuse(message, Code.SessionUninitiated, "Session Uninitiated");
    else if (message.start.type === "MSS")
      this.refuse(message, Code.MethodNotAllowed, "Method Not Allowed: MSS has no specified cipher; use MSG");
    else if (!fields) this.refuse(message, Code.MalformedMessage, "Malformed Message");
    else return { ...message.start, fields };
    return undefined;
  }

  private refuse({ start: { sender, priority } }: Incoming, code: Code, title: string): void {
    this.sendStatus({ code, recipient: sender, priority, title });
  }

  private queue(into: LineQueue, lines: string[]): void {
    if (this.failure) return;
    const text = [...lines, ""].join("\n");
    into.add(text);
    this.queuedBytes += text.length;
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
    this.sending = undefined;
  }
}
