import { type Clock, DAY_MS, HOUR_MS, Timer } from "../base/clock.js";
import { unlessRefused } from "./model.js";
import type { Mailbox } from "./store/mailbox.js";

/** Between batches, so that clients are served meanwhile. */
const PAUSE_MS = 20;
/** For the copy of a letter that has been forwarded or collected. */
const SENT_DAYS = 30;
/** Longer than LinBPQ's 60, but not for ever: mailboxes use their numbers again, and a new message would be lost as a duplicate. */
const BID_DAYS = 90;

/** Now and each hour, removes old bulletins if `bulletinDays` is given, what forwarding no longer needs, and users that were only typing mistakes. Returns what stops it. */
export function keepHouse({ messages, envelopes, users }: Mailbox, clock: Clock, bulletinDays?: number): () => void {
  const tidy = (): void => {
    const ago = (days: number): number => clock.nowMs() - days * DAY_MS;
    timer.start(HOUR_MS);
    unlessRefused(() => {
      const hasExpired = bulletinDays && messages.expire(ago(bulletinDays));
      if (hasExpired || envelopes.expire(ago(SENT_DAYS), ago(BID_DAYS))) timer.start(PAUSE_MS);
      else users.forgetUnused(ago(1));
    });
  };
  const timer = new Timer(clock, tidy);
  tidy();
  return () => timer.stop();
}
