// What the operator does about forwarding. These reach a running mailbox through its database.

import { sleep, WAKEFUL_CLOCK } from "../../base/clock.js";
import { Failure, UsageError } from "../../base/errors.js";
import { claimSoleUse } from "../../base/sole-use.js";
import { asciiJson, counted, quoted, safeText } from "../../base/text.js";
import { callOf } from "../../mailbox/forward/address.js";
import { addressOf, isoTime } from "../../mailbox/jmp/codec.js";
import { asRefusal, textOf } from "../../mailbox/model.js";
import type { Mailbox } from "../../mailbox/store/mailbox.js";
import type { PartnerRecord } from "../../mailbox/store/queues.js";
import { log } from "../shared/terminal.js";
import { type Flags, printAll, reading, withMailbox } from "./database.js";

const POLL_MS = 200;

async function isServed(db: string): Promise<boolean> {
  const letGo = await claimSoleUse(db, "mailbox").catch(() => undefined);
  letGo?.();
  return !letGo;
}

export function listQueue({ db, json }: Flags): Promise<void> {
  return reading(db, async ({ messages, envelopes, queues }) => {
    let count = 0;
    function* lines(ids: Iterable<number>): Generator<string> {
      for (const id of ids) {
        const [header, envelope] = [messages.find(id), envelopes.of(id)];
        if (!header || !envelope) continue;
        const [{ kind, sender: from, size }, partners] = [header, queues.partnersOf(id)];
        const [to, subject] = [addressOf(header), textOf(header.subject)];
        const held =
          partners.length > 0 ? undefined : envelope.state === "released" ? "it is being released" : envelope.reason;
        const fate = held ? `held: ${held}` : `for ${partners.join(", ")}`;
        count++;
        yield json
          ? asciiJson({ id, kind, bid: envelope.bid, from, to, size, subject, partners, held })
          : safeText(`${String(id).padStart(6)} ${kind.padEnd(8)} ${from} > ${to}: ${subject} (${fate})`);
      }
    }
    await printAll(lines(envelopes.idsIn("held", "stopped", "released")));
    await printAll(lines(queues.ids()));
    if (count === 0) log("nothing is waiting to be forwarded");
  });
}

export function listPartners({ db, json }: Flags): Promise<void> {
  return reading(db, async ({ queues }) => {
    const lines = queues.partners().map(({ call, lastMs, outcome, hasFailed }) => {
      const [waiting, time] = [queues.count(call), lastMs ? isoTime(lastMs) : undefined];
      return json
        ? asciiJson({ call, waiting, ...(time && { time, outcome, hasFailed: hasFailed === 1 }) })
        : safeText(`${call.padEnd(6)} ${waiting} waiting; ${time ? `${time} ${outcome}` : "no session yet"}`);
    });
    await printAll(lines);
    if (lines.length === 0) log("this mailbox has not run with any partner");
  });
}

export function callPartner(name: string, { db }: Flags): Promise<void> {
  return withMailbox(db, async ({ queues }) => {
    const call = callOf(name);
    const record = async (): Promise<PartnerRecord> => {
      if (!(await isServed(db))) throw new Failure(`no mailbox is running on ${db}; start it first`);
      const found = queues.partners().find((each) => each.call === call);
      if (!found) throw new Failure(`${quoted(name)} is no partner; "ferrite mailbox partners" lists them`);
      return found;
    };
    await record();
    queues.askForCall(call);
    log(`calling ${call}`);
    let now = await record();
    for (const { asked } = now; now.answered < asked; now = await record()) {
      if (now.asked < asked) throw new Failure("the mailbox was restarted meanwhile");
      await sleep(WAKEFUL_CLOCK, POLL_MS);
    }
    if (now.hasFailed) throw new Failure(safeText(`${call}: ${now.outcome}`));
    await printAll([safeText(now.outcome)]);
  });
}

function checkedAddress(mailbox: Mailbox, to: string): [name: string, area: string] {
  try {
    return mailbox.checkAddress("letter", to.toUpperCase());
  } catch (error) {
    throw new UsageError(`--to ${quoted(to)}: ${asRefusal(error).message}`);
  }
}

export function release(ids: number[], { db, to }: Flags & { to?: string }): Promise<void> {
  return withMailbox(db, async (mailbox) => {
    const { database, messages, envelopes, queues } = mailbox;
    const address = to === undefined ? undefined : checkedAddress(mailbox, to);
    database.atomically(() => {
      for (const id of ids) {
        const [header, { state = "here", reason = "" } = {}] = [messages.find(id), envelopes.of(id)];
        if (!header || state === "here" || state === "sent")
          throw new Failure(`message ${id} is not a letter that is waiting, so nothing was released`);
        if (address) messages.readdress(header, ...address);
        queues.remove(id);
        envelopes.setState(id, "released", reason);
      }
    });
    const when = (await isServed(db)) ? '"ferrite mailbox queue" shows where to' : "to be routed when the mailbox runs";
    log(`released ${counted(new Set(ids).size, "letter")}; ${when}`);
  });
}
