import { EventEmitter } from "node:events";
import { type Clock, Timer } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import type { DataIndication } from "../../wire/s5066/primitives.js";
import { type BindOptions, type SendOptions, type SisClient, SisError } from "./client.js";

const REBIND_MS = 3000;
/** U_PDUs of one `sendAll` that may be unconfirmed. */
const MOST_AT_ONCE = 96;

/** Why a node rejects a U_PDU. */
export enum Rejection {
  Expired = 1,
  NotBound = 2,
  NotResponding = 3,
  BuffersFull = 13,
}

/** What an application needs of its surroundings. */
export interface Subnet {
  clock: Clock;
  log: Log;
  connect(options: BindOptions): Promise<SisClient>;
}

interface SapEvents {
  data: [DataIndication];
  /** `isFlowing` has changed. */
  flow: [];
  /** U_PDUs may be missed from now on. */
  lost: [];
}

/** A SAP that binds itself again when its node comes back. Meanwhile `send` rejects. */
export class Sap extends EventEmitter<SapEvents> {
  isFlowing = true;
  private isClosed = false;
  private readonly rebindTimer: Timer;

  private constructor(
    private readonly subnet: Subnet,
    private readonly options: BindOptions,
    private client: SisClient,
  ) {
    super();
    this.rebindTimer = new Timer(subnet.clock, () => void this.rebind());
    this.adopt(client);
  }

  static async open(subnet: Subnet, options: BindOptions): Promise<Sap> {
    return new Sap(subnet, options, await subnet.connect(options));
  }

  get clock(): Clock {
    return this.subnet.clock;
  }

  get mtu(): number {
    return this.client.mtu;
  }

  send(destination: NodeAddress, data: Uint8Array, options?: SendOptions): Promise<void> {
    return this.client.send(destination, data, options);
  }

  /** Keeps the node busy with them, and stops at the first rejection. */
  async sendAll(
    destination: NodeAddress,
    parts: Iterable<Buffer>,
    optionsOf?: (part: Buffer) => SendOptions,
    onConfirm?: (part: Buffer) => void,
  ): Promise<void> {
    const { client } = this;
    const open: Promise<void>[] = [];
    let hasFailed = false;
    for (const part of parts) {
      if (open.length >= MOST_AT_ONCE) await open.shift();
      await client.ready();
      if (hasFailed) break;
      const sent = client.send(destination, part, optionsOf?.(part)).then(() => onConfirm?.(part));
      sent.catch(() => {
        hasFailed = true;
      });
      open.push(sent);
    }
    await Promise.all(open);
  }

  close(): void {
    this.isClosed = true;
    this.rebindTimer.stop();
    this.client.close();
  }

  private adopt(client: SisClient): void {
    this.client = client;
    client.on("data", (indication) => this.emit("data", indication));
    client.on("primitive", ({ type }) => type.startsWith("DATA_FLOW") && this.setFlowing(type === "DATA_FLOW_ON"));
    client.once("close", (error) => {
      this.setFlowing(false);
      this.emit("lost");
      if (!error) return;
      this.subnet.log(`SAP ${this.options.sap}: ${error.message}; trying again`);
      this.rebindTimer.start(REBIND_MS);
    });
    this.setFlowing(true);
  }

  private setFlowing(isFlowing: boolean): void {
    this.isFlowing = isFlowing;
    this.emit("flow");
  }

  private async rebind(): Promise<void> {
    try {
      const client = await this.subnet.connect(this.options);
      if (this.isClosed) return client.close();
      this.adopt(client);
      this.subnet.log(`SAP ${this.options.sap} is bound again`);
    } catch (error) {
      if (!(error instanceof SisError)) throw error;
      if (!this.isClosed) this.rebindTimer.start(REBIND_MS);
    }
  }
}

export function* pieces(data: Buffer, size: number): Generator<Buffer> {
  for (let at = 0; at < data.length; at += size) yield data.subarray(at, at + size);
}

/** Rejects if `promise` takes longer. */
export function within<Value>(clock: Clock, ms: number, promise: Promise<Value>, fault: string): Promise<Value> {
  return new Promise(
    (resolve, reject) => void promise.then(resolve, reject).finally(clock.after(ms, () => reject(new SisError(fault)))),
  );
}
