// The heart of a forwarding session: the two ends take turns to propose, until neither has more.

import { counted, quoted } from "../../base/text.js";
import { Gathered } from "../gathered.js";
import { WireEnded } from "../wire.js";
import {
  type Answer,
  checkProposals,
  formatAnswers,
  formatProposals,
  isProposal,
  MAX_OFFSET,
  MAX_PROPOSALS,
  type Proposal,
  ProtocolError,
  parseAnswers,
  parseProposal,
  type Version,
} from "./commands.js";
import { Intake, type Office, type Peer } from "./intake.js";
import { type Link, Oversize } from "./link.js";
import { type Offer, Outgoing } from "./outgoing.js";
import { claimedBytes, PREFIX_BYTES, unpack } from "./packing.js";
import type { Parcel } from "./parcel.js";

/** A round proposes no more once it has this much, so that a break on a slow link costs little. */
const [ROUND_BYTES, ROUND_BYTES_ON_AIR] = [256 * 1024, 10 * 1024];
/** How long to wait to see whether a Winlink program goes on. */
const [TURN_WAIT_MS, TURN_WAIT_MS_ON_AIR] = [2000, 60_000];

interface Terms extends Peer {
  version: Version;
  isOnAir: boolean;
  /** Whether it resumes a transfer as FBB does, which Pat does not. */
  canResume: boolean;
}

type Turn = "ours" | "theirs" | "over";

export class Exchange {
  private sent = 0;
  private received = 0;
  private deferred = 0;
  /** What has been sent. The far end's next command is its only acknowledgement. */
  private unacknowledged: Offer[] = [];
  private isPeerEmpty = false;
  private readonly intake: Intake;
  private readonly outgoing: Outgoing;

  constructor(
    office: Office,
    private readonly link: Link,
    private readonly terms: Terms,
    /** Throws if the far end has lost its right to go on. */
    private readonly confirm: () => void,
  ) {
    this.intake = new Intake(office, terms);
    this.outgoing = new Outgoing(office, terms, terms.version);
  }

  get summary(): string {
    const deferred = this.deferred > 0 ? `; ${this.terms.user.name} put off ${this.deferred} until later` : "";
    return `sent ${counted(this.sent, "message")} and received ${this.received}${deferred}`;
  }

  /** The caller goes first. */
  async run(isCaller: boolean): Promise<void> {
    for (let turn: Turn = isCaller ? "ours" : "theirs"; turn !== "over";) {
      this.confirm();
      turn = await (turn === "ours" ? this.propose() : this.listen());
    }
  }

  private async gather(): Promise<Offer[]> {
    const offers: Offer[] = [];
    const maxBytes = this.terms.isOnAir ? ROUND_BYTES_ON_AIR : ROUND_BYTES;
    for (let bytes = 0; offers.length < MAX_PROPOSALS && bytes < maxBytes;) {
      const offer = await this.outgoing.next();
      if (!offer) break;
      offers.push(offer);
      bytes += offer.proposal.size;
      this.link.wire.hold("offers", bytes);
    }
    return offers;
  }

  private async propose(): Promise<Turn> {
    const { link, outgoing, terms } = this;
    const offers = await this.gather();
    if (offers.length === 0) {
      // The far end may hang up the moment that it has our FQ.
      await (this.isPeerEmpty ? link.say("FQ").catch(() => {}) : link.say("FF"));
      return this.isPeerEmpty ? "over" : "theirs";
    }
    await link.say(...formatProposals(offers.map(({ proposal }) => proposal)));
    const answers = parseAnswers(await link.command(), offers.length, terms.isWinlinkProgram ? "later" : 0);
    outgoing.settle(offers.filter((_, at) => answers[at] === "have"));
    for (const [at, answer] of answers.entries()) {
      if (answer === "later") this.deferred++;
      if (answer === "refuse") outgoing.noteRefused(offers[at], `${terms.user.name} refused it`);
      if (answer === "malformed") outgoing.noteRefused(offers[at], `${terms.user.name} cannot take its address`);
      if (typeof answer === "number") await this.transmit(offers[at], answer);
    }
    link.wire.hold("offers", 0);
    return this.unacknowledged.length > 0 || (await this.doesPeerGoOn(true)) ? "theirs" : "ours";
  }

