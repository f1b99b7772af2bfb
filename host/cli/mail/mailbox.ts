import { once } from "node:events";
import { createWriteStream } from "node:fs";
import { rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { causeOf, errorCode, Failure } from "../../base/errors.js";
import { counted, safeText } from "../../base/text.js";
import { mboxEntries } from "../../mailbox/mbox.js";
import { PROTOCOL_NAMES, type ProtocolName, USUAL_PORTS } from "../../mailbox/protocols.js";
import { Mailbox } from "../../mailbox/store/mailbox.js";
import { digestOf, hashOf } from "../../mailbox/store/users.js";
import { MailboxService } from "../../station/common/mailbox-service.js";
import type { MailboxTable } from "../../station/common/mailbox-table.js";
import { readPassword } from "../packet/password.js";
import { stationPrinters } from "../shared/line-printer.js";
import { log, stopSignal } from "../shared/terminal.js";

type ServeFlags = Pick<MailboxTable, "db" | "bind" | "idle" | "log"> &
  Partial<Record<`${ProtocolName}Port` | "maxMessage" | "maxLetters" | "maxConnections", number>>;

export async function serve(flags: ServeFlags): Promise<void> {
  const stopped = once(stopSignal(), "abort");
  const table: MailboxTable = {
    ...flags,
    max_message: flags.maxMessage,
    max_letters: flags.maxLetters,
    max_connections: flags.maxConnections,
  };
  const isChosen = PROTOCOL_NAMES.some((name) => flags[`${name}Port`] !== undefined);
  for (const name of PROTOCOL_NAMES) table[name] = { port: isChosen ? flags[`${name}Port`] : USUAL_PORTS[name] };
  const printers = stationPrinters();
  const service = await MailboxService.open(table, printers.log, printers.traffic);
  await stopped;
  await service.close();
}

export async function exportMbox({ db, output }: { db: string; output?: string }): Promise<void> {
  const mailbox = await Mailbox.open(db, {}, true);
  let count = 0;
  function* entries(): Generator<string> {
    for (const entry of mboxEntries(mailbox)) {
      count++;
      yield entry;
    }
  }
  try {
    await pipeline(entries, output ? createWriteStream(output, { flags: "wx", mode: 0o600 }) : process.stdout);
    log(`exported ${counted(count, "message")}`);
  } catch (error) {
    if (errorCode(error) === "EEXIST") throw new Failure(`${output} exists already; give a new name`);
    if (output) await rm(output, { force: true });
    throw new Failure(`cannot write ${output ?? "the export"}: ${causeOf(error)}`);
  } finally {
    mailbox.close();
  }
}

export async function setPassword(name: string, { db, remove }: { db: string; remove?: boolean }): Promise<void> {
  const hash = remove ? null : await hashOf(digestOf(await readPassword()));
  const mailbox = await Mailbox.open(db);
  try {
    const user = mailbox.database.atomically(() => mailbox.users.setHash(name, hash));
    log(`${safeText(user.name)} has ${remove ? "no" : "a new"} password`);
  } finally {
    mailbox.close();
  }
}
