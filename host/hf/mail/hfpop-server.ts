// HFPOP's callers. The annex has no way to connect: here a node's first line gets the greeting, and an empty line starts afresh.

import { randomInt } from "node:crypto";
import { Timer } from "../../base/clock.js";
import { LineReader } from "../../base/splitter.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { pieces, type Sap } from "../sis/sap.js";
import { HfpopSession, type Maildrops } from "./hfpop-session.js";
import type { Spool } from "./spool.js";

export const HFPOP_SAP = 4;
const MAX_CALLERS = 32;
const MAX_LINE_LETTERS = 512;
const MAX_UNANSWERED_LETTERS = 256 * 1024;
const IDLE_MS = 1_800_000;

/** Two servers must not greet each other for ever. */
const isReply = (text: string): boolean => /^[+-]/.test(text);

/** One node's sessions, one after another. No I/O. */
export class HfpopCaller {
  session: HfpopSession | undefined;
  unansweredLetters = 0;
  private readonly reader = new LineReader(MAX_LINE_LETTERS);
  private readonly lines: string[] = [];
  private emptyLines = 0;
  private isFresh = false;
  private firstBytes: string | undefined;

  constructor(private readonly newSession: () => HfpopSession) {}

  add(bytes: Buffer): void {
    this.firstBytes ??= bytes.toString("latin1", 0, 1);
    for (const line of this.reader.process(bytes).filter((each) => !isReply(each))) {
      this.lines.push(line);
      this.unansweredLetters += line.length;
      if (line.trim() === "") this.emptyLines++;
    }
  }

  /** It also answers what is added meanwhile. */
  *replies(): Generator<string> {
    if (!this.session && !isReply(this.firstBytes ?? "+")) yield this.open().greeting;
    for (let line = this.lines.shift(); line !== undefined; line = this.lines.shift()) {
      const isEmpty = line.trim() === "";
      this.unansweredLetters -= line.length;
      if (isEmpty) this.emptyLines--;
      if (!this.session || this.session.isOver || (isEmpty && !this.isFresh)) yield this.open().greeting;
      this.isFresh = false;
      for (const reply of isEmpty ? [] : (this.session?.replies(line) ?? [])) {
        yield reply;
        // Nobody is waiting for the rest of a maildrop.
        if (this.emptyLines > 0) break;
      }
    }
  }

  private open(): HfpopSession {
    this.session = this.newSession();
    this.isFresh = true;
    return this.session;
  }
}

interface Served {
  caller: HfpopCaller;
  timer: Timer;
  sourceSap: number;
  isAnswering: boolean;
}

export function serveHfpop(sap: Sap, name: string, spool: Spool, users: Map<string, string>): void {
  const served = new Map<NodeAddress, Served>();
  const drops: Maildrops = {
    secretOf: (user) => users.get(user),
    box: (user) => spool.box(user),
    isLocked: (user) => served.values().some(({ caller: { session } }) => session?.user === user && !session.isOver),
  };
  const newSession = (): HfpopSession =>
    new HfpopSession(drops, `<${randomInt(2 ** 32)}.${Math.floor(sap.clock.nowMs())}@${name}>`);
  const forget = (source: NodeAddress): void => {
    served.get(source)?.timer.stop();
    served.delete(source);
  };
  const answer = (source: NodeAddress, each: Served): void => {
    const isCurrent = (): boolean => served.get(source) === each;
    function* uPdus(): Generator<Buffer> {
      do {
        let held: Buffer = Buffer.of();
        for (const reply of each.caller.replies()) {
          const parts = [...pieces(Buffer.concat([held, Buffer.from(reply, "latin1")]), sap.mtu)];
          held = parts.pop() as Buffer;
          for (const part of parts) if (isCurrent()) yield part;
          if (!isCurrent()) return;
        }
        if (held.length > 0) yield held;
      } while (each.caller.unansweredLetters > 0 && isCurrent());
      each.isAnswering = false;
    }
    each.isAnswering = true;
    sap
      .sendAll(
        source,
        uPdus(),
        () => ({ sap: each.sourceSap }),
        () => isCurrent() && each.timer.start(IDLE_MS),
      )
      .catch(() => isCurrent() && forget(source));
  };
  sap.on("data", ({ source, sourceSap, data }) => {
    if (!served.has(source) && served.size >= MAX_CALLERS) forget([...served.keys()][0]);
    const each = served.get(source) ?? {
      caller: new HfpopCaller(newSession),
      timer: new Timer(sap.linkClock, () => forget(source)),
      sourceSap,
      isAnswering: false,
    };
    served.delete(source);
    served.set(source, Object.assign(each, { sourceSap }));
    each.timer.start(IDLE_MS);
    each.caller.add(data);
    if (each.caller.unansweredLetters > MAX_UNANSWERED_LETTERS) forget(source);
    else if (!each.isAnswering) answer(source, each);
  });
}
