// List, read, send and delete, in the terms of each protocol.

import type { Duplex } from "node:stream";
import { Failure, UsageError } from "../base/errors.js";
import { quoted } from "../base/text.js";
import { type ClientOptions, MailboxError } from "./client-base.js";
import { CmepClient, type CmepHeader } from "./cmep/client.js";
import { DumbClient } from "./dumb/client.js";
import { JmpClient } from "./jmp/client.js";
import type { JmpHeader } from "./jmp/codec.js";
import { PUBLIC_BOARD, textOf } from "./model.js";
import { PostOfficeClient } from "./postoffice/client.js";
import { Response } from "./postoffice/codec.js";
import type { ProtocolName } from "./protocols.js";
import { SbbpClient, type SbbpMessage } from "./sbbp/client.js";
import { SbbpCode } from "./sbbp/codec.js";
import { SttpClient, type SttpMessage } from "./sttp/client.js";
import type { MailUrl } from "./url.js";

export interface Summary {
  id?: number;
  from?: string;
  to?: string;
  /** Unix time. */
  time?: number;
  subject?: string;
}

interface Outgoing {
  to: string[];
  isBulletin: boolean;
  subject: string;
  body: Buffer;
}

export interface Account {
  list(count: number): Promise<Summary[]>;
  /** Without `id`, the next in a queue, which leaves it once `show` has returned. */
  read(id: number | undefined, show: (summary: Summary, body: Buffer) => Promise<void>): Promise<void>;
  /** Returns the numbers of the new messages, where the protocol tells them. */
  send(message: Outgoing): Promise<number[]>;
  /** What the server had to say of the last one sent. */
  note?(): string | undefined;
  /** Without `id`, the box or the board. */
  delete(id: number | undefined): Promise<void>;
  close(): Promise<void>;
}

interface AccountOptions extends ClientOptions {
  /** Make the box, account or board if it is not there. */
  create?: boolean;
}

type Opener = (stream: Duplex, url: MailUrl, options: AccountOptions) => Promise<Account>;

function needed<Value>(value: Value | undefined, what: string): Value {
  if (value === undefined) throw new UsageError(`this protocol needs ${what}`);
  return value;
}

const idOf = (id: number | undefined): number => needed(id, "a message's number");
const userOf = ({ user }: MailUrl): string => needed(user, "a name before the @ in the URL");
const recipientsOf = ({ to, isBulletin }: Outgoing): string[] =>
  to.length > 0 ? to : needed(isBulletin ? ["ALL"] : undefined, "--to");
const noMail = (): Failure => new Failure("there is no mail");
const cannotList = (): never => {
  throw new UsageError('this protocol cannot list; "read" takes the next message out of the box');
};

function numberIn(text: string, what: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new UsageError(`SBBP's ${what} is a number, not ${quoted(text)}`);
  return Number(text);
}

/** For a protocol that has only a body, or whose URL says where it goes. */
function refuseExtras({ to, subject, isBulletin }: Outgoing, has: { to?: true; subject?: true }): void {
  if (to.length > 0 && !has.to) throw new UsageError("--to does not go with this protocol; the URL says where");
  if (!has.subject && (subject !== "" || isBulletin))
    throw new UsageError("this protocol has no subjects and no bulletins");
}

const unless =
  (isHarmless: (error: MailboxError) => boolean) =>
  (error: unknown): void => {
    if (!(error instanceof MailboxError && isHarmless(error))) throw error;
  };

const openJmp: Opener = async (stream, url, options) => {
  const client = await JmpClient.open(stream, { ...options, call: userOf(url), password: url.password });
  const summary = ({ id, from, to, rcvd, subject, fullsubject }: JmpHeader): Summary => ({
    id,
    from,
    to,
    time: rcvd,
    subject: fullsubject ?? subject,
  });
  return {
    list: async (maxitems) => (await client.list({ maxitems })).map(summary),
    read: async (id, show) => {
      const message = await client.read(idOf(id));
      await show(summary(message), Buffer.from(String(message.text)));
    },
    send: (message) => {
      const { isBulletin, subject, body } = message;
      if ([...subject].length > 32) throw new UsageError("a JMP subject has up to 32 characters");
      return Promise.all(
        recipientsOf(message).map((to) =>
          client.send({ type: isBulletin ? "B" : "P", to, subject, text: textOf(body) }),
        ),
      );
    },
    note: () => client.note,
    delete: (id) => client.kill(idOf(id)),
    close: () => client.close(),
  };
};

const openSbbp: Opener = async (stream, { user = "0", board: name = PUBLIC_BOARD, transport }, options) => {
  const board = numberIn(name, "board");
  const client = new SbbpClient(stream, ["ax25", "netrom"].includes(transport) ? 0 : numberIn(user, "user"), options);
  const summary = ({ id, user, time, subject }: SbbpMessage): Summary => ({
    id,
    from: String(user),
    to: name,
    time,
    subject: textOf(subject),
  });
  if (options.create) await client.createBoard(board).catch(unless(({ code }) => code === SbbpCode.BoardExists));
  return {
    list: async (count) => (await client.messages(board, { subjectsOnly: true })).slice(-count).map(summary),
    read: async (id, show) => {
      for (const message of await client.messages(board, { ids: [idOf(id)] }))
        await show(summary(message), message.body);
    },
    send: async (message) => {
      refuseExtras(message, { subject: true });
      await client.post(board, needed(message.subject || undefined, "--subject"), message.body);
      return [];
    },
    delete: (id) => (id === undefined ? client.deleteBoard(board) : client.delete(board, id)),
    close: () => client.close(),
  };
};

