// A.3.2.2. A node has one hard link at a time.

import { Link, LinkState } from "../access/link";
import { Links, NO_ADDRESS } from "../access/links";
import { Context } from "../context";
import { Service } from "../settings";
import { Reservation } from "../store/backlog";
import { EXPEDITED_PRIORITY, Message, NO_SAP, Stage } from "../store/message";
import { Reserve } from "../store/pool";
import { BreakReason, Cpdu, SAPS_AT, SPDU_TYPE_AT, Spdu } from "../wire/cpdu";
import { GROUP } from "../wire/dpdu";
import { Outbox } from "./outbox";
import { Primitive } from "./primitives";
import { Sap, Saps } from "./saps";

export enum HardState {
  None,
  Requesting,
  /** The local client has been asked. */
  Asking,
  Established,
}

/** The first four mean the same in a rejection and a termination, on the air and to a client. */
enum Reason {
  BusyOrAskedFor = 1,
  HigherPriority = 2,
  NoResponse = 3,
  SapUnbound = 4,
  ExistsOrBroken = 5,
}

const REMOTE_IS_WELL = 1;
const CLIENT_ANSWER_MS = 60000;

export class HardLink {
  state: HardState = HardState.None;
  address: i32 = 0;
  /** The type, then two bits of priority. */
  terms: i32 = 0;
  private isOwn: bool = false;
  private localSap: i32 = 0;
  private remoteSap: i32 = 0;
  private sinceMs: i32 = 0;
  private readonly spdu: StaticArray<u8> = new StaticArray<u8>(SAPS_AT + 1);

  constructor(
    private readonly context: Context,
    private readonly saps: Saps,
    private readonly links: Links,
    private readonly outbox: Outbox,
  ) {}

  private get type(): i32 {
    return this.terms >> 2;
  }

  /** The far end's client has no part in types 0 and 1. */
  private get hasClient(): bool {
    return this.isOwn || this.type === Reservation.Full;
  }

  /** `link` is the byte of type, priority and remote SAP. Rank counts before priority. */
  establish(sap: Sap, link: i32, address: i32): void {
    const context = this.context;
    const terms = link >> 4;
    const lead = this.isOwn ? sap.rank - this.saps.all[this.localSap].rank : 0;
    let refusal = 0;
    if (terms >> 2 > Reservation.Full || address & GROUP || address === context.address) refusal = Reason.NoResponse;
    else if (context.settings.service.value !== Service.Normal) refusal = Reason.BusyOrAskedFor;
    else if (this.state !== HardState.None && (lead < 0 || (lead === 0 && (terms & 3) <= (this.terms & 3)))) {
      refusal =
        address === this.address && this.type === Reservation.Link && terms >> 2 === Reservation.Link
          ? Reason.ExistsOrBroken
          : Reason.HigherPriority;
    }
    if (refusal !== 0) {
      this.outbox.begin(sap.channel, Primitive.HardLinkRejected).byte(refusal).byte(link).address(address).send();
      return;
    }
    this.abort(Reason.HigherPriority);
    this.begin(HardState.Requesting, address, terms, sap.id, link & 15);
    this.send(address, Spdu.HardLinkRequest, terms, (sap.id << 4) | (link & 15));
  }

  /** These two return false if the client has no such link. */
  terminate(sap: Sap, address: i32): bool {
    if (this.state === HardState.None || !this.hasClient || sap.id !== this.localSap || address !== this.address)
      return false;
    this.withdraw(Reason.BusyOrAskedFor);
    this.clear();
    return true;
  }

  /** A `refusal` of 0 accepts. */
  answer(sap: Sap, address: i32, refusal: i32): bool {
    if (this.state !== HardState.Asking || sap.id !== this.localSap || address !== this.address) return false;
    if (refusal === 0) this.confirm();
    else this.withdraw(refusal & 15);
    if (refusal !== 0) this.clear();
    return true;
  }

  handleSpdu(cpdu: Cpdu): void {
    const type = cpdu.bytes[SPDU_TYPE_AT] >> 4;
    const detail = cpdu.bytes[SPDU_TYPE_AT] & 15;
    const isPeer = this.state !== HardState.None && cpdu.source === this.address;
    if (type === Spdu.HardLinkRequest) {
      this.handleRequest(cpdu.source, detail, cpdu.bytes[SAPS_AT] >> 4, cpdu.bytes[SAPS_AT] & 15);
    } else if (type === Spdu.HardLinkTerminate) {
      this.send(cpdu.source, Spdu.HardLinkTerminateConfirm, 0, 0);
      if (isPeer && this.state !== HardState.Requesting) this.end(detail);
    } else if (type === Spdu.HardLinkRejected && isPeer && this.state === HardState.Requesting) {
      this.end(detail);
    } else if (type === Spdu.HardLinkConfirm && isPeer && this.state === HardState.Requesting) {
      this.reserve();
      this.tell(Primitive.HardLinkEstablished, REMOTE_IS_WELL);
    }
  }

  handleLinkEnded(link: Link): void {
    if (this.state === HardState.None || link.address !== this.address) return;
    const isRequesting = this.state === HardState.Requesting;
    // The request has yet to go, and the link will be made again for it.
    if (link.state !== LinkState.Calling && this.queuedRequest()) return;
    this.unqueueRequest();
    this.end(isRequesting ? Reason.NoResponse : Reason.ExistsOrBroken);
  }

  handleUnbound(sap: Sap): void {
    if (this.hasClient && sap.id === this.localSap) this.abort(Reason.SapUnbound);
  }

