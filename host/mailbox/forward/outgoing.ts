// What the mailbox offers to the far end of one session, and what becomes of it.

import { safeText } from "../../base/text.js";
import { bareCall, type Header } from "../model.js";
import { type Envelope, trailOf } from "../store/envelopes.js";
import { looksLikeCall } from "./address.js";
import { decodeAttachments } from "./attachments.js";
import { formatB2 } from "./b2-text.js";
import type { Proposal, Version } from "./commands.js";
import type { Office, Peer } from "./intake.js";
import { pack } from "./packing.js";
import { callsIn, formatB1, type Parcel, routingLine, titleOf, withLineEnds } from "./parcel.js";

const MAX_TOPIC_LETTERS = 6;

export interface Offer {
  header: Header;
  proposal: Proposal;
  title: Buffer;
  packed: () => Promise<Buffer>;
}

/** A board's name may be any text. */
const topicOf = (name: string, maxLetters: number): string =>
  name
    .replace(/[^A-Z0-9]/gi, "")
    .slice(0, maxLetters)
    .toUpperCase() || "ALL";

export class Outgoing {
  /** How far each list has been offered, so that what was deferred waits for another session. */
  private readonly reached = { boxMs: 0, letter: 0, bulletin: 0 };

  constructor(
    private readonly office: Office,
    private readonly peer: Peer,
    private readonly version: Version,
  ) {}

  /** Letters come first. The same message always packs the same, as resuming needs. */
  async next(): Promise<Offer | undefined> {
    const header = this.nextInBox() ?? this.nextQueued("letter") ?? this.nextQueued("bulletin");
    if (!header) return undefined;
    const parcel = this.parcelOf(header);
    const [{ bid, type, from }, title] = [parcel, titleOf(parcel.subject)];
    if (this.version === "B2") {
      const text = formatB2(parcel, this.office.sorter.routes.call);
      const packed = await pack(text);
      const proposal: Proposal = { version: "B2", bid, size: text.length, packedSize: packed.length };
      return { header, title, proposal, packed: async () => packed };
    }
    const text = formatB1(parcel);
    const [name, area = bareCall(this.peer.user.name) ?? "LOCAL"] = parcel.to[0].split("@");
    const to = topicOf(name, MAX_TOPIC_LETTERS);
    const proposal: Proposal = { version: "B1", bid, size: text.length, type, from, area, to };
    return { header, title, proposal, packed: () => pack(text) };
  }

  /** The far end has these, by its own word. */
  settle(offers: Offer[]): void {
    const { database, envelopes, messages, queues } = this.office.mailbox;
    const { user } = this.peer;
    if (offers.length === 0) return;
    database.atomically(() => {
      for (const { header } of offers) {
        queues.remove(header.id, header.kind === "letter" ? null : user.name);
        if (header.kind === "letter") envelopes.setState(header.id, "sent");
        if (header.box === user.id) messages.noteRead(user, [header]);
      }
    });
  }

  /** A letter is held. One in the far end's own box stays there, and a bulletin is not offered again. */
  noteRefused({ header }: Offer, reason: string): void {
    const { mailbox, sorter, log } = this.office;
    if (header.kind === "letter" && header.box === null)
      mailbox.database.atomically(() => sorter.stop(header.id, reason));
    else {
      mailbox.queues.remove(header.id, this.peer.user.name);
      log(safeText(`message ${header.id} was not forwarded: ${reason}`));
    }
  }

  private nextInBox(): Header | undefined {
    const { envelopes } = this.office.mailbox;
    const { user, isPartner, isWinlinkProgram } = this.peer;
    for (;;) {
      const header = envelopes.uncollected(user, this.reached.boxMs);
      if (!header) return undefined;
      this.reached.boxMs = header.timeMs;
      const envelope = envelopes.of(header.id);
      // A mailbox would take what has passed through it for a duplicate.
      const hasPassed = callsIn(trailOf(envelope)).includes(user.name) || (isPartner && envelope?.via === user.name);
      if (isWinlinkProgram || !hasPassed) return header;
    }
  }

  private nextQueued(kind: "letter" | "bulletin"): Header | undefined {
    const { user, isPartner } = this.peer;
    const header = isPartner ? this.office.mailbox.queues.next(user.name, kind, this.reached[kind]) : undefined;
    if (header) this.reached[kind] = header.id;
    return header;
  }

  /** A letter that never left the mailbox has no BID until now, and that must be on the disk before it is given out. */
  private envelopeOf(header: Header): Envelope {
    const { mailbox, sorter } = this.office;
    const { envelopes, database } = mailbox;
    return envelopes.of(header.id) ?? database.atomically(() => envelopes.add(header, sorter.routes.call));
  }

  private parcelOf(header: Header): Parcel {
    const { mailbox, sorter } = this.office;
    const { address, call } = sorter.routes;
    const { id, sender, topic, area, subject, timeMs } = header;
    const [envelope, body] = [this.envelopeOf(header), mailbox.messages.body(header)];
    const { bid, type, home, via, datedMs, textBytes, recipients } = envelope;
    const [text, files] = [body.subarray(0, textBytes), decodeAttachments(body.subarray(textBytes))];
    const name = header.kind === "letter" ? topic : topicOf(topic, topic.length);
    const parcel: Parcel = {
      ...{ bid, type, home, subject, datedMs, files, from: sender, cc: [], trail: [] },
      to: [header.box === null ? `${name}@${area}` : name],
      text: via ? text : withLineEnds(text),
    };
    if (this.version === "B2" && (this.peer.isWinlinkProgram || !this.peer.isPartner))
      return { ...parcel, ...JSON.parse(recipients ?? "{}") };
    const trail = [routingLine(address, id, timeMs), ...trailOf(envelope)];
    if (bareCall(sender) === sender.toUpperCase() && (via || looksLikeCall(sender)))
      return { ...parcel, trail, from: sender.toUpperCase(), home: home || (via && trail.length > 1 ? "" : address) };
    // Other mailboxes know senders only by callsign.
    const signed = Buffer.concat([Buffer.from(`From: ${sender}\r\n\r\n`), parcel.text]);
    return { ...parcel, trail, from: call, home: address, text: signed };
  }
}
