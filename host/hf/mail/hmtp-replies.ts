// What a server's replies to one HMTP session say of its mail.

import { Failure } from "../../base/errors.js";
import { escapeBytes } from "../../base/text.js";
import type { Refusal } from "./mail.js";

const MAX_REPLIES = 1024;
/** Each session's EHLO has a name of its own, which the reply repeats: so a late reply cannot pass for another's. */
export const OWN_NAME = /s[0-9a-f]{12}\.hf\b/;
const LAST_REPLY = /^(221|421|250 QUIT)/i;
/** The annex's own server gives these as replies of their own, and not as more lines of EHLO's. */
const EXTENSION = /^250 (PIPELINING|8BITMIME|SIZE|DSN|ENHANCEDSTATUSCODES)\b/i;

export class HmtpReplies {
  private replies: string[] = [];
  private isAnothers = false;
  private isContinued = false;

  constructor(
    private readonly name: string,
    private readonly to: string[],
  ) {}

  /** Returns the refusals once they are known. The reply to the dot settles a mail, whatever follows (RFC 5321, 4.2.5). */
  add(line: string): Refusal[] | undefined {
    const name = OWN_NAME.exec(line)?.[0];
    if (name && name !== this.name) this.isAnothers = true;
    else if (name && this.isAnothers) [this.isAnothers, this.replies] = [false, []];
    if (this.isAnothers) {
      if (LAST_REPLY.test(line)) [this.isAnothers, this.replies] = [false, []];
      return undefined;
    }
    // With nothing before it, a goodbye is left over from the last session.
    const isLeftOver = this.replies.length === 0 && /^(221|250 QUIT)/i.test(line);
    const isExtra = EXTENSION.test(line) && !this.isContinued;
    this.isContinued = /^\d{3}-/.test(line) || (this.isContinued && !/^\d/.test(line));
    if (isLeftOver || isExtra || !/^\d{3}( |$)/.test(line)) return undefined;
    const { replies, to } = this;
    if (replies.length < MAX_REPLIES) replies.push(line);
    if (replies.at(-2)?.startsWith("354")) return this.judge([...replies.slice(0, -2), line], 0);
    if (!LAST_REPLY.test(line)) return undefined;
    // A server that refuses DATA takes the text for commands, and answers each line.
    const isRefused = /^[45]/.test(replies[to.length + 2] ?? "");
    return this.judge(isRefused ? replies.slice(0, to.length + 3) : replies.slice(0, -1));
  }

  /** For a server that has fallen silent, with neither a 354 nor a goodbye. */
  get sofar(): Refusal[] | undefined {
    const { replies, to } = this;
    return replies.length === to.length + 3 && !replies.some((reply) => /^(354|421)/.test(reply))
      ? this.judge(replies)
      : undefined;
  }

  /** They are matched from the last, which is to the dot, since servers differ in how they greet. */
  private judge(replies: string[], greetings = 1): Refusal[] {
    const { to } = this;
    const [sender, ...others] = replies.slice(-to.length - 2);
    if (replies.length < greetings + to.length + 2 || /^(221|421)/.test(others[to.length]))
      throw new Failure("its replies do not match the commands");
    return to.flatMap((address, at) => {
      const refusal = [sender, others[at], others[to.length]].find((line) => !line.startsWith("2"));
      if (!refusal) return [];
      return {
        address,
        isPermanent: refusal.startsWith("5"),
        why: escapeBytes(Buffer.from(refusal.slice(0, 200), "latin1")),
      };
    });
  }
}
