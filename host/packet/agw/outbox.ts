// Pat keeps only one message that it has yet to read, and drops any other. So what concerns a link goes out one message at a time.

import { type Clock, Timer } from "../../base/clock.js";
import { NO_LAYER_3 } from "../../wire/packet/ax25.js";
import type { AgwMessage } from "./wire.js";

const GAP_MS = 10;
/** Dire Wolf's longest, which clients are known to take. */
const MAX_DATA_BYTES = 2048;

type Message = Partial<AgwMessage>;

const isOfLink = (one: Message, other: Message): boolean =>
  one.port === other.port && one.from === other.from && one.to === other.to;
const isStream = (message?: Message): boolean => message?.kind === "D" && message.pid === NO_LAYER_3;

export class Outbox {
  waitingBytes = 0;
  private readonly waiting: Message[] = [];
  private readonly timer: Timer;
  private isStopped = false;

  constructor(
    clock: Clock,
    private readonly send: (message: Message) => void,
  ) {
    this.timer = new Timer(clock, () => this.sendNext());
  }

  get waitingMessages(): number {
    return this.waiting.length;
  }

  /** A stream's data is joined to what waits for the same link. */
  add(message: Message): void {
    if (this.isStopped) return;
    const last = this.waiting.findLast((other) => isOfLink(message, other));
    this.waitingBytes += message.data?.length ?? 0;
    if (last?.data && message.data && isStream(last) && isStream(message))
      last.data = Buffer.concat([last.data, message.data]);
    else this.waiting.push(message);
    this.timer.ensure(0);
  }

  stop(): void {
    this.timer.stop();
    this.waiting.length = this.waitingBytes = 0;
    this.isStopped = true;
  }

  private sendNext(): void {
    const [message] = this.waiting;
    if (!message) return;
    const data = isStream(message) ? message.data?.subarray(0, MAX_DATA_BYTES) : message.data;
    message.data = message.data?.subarray(data?.length);
    if (!message.data?.length) this.waiting.shift();
    this.waitingBytes -= data?.length ?? 0;
    this.timer.start(GAP_MS);
    this.send({ ...message, data });
  }
}