  private async transmit(offer: Offer, asked: number): Promise<void> {
    const packed = await offer.packed();
    const offset = asked >= PREFIX_BYTES && asked <= Math.min(packed.length, MAX_OFFSET) ? asked : 0;
    await this.link.send(offer.title, packed, offset);
    this.unacknowledged.push(offer);
  }

  /**
   * After a round in which nothing was accepted, FBB's rule is that the turn passes. Winlink Express and Pat before 2025
   * have the proposer go on instead, and later Pats do not, so the way to know is to wait and see.
   */
  private async doesPeerGoOn(byTheRule: boolean): Promise<boolean> {
    const { isWinlinkProgram, isOnAir } = this.terms;
    return isWinlinkProgram ? this.link.speaksWithin(isOnAir ? TURN_WAIT_MS_ON_AIR : TURN_WAIT_MS) : byTheRule;
  }

  private async listen(): Promise<Turn> {
    const line = await this.link.command();
    const word = line.trim();
    if (word !== "FF" && word !== "FQ" && !isProposal(line))
      throw new ProtocolError(`${quoted(line)} is not a forwarding command`);
    this.outgoing.settle(this.unacknowledged);
    this.sent += this.unacknowledged.splice(0).length;
    this.isPeerEmpty = word === "FF";
    if (!isProposal(line)) return this.isPeerEmpty ? "ours" : "over";
    const proposals = await this.readProposals(line);
    const answers = proposals.map((proposal, at): Answer => {
      if (!proposal) return "malformed";
      const isRepeated = proposals.slice(0, at).some((other) => other?.bid === proposal.bid);
      return isRepeated ? "later" : this.intake.answer(proposal, this.terms.canResume);
    });
    await this.link.say(formatAnswers(answers));
    const accepted = proposals.flatMap((proposal, at) => (proposal && typeof answers[at] === "number" ? proposal : []));
    if (accepted.length === 0) return (await this.doesPeerGoOn(false)) ? "theirs" : "ours";
    await this.receiveAll(accepted);
    return "ours";
  }

  private async readProposals(first: string): Promise<(Proposal | undefined)[]> {
    const lines: string[] = [];
    let line = first;
    for (; !line.startsWith("F>"); line = await this.link.command()) {
      if (!isProposal(line)) throw new ProtocolError(`${quoted(line)} is not a proposal`);
      if (lines.push(line) > MAX_PROPOSALS) throw new ProtocolError(`A round may have ${MAX_PROPOSALS} proposals`);
    }
    checkProposals(lines, line);
    return lines.map(parseProposal);
  }

  /** One write to the disk serves the round. What came whole is kept even if the rest does not come. */
  private async receiveAll(proposals: Proposal[]): Promise<void> {
    const { link, intake } = this;
    const parcels: Parcel[] = [];
    let bytes = 0;
    try {
      for (const proposal of proposals) {
        const [title, packed] = await this.receive(proposal);
        bytes += claimedBytes(packed);
        link.wire.hold("parcels", bytes);
        parcels.push(intake.open(proposal, title, await unpack(packed)));
      }
    } finally {
      this.confirm();
      intake.store(parcels);
      this.received += parcels.length;
      for (const name of ["parcels", "transfer"]) link.wire.hold(name, 0);
    }
  }

  private async receive(proposal: Proposal): Promise<[title: Buffer, packed: Buffer]> {
    const { link, intake } = this;
    const [title, offset] = await link.header();
    const [partial, packed] = [intake.takePartial(proposal), new Gathered()];
    if (offset > partial.length || (offset > 0 && offset < PREFIX_BYTES))
      throw new ProtocolError(`The message cannot resume at ${offset}`);
    packed.add(partial.subarray(0, offset));
    try {
      await link.blocks(packed, intake.maxTextBytes);
    } catch (error) {
      if (error instanceof WireEnded) intake.keepPartial(proposal, packed.bytes);
      if (error instanceof Oversize) intake.shun(proposal, error);
      throw error;
    }
    return [title, packed.bytes];
  }
}
