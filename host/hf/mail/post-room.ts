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
/** Ferrite's Received line, which no other mail has the like of, by whichever protocol it comes. */
const OWN_TRACE = /^Received: from .* id [0-9a-z]{17};\r\n/;

/** Carries one mail at a time. If it throws, all recipients are tried again. */
export interface Courier {
  name: string;
  /** The far end may have a mail that it has not yet acknowledged, and would not know it again. So stopping waits for it. */
  mustFinish?: boolean;
  deliver(id: string, mail: Mail): Promise<Refusal[]>;
}

interface PostRules {
  name: string;
  maxBytes: number;
  retryMs: number;
  lifeMs: number;
  /** Undefined for an address that this gateway does not relay to. */
  courierFor(address: string): Courier | undefined;
  /** The way back to where a mail came from: a node, or SMTP. */
  courierBack(source: NodeAddress | undefined): Courier | undefined;
}

/** Where a mail from the air came from, and what is known of it. */
interface Origin {
  source: NodeAddress;
  /** CFTP's MessageID. */
  id?: string;
  /** Its sender gives each mail a header of its own. */
  isMarked?: boolean;
  /** Why it must be bounced. */
  fault?: string;
}

const digest = (text: string, message: Buffer): string =>
  createHash("sha256").update(text).update(message).digest("hex").slice(0, 32);

/** The names by which a copy is known; the first is noted. Without a mark of its own, the same text may be a new mail. */
function namesOf({ from, to, message }: Mail, { id, isMarked }: Origin): string[] {
  const byText = digest(`${from} ${to}\n`, message);
  if (OWN_TRACE.test(message.toString("latin1", 0, 400))) return [byText];
  if (id) return [digest(`${id}\n${from} ${to}\n`, message), byText];
  return isMarked || /^(Message-ID|Date|Received):/im.test(headerOf(message)) ? [byText] : [];
}

export class PostRoom {
  private readonly tries = new Map<string, { count: number; dueMs: number }>();
  /** The couriers that are out, by name, with what stopping has to wait for. */
  private readonly busy = new Map<string, Promise<void> | undefined>();
  private readonly timer: Timer;
  private state: "running" | "stopping" | "stopped" = "running";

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

  /** It is on the disk when this returns. Recipients that have no route are bounced. */
  accept({ from, to, message }: Mail, origin?: Origin): void {
    const [acceptedMs, { source, fault }] = [this.clock.nowMs(), origin ?? {}];
    const names = origin ? namesOf({ from, to, message }, origin) : [];
    if (names.some((name) => this.spool.hasSeen(name))) {
      this.log(`dropped a second copy of a mail from <${from}> for ${to.join(", ")}, which ${source} sent again`);
      return;
    }
    const isLooping = (headerOf(message).match(/^Received:/gim)?.length ?? 0) >= MAX_HOPS;
    if (isLooping && !source) throw new MailError(554, "it is going round in a loop");
    const why = fault ?? (isLooping ? "it is going round in a loop" : undefined);
    const trace = `Received: from ${source ? `${source} (STANAG 5066)` : "local"} by ${this.rules.name} id ${this.newId()};\r\n ${mailDate(acceptedMs)}\r\n`;
    const groups = Map.groupBy(new Set(to), (address) => (why ? undefined : this.rules.courierFor(address)?.name));
    for (const [at, [name, addresses]] of [...groups].entries()) {
      // If a later group cannot be stored, the mail comes again, and the earlier ones must not be doubled.
      const seen = names[0] && (at === groups.size - 1 ? names[0] : `${names[0]}-${at}`);
      if (seen && this.spool.hasSeen(seen)) continue;
      const envelope = { from, to: addresses, acceptedMs, source, seen };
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
      if (seen) this.spool.noteSeen(seen);
    }
    this.log(`accepted ${message.length} bytes from <${from}> for ${to.join(", ")}`);
    this.timer.start(0);
  }

  async stop(): Promise<void> {
    this.state = "stopping";
    this.timer.stop();
    for (const [name, attempt] of this.busy) {
      if (attempt) this.log(`waiting for ${name} to finish`);
      await attempt;
    }
    this.state = "stopped";
  }

  /** They sort by age. */
  private newId(): string {
    return `${Math.floor(this.clock.nowMs()).toString(36).padStart(9, "0")}${randomBytes(4).toString("hex")}`;
  }

  private dispatch(): void {
    if (this.state !== "running") return;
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
        const attempt = this.attempt(id, envelope, courier).finally(() => {
          this.busy.delete(name);
          this.timer.start(0);
        });
        this.busy.set(name, courier?.mustFinish ? attempt : undefined);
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
      if (this.state !== "stopped") this.settle(id, envelope, message, refusals);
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
