// What the mailbox's operator does to its database. The mailbox may be running meanwhile.

import { createWriteStream, existsSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { causeOf, errorCode, Failure } from "../../base/errors.js";
import { asciiJson, counted, quoted, safeText } from "../../base/text.js";
import { addressOf, isoTime } from "../../mailbox/jmp/codec.js";
import { mboxEntries } from "../../mailbox/mbox.js";
import { numberedName, shownName, textOf, type User } from "../../mailbox/model.js";
import { trailOf } from "../../mailbox/store/envelopes.js";
import type { Mailbox } from "../../mailbox/store/mailbox.js";
import { digestOf, hashOf } from "../../mailbox/store/users.js";
import { readPassword } from "../packet/password.js";
import { log } from "../shared/terminal.js";
import { type Flags, printAll, reading, withMailbox } from "./database.js";

const MOST_NAMED = 50;
const LOSSES = {
  header: "has lost its header; its text is exported",
  text: "is damaged, and left out",
  all: "is damaged, and left out, unless it had been deleted",
};

function userNamed({ users }: Mailbox, name: string): User {
  const user = users.find(name) ?? (/^#\d+$/.test(name) ? users.find(numberedName(name.slice(1))) : undefined);
  if (!user) throw new Failure(`there is no user ${quoted(name)}; "ferrite mailbox users" lists them`);
  return user;
}

export function exportMbox({ db, output }: Flags & { output?: string }): Promise<void> {
  return reading(db, async (mailbox) => {
    let [count, damaged] = [0, 0];
    function* entries(): Generator<string> {
      for (const entry of mboxEntries(
        mailbox,
        (id, lost) => ++damaged > MOST_NAMED || log(`message ${id} ${LOSSES[lost]}`),
      )) {
        count++;
        yield entry;
      }
    }
    try {
      await pipeline(entries, output ? createWriteStream(output, { flags: "wx", mode: 0o600 }) : process.stdout);
    } catch (error) {
      if (errorCode(error) === "EEXIST") throw new Failure(`${output} exists already; give a new name`);
      throw new Failure(`cannot write all of ${output ?? "the export"}: ${causeOf(error)}`);
    }
    log(`exported ${counted(count, "message")}`);
    if (damaged > 0) throw new Failure(`${db} is damaged: ${counted(damaged, "message")} could not be read whole`);
  });
}

export async function setPassword(name: string, { db, remove }: Flags & { remove?: boolean }): Promise<void> {
  const hash = remove ? null : await hashOf(digestOf(await readPassword()));
  const isNew = !existsSync(db);
  const set = (mailbox: Mailbox): void => {
    const user = mailbox.database.atomically(() => mailbox.users.setHash(name, hash));
    log(`${safeText(user.name)} has ${remove ? "no" : "a new"} password`);
    if (isNew)
      log(`warning: ${db} did not exist, and is a new, empty mailbox. If you meant another, that is unchanged`);
  };
  await withMailbox(db, set, remove === true);
}

export function listMessages({ db, json, user: name }: Flags & { user?: string }): Promise<void> {
  return reading(db, (mailbox) => {
    const user = name === undefined ? undefined : userNamed(mailbox, name);
    function* lines(): Generator<string> {
      for (const header of mailbox.listings.everything()) {
        const { id, kind, sender: from, size, box, author } = header;
        if (user && box !== user.id && author !== user.id && from !== shownName(user)) continue;
        const [to, time, subject] = [addressOf(header), isoTime(header.timeMs), textOf(header.subject)];
        yield json
          ? asciiJson({ id, kind, from, to, time, size, subject })
          : safeText(
              `${String(id).padStart(6)} ${kind.padEnd(8)} ${time} ${String(size).padStart(6)} ${from} > ${to}: ${subject}`,
            );
      }
    }
    return printAll(lines());
  });
}

export function showMessage(id: number, { db }: Flags): Promise<void> {
  return reading(db, ({ messages, envelopes }) => {
    const [header, envelope] = [messages.find(id), envelopes.of(id)];
    if (!header) throw new Failure(`there is no message ${id}`);
    const route = envelope ? [`BID: ${envelope.bid}`, ...trailOf(envelope)] : [];
    const head = [
      `From: ${header.sender}`,
      `To: ${addressOf(header)}`,
      `Subject: ${textOf(header.subject)}`,
      ...route,
      "",
    ];
    return printAll(
      [
        ...head,
        ...textOf(messages.body(header))
          .replace(/\r?\n$/, "")
          .split(/\r\n?|\n/),
      ].map(safeText),
    );
  });
}

export function listUsers({ db, json }: Flags): Promise<void> {
  return reading(db, ({ users }) =>
    printAll(
      users.all().map((user) => {
        const { kind, letters, hash } = user;
        const [name, call] = [shownName(user), users.callBehind(user.name)];
        const posesAs = call && kind !== "call" ? call : undefined;
        const notes = [
          kind,
          counted(letters, "letter"),
          ...(hash ? ["password"] : []),
          ...(posesAs ? [`named like the callsign ${posesAs}`] : []),
        ];
        return json
          ? asciiJson({ name, kind, letters, hasPassword: hash !== null, posesAs })
          : safeText(`${name.padEnd(12)} ${notes.join(", ")}`);
      }),
    ),
  );
}

export function deleteMessages(ids: number[], { db }: Flags): Promise<void> {
  return withMailbox(db, ({ messages }) => {
    const headers = [...new Set(ids)].map((id) => {
      const header = messages.find(id);
      if (!header) throw new Failure(`there is no message ${id}, so nothing was deleted`);
      return header;
    });
    for (const header of headers) messages.remove(header);
    log(`deleted ${counted(headers.length, "message")}`);
  });
}

export function deleteUser(
  name: string,
  { db, letters: mayHaveLetters }: Flags & { letters?: boolean },
): Promise<void> {
  return withMailbox(db, (mailbox) => {
    const user = userNamed(mailbox, name);
    const letters = counted(mailbox.messages.lettersIn(user), "letter");
    if (mailbox.messages.lettersIn(user) > 0 && !mayHaveLetters)
      throw new Failure(`${quoted(name)} has ${letters}; add --letters to delete those too`);
    mailbox.users.remove(user);
    log(`deleted ${safeText(shownName(user))}, with ${letters}`);
  });
}
