// NET/ROM's layer 4: one circuit.

import { type Clock, Timer } from "../../base/clock.js";
import { Connection } from "../../base/connection.js";
import type { FailureCode } from "../../base/link-failure.js";
import type { NetromSettings } from "./network.js";
import { CHOKE, NAK, OPCODE_AT, Opcode, TRANSPORT_BYTES } from "./wire.js";

const ACK_DELAY_MS = 2000;
/** NET/ROM has no keep-alive, so nothing else would end a circuit whose far end has gone. */
const IDLE_MS = 2 * 3_600_000;
const MAX_PAUSED_BYTES = 64 * 1024;
const NOTHING = Buffer.alloc(0);

interface CircuitEnds {
  /** For people: USER@NODE, or a node's call. */
  local: string;
  remote: string;
  /** This end's index and ID. */
  ownName: [number, number];
  /** Sends a body to the far node. */
  transmit(body: Buffer): void;
  /** The most that one datagram should now carry. */
  dataBytes(): number;
}

export class Circuit extends Connection {
  /** The far end's index and ID. */
  farName: [number, number] | undefined;
  private window: number;
  private request: Buffer | undefined;
  private isHangingUp = false;
  private waiting: Buffer = NOTHING;
  private readonly outstanding: Buffer[] = [];
  private lowerEdge = 0;
  private isChoked = false;
  private tries = 0;
  private next = 0;
  private readonly early = new Map<number, Buffer>();
  private hasAskedAgain = false;
  private unacknowledged = 0;
  private pausedBytes = 0;
  private readonly sendTimer: Timer;
  private readonly retryTimer: Timer;
  private readonly ackTimer: Timer;
  private readonly idleTimer: Timer;

  constructor(
    clock: Clock,
    private readonly settings: NetromSettings,
    private readonly ends: CircuitEnds,
  ) {
    super(ends.local, ends.remote);
    this.window = settings.window;
    this.sendTimer = new Timer(clock, () => this.sendData());
    this.retryTimer = new Timer(clock, () => this.retry());
    this.ackTimer = new Timer(clock, () => this.acknowledge());
    this.idleTimer = new Timer(clock, () => this.abort("IDLE"));
  }

  get queuedBytes(): number {
    return this.outstanding.reduce((sum, { length }) => sum + length, this.waiting.length);
  }

  /** `calls` are the user's and the node's, as a request has them. */
  call(calls: Buffer, service?: number): void {
    const [opcode, number] = service === undefined ? [Opcode.Connect, 0] : [Opcode.ConnectToService, service];
    this.request = Buffer.concat([Buffer.of(...this.ends.ownName, number, number >> 8, opcode, this.window), calls]);
    this.sendAndWait(this.request);
  }

  /** Also for a request that is repeated. */
  accept(request: Buffer): void {
    const isNew = !this.farName;
    this.farName = [request[0], request[1]];
    this.window = Math.max(1, Math.min(this.window, request[TRANSPORT_BYTES]));
    this.ends.transmit(Buffer.of(...this.farName, ...this.ends.ownName, Opcode.ConnectAck, this.window));
    if (isNew) this.begin();
  }

  close(): void {
    if (this.state === "closed" || this.isHangingUp) return;
    this.state = "closing";
    if (this.queuedBytes > 0) return;
    if (!this.farName) {
      this.end();
      return;
    }
    if (this.unacknowledged > 0) this.acknowledge();
    this.isHangingUp = true;
    this.tries = 0;
    this.sendAndWait(this.header(Opcode.Disconnect));
  }

  abort(code: FailureCode, reason?: string): void {
    if (this.farName) this.ends.transmit(this.header(Opcode.Disconnect));
    this.end(code, reason);
  }

  handleBody(body: Buffer): void {
    const flags = body[OPCODE_AT];
    const opcode = flags & 15;
    if (opcode === Opcode.Reset) this.end("FORGOTTEN", "the far node has forgotten the circuit");
    else if (!this.farName) this.handleWhileCalling(body);
    else if (opcode === Opcode.DisconnectAck && this.isHangingUp) this.end();
    else if (opcode === Opcode.Disconnect) {
      this.ends.transmit(this.header(Opcode.DisconnectAck));
      this.end(this.queuedBytes > 0 ? "CUT_SHORT" : undefined);
    } else if ((opcode === Opcode.Information || opcode === Opcode.InformationAck) && !this.isHangingUp) {
      this.idleTimer.start(IDLE_MS);
      if (opcode === Opcode.Information) this.handleData(body[2], body.subarray(TRANSPORT_BYTES));
      this.handleAck(body[3], flags);
    }
  }

  protected enqueue(data: Uint8Array): void {
    this.waiting = Buffer.concat([this.waiting, data]);
    this.sendTimer.ensure(0);
  }

  protected handlePausing(): void {
    this.pausedBytes = 0;
    if (this.farName) this.acknowledge();
  }

