// HFPOP (F.5): POP3, in which a login also lists, and RETR and TOP may be for every message.

import { createHash, timingSafeEqual } from "node:crypto";
import { readFileSync, rmSync, statSync } from "node:fs";
import { basename } from "node:path";
import { stuffed } from "./mail.js";
import type { Spool } from "./spool.js";

const LOGIN_TRIES = 3;

export const apopDigest = (timestamp: string, secret: string): string =>
  createHash("md5")
    .update(timestamp + secret)
    .digest("hex");
const isSame = (a: string, b: string): boolean =>
  timingSafeEqual(Buffer.from(apopDigest("", a)), Buffer.from(apopDigest("", b)));

export interface Maildrops {
  secretOf(user: string): string | undefined;
  box: Spool["box"];
  isLocked(user: string): boolean;
}

interface Letter {
  number: number;
  path: string;
  size: number;
  isDeleted: boolean;
}

/** One client. Its replies are made as they are taken, so that a whole maildrop is never in memory. */
export class HfpopSession {
  user: string | undefined;
  isOver = false;
  private named = "";
  private failures = 0;
  private letters: Letter[] = [];

  constructor(
    private readonly drops: Maildrops,
    private readonly timestamp: string,
  ) {}

  get greeting(): string {
    return `+OK HFPOP (STANAG 5066) server ready ${this.timestamp}\r\n`;
  }

  *replies(line: string): Generator<string> {
    const [word, ...words] = line.trim().split(" ");
    const command = word.toUpperCase();
    const kept = this.letters.filter(({ isDeleted }) => !isDeleted);
    const named = kept.filter(({ number }) => String(number) === words[0]);
    const isForOne = command === "DELE" || words.length > Number(command === "TOP");
    if (command === "QUIT") yield this.quit();
    else if (this.user === undefined) yield this.logIn(command, words);
    else if (command === "NOOP") yield "+OK\r\n";
    else if (command === "STAT") yield `+OK ${kept.length} ${kept.reduce((sum, { size }) => sum + size, 0)}\r\n`;
    else if (command === "RSET") yield this.mark(this.letters, false);
    else if (!["LIST", "UIDL", "RETR", "TOP", "DELE"].includes(command)) yield "-ERR unknown command\r\n";
    else if (isForOne && named.length === 0) yield "-ERR no such message\r\n";
    else if (command === "DELE") yield this.mark(named, true);
    else if (command === "LIST" || command === "UIDL")
      yield listing(isForOne ? named : kept, command === "UIDL", isForOne);
    else if (kept.length === 0 || !words.every((number) => /^\d+$/.test(number))) yield "-ERR no such message\r\n";
    else
      for (const letter of isForOne ? named : kept)
        yield contentOf(letter, command === "TOP" ? Number(words.at(-1) ?? 0) : undefined);
  }

  private logIn(command: string, [name = "", ...more]: string[]): string {
    if (command === "USER") this.named = name.toLowerCase();
    if (command !== "APOP" && command !== "PASS") return command === "USER" ? "+OK\r\n" : "-ERR log in first\r\n";
    const user = command === "APOP" ? name.toLowerCase() : this.named;
    const secret = this.drops.secretOf(user);
    const isRight =
      secret !== undefined &&
      (command === "APOP"
        ? isSame(more[0] ?? "", apopDigest(this.timestamp, secret))
        : isSame([name, ...more].join(" "), secret));
    this.isOver = !isRight && ++this.failures >= LOGIN_TRIES;
    if (!isRight) return "-ERR permission denied\r\n";
    if (this.drops.isLocked(user)) return "-ERR the maildrop is in use\r\n";
    this.user = user;
    this.letters = this.drops
      .box(user)
      .map((path, at) => ({ number: at + 1, path, size: statSync(path).size, isDeleted: false }));
    return listing(this.letters, false, false);
  }

  private mark(letters: Letter[], isDeleted: boolean): string {
    for (const letter of letters) letter.isDeleted = isDeleted;
    return "+OK\r\n";
  }

  private quit(): string {
    this.isOver = true;
    for (const { path, isDeleted } of this.letters) if (isDeleted) rmSync(path, { force: true });
    return "+OK goodbye\r\n";
  }
}

function listing(letters: Letter[], byId: boolean, isOne: boolean): string {
  const lines = letters.map(({ number, path, size }) => `${number} ${byId ? basename(path) : size}\r\n`).join("");
  return isOne ? `+OK ${lines}` : `+OK ${letters.length} messages\r\n${lines}.\r\n`;
}

function contentOf({ path, size }: Letter, bodyLines: number | undefined): string {
  const lines = readFileSync(path, "latin1").split(/(?<=\n)/);
  const end = bodyLines === undefined ? undefined : (lines.indexOf("\r\n") + 1 || lines.length) + bodyLines;
  return `+OK ${size} octets\r\n${stuffed(Buffer.from(lines.slice(0, end).join(""), "latin1")).toString("latin1")}`;
}
