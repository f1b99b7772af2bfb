import { type Clock, Timer } from "../base/clock.js";
import { asRefusal } from "./model.js";
import type { Mailbox } from "./store/mailbox.js";

const [HOUR_MS, DAY_MS] = [3_600_000, 86_400_000];
/** Between batches, so that clients are served meanwhile. */
const PAUSE_MS = 20;

/** Now and each hour, removes old bulletins if `bulletinDays` is given, and users that were only typing mistakes. Returns what stops it. */
export function keepHouse({ messages, users }: Mailbox, clock: Clock, bulletinDays?: number): () => void {
  const tidy = (): void => {
    timer.start(HOUR_MS);
    try {
      if (bulletinDays && messages.expire(clock.nowMs() - bulletinDays * DAY_MS)) timer.start(PAUSE_MS);
      else users.forgetUnused(clock.nowMs() - DAY_MS);
    } catch (error) {
      asRefusal(error);
    }
  };
  const timer = new Timer(clock, tidy);
  tidy();
  return () => timer.stop();
}
