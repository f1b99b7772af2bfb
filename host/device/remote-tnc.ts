import { Duplex } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { causeOf } from "../errors.js";
import { encodeKiss, KissDecoder, KissType } from "../kiss/codec.js";
import type { PacketSettings } from "../packet/options.js";
import type { Device, Log } from "./device.js";

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 8000;
/** A link that lasted this long earns a quick retry again. */
const STEADY_MS = 5000;

/** The settings that any KISS TNC takes. */
export function kissParameters({ txdelay, persist, slottime, txtail, duplex }: PacketSettings): Buffer[] {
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

/** A KISS TNC on a serial port or a socket. While it is away writes wait; when it is back it gets its parameters again. */
export class RemoteTnc implements Device {
  readonly data: Duplex;
  /** The last parameter message of each type byte. */
  private readonly parameters = new Map<number, Buffer>();
  private readonly outgoing = new KissDecoder();
  private link: Duplex | undefined;
  private unsent: { bytes: Buffer; done: () => void } | undefined;

  /** `link` is the first connection, and `connect` makes later ones. */
  constructor(
    readonly description: string,
    link: Duplex,
    private readonly connect: () => Promise<Duplex>,
    private readonly log: Log,
  ) {
    this.data = new Duplex({ read: () => {}, write: (bytes, _encoding, done) => this.write(bytes, done) });
    this.adopt(link);
  }

  async run(signal: AbortSignal): Promise<void> {
    const stop = (): void => void this.close();
    signal.addEventListener("abort", stop);
    for (let retryMs = FIRST_RETRY_MS; !signal.aborted; retryMs = Math.min(2 * retryMs, LONGEST_RETRY_MS)) {
      const { link } = this;
      if (link) {
        const since = Date.now();
        await new Promise((resolve) => link.once("close", resolve));
        if (signal.aborted) break;
        if (Date.now() - since > STEADY_MS) retryMs = FIRST_RETRY_MS;
        this.log(`lost ${this.description}; trying to reconnect`);
      }
      await this.reconnect(retryMs, signal);
    }
  }

  async close(): Promise<void> {
    this.link?.destroy();
  }

  private async reconnect(afterMs: number, signal: AbortSignal): Promise<void> {
    try {
      await setTimeout(afterMs, undefined, { signal });
      this.adopt(await this.connect());
      this.log(`reconnected to ${this.description}`);
    } catch (error) {
      if (!signal.aborted && afterMs === LONGEST_RETRY_MS / 2) this.log(`still trying: ${causeOf(error)}`);
    }
  }

  private adopt(link: Duplex): void {
    // Only whole messages pass, so that half a frame from a lost link cannot join the next.
    const incoming = new KissDecoder();
    this.link = link;
    link.on("data", (bytes: Buffer) => {
      for (const { type, body } of incoming.process(bytes)) this.data.push(encodeKiss(type, body));
    });
    link.on("error", () => link.destroy());
    link.once("close", () => {
      if (this.link === link) this.link = undefined;
    });
    for (const message of this.parameters.values()) link.write(message);
    this.flush();
  }

  private write(bytes: Buffer, done: () => void): void {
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