/** GET gives no message IDs, so timestamps stand for them here. */
const openSttp: Opener = async (stream, url, options) => {
  const { password, board: group = PUBLIC_BOARD } = url;
  const client = new SttpClient(stream, options);
  const summary = ({ id, subject, timestamp }: SttpMessage): Summary => ({
    id: Number(timestamp),
    from: id,
    to: group,
    time: Math.floor(Number(timestamp) / 1000),
    subject: textOf(subject),
  });
  const logIn = (): Promise<string> => client.logIn(userOf(url), password);
  await (options.create ? client.register(userOf(url), password).catch(logIn) : logIn());
  if (options.create && !(await client.listGroups()).concat(PUBLIC_BOARD).includes(group)) await client.add(group);
  return {
    list: async (count) => {
      let all: Summary[] = [];
      for (
        let page = await client.get(group);
        page.length > 0;
        page = await client.get(group, { since: client.timestamp })
      )
        all = [...all, ...page.map(summary)].slice(-count);
      return all;
    },
    read: async (id, show) => {
      const [message] = await client.get(group, { since: String(idOf(id) - 1) });
      if (Number(message?.timestamp) !== id) throw new Failure("there is no such message");
      await show(summary(message), message.body);
    },
    send: async (message) => {
      refuseExtras(message, { subject: true });
      await client.post(group, message.subject, message.body);
      return [];
    },
    delete: (id) => (id === undefined ? client.remove(group) : client.delete(group, String(id))),
    close: () => client.close(),
  };
};

const openDumb: Opener = async (stream, url, options) => {
  const client = await DumbClient.open(stream, options);
  const open = async (name: string): Promise<void> => {
    if (options.create) await client.create(name).catch(unless(({ code }) => code === "EXIST"));
    await client.open(name);
  };
  return {
    list: cannotList,
    read: async (id, show) => {
      if (id !== undefined) cannotList();
      await open(userOf(url));
      await show({ to: url.user }, (await client.next()) ?? (await Promise.reject(noMail())));
    },
    send: async (message) => {
      refuseExtras(message, { to: true });
      for (const name of message.to.length > 0 ? message.to : [userOf(url)]) {
        await open(name);
        await client.put(message.body);
        await client.closeBox();
      }
      return [];
    },
    delete: (id) => (id === undefined ? client.delete(userOf(url)) : cannotList()),
    close: () => client.close(),
  };
};

const openPostOffice: Opener = async (stream, url, options) => {
  const client = new PostOfficeClient(stream, options);
  const [name, password] = [userOf(url), url.password ?? ""];
  if (options.create)
    await client
      .create(name, needed(url.password, "a password"))
      .catch(unless(({ code }) => code === Response.BoxExists));
  await client.checkOut(name, password);
  return {
    list: cannotList,
    read: async (id, show) => {
      let hasMail = false;
      if (id !== undefined) cannotList();
      await client.receive(async ({ sender, body }) => {
        await show({ from: sender, to: name }, body);
        hasMail = true;
        return false;
      });
      if (!hasMail) throw noMail();
    },
    send: async (message) => {
      refuseExtras(message, { to: true });
      const failed = await client.send(recipientsOf(message), message.body);
      if (failed.length > 0)
        throw new Failure(`not delivered to ${failed.map(quoted).join(", ")}: no such box, or no room`);
      return [];
    },
    delete: (id) => (id === undefined ? client.removeBox() : cannotList()),
    close: () => client.close(),
  };
};

const openCmep: Opener = async (stream, url, options) => {
  const client = await CmepClient.open(stream, options);
  const summary = ({ id, from, to, time, subject }: CmepHeader): Summary => ({
    id,
    from,
    to,
    time,
    subject: textOf(subject),
  });
  await client.logIn(userOf(url), url.password);
  return {
    list: async (count) => (await client.list({ count })).reverse().map(summary),
    read: async (id, show) => {
      const message = await client.read(idOf(id));
      await show(summary(message), message.body);
    },
    send: (message) => {
      const { isBulletin, subject, body } = message;
      return Promise.all(
        recipientsOf(message).map((to) => client.send({ type: isBulletin ? "B" : "P", to, subject, body })),
      );
    },
    note: () => client.note,
    delete: (id) => client.delete(idOf(id)),
    close: () => client.close(),
  };
};

export const OPENERS: Record<ProtocolName, Opener> = {
  jmp: openJmp,
  sbbp: openSbbp,
  sttp: openSttp,
  dumb: openDumb,
  postoffice: openPostOffice,
  cmep: openCmep,
};
