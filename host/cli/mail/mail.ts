import { Failure, UsageError } from "../../base/errors.js";
import { asciiJson, safeText } from "../../base/text.js";
import { type Account, OPENERS, type Summary } from "../../mailbox/accounts.js";
import { MAX_MESSAGE_BYTES, textOf } from "../../mailbox/model.js";
import { parseMailUrl } from "../../mailbox/url.js";
import { WireEnded } from "../../mailbox/wire.js";
import { print, readWhole } from "../hf/with-subnet.js";
import { log } from "../shared/terminal.js";
import { type TransportFlags, withMailStream } from "./with-mail-stream.js";

const [TCP_SECONDS, AIR_SECONDS] = [30, 600];

interface MailFlags extends TransportFlags {
  create?: boolean;
  timeout?: number;
  json?: boolean;
}

function withAccount(text: string, flags: MailFlags, use: (account: Account) => Promise<void>): Promise<void> {
  const given = parseMailUrl(text);
  const url = {
    ...given,
    user: given.user ?? flags.call,
    password: given.password ?? (flags.user ? undefined : process.env.FERRITE_PASSWORD),
  };
  const timeoutSeconds = flags.timeout ?? (url.transport === "tcp" ? TCP_SECONDS : AIR_SECONDS);
  return withMailStream(url, flags, async (stream) => {
    try {
      const account = await OPENERS[url.protocol](stream, url, { create: flags.create, timeoutSeconds });
      await use(account);
      await account.close();
    } catch (error) {
      throw error instanceof WireEnded ? new Failure(`${url.host}: ${error.message}`) : error;
    }
  });
}

const dateOf = (time: number | undefined): string | undefined =>
  time && time < 1e11 ? new Date(1000 * time).toISOString().slice(0, 16).replace("T", " ") : undefined;

export function list(url: string, flags: MailFlags & { count: number }): Promise<void> {
  return withAccount(url, flags, async (account) => {
    const summaries = await account.list(flags.count);
    for (const summary of summaries) {
      const { id, time, from, to, subject } = summary;
      const columns = [String(id).padStart(6), dateOf(time), String(from).padEnd(9), String(to).padEnd(9), subject];
      print(flags.json ? asciiJson(summary) : safeText(columns.join("  ")));
    }
    if (summaries.length === 0) log("no messages");
  });
}

function shown(summary: Summary, body: Buffer): string {
  const { from, to, time, subject } = summary;
  const fields = Object.entries({ From: from, To: to, Date: dateOf(time), Subject: subject }).filter(
    ([, value]) => value,
  );
  const lines = textOf(body)
    .replace(/(\r\n?|\n)$/, "")
    .split(/\r\n?|\n/);
  return [...fields.map((field) => field.join(": ")), "", ...lines, ""].map(safeText).join("\n");
}

export function read(url: string, id: number | undefined, flags: MailFlags & { raw?: boolean }): Promise<void> {
  if (flags.raw && process.stdout.isTTY)
    throw new UsageError("--raw would let the sender drive this terminal; send it to a file or a pipe");
  const show = (summary: Summary, body: Buffer): Promise<void> => {
    const output = flags.raw
      ? body
      : flags.json
        ? `${asciiJson({ ...summary, text: textOf(body) })}\n`
        : shown(summary, body);
    return new Promise((resolve, reject) =>
      process.stdout.write(output, (error) => (error ? reject(error) : resolve())),
    );
  };
  return withAccount(url, flags, (account) => account.read(id, show));
}

export async function send(
  url: string,
  file: string,
  flags: MailFlags & { to?: string[]; subject?: string; bulletin?: boolean },
): Promise<void> {
  const { to = [], subject = "", bulletin: isBulletin = false } = flags;
  parseMailUrl(url);
  if (file === "-" && process.stdin.isTTY) log("Type the message, then Control-D.");
  const body = await readWhole(file, MAX_MESSAGE_BYTES);
  await withAccount(url, flags, async (account) => {
    for (const id of await account.send({ to, subject, isBulletin, body })) print(String(id));
    log("sent");
    const note = account.note?.();
    if (note) log(safeText(note));
  });
}

export function remove(url: string, id: number | undefined, flags: MailFlags & { all?: boolean }): Promise<void> {
  if ((id === undefined) !== (flags.all === true)) throw new UsageError("give a message's number, or else --all");
  return withAccount(url, flags, async (account) => {
    await account.delete(id);
    log("deleted");
  });
}
