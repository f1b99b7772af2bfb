// Decides what becomes of each message: a box or a board here, partners' queues, or being held.

import type { Log } from "../../base/log.js";
import { safeText } from "../../base/text.js";
import { addressOf } from "../jmp/codec.js";
import {
  type Author,
  bareCall,
  type Draft,
  type Header,
  MAX_SUBJECT_BYTES,
  Refusal,
  textOf,
  type User,
} from "../model.js";
import { type Envelope, type Marks, trailOf } from "../store/envelopes.js";
import type { Dispatcher, Mailbox } from "../store/mailbox.js";
import { hasBox } from "../store/users.js";
import { isArea, isPacketAddress, looksLikeCall, withoutSsid } from "./address.js";
import { encodeAttachments } from "./attachments.js";
import { addressIn, callsIn, type Parcel } from "./parcel.js";
import { Routes } from "./routes.js";
import type { ForwardSettings } from "./settings.js";

const MAX_HOPS = 50;
const NOTICE = "Held: ";

/** Where a letter goes next; or why it cannot, and whether only the operator should try again. */
type Way = { partner: string } | { reason: string; isFinal?: boolean };

function splitAddress(address: string): [name: string, area: string] {
  const at = address.lastIndexOf("@");
  return at < 0 ? [address, ""] : [address.slice(0, at), address.slice(at + 1)];
}

export class Sorter implements Dispatcher {
  /** Is told of each partner that has been given mail. */
  onQueued: (partner: string) => void = () => {};
  readonly routes: Routes;
  readonly usualArea: string;
  private readonly sysop: string;

  constructor(
    private readonly mailbox: Mailbox,
    settings: ForwardSettings,
    private readonly log: Log,
  ) {
    this.routes = new Routes(settings.address, settings.partners);
    this.sysop = bareCall(settings.sysop ?? "") ?? this.routes.call;
    this.usualArea = settings.area ?? (this.routes.address.split(".").slice(1).join(".") || "WW");
  }

  takes(name: string, area: string): boolean {
    return !this.routes.isHere(area) || name.toUpperCase() === "SYSOP";
  }

  noteFor(name: string, area: string): string | undefined {
    if (this.routes.isHere(area)) return undefined;
    const way = this.wayFor(name, area);
    return "partner" in way ? `The letter goes by way of ${way.partner}.` : `The letter is held here: ${way.reason}.`;
  }

  sendLetter(author: Author, draft: Draft, marks: Marks = { type: draft.isTraffic ? "T" : "P" }): number {
    const { messages, envelopes, limits } = this.mailbox;
    const { topic = "", area = "" } = draft;
    const address = isPacketAddress(area) && { topic: bareCall(topic) ?? topic, area: withoutSsid(area).toUpperCase() };
    const header = messages.existing(messages.carry(author, { ...draft, ...address }));
    this.route(header, envelopes.add(header, this.routes.call, marks));
    if (envelopes.of(header.id)?.state !== "here" && envelopes.countWaiting() > limits.letters)
      throw new Refusal("full", `${limits.letters} letters are waiting to be forwarded already`);
    return header.id;
  }

  flood(id: number, marks?: Marks): void {
    const header = this.mailbox.messages.existing(id);
    if (!marks && header.area === "") return;
    const envelope = this.mailbox.envelopes.add(header, this.routes.call, marks);
    const trail = trailOf(envelope);
    if (!isArea(header.area) || trail.length >= MAX_HOPS) return;
    for (const partner of this.routes.forBulletin(header.area, [envelope.via, ...callsIn(trail)]))
      this.enqueue(partner, header);
  }

  /** Whether to take a message with this BID from `caller`. A letter that comes back must not be lost as a duplicate. */
  wants(bid: string, caller: string, isPartner: boolean): boolean {
    const { envelopes } = this.mailbox;
    return !envelopes.isKnown(bid) || (isPartner && (envelopes.passedOn(bid)?.via ?? caller) !== caller);
  }

  /** Stores what `via` has handed over, unless it has been here before. `author` is its user, if that is who wrote it. */
  accept(parcel: Parcel, via: string, author?: User): void {
    const { messages, envelopes } = this.mailbox;
    const { bid, type, to, cc, trail, subject, text, datedMs } = parcel;
    const hasLooped = callsIn(trail).includes(this.routes.call);
    if (envelopes.isKnown(bid) || (hasLooped && type === "B")) {
      const sent = hasLooped ? envelopes.passedOn(bid) : undefined;
      if (sent) this.stop(sent.message, `it has come back from ${via}`);
      envelopes.remember(bid);
      return;
    }
    const addresses = new Map([...to, ...cc].map((address) => [address.toUpperCase(), splitAddress(address)]));
    const marks: Marks = {
      ...{ type, via, datedMs, trail: trail.join("\n"), textBytes: text.length },
      home: addressIn(trail.at(-1) ?? "") || parcel.home,
      recipients: addresses.size > 1 ? JSON.stringify({ to, cc }) : null,
    };
    const attachments = encodeAttachments(parcel.files);
    const boxes = new Set<string>();
    let isBidFree = type === "B" || addresses.size === 1;
    envelopes.remember(bid);
    for (const [name, area] of addresses.values()) {
      const draft = { subject, body: text, attachments, topic: name, area };
      const box = type !== "B" && this.routes.isHere(area) ? (bareCall(name) ?? name.toUpperCase()) : undefined;
      if (box && boxes.has(box)) continue;
      // Two copies that travel under one BID would be taken for duplicates.
      const own = { ...marks, bid: box || isBidFree ? bid : undefined };
      if (box) boxes.add(box);
      else isBidFree = false;
      if (type !== "B") this.sendLetter(author ?? parcel.from, draft, own);
      else this.flood(messages.post(author ?? parcel.from, this.mailbox.boardFor(name), draft), own);
    }
  }

