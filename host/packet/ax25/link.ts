// AX.25 2.2, 6.3: making and ending a link.

import type { Clock } from "../../base/clock.js";
import { Connection } from "../../base/connection.js";
import { Failure } from "../../base/errors.js";
import type { FailureCode } from "../../base/link-failure.js";
import { type Frame, NETROM_PID, NO_LAYER_3 } from "../../wire/packet/ax25.js";
import { AnswerTimer } from "./answer-timer.js";
import {
  emitLinkFrame,
  type HeardLinkFrame,
  type LinkFrame,
  type Modulus,
  type Route,
  readLinkFrame,
} from "./link-frame.js";
import { type Port, triesThrough } from "./port.js";
import { mostInSegments, type Packet, Reassembler } from "./segments.js";
import { MOST_IN_A_FRAME, SendWindow } from "./send-window.js";
import { Transfer, type TransferState } from "./transfer.js";
import { emitXid, parseXid, type Terms } from "./xid.js";

/** A peer that misses them all finds out at its next poll. */
const DISCONNECT_TRIES = 5;
const XID_TRIES = 3;

/** The states of AX.25 2.2's data link machine (its Appendix C4), by its names. */
export type LinkState = Exclude<Phase, "transferring"> | "awaiting 2.2 connection" | TransferState;

/** While it is transferring, the state is the Transfer's. */
type Phase = "disconnected" | "awaiting connection" | "awaiting release" | "transferring";

export type Transmit = (frame: Uint8Array, onLeft: () => void) => void;

/** One AX.25 connection. It is used once: a reset makes a new one, which inherits nothing. */
export class Link extends Connection {
  /** The digipeaters, from this end outward. */
  readonly path: string[];
  /** Of its frames' numbers: 128 with an AX.25 2.2 peer, or else 8. */
  modulus: Modulus = 8;
  private phase: Phase = "awaiting connection";
  private transfer: Transfer | undefined;
  private readonly sent = new SendWindow();
  private readonly reassembler = new Reassembler();
  private readonly t1: AnswerTimer;
  private framesInTnc = 0;
  private bytesInBurst = 0;
  /** Left to try, while the peer has not answered one. */
  private xidTries = 0;
  private offered: Partial<Terms> | undefined;
  /** The peer talks as if connected, so a call is worth more tries. */
  private hasMissedAnswer = false;

  constructor(
    private readonly clock: Clock,
    /** The port that it runs on. */
    readonly port: Port,
    private readonly route: Route,
    private readonly sendFrame: Transmit,
  ) {
    super(route.local, route.remote);
    this.path = route.path;
    this.t1 = new AnswerTimer(clock, port, route.path.length, () => this.handleExpiry());
  }

  get queuedBytes(): number {
    return this.sent.queuedBytes;
  }

  /** Frames unsent and unacknowledged; unsent stream data counts by the write. */
  get queuedFrames(): number {
    return this.sent.frameCount;
  }

  /** How long it now waits for an answer. */
  get t1Ms(): number {
    return this.t1.valueMs;
  }

  /** Finer than `state`. */
  get linkState(): LinkState {
    if (this.phase === "transferring") return (this.transfer as Transfer).state;
    return this.phase === "awaiting connection" && this.modulus === 128 ? "awaiting 2.2 connection" : this.phase;
  }

  /** @internal */
  call(): void {
    this.modulus = this.port.settings.v22_tries > 0 ? 128 : 8;
    this.command(this.modulus === 8 ? "SABM" : "SABME");
  }

  /** @internal `offered` is from an XID that came before the call. */
  accept({ type, pollFinal }: LinkFrame, offered = this.offered): void {
    this.offered = offered;
    this.modulus = type === "SABME" ? 128 : 8;
    this.transmit({ type: "UA", isCommand: false, pollFinal });
    this.begin();
  }

  /** The most data that it now puts in an I frame. */
  get paclen(): number {
    return this.transfer?.paclen ?? this.port.settings.paclen;
  }

