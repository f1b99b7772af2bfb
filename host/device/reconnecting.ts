import type { Duplex } from "node:stream";
import { sleep, WAKEFUL_CLOCK } from "../base/clock.js";
import { causeOf } from "../base/errors.js";
import type { Log } from "../base/log.js";
import type { Device } from "./device.js";

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 8000;
/** A link that lasted this long earns a quick retry again. */
const STEADY_MS = 5000;

/** A device on a serial port or a socket, which is reached again whenever it is lost. */
export abstract class ReconnectingDevice implements Device {
  abstract readonly data: Duplex;
  protected link: Duplex | undefined;

  /** The subclass's constructor ends by adopting the first link. `connect` makes later ones. */
  constructor(
    readonly description: string,
    private readonly connect: () => Promise<Duplex>,
    private readonly log: Log,
  ) {}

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
      await sleep(WAKEFUL_CLOCK, afterMs, signal);
      this.adopt(await this.connect());
      this.log(`reconnected to ${this.description}`);
    } catch (error) {
      if (!signal.aborted && afterMs === LONGEST_RETRY_MS / 2) this.log(`still trying: ${causeOf(error)}`);
    }
  }

  protected adopt(link: Duplex): void {
    this.link = link;
    link.on("error", () => link.destroy());
    link.once("close", () => {
      if (this.link === link) this.link = undefined;
    });
  }
}
