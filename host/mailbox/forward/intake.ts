// What the mailbox takes from the far end of one session, and on what terms.

import type { Log } from "../../base/log.js";
import { safeText } from "../../base/text.js";
import { asRefusal, bareCall, type User } from "../model.js";
import type { Mailbox } from "../store/mailbox.js";
import { looksLikeCall } from "./address.js";
import { parseB2 } from "./b2-text.js";
import { type Answer, MAX_OFFSET, type Proposal, ProtocolError } from "./commands.js";
import { Memory } from "./memory.js";
import { mostPackedBytes } from "./packing.js";
import { OVERHEAD_BYTES, type Parcel, splitTrail, timeIn } from "./parcel.js";
import type { Sorter } from "./sorter.js";

/** Less than this is not worth resuming. */
const LEAST_KEPT_BYTES = 256;
/** In one session, so that a flood of them fills neither the log nor the disk. */
const MAX_TOLD_REFUSALS = 10;

/** The far end of a session. */
export interface Peer {
  /** Its callsign's, or the box that it logged in to. */
  user: User;
  isPartner: boolean;
  /** Pat and Winlink Express are mail programs for one person, and depart from FBB's rules. */
  isWinlinkProgram: boolean;
}

/** What all sessions share. */
export class Office {
  /** The beginnings of transfers that were cut off. */
  readonly partials = new Memory(64, 8 * 1024 * 1024);
  /** Messages that were found wanting only when they had come. Each would otherwise end every session. */
  readonly unwanted = new Memory(1000, 256 * 1024);

  constructor(
    readonly mailbox: Mailbox,
    readonly sorter: Sorter,
    readonly log: Log,
  ) {}
}

export class Intake {
  /** Of a message with its headers and R: lines. */
  readonly maxTextBytes: number;
  private refusals = 0;

  constructor(
    private readonly office: Office,
    private readonly peer: Peer,
  ) {
    const { messageBytes } = office.mailbox.limits;
    this.maxTextBytes = messageBytes + Math.min(OVERHEAD_BYTES, 1024 + messageBytes / 4);
  }

  answer(proposal: Proposal, mayResume: boolean): Answer {
    const { office, peer } = this;
    const key = this.keyOf(proposal);
    if (!office.sorter.wants(proposal.bid, peer.user.name, peer.isPartner)) return "have";
    const objection = this.objectionTo(proposal) ?? office.unwanted.get(key)?.toString();
    if (objection) return this.refuse(proposal, objection);
    if (!this.hasRoomFor(proposal)) return "later";
    return mayResume ? (office.partials.get(key)?.length ?? 0) : 0;
  }

  /** What had come of it, which is then forgotten. */
  takePartial(proposal: Proposal): Buffer {
    const key = this.keyOf(proposal);
    const partial = this.office.partials.get(key);
    this.office.partials.delete(key);
    return partial ?? Buffer.of();
  }

  keepPartial(proposal: Proposal, packed: Buffer): void {
    if (packed.length >= LEAST_KEPT_BYTES)
      this.office.partials.set(this.keyOf(proposal), Buffer.from(packed.subarray(0, MAX_OFFSET)));
  }

  /** The next time that it is proposed, it is refused. */
  shun(proposal: Proposal, { message }: ProtocolError): void {
    this.office.unwanted.set(this.keyOf(proposal), Buffer.from(message.replace(/^A /, "a ")));
  }

  /** Throws if it is not one that may be stored. */
  open(proposal: Proposal, title: Buffer, bytes: Buffer): Parcel {
    const { messageBytes } = this.office.mailbox.limits;
    try {
      const parcel = proposal.version === "B2" ? parseB2(proposal.bid, bytes) : parcelOfB1(proposal, title, bytes);
      if (parcel.files.reduce((sum, { data }) => sum + data.length, parcel.text.length) > messageBytes)
        throw new ProtocolError(`A message may have ${messageBytes} bytes`);
      if (!this.mayCarryFor(parcel.from)) throw new ProtocolError(`${this.peer.user.name} may send only its own mail`);
      return parcel;
    } catch (error) {
      if (error instanceof ProtocolError) this.shun(proposal, error);
      throw error;
    }
  }

  /** They are on the disk when this returns. One that is refused does not take the earlier ones with it. */
  store(parcels: Parcel[]): void {
    const { mailbox, sorter } = this.office;
    const { user, isPartner } = this.peer;
    if (parcels.length === 0) return;
    const refusal = mailbox.database.atomically(() => {
      for (const parcel of parcels) {
        const refusal = mailbox.database.ifPossible(() =>
          sorter.accept(parcel, user.name, isPartner ? undefined : user),
        );
        if (refusal) return refusal;
      }
      return undefined;
    });
    if (refusal) throw refusal;
  }

  private keyOf({ version, bid, size }: Proposal): string {
    return `${this.peer.user.id} ${version} ${bid} ${size}`;
  }

  private mayCarryFor(sender: string): boolean {
    return this.peer.isPartner || this.office.mailbox.isNameOf(this.peer.user, sender);
  }

  private objectionTo(proposal: Proposal): string | undefined {
    const { user, isPartner } = this.peer;
    const packedSize = proposal.version === "B2" ? proposal.packedSize : 0;
    const issuer = bareCall(proposal.bid.split("_").slice(1).at(-1) ?? "") ?? "";
    if (proposal.size > this.maxTextBytes || packedSize > mostPackedBytes(this.maxTextBytes))
      return `a message may have ${this.office.mailbox.limits.messageBytes} bytes`;
    if (proposal.version === "B1" && !this.mayCarryFor(proposal.from))
      return `${user.name} is no partner, and may send only its own mail`;
    // Or anyone could use up the BIDs of messages that are yet to come.
    return !isPartner && looksLikeCall(issuer) && issuer !== user.name ? `its BID belongs to ${issuer}` : undefined;
  }

  private refuse({ bid }: Proposal, objection: string): Answer {
    const { mailbox, sorter, log } = this.office;
    const { user, isWinlinkProgram } = this.peer;
    const isTold = ++this.refusals <= MAX_TOLD_REFUSALS;
    if (isTold) log(safeText(`refused ${bid} from ${user.name}: ${objection}`));
    if (!isWinlinkProgram) return "refuse";
    // It would file a refused message as sent. So that stays in its outbox, and a letter says why, once.
    const mark = `refused ${user.name} ${bid}`;
    if (isTold && !mailbox.envelopes.isKnown(mark))
      mailbox.database.ifPossible(() => {
        sorter.tell(user.name, "", `Not taken: ${bid}`, [
          `${sorter.routes.address} cannot take your message ${bid}: ${objection}.`,
          "It is still in your outbox.",
        ]);
        mailbox.envelopes.remember(mark);
      });
    return "later";
  }

  private hasRoomFor(proposal: Proposal): boolean {
    const { database, messages } = this.office.mailbox;
    try {
      database.needRoom("message", proposal.size);
    } catch (error) {
      return !asRefusal(error);
    }
    return !(proposal.version === "B1" && proposal.type === "B" && messages.areBoardsFull);
  }
}

function parcelOfB1(
  { bid, type, from, to, area }: Proposal & { version: "B1" },
  subject: Buffer,
  bytes: Buffer,
): Parcel {
  const [trail, text] = splitTrail(bytes);
  const origin = trail.at(-1);
  const datedMs = origin ? timeIn(origin) : Date.now();
  return { bid, type, from, home: "", to: [`${to}@${area}`], cc: [], subject, datedMs, trail, text, files: [] };
}
