// The caller's way to a partner: the login over TCP, the script through nodes, and the partner's greeting.

import { Failure } from "../../base/errors.js";
import { safeText } from "../../base/text.js";
import { WireEnded } from "../wire.js";
import { parseSid, type Sid } from "./commands.js";
import { type Link, MAX_IDLE_LINES, MAX_LINE_BYTES } from "./link.js";
import type { Partner, Step } from "./settings.js";

/** LinBPQ's port for mailboxes asks nothing, and waits for the name and password. */
const SILENT_LOGIN_MS = 3000;
/** For each reply over TCP, until a script leads elsewhere. */
const LOGIN_MS = 60_000;
const ASKS_NAME = /^\W*(callsign|user(name)?|login) ?: ?$/i;
const ASKS_PASSWORD = /^\W*password ?: ?$/i;
/** Telnet's WONT ECHO, with which LinFBB greets. A dot before the name makes it pass all bytes as they are. */
const LINFBB_TELNET = "\xff\xfc\x01";
const CONNECTED = /\b(connected|linked) to\b/i;
const FAILED =
  /failure with|busy from|\} ?sorry|invalid (call|port|command)|no command|needs port|\bdisconnected|unregistered call|password error/i;

/** Whether a line lets the script go on. */
function replyTo(step: Step): (line: string) => boolean {
  const { send, expect } = typeof step === "string" ? { send: step, expect: undefined } : step;
  if (expect) return (line) => line.toLowerCase().includes(expect.toLowerCase());
  return /^N?C(onnect)? /i.test(send) ? (line) => CONNECTED.test(line) : (line) => line.trim() !== "";
}

export class Approach {
  private readonly steps: Step[];
  /** The answers that have not been given, and the questions that have not been asked. */
  private readonly unsent: string[];
  private readonly unasked = new Set([ASKS_NAME, ASKS_PASSWORD]);
  private isReply: ((line: string) => boolean) | undefined;
  private isTransparent = false;
  private lastHeard = "";

  constructor(
    private readonly link: Link,
    private readonly partner: Partner,
    call: string,
  ) {
    this.steps = [...(partner.script ?? [])];
    this.unsent = partner.tcp ? [partner.login ?? call, partner.password ?? ""] : [];
  }

  /** Returns the partner's SID, once it has given its prompt. */
  async run(): Promise<Sid> {
    try {
      if (this.unsent.length > 0 && !(await this.link.wire.moreWithin(SILENT_LOGIN_MS)) && this.isSilent)
        await this.write(...this.unsent.splice(0));
      return await this.follow();
    } catch (error) {
      if (!(error instanceof WireEnded) || this.lastHeard === "") throw error;
      throw new WireEnded(error.reason, `${error.message}, after "${safeText(this.lastHeard.slice(0, 200))}"`);
    }
  }

  private get isSilent(): boolean {
    return this.link.wire.pending.length === 0;
  }

  private write(...lines: string[]): Promise<void> {
    return this.link.wire.write(`${lines.join("\r")}\r`);
  }

  private async follow(): Promise<Sid> {
    const { link, partner, steps } = this;
    let sid: Sid | undefined;
    for (let count = 0; count < MAX_IDLE_LINES; count++) {
      const step = this.unsent.length === 0 && !this.isReply ? steps.shift() : undefined;
      if (step !== undefined) {
        await this.write(typeof step === "string" ? step : step.send);
        this.isReply = steps.length > 0 ? replyTo(step) : undefined;
      }
      const line = (await this.nextLine()).trim();
      this.isTransparent ||= line.includes(LINFBB_TELNET) && this.unsent.length === 2;
      this.lastHeard = line || this.lastHeard;
      if (sid && line.endsWith(">")) {
        link.isTelnet = !!partner.tcp && !partner.script && !this.isTransparent && usesTelnet(sid, link);
        return sid;
      }
      if (this.isReply?.(line)) this.isReply = undefined;
      else if (!sid && FAILED.test(line)) throw new Failure(`the call failed with "${safeText(line.slice(0, 200))}"`);
      else if (!sid && partner.tcp) await this.answer(line);
      if (steps.length === 0) sid = parseSid(line) ?? sid;
    }
    throw new Failure(`${MAX_IDLE_LINES} lines came without the greeting of a mailbox that forwards`);
  }

  private async answer(line: string): Promise<void> {
    const question = [ASKS_NAME, ASKS_PASSWORD].find((each) => each.test(line));
    if (!question) return;
    if (!this.unasked.delete(question)) throw new Failure("it did not accept the login");
    const answer = question === ASKS_PASSWORD ? this.unsent.splice(0).at(-1) : this.unsent.shift();
    if (answer !== undefined) await this.write(question === ASKS_NAME && this.isTransparent ? `.${answer}` : answer);
  }

  /** A question has no line end after it. */
  private async nextLine(): Promise<string> {
    const { link, partner } = this;
    const { wire } = link;
    for (;;) {
      const text = wire.pending.toString("latin1", 0, MAX_LINE_BYTES + 2).replace(/^\n/, "");
      if (/[\r\n]/.test(text) || text.length > MAX_LINE_BYTES) return link.line();
      const isAwaited = typeof partner.script?.at(-1 - this.steps.length) === "object" && this.isReply?.(text);
      if (isAwaited || ASKS_NAME.test(text) || ASKS_PASSWORD.test(text))
        return wire.take(wire.pending.length).toString("latin1");
      if (!partner.tcp || (partner.script && this.unsent.length === 0)) await wire.more();
      else await wire.more(Math.min(LOGIN_MS, wire.idleMs));
    }
  }
}

/** On its telnet port LinFBB ends lines with CR LF, and doubles each byte FF of a message. */
export const usesTelnet = (sid: Sid, { wire }: Link): boolean => sid.program === "FBB" && wire.hasLineFeeds;
