// Accepts, routes, retries and bounces. How mail travels is its couriers' business.

import { createHash, randomBytes } from "node:crypto";
import { type Clock, Timer } from "../../base/clock.js";
import { causeOf } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { safeText } from "../../base/text.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { bounceOf, headerOf, mailDate } from "./bounce.js";
import { type Mail, MailError, type Refusal } from "./mail.js";
import type { Envelope, Spool } from "./spool.js";

const LONGEST_WAIT_MS = 3_600_000;
const MAX_HOPS = 30;

/** Carries one mail at a time. If it throws, all recipients are tried again. */
export interface Courier {
  name: string;
  deliver(id: string, mail: Mail): Promise<Refusal[]>;
}

export interface PostRules {
  name: string;
  maxBytes: number;
  retryMs: number;
  lifeMs: number;
  /** Undefined for an address that this gateway does not relay to. */
  courierFor(address: string): Courier | undefined;
  /** The way back to where a mail came from: a node, or SMTP. */
  courierBack(source: NodeAddress | undefined): Courier | undefined;
}

export class PostRoom {
  private readonly tries = new Map<string, { count: number; dueMs: number }>();
  /** The names of the couriers that are out. */
  private readonly busy = new Set<string>();
  private readonly timer: Timer;
  private isStopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly spool: Spool,
    private readonly rules: PostRules,
    private readonly log: Log,
  ) {
    this.timer = new Timer(clock, () => this.dispatch());
    this.timer.start(0);
  }

  get maxBytes(): number {
    return this.rules.maxBytes;
  }

  takes(address: string): boolean {
    return this.rules.courierFor(address) !== undefined;
  }

  /** It is on the disk when this returns. Recipients that have no route are bounced; so are all, given `fault`. */
  accept({ from, to, message }: Mail, source?: NodeAddress, fault?: string): void {
    const acceptedMs = this.clock.nowMs();
    const hash = createHash("sha256").update(`${from} ${to}\n`).update(message).digest("hex").slice(0, 32);
    if (source && this.spool.hasSeen(hash)) return;
    const isLooping = (headerOf(message).match(/^Received:/gim)?.length ?? 0) >= MAX_HOPS;
    if (isLooping && !source) throw new MailError(554, "it is going round in a loop");
    const why = fault ?? (isLooping ? "it is going round in a loop" : undefined);
    const trace = `Received: from ${source ? `${source} (STANAG 5066)` : "local"} by ${this.rules.name} id ${this.newId()};\r\n ${mailDate(acceptedMs)}\r\n`;
    const groups = new Map<string | undefined, string[]>();
    for (const address of new Set(to)) {
      const name = why ? undefined : this.rules.courierFor(address)?.name;
      groups.set(name, [...(groups.get(name) ?? []), address]);
    }
    for (const [name, addresses] of groups) {
      const envelope = { from, to: addresses, acceptedMs, source };
      if (name) this.spool.put(this.newId(), envelope, Buffer.concat([Buffer.from(trace), message]));
      else
        this.bounce(
          envelope,
          message,
          addresses.map((address) => ({
            address,
            isPermanent: true,
            why: why ?? `${this.rules.name} does not relay to it`,
          })),
        );
    }
    if (source) this.spool.noteSeen(hash);
    this.log(`accepted ${message.length} bytes from <${from}> for ${to.join(", ")}`);
    this.timer.start(0);
  }

  stop(): void {
    this.isStopped = true;
    this.timer.stop();
  }

  /** They sort by age. */
  private newId(): string {
    return `${Math.floor(this.clock.nowMs()).toString(36).padStart(9, "0")}${randomBytes(4).toString("hex")}`;
  }

  private dispatch(): void {
    const nowMs = this.clock.nowMs();
    let nextMs = nowMs + LONGEST_WAIT_MS;
    for (const [id, envelope] of this.spool.waiting) {
      const courier =
        this.rules.courierFor(envelope.to[0]) ??
        (envelope.from === "" ? this.rules.courierBack(envelope.source) : undefined);
      const dueMs = this.tries.get(id)?.dueMs ?? 0;
      const name = courier?.name ?? "";
      if (dueMs > nowMs) nextMs = Math.min(nextMs, dueMs);
      else if (!this.busy.has(name)) {
        this.busy.add(name);
        void this.attempt(id, envelope, courier).finally(() => {
          this.busy.delete(name);
          if (!this.isStopped) this.timer.start(0);
        });
      }
    }
    this.timer.start(nextMs - nowMs);
  }

  private async attempt(id: string, envelope: Envelope, courier: Courier | undefined): Promise<void> {
    const { from, to } = envelope;
    const count = this.tries.get(id)?.count ?? 0;
    const allLater = (why: string): Refusal[] => to.map((address) => ({ address, isPermanent: false, why }));
    try {
      const message = this.spool.message(id);
      const refusals =
        (await courier?.deliver(id, { from, to, message }).catch((error) => allLater(causeOf(error)))) ??
        allLater("there is no route for it");
      if (refusals.length < to.length) this.log(`${id} went by ${courier?.name}`);
      if (!this.isStopped) this.settle(id, envelope, message, refusals);
    } catch (error) {
      this.log(`${id} stays in the spool: ${causeOf(error)}`);
    }
    if (this.spool.waiting.has(id))
      this.tries.set(id, {
        count: count + 1,
        dueMs: this.clock.nowMs() + Math.min(LONGEST_WAIT_MS, this.rules.retryMs * 2 ** count),
      });
    else this.tries.delete(id);
  }

  /** A bounce is on the disk before its cause leaves. */
  private settle(id: string, envelope: Envelope, message: Buffer, refusals: Refusal[]): void {
    const hasExpired = this.clock.nowMs() - envelope.acceptedMs > this.rules.lifeMs;
    const failed = refusals.filter(({ isPermanent }) => isPermanent || hasExpired);
    const later = refusals.filter((refusal) => !failed.includes(refusal));
    if (failed.length > 0) this.bounce(envelope, message, failed);
    if (later.length === 0) this.spool.remove(id);
    else if (later.length < envelope.to.length)
      this.spool.put(id, { ...envelope, to: later.map(({ address }) => address) }, message);
    if (later.length > 0) this.log(`${id} will be tried again: ${safeText(later[0].why)}`);
  }

  private bounce({ from, source }: Envelope, message: Buffer, refusals: Refusal[]): void {
    const [id, nowMs] = [this.newId(), this.clock.nowMs()];
    this.log(`mail for ${refusals[0].address} cannot be delivered: ${safeText(refusals[0].why)}`);
    if (from !== "")
      this.spool.put(
        id,
        { from: "", to: [from], acceptedMs: nowMs, source },
        bounceOf(this.rules.name, id, from, message, refusals, nowMs),
      );
    // A bounce is never bounced, but nor is it lost.
    else this.spool.putInBox("postmaster", id, message);
  }
}
