import { Duplex } from "node:stream";
import { sleep, WAKEFUL_CLOCK } from "../base/clock.js";
import { Failure } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { STREAM_LIMIT } from "../base/stream-limit.js";
import { unescapeBytes } from "../base/text.js";
import { encodeKiss, FEND, KissDecoder, KissType } from "../wire/packet/kiss.js";
import type { PacketSettings } from "../wire/packet/options.js";
import { ReconnectingDevice } from "./reconnecting.js";

const [LINE_PAUSE_MS, RESTART_MS] = [300, 1500];

/** The settings that any KISS TNC takes. */
export function kissParameters({ txdelay, persist, slottime, txtail, duplex }: PacketSettings): Uint8Array[] {
  const inTens = (ms: number | undefined): number | undefined => ms && Math.ceil(ms / 10);
  const values: [KissType, number | boolean | undefined][] = [
    [KissType.TxDelay, inTens(txdelay)],
    [KissType.Persistence, persist],
    [KissType.SlotTime, inTens(slottime)],
    [KissType.TxTail, inTens(txtail)],
    [KissType.FullDuplex, duplex],
  ];
  return values.flatMap(([type, value]) => (value === undefined ? [] : encodeKiss(type, Uint8Array.of(Number(value)))));
}

/** Each line is followed by a carriage return, and by time to act on it: the last may restart the TNC. */
export async function sendStartup(link: Duplex, lines: string[]): Promise<Duplex> {
  for (const [index, line] of lines.entries()) {
    link.write(unescapeBytes(`${line}\r`));
    await sleep(WAKEFUL_CLOCK, index < lines.length - 1 ? LINE_PAUSE_MS : RESTART_MS);
  }
  if (link.destroyed) throw new Failure("the TNC went away during its start-up text");
  return link;
}

/** A KISS TNC on a serial port or a socket. While it is away writes wait; when it is back it gets its parameters again. */
export class RemoteTnc extends ReconnectingDevice {
  readonly data: Duplex;
  isForeign = false;
  /** The last parameter message of each type byte. */
  private readonly parameters = new Map<number, Uint8Array>();
  private readonly outgoing = new KissDecoder();
  private unsent: { bytes: Uint8Array; done: () => void } | undefined;

  /** `link` is the first connection, and `connect` makes later ones. A TNC that `startsInText` echoes and prompts before its first frame. */
  constructor(
    description: string,
    link: Duplex,
    connect: () => Promise<Duplex>,
    log: Log,
    private readonly startsInText = false,
  ) {
    super(description, connect, log);
    this.data = new Duplex({
      ...STREAM_LIMIT,
      read: () => {},
      write: (bytes, _encoding, done) => this.write(bytes, done),
    });
    this.adopt(link);
  }

  protected override adopt(link: Duplex): void {
    // Only whole messages pass, so that half a frame from a lost link cannot join the next.
    const incoming = new KissDecoder();
    super.adopt(link);
    let isInKiss = !this.startsInText;
    link.on("data", (bytes: Uint8Array) => {
      const start = isInKiss ? 0 : bytes.indexOf(FEND);
      isInKiss = start >= 0;
      if (!isInKiss) return;
      for (const { type, body } of incoming.process(bytes.subarray(start))) this.data.push(encodeKiss(type, body));
    });
    for (const message of this.parameters.values()) link.write(message);
    this.flush();
  }

  private write(bytes: Uint8Array, done: () => void): void {
    for (const { type, body } of this.outgoing.process(bytes)) {
      const command = type & 15;
      if (command >= KissType.TxDelay && command <= KissType.FullDuplex)
        this.parameters.set(type, encodeKiss(type, body));
    }
    this.unsent = { bytes, done };
    this.flush();
  }

  private flush(): void {
    const { unsent, link } = this;
    if (!unsent || !link) return;
    link.write(unsent.bytes, (error) => {
      if (error || this.unsent !== unsent) return;
      this.unsent = undefined;
      unsent.done();
    });
  }
}
