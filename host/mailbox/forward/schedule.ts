// When partners are called, and when waiting letters are routed again.

import type { Duplex } from "node:stream";
import { type Clock, every, HOUR_MS, MINUTE_MS } from "../../base/clock.js";
import { causeOf } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { safeText } from "../../base/text.js";
import { unlessRefused } from "../model.js";
import type { Switchboard } from "../switchboard.js";
import type { Forwarder, Outcome } from "./forwarder.js";
import type { Partner } from "./settings.js";

const TICK_MS = 500;
const USUAL_MINUTES = 60;
/** After a failure. It doubles each time, up to an hour. */
const [FIRST_RETRY_MS, FIRST_RETRY_MS_ON_AIR] = [5000, 2 * MINUTE_MS];
/** Two stations that start together must not call each other at the same moment. */
const FIRST_CALL_SPREAD_MS = MINUTE_MS;
const RETRIED_AT_ONCE = 100;

type Dial = (partner: Partner) => Promise<Duplex>;

interface Line {
  call: string;
  partner: Partner;
  isCalling: boolean;
  /** Mail has been queued that it has not been offered. */
  hasNews: boolean;
  dueMs: number;
  notBeforeMs: number;
  failures: number;
  /** How many of the operator's requests have been taken up. */
  answered: number;
}

const isOnAir = ({ ax25, netrom }: Partner): boolean => (ax25 ?? netrom) !== undefined;

export class Schedule {
  private readonly lines: Line[];
  private readonly stopTimers: (() => void)[];
  private toRetry: number[];
  private isStopped = false;

  constructor(
    private readonly forwarder: Forwarder,
    private readonly switchboard: Switchboard,
    private readonly dial: Dial,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    const { database, queues, envelopes } = forwarder.mailbox;
    this.lines = [...forwarder.partners].map(([call, partner]) => {
      const firstMs = clock.nowMs() + (isOnAir(partner) ? clock.random() * FIRST_CALL_SPREAD_MS : 0);
      const dueMs = partner.interval === 0 ? Number.POSITIVE_INFINITY : firstMs;
      const hasNews = queues.hasMail(call);
      return { call, partner, hasNews, dueMs, notBeforeMs: firstMs, isCalling: false, failures: 0, answered: 0 };
    });
    database.ifPossible(() => queues.setPartners([...forwarder.partners.keys()]));
    forwarder.sorter.onQueued = (call) => {
      for (const line of this.lines) line.hasNews ||= line.call === call;
    };
    forwarder.onVisit = (call, { text, hasFailed }) =>
      database.ifPossible(() => queues.noteSession(call, text, hasFailed));
    // The routes may have changed since the last run.
    this.toRetry = envelopes.idsIn("queued", "held");
    // After a refusal the database has told the operator of its fault, and the next tick tries again.
    this.stopTimers = [
      every(clock, TICK_MS, () => unlessRefused(() => this.tick())),
      every(clock, HOUR_MS, () =>
        unlessRefused(() => {
          if (this.toRetry.length === 0) this.toRetry = envelopes.idsIn("held");
        }),
      ),
    ];
  }

  stop(): void {
    this.isStopped = true;
    for (const stop of this.stopTimers) stop();
  }

  private tick(): void {
    const { mailbox, sorter } = this.forwarder;
    const ids = [...this.toRetry.splice(0, RETRIED_AT_ONCE), ...mailbox.envelopes.idsIn("released")];
    if (ids.length > 0)
      mailbox.database.ifPossible(() => {
        for (const id of ids) sorter.retry(id);
      });
    const records = mailbox.queues.partners();
    for (const line of this.lines) {
      const asked = records.find(({ call }) => call === line.call)?.asked ?? 0;
      // Calls by radio share a channel, so they take turns.
      const mustWait = line.isCalling || this.lines.some((other) => other.isCalling && sharesAir(line, other));
      if (!mustWait && (asked > line.answered || this.isDue(line))) void this.call(line, asked);
    }
  }

  private isDue({ call, partner, hasNews, dueMs, notBeforeMs }: Line): boolean {
    const nowMs = this.clock.nowMs();
    if (nowMs < notBeforeMs || (!partner.tcp && !isOnAir(partner)) || this.forwarder.isVisitedBy(call)) return false;
    return nowMs >= dueMs || (hasNews && partner.at_once !== false && this.forwarder.mailbox.queues.hasMail(call));
  }

  private async call(line: Line, asked: number): Promise<void> {
    const { database, queues } = this.forwarder.mailbox;
    const { call, partner } = line;
    Object.assign(line, { isCalling: true, hasNews: false, answered: asked });
    const { text, hasFailed } = await this.attempt(line).catch((error) => ({ text: causeOf(error), hasFailed: true }));
    if (this.isStopped) return;
    const later = (ms: number): number => this.clock.nowMs() + ms * (1 + this.clock.random() / 10);
    const retryMs = (isOnAir(partner) ? FIRST_RETRY_MS_ON_AIR : FIRST_RETRY_MS) * 2 ** line.failures;
    line.isCalling = false;
    line.hasNews ||= hasFailed;
    line.failures = hasFailed ? line.failures + 1 : 0;
    line.notBeforeMs = hasFailed ? later(Math.min(retryMs, HOUR_MS)) : 0;
    // A call that failed is still due.
    if (!hasFailed && partner.interval !== 0) line.dueMs = later((partner.interval ?? USUAL_MINUTES) * MINUTE_MS);
    this.log(safeText(`called ${call}: ${text}`));
    database.ifPossible(() => queues.noteSession(call, text, hasFailed, asked));
  }

  private async attempt({ call, partner }: Line): Promise<Outcome> {
    let outcome: Outcome = { text: "the mailbox could not hold the session", hasFailed: true };
    await this.switchboard.attend(
      "forwarding",
      async (session) => {
        outcome = await this.forwarder.call(session, call, partner);
        return undefined;
      },
      await this.dial(partner),
      { name: call, isOnAir: isOnAir(partner) },
    );
    return outcome;
  }
}

const sharesAir = (one: Line, other: Line): boolean => isOnAir(one.partner) && isOnAir(other.partner);