  poll(): void {
    const context = this.context;
    if (this.state === HardState.None) return;
    const link = this.links.find(this.address);
    const silenceMs = 1000 * context.settings.linkSilenceSeconds.value;
    if (context.settings.service.value === Service.Broadcast) {
      this.abort(Reason.BusyOrAskedFor);
    } else if (this.state === HardState.Established) {
      // An empty frame keeps an idle link, and finds out if the peer has gone.
      if (!this.isOwn || !link || link.connection.isSending || context.backlog.nextArq(this.address, false)) return;
      if (context.since(link.activeAtMs) > silenceMs / 3) context.backlog.addEmpty(this.address);
    } else if (context.since(this.sinceMs) > (this.isOwn ? silenceMs : CLIENT_ANSWER_MS)) {
      this.abort(Reason.NoResponse);
    }
  }

  /** Rank is not sent, so priority decides. When each has asked the other, the higher address wins a tie. */
  private handleRequest(source: i32, terms: i32, remoteSap: i32, localSap: i32): void {
    const lead = (terms & 3) - (this.terms & 3);
    const isSamePeer = source === this.address;
    const winsTie = isSamePeer && this.state === HardState.Requesting && source > this.context.address;
    const prevails =
      this.state === HardState.None || lead > 0 || (lead === 0 && winsTie) || (isSamePeer && !this.isOwn);
    const asksClient = terms >> 2 === Reservation.Full;
    if (terms >> 2 > Reservation.Full || !prevails || (asksClient && !this.saps.all[localSap].isBound)) {
      const reason = !prevails ? Reason.HigherPriority : asksClient ? Reason.SapUnbound : Reason.BusyOrAskedFor;
      this.send(source, Spdu.HardLinkRejected, reason, 0);
      return;
    }
    if (isSamePeer && this.state !== HardState.None) {
      this.unqueueRequest();
      this.end(Reason.HigherPriority);
    }
    this.abort(Reason.HigherPriority);
    this.begin(HardState.Asking, source, terms, localSap, remoteSap);
    if (asksClient) this.tell(Primitive.HardLinkIndication, REMOTE_IS_WELL);
    else this.confirm();
  }

  private begin(state: HardState, address: i32, terms: i32, localSap: i32, remoteSap: i32): void {
    this.state = state;
    this.address = this.links.heldAddress = address;
    this.isOwn = this.links.callsHeld = state === HardState.Requesting;
    this.terms = terms;
    this.localSap = localSap;
    this.remoteSap = remoteSap;
    this.sinceMs = this.context.nowMs;
  }

  private confirm(): void {
    this.send(this.address, Spdu.HardLinkConfirm, 0, 0);
    this.reserve();
  }

  private reserve(): void {
    const backlog = this.context.backlog;
    const type = this.type;
    this.state = HardState.Established;
    backlog.reservation = type;
    backlog.reservedAddress = this.address;
    backlog.reservedSap =
      type === Reservation.Full || (type === Reservation.Partial && this.isOwn) ? this.localSap : NO_SAP;
    backlog.reservedRemoteSap =
      type === Reservation.Full || (type === Reservation.Partial && !this.isOwn) ? this.remoteSap : NO_SAP;
    this.links.drainAllBut(this.address, BreakReason.OtherTraffic);
  }

  /** Tells the peer and the client. */
  private abort(reason: i32): void {
    if (this.state === HardState.None) return;
    this.withdraw(reason);
    this.end(reason);
  }

  private withdraw(reason: i32): void {
    if (!this.unqueueRequest())
      this.send(
        this.address,
        this.state === HardState.Asking ? Spdu.HardLinkRejected : Spdu.HardLinkTerminate,
        reason,
        0,
      );
  }

  /** Returns whether the request had not yet been sent. */
  private unqueueRequest(): bool {
    const request = this.queuedRequest();
    if (request) this.context.backlog.remove(request);
    return request !== null;
  }

  private queuedRequest(): Message | null {
    if (this.state !== HardState.Requesting) return null;
    for (let message = this.context.backlog.first; message; message = (message as Message).next) {
      if (
        message.address !== this.address ||
        !message.isInternal ||
        message.stage !== Stage.Queued ||
        message.length !== this.spdu.length
      )
        continue;
      this.context.pool.read(message.chain, 0, this.spdu, 0, message.length);
      if (this.spdu[SPDU_TYPE_AT] >> 4 === Spdu.HardLinkRequest) return message;
    }
    return null;
  }

  private end(reason: i32): void {
    if (this.hasClient)
      this.tell(
        this.state === HardState.Requesting ? Primitive.HardLinkRejected : Primitive.HardLinkTerminated,
        reason,
      );
    this.clear();
  }

  private clear(): void {
    this.state = HardState.None;
    this.context.backlog.reservation = Reservation.None;
    this.links.heldAddress = NO_ADDRESS;
    this.links.callsHeld = false;
  }

  private tell(type: Primitive, first: i32): void {
    const sap = this.saps.all[this.localSap];
    if (sap.isBound)
      this.outbox
        .begin(sap.channel, type)
        .byte(first)
        .byte((this.terms << 4) | this.remoteSap)
        .address(this.address)
        .send();
  }

  private send(address: i32, type: Spdu, detail: i32, saps: i32): void {
    const context = this.context;
    const length = type === Spdu.HardLinkRequest ? SAPS_AT + 1 : SAPS_AT;
    const message = context.backlog.add(address, length, EXPEDITED_PRIORITY, Reserve.Notices);
    this.spdu[SPDU_TYPE_AT] = u8((type << 4) | detail);
    this.spdu[SAPS_AT] = u8(saps);
    if (message) context.pool.write(message.chain, 0, this.spdu, 0, length);
  }
}