  /** Routes a waiting letter afresh. */
  retry(id: number): void {
    const [header, envelope] = [this.mailbox.messages.find(id), this.mailbox.envelopes.of(id)];
    if (!header || !envelope || envelope.state === "sent" || envelope.state === "here") return;
    // One that was held may go back the way that it came, where its old BID would make it a duplicate.
    if (envelope.state === "released" && envelope.reason) this.mailbox.envelopes.renewBid(id, this.routes.call);
    this.route(header, envelope);
  }

  /** Holds a letter until the operator releases it. */
  stop(id: number, reason: string): void {
    const [header, envelope] = [this.mailbox.messages.find(id), this.mailbox.envelopes.of(id)];
    if (header && envelope) this.hold(header, envelope, reason, true);
  }

  /** A letter from the mailbox itself. It is not worth failing for. */
  tell(name: string, area: string, subject: string, lines: string[]): void {
    const title = Buffer.alloc(MAX_SUBJECT_BYTES);
    const body = Buffer.from(`${lines.map(safeText).join("\n")}\n`).subarray(0, this.mailbox.limits.messageBytes);
    const draft = { subject: title.subarray(0, title.write(subject)), body, topic: name, area };
    this.mailbox.database.ifPossible(() => {
      const box = this.routes.isHere(area) ? this.boxFor(name) : undefined;
      if (box) this.mailbox.messages.deliver(this.routes.call, box, { ...draft, area: "" });
      else if (!this.routes.isHere(area) && "partner" in this.wayFor(name, area))
        this.sendLetter(this.routes.call, draft);
    });
  }

  private boxFor(name: string): User | undefined {
    const { users } = this.mailbox;
    const owner = name.toUpperCase() === "SYSOP" ? this.sysop : name;
    const box = users.boxFor(owner) ?? users.forCall(owner);
    return box && hasBox(box) ? box : undefined;
  }

  private enqueue(partner: string, header: Header): void {
    this.mailbox.queues.add(partner, header);
    this.onQueued(partner);
  }

  private wayFor(name: string, area: string, trail: string[] = [], via = ""): Way {
    const visited = callsIn(trail);
    if (!isPacketAddress(area) || !bareCall(name))
      return { reason: "this mailbox forwards only to callsigns at packet mailboxes", isFinal: true };
    if (visited.includes(this.routes.call) || trail.length >= MAX_HOPS)
      return { reason: "it is going round in a loop", isFinal: true };
    const partner = this.routes.forLetter(area, [via, ...visited]);
    if (partner) return { partner };
    const leadsBack = this.routes.forLetter(area, []) !== undefined;
    return { reason: leadsBack ? `the only route to ${area} is the way that it came` : `there is no route to ${area}` };
  }

  private route(header: Header, envelope: Envelope): void {
    const { messages, envelopes, queues } = this.mailbox;
    // The operator who releases a letter may send it back the way that it came.
    const past: [string[], string] = envelope.state === "released" ? [[], ""] : [trailOf(envelope), envelope.via];
    const way = this.routes.isHere(header.area)
      ? this.deliver(header)
      : this.wayFor(header.topic, header.area, ...past);
    if (!way) {
      queues.remove(header.id);
      envelopes.setState(header.id, "here");
    } else if ("reason" in way) this.hold(header, envelope, way.reason, way.isFinal);
    else if (!queues.partnersOf(header.id).includes(way.partner)) {
      queues.remove(header.id);
      envelopes.setState(header.id, "queued");
      messages.move(header, undefined);
      this.enqueue(way.partner, header);
    }
  }

  /** Returns why not, if it cannot. */
  private deliver(header: Header): Way | undefined {
    const refusal = this.mailbox.database.ifPossible(() => {
      const box = this.boxFor(header.topic);
      if (!box) throw new Refusal("missing", `there is no box ${header.topic}`);
      this.mailbox.messages.move(header, box);
    });
    return refusal && { reason: refusal.message };
  }

  private hold(header: Header, envelope: Envelope, reason: string, isFinal = false): void {
    const { envelopes, queues } = this.mailbox;
    const state = isFinal ? "stopped" : "held";
    if (envelope.state === state && envelope.reason === reason) return;
    queues.remove(header.id);
    envelopes.setState(header.id, state, reason);
    // Meanwhile its addressee may call here for it.
    if (looksLikeCall(header.topic)) this.deliver(header);
    const [to, subject] = [addressOf(header), textOf(header.subject)];
    const news = `Message ${header.id}, from ${header.sender} to ${to}, is held at ${this.routes.address}: ${reason}.`;
    this.log(safeText(`message ${header.id} from ${header.sender} to ${to} is held: ${reason}`));
    const isSysops = header.sender.toUpperCase() === this.sysop && this.routes.isHere(envelope.home);
    // A notice about a notice could go to and fro for ever.
    if (!isSysops && !subject.startsWith(NOTICE) && !header.sender.includes("@"))
      this.tell(header.sender, envelope.home, NOTICE + subject, [news, "Its operator has been told."]);
    const remedy = `"ferrite mailbox release ${header.id}" tries again, and with --to gives it another address.`;
    this.tell(this.sysop, "", NOTICE + subject, [news, remedy]);
  }
}
