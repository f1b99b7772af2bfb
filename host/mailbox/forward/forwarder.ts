// Forwarding sessions, as the called end and as the caller.

import { timingSafeEqual } from "node:crypto";
import { causeOf, Failure } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { edited, safeText } from "../../base/text.js";
import { converse, logIn } from "../jmp/server.js";
import { asRefusal, MAX_NAME_BYTES, Refusal, textOf, type User } from "../model.js";
import type { Protocol, Session } from "../session.js";
import { type Mailbox, noSuchBox } from "../store/mailbox.js";
import { digestOf } from "../store/users.js";
import { callOf } from "./address.js";
import { Approach, usesTelnet } from "./approach.js";
import { BOTH_VERSIONS, formatSid, ProtocolError, parseSid, type Sid } from "./commands.js";
import { Exchange } from "./exchange.js";
import { Office } from "./intake.js";
import { Link, MAX_LINE_BYTES } from "./link.js";
import type { ForwardSettings, Partner } from "./settings.js";
import { Sorter } from "./sorter.js";

const WINLINK_PROGRAMS = /^(Pat|wl2kgo|RMS Express|Winlink Express)/i;
const RESUMING_PROGRAMS = /^(Ferrite|BPQ)$/;
const SEMICOLON = ";".charCodeAt(0);

/** How a session went, in words for the operator. */
export interface Outcome {
  text: string;
  hasFailed: boolean;
}

export class Forwarder {
  /** Is told when a partner that called has finished. */
  onVisit: (partner: string, outcome: Outcome) => void = () => {};
  readonly sorter: Sorter;
  readonly partners: Map<string, Partner>;
  private readonly visitors: string[] = [];
  private readonly office: Office;

  constructor(
    readonly mailbox: Mailbox,
    settings: ForwardSettings,
    private readonly log: Log,
  ) {
    this.sorter = new Sorter(mailbox, settings, log);
    this.partners = new Map(settings.partners.map((partner) => [callOf(partner.address), partner]));
    this.office = new Office(mailbox, this.sorter, log);
    mailbox.dispatcher = this.sorter;
  }

  isVisitedBy(partner: string): boolean {
    return this.visitors.includes(partner);
  }

  /** A caller that sends no SID is a person or a JMP program, and is served as such. */
  readonly serve: Protocol = async (session) => {
    const link = new Link(session.wire);
    let user: User | undefined;
    try {
      user = await (session.caller.call ? logIn(session) : this.logInByTelnet(session, link));
    } catch (error) {
      return `*** ${safeText(asRefusal(error).message)}\r`;
    }
    if (!user) return undefined;
    await link.say(formatSid(BOTH_VERSIONS));
    return converse(session, user, (line) => {
      const sid = parseSid(line.toString("latin1", 0, MAX_LINE_BYTES).trim());
      if (sid) return this.receiveVisit(session, link, this.spelledAsPartner(user), sid).then(() => false);
      return line[0] === SEMICOLON ? Promise.resolve(true) : undefined;
    });
  };

  /** The stream of `session` has just been dialled. */
  async call(session: Session, call: string, partner: Partner): Promise<Outcome> {
    const link = new Link(session.wire);
    try {
      const user = this.mailbox.users.forCall(call);
      if (!user) throw noSuchBox();
      const sid = await new Approach(link, partner, this.sorter.routes.call).run();
      if (sid.version) await link.say(formatSid(sid.version));
      return await this.exchange(session, link, { ...user, name: call }, sid, true);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      return { text: error.message, hasFailed: true };
    }
  }

  /** Pat waits for both questions, each with a line end. LinFBB answers them unasked, and may put a dot before its call. */
  private async logInByTelnet(session: Session, link: Link): Promise<User> {
    const { wire } = session;
    await link.say("Callsign :");
    const name = edited(textOf(await wire.line(MAX_NAME_BYTES))).trim();
    await link.say("Password :");
    const digest = digestOf(await wire.line(MAX_NAME_BYTES));
    const user = this.mailbox.users.forCall(name.replace(/^\./, ""));
    if (!user) throw noSuchBox();
    const { password } = this.partners.get(user.name.toUpperCase()) ?? {};
    if (password === undefined) return session.signIn(user, digest);
    return session.signInIf(user, async () => timingSafeEqual(digest, digestOf(password)));
  }

  private async receiveVisit(session: Session, link: Link, user: User, sid: Sid): Promise<void> {
    link.isTelnet = !session.caller.isOnAir && usesTelnet(sid, link);
    this.visitors.push(user.name);
    try {
      const outcome = await this.exchange(session, link, user, sid, false);
      this.log(safeText(`${user.name} called: ${outcome.text}`));
      if (this.isPartner(user)) this.onVisit(user.name, outcome);
    } finally {
      this.visitors.splice(this.visitors.indexOf(user.name), 1);
    }
  }

  /** Names ignore case, and DUMB may have made a box of that name in small letters. */
  private spelledAsPartner(user: User): User {
    const name = user.name.toUpperCase();
    return this.partners.has(name) ? { ...user, name } : user;
  }

  private isPartner(user: User): boolean {
    return this.partners.has(user.name);
  }

  private async exchange(session: Session, link: Link, user: User, sid: Sid, isCaller: boolean): Promise<Outcome> {
    const { program, version } = sid;
    const exchange = new Exchange(
      this.office,
      link,
      {
        ...{ user, version: version ?? "B1", isOnAir: session.caller.isOnAir, isPartner: this.isPartner(user) },
        isWinlinkProgram: version === "B2" && WINLINK_PROGRAMS.test(program),
        canResume: version === "B1" || RESUMING_PROGRAMS.test(program),
      },
      () => session.confirm(user),
    );
    try {
      if (!version) throw new ProtocolError("Only compressed forwarding, B1 or B2, is spoken here");
      await exchange.run(isCaller);
      return { text: exchange.summary, hasFailed: false };
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (error instanceof ProtocolError || error instanceof Refusal)
        await link.say(`*** ${safeText(error.message)}`).catch(() => {});
      return { text: `${exchange.summary}, and then failed: ${causeOf(error)}`, hasFailed: true };
    }
  }
}