  private handleWhileCalling(body: Buffer): void {
    if ((body[OPCODE_AT] & 15) !== Opcode.ConnectAck) return;
    if (body[OPCODE_AT] & CHOKE) {
      this.end("REFUSED");
      return;
    }
    this.farName = [body[2], body[3]];
    this.window = Math.max(1, Math.min(this.window, body[TRANSPORT_BYTES] ?? this.window));
    this.begin();
  }

  private begin(): void {
    this.tries = 0;
    this.retryTimer.stop();
    this.idleTimer.start(IDLE_MS);
    this.sendTimer.ensure(0);
    this.noteConnected();
  }

  private handleData(number: number, data: Buffer): void {
    const ahead = (number - this.next) & 0xff;
    if (this.isPaused) this.pausedBytes += data.length;
    if (ahead < this.window && this.pausedBytes <= MAX_PAUSED_BYTES) this.early.set(number, data);
    for (let first = this.early.get(this.next); first && this.state !== "closed"; first = this.early.get(this.next)) {
      this.early.delete(this.next);
      this.next = (this.next + 1) & 0xff;
      this.hasAskedAgain = false;
      this.unacknowledged++;
      this.emit("data", first);
    }
    if (this.state === "closed" || this.isHangingUp) return;
    const asksAgain = this.early.size > 0 && !this.hasAskedAgain;
    this.hasAskedAgain ||= asksAgain;
    if (asksAgain || 2 * this.unacknowledged >= this.window + 1) this.acknowledge(asksAgain ? NAK : 0);
    else this.ackTimer.ensure(ACK_DELAY_MS);
  }

  private handleAck(expected: number, flags: number): void {
    const count = (expected - this.lowerEdge) & 0xff;
    if (count > this.outstanding.length || this.state === "closed" || this.isHangingUp) return;
    const wasChoked = this.isChoked;
    this.outstanding.splice(0, count);
    this.lowerEdge = expected;
    this.isChoked = (flags & CHOKE) !== 0;
    if (count > 0 || this.isChoked) {
      this.tries = 0;
      this.retryTimer.stop();
    }
    if ((flags & NAK || (wasChoked && !this.isChoked && count === 0)) && this.outstanding.length > 0) this.sendFrame(0);
    this.sendTimer.ensure(0);
    if (this.state === "closing") this.close();
    this.noteProgress();
  }

  private sendData(): void {
    if (!this.farName || this.isHangingUp || this.state === "closed") return;
    while (!this.isChoked && this.outstanding.length < this.window && this.waiting.length > 0) this.sendNew();
    if (this.queuedBytes > 0) this.retryTimer.ensure(1000 * this.settings.timeout);
  }

  private sendNew(): void {
    const bytes = this.ends.dataBytes();
    this.outstanding.push(this.waiting.subarray(0, bytes));
    this.waiting = this.waiting.subarray(bytes);
    this.sendFrame(this.outstanding.length - 1);
  }

  private sendFrame(at: number): void {
    this.unacknowledged = 0;
    this.ackTimer.stop();
    this.ends.transmit(Buffer.concat([this.header(Opcode.Information, this.lowerEdge + at), this.outstanding[at]]));
  }

  private retry(): void {
    if (++this.tries > this.settings.retries) {
      if (this.isHangingUp) this.end();
      else this.abort(this.farName ? "WENT_SILENT" : "NO_ANSWER");
      return;
    }
    if (!this.farName || this.isHangingUp) {
      this.sendAndWait(this.farName ? this.header(Opcode.Disconnect) : (this.request as Buffer));
      return;
    }
    // Links do not lose single frames, so a whole window has probably gone with one. While choked, one frame asks if that still holds.
    if (this.outstanding.length === 0) this.sendNew();
    else for (let at = 0; at < (this.isChoked ? 1 : this.outstanding.length); at++) this.sendFrame(at);
    // Each wait is longer, which gives both directions time to find that a node has died, and another route.
    this.retryTimer.start(1000 * this.settings.timeout * (1 + this.tries / 2));
  }

  private acknowledge(flags = 0): void {
    this.unacknowledged = 0;
    this.ackTimer.stop();
    this.ends.transmit(this.header(Opcode.InformationAck | flags));
  }

  private header(opcode: number, number = 0): Buffer {
    const isNumbered = (opcode & 15) >= Opcode.Information;
    return Buffer.of(
      ...(this.farName ?? [0, 0]),
      number,
      isNumbered ? this.next : 0,
      opcode | (isNumbered && this.isPaused ? CHOKE : 0),
    );
  }

  private sendAndWait(body: Buffer): void {
    this.retryTimer.start(1000 * this.settings.timeout);
    this.ends.transmit(body);
  }

  private end(code?: FailureCode, reason?: string): void {
    for (const timer of [this.sendTimer, this.retryTimer, this.ackTimer, this.idleTimer]) timer.stop();
    this.noteClosed(code, reason);
  }
}
