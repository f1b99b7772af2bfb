import { EventEmitter } from "node:events";
import { type Clock, Timer } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { Confirm, type DataIndication } from "../../wire/s5066/primitives.js";
import { type BindOptions, type SendOptions, type SisClient, SisError } from "./client.js";
import { LinkClock } from "./link-clock.js";

const REBIND_MS = 3000;
const CONSOLE_MS = 30_000;
/** Why a node rejects a bind. */
export const SAP_TAKEN = 3;
/** No application of ours has these. */
const SPARE_SAPS = [15, 11];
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
  /** The same in every program on this computer that uses the node. With it, they can share a SAP. */
  name?: string;
}

export const isSapTaken = (error: unknown): boolean => error instanceof SisError && error.reason === SAP_TAKEN;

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
  /** For every wait for the far end. */
  readonly linkClock: LinkClock;
  private hasConsole: boolean | undefined;
  private confirmedBytes = 0;
  private isClosed = false;
  private readonly rebindTimer: Timer;

  private constructor(
    private readonly subnet: Subnet,
    private readonly options: BindOptions,
    private client: SisClient,
    private readonly farSap = options.sap,
  ) {
    super();
    this.linkClock = new LinkClock(subnet.clock, (line) => this.ask(line));
    this.rebindTimer = new Timer(subnet.clock, () => void this.rebind());
    this.adopt(client);
  }

  static async open(subnet: Subnet, options: BindOptions): Promise<Sap> {
    return new Sap(subnet, options, await subnet.connect(options));
  }

  /** For a client whose answers come to the SAP that it sends from. If a server here has its own, it takes a spare one. */
  static async forCalling(subnet: Subnet, options: BindOptions): Promise<Sap> {
    return Sap.open(subnet, options).catch(async (error) => {
      for (const sap of isSapTaken(error) ? SPARE_SAPS : []) {
        const client = await subnet.connect({ ...options, sap }).catch(() => undefined);
        if (client) return new Sap(subnet, { ...options, sap }, client, options.sap);
      }
      throw error;
    });
  }

  get clock(): Clock {
    return this.subnet.clock;
  }

  get mtu(): number {
    return this.client.mtu;
  }

  send(destination: NodeAddress, data: Uint8Array, options?: SendOptions): Promise<void> {
    return this.sendBy(this.client, destination, data, options);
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
      const sent = this.sendBy(client, destination, part, optionsOf?.(part)).then(() => onConfirm?.(part));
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

  private sendBy(client: SisClient, to: NodeAddress, data: Uint8Array, options: SendOptions = {}): Promise<void> {
    const [startMs, before] = [this.clock.nowMs(), this.confirmedBytes];
    const sent = client.send(to, data, { sap: this.farSap, ...options });
    const measure = (): void => {
      this.confirmedBytes += data.length;
      this.linkClock.noteDelivery(this.confirmedBytes - before, this.clock.nowMs() - startMs);
    };
    if ((options.confirm ?? this.options.confirm) !== Confirm.None) sent.then(measure, () => {});
    return sent;
  }

  /** A node that does not answer the first time is another maker's, and is not asked again. */
  private async ask(line: string): Promise<string | undefined> {
    if (this.hasConsole === false) return undefined;
    const reply = await new Promise<string | undefined>((resolve, reject) => {
      void this.client
        .command(line)
        .then(resolve, reject)
        .finally(this.clock.after(CONSOLE_MS, () => resolve(undefined)));
    });
    this.hasConsole ??= reply !== undefined;
    return reply;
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