  /** Sends data that arrives whole. If it is longer than `paclen`, it goes in segments to a version 2.2 peer, and else in one long frame. */
  sendPacket(data: Uint8Array, pid = NO_LAYER_3): void {
    const mostBytes = this.modulus === 128 && pid !== NETROM_PID ? mostInSegments(this.paclen) : MOST_IN_A_FRAME;
    if (data.length > mostBytes) throw new Failure(`a packet on this link may have ${mostBytes} bytes`);
    if (!this.admits(data)) return;
    // LinBPQ takes any segments for IP.
    this.sent.push({ pid, data: new Uint8Array(data) }, pid === NETROM_PID ? "frame" : "packet");
    this.noteQueued();
    this.transfer?.wake();
  }

  close(): void {
    if (this.state === "closed" || this.phase === "awaiting release") return;
    this.state = "closing";
    if (this.sent.frameCount > 0) return;
    if (this.phase === "awaiting connection") this.abort();
    else this.hangUp();
  }

  /** Ends it at once with one DISC, whatever is queued. Its "closed" event has the cause, if one is given. */
  abort(code?: FailureCode, reason?: string): void {
    // A call that is cancelled may have been accepted. One that has run out of tries gets no more.
    if (this.phase === "transferring" || (this.phase === "awaiting connection" && code !== "NO_ANSWER"))
      this.command("DISC");
    this.end(code, reason);
  }

  /** @internal Returns false if the frame is a call that this link cannot take, and has ended for. */
  handleFrame(bytes: Frame): boolean {
    const frame = readLinkFrame(bytes, this.modulus);
    if (!frame) return true;
    const { type, pollFinal } = frame;
    if (type === "SABM" || type === "SABME") return this.handleCall(frame);
    if (type === "DISC")
      this.transmit({ type: this.phase === "awaiting connection" ? "DM" : "UA", isCommand: false, pollFinal });
    if (this.phase === "awaiting connection") this.handleWhileCalling(frame);
    else if (this.phase === "transferring") this.handleWhileUp(frame);
    else if (["UA", "DM", "DISC"].includes(type)) this.end();
    return true;
  }

  /** @internal */
  transmit(frame: LinkFrame, onLeft?: () => void): void {
    const bytes = emitLinkFrame(this.route, frame, this.modulus);
    this.framesInTnc++;
    this.bytesInBurst += bytes.length;
    this.t1.stop();
    this.sendFrame(bytes, () => {
      onLeft?.();
      if (--this.framesInTnc > 0) return;
      if (this.awaitsAnswer) this.t1.start(this.bytesInBurst);
      this.bytesInBurst = 0;
    });
  }

  /** @internal */
  deliver(part: Packet): void {
    const packet = this.reassembler.add(part);
    if (packet && this.state !== "closed") this.emit("data", packet.data, packet.pid);
  }

  /** @internal */
  handleProgress(): void {
    if (this.state === "closing" && this.sent.frameCount === 0 && this.phase === "transferring") this.hangUp();
    this.noteProgress();
  }

  protected enqueue(data: Uint8Array): void {
    this.sent.push({ pid: NO_LAYER_3, data }, "stream");
    this.transfer?.wake();
  }

  protected handlePausing(): void {
    this.transfer?.handlePausing();
  }

  private get awaitsAnswer(): boolean {
    return this.phase === "transferring"
      ? this.transfer?.awaitsAnswer === true || this.xidTries > 0
      : this.phase !== "disconnected";
  }

  private handleCall(frame: LinkFrame): boolean {
    const modulus = frame.type === "SABME" ? 128 : 8;
    const isOurs = modulus === 8 || this.port.settings.v22_tries > 0;
    if (this.phase === "awaiting connection") {
      // Both have called. The older version wins, and its caller waits for this end to see that.
      if (isOurs && modulus <= this.modulus) this.accept(frame);
    } else if (this.phase === "transferring" && !this.transfer?.hasBegun && isOurs) {
      // It missed the UA, and may have gone back to version 2.0 meanwhile.
      this.transfer?.stop();
      this.xidTries = 0;
      this.accept(frame);
      this.transfer?.sendAllAgain();
    } else {
      this.end(this.phase === "transferring" ? "RESET" : undefined);
      return false;
    }
    return true;
  }

  private handleWhileCalling({ type, nr }: LinkFrame): void {
    this.hasMissedAnswer ||= nr !== undefined;
    if (type === "UA") {
      this.t1.handleAnswer();
      if (this.modulus === 128) this.xidTries = XID_TRIES;
      this.begin();
    } else if ((type === "DM" || type === "FRMR") && this.modulus === 128) {
      this.modulus = 8;
      this.t1.tries = 0;
      this.command("SABM");
    } else if (type === "DM") {
      this.end("REFUSED");
    }
  }

  private handleWhileUp(frame: HeardLinkFrame): void {
    const { type, isCommand, pollFinal, info } = frame;
    const transfer = this.transfer as Transfer;
    if (frame.nr !== undefined) {
      transfer.handleFrame(frame);
    } else if (type === "XID") {
      const terms = transfer.negotiate(parseXid(info));
      this.xidTries = 0;
      if (isCommand) this.transmit({ type, isCommand: false, pollFinal, info: emitXid(terms) });
    } else if (type === "FRMR" && this.xidTries > 0) {
      this.xidTries = 0;
    } else if (type === "FRMR") {
      this.abort("PROTOCOL");
    } else if (type === "DISC" || type === "DM") {
      this.end(this.sent.frameCount > 0 ? "CUT_SHORT" : type === "DM" ? "FORGOTTEN" : undefined);
    }
    if (!this.awaitsAnswer) this.t1.stop();
  }

  private handleExpiry(): void {
    const { v22_tries: extendedTries } = this.port.settings;
    const retries = triesThrough(this.path, this.port.settings);
    const { tries } = this.t1;
    if (this.phase === "awaiting release") {
      if (tries >= Math.min(retries, DISCONNECT_TRIES)) this.end();
      else this.command("DISC");
    } else if (tries > (this.phase === "awaiting connection" && this.hasMissedAnswer ? 2 * retries : retries)) {
      this.abort(this.phase === "awaiting connection" ? "NO_ANSWER" : "WENT_SILENT");
    } else if (this.phase === "awaiting connection") {
      if (tries >= extendedTries) this.modulus = 8;
      this.command(this.modulus === 8 ? "SABM" : "SABME");
    } else {
      const isWaiting = this.transfer?.awaitsAnswer;
      if (this.xidTries > 0 && --this.xidTries > 0) this.sendXid();
      if (isWaiting) this.transfer?.handleT1Expiry();
      else this.t1.tries = 0;
    }
  }

  private begin(): void {
    const isNew = this.phase === "awaiting connection";
    this.phase = "transferring";
    this.t1.stop();
    this.t1.tries = 0;
    this.transfer = new Transfer(this, this.clock, this.port, this.modulus, this.sent, this.t1);
    if (this.offered) this.transfer.negotiate(this.offered);
    if (this.xidTries > 0) this.sendXid();
    if (isNew) this.noteConnected();
  }

  private sendXid(): void {
    this.transmit({ type: "XID", isCommand: true, pollFinal: true, info: emitXid((this.transfer as Transfer).terms) });
  }

  private hangUp(): void {
    this.transfer?.finish();
    this.phase = "awaiting release";
    this.t1.tries = 0;
    this.command("DISC");
  }

  private command(type: string): void {
    this.transmit({ type, isCommand: true, pollFinal: true });
  }

  private end(code?: FailureCode, reason?: string): void {
    this.phase = "disconnected";
    this.t1.stop();
    this.transfer?.stop();
    this.noteClosed(code, reason);
  }
}
