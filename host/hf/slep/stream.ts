import { Duplex } from "node:stream";
import { constants, createDeflate, createInflate, type Deflate, type Inflate } from "node:zlib";
import { type Clock, Timer } from "../../base/clock.js";
import { STREAM_LIMIT } from "../../base/stream-limit.js";
import { Confirm } from "../../wire/s5066/primitives.js";
import type { SisError } from "../sis/client.js";
import { Control, type ControlPdu, type Pdu, peerError, Reason, SlepError } from "./pdu.js";
import type { Path, SlepQueue } from "./queue.js";
import { StreamReceiver } from "./stream-receiver.js";
import { type StreamLink, StreamSender } from "./stream-sender.js";

export const INIT_TRIES = 3;
/** Two ends that have both finished must not answer each other's closes for ever. */
const CLOSE_ANSWERS = 3;
const NOTHING = Buffer.alloc(0);

/** How a SLEP stream sends. */
export interface StreamOptions {
  priority?: number;
  /** Of what this end sends. */
  compress?: boolean;
  level?: number;
  /** Both ends must have agreed on it. */
  dictionary?: Buffer;
  /** Send without waiting for the peer to accept. True unless given. */
  immediate?: boolean;
  /** How long nothing may get through. */
  timeoutMs?: number;
}

/**
 * A SLEP stream. `end` closes this direction, and "finish" means that the peer has acknowledged it all, or has closed after it.
 * `destroy` aborts both directions. An initiator emits "connect" when the peer has accepted.
 */
export class SlepStream extends Duplex implements StreamLink {
  private readonly sender: StreamSender;
  private readonly receiver: StreamReceiver;
  private readonly deflater: Deflate | undefined;
  private inflater: Inflate | undefined;
  private state: "calling" | "open" | "finished" | "broken" = "open";
  private isWanted = false;
  private isInflating = false;
  private hasEnded = false;
  private initTries = 0;
  private closeAnswers = 0;
  private readonly initTimer: Timer;
  private readonly gatherTimer: Timer;
  private readonly brokenTimer: Timer;

  /** `id` is as this end sends it. */
  constructor(
    readonly queue: SlepQueue,
    readonly path: Path,
    readonly id: number,
    private readonly options: StreamOptions,
  ) {
    super(STREAM_LIMIT);
    const { compress = false, level, dictionary } = options;
    const { clock, linkClock } = queue.sap;
    this.sender = new StreamSender(this, compress);
    this.receiver = new StreamReceiver(this);
    this.deflater = compress
      ? createDeflate({ level, dictionary }).on("data", (data) => this.sender.write(data, false))
      : undefined;
    this.initTimer = new Timer(linkClock, () => this.call());
    this.gatherTimer = new Timer(clock, () => this.flush());
    this.brokenTimer = new Timer(options.timeoutMs === undefined ? linkClock : clock, () =>
      this.fail(new SlepError(Reason.TimedOut, `nothing gets through to ${path.peer}`)),
    );
    this.noteAlive();
  }

  /** For whoever waits for an answer on this stream. Its timers allow for what else the link is carrying. */
  get linkClock(): Clock {
    return this.queue.sap.linkClock;
  }

  /** How much of what has been written the far node has, from 0 to 1. */
  get confirmedShare(): number {
    return this.sender.confirmedShare;
  }

  /** Like `write`. Resolves when `data` may be used again; rejects if the stream fails. */
  send(data: Buffer): Promise<void> {
    return new Promise((resolve, reject) => {
      const onClose = (): void => reject(this.errored ?? new SlepError(Reason.Abort, "the stream has been closed"));
      this.once("close", onClose).write(data, (error) => {
        this.off("close", onClose);
        if (error) onClose();
        else resolve();
      });
    });
  }

  /** Sends the opening request. `Slep.connect` has done so. */
  call(): void {
    const { peer } = this.path;
    if (this.initTries++ === INIT_TRIES) {
      this.fail(new SlepError(Reason.TimedOut, `${peer} does not answer SLEP`));
      return;
    }
    const onReport = (rejection?: SisError): void => {
      if (this.state !== "calling") return;
      if (!rejection) this.initTimer.start(this.queue.settings.answerMs);
      // With no reason, it is the connection to the node that failed. The queue holds the request until that is back.
      else if (rejection.reason === undefined) request();
      else this.breakOff(Object.assign(new SlepError(Reason.Temporary, rejection.message), { cause: rejection }));
    };
    const pdu = { control: Control.Init, isStream: true, id: this.id };
    const request = (): void => this.queue.add({ ...this.path, pdu, options: { confirm: Confirm.Client }, onReport });
    this.state = "calling";
    request();
    if (this.options.immediate ?? true) this.sender.start();
  }

  /** Answers the opening request. An offer's `accept` has done so. */
  accept(): void {
    this.control(Control.InitConfirm);
    this.sender.start();
  }

  /** Sends what is waiting for a block to fill. */
  flush(then?: () => void): void {
    const push = (): void => {
      this.sender.write(NOTHING, true);
      then?.();
    };
    this.gatherTimer.stop();
    if (this.deflater) this.deflater.flush(constants.Z_SYNC_FLUSH, push);
    else push();
  }

  /** `Slep` gives it each PDU that comes for it. */
  handlePdu(pdu: Pdu): void {
    if (this.state === "broken") return;
    if ("reason" in pdu) {
      this.breakOff(peerError(this.path.peer, pdu.reason));
      return;
    }
    this.noteAlive();
    // Its data may overtake its confirmation.
    if (this.state === "calling") this.handleAccepted();
    if ("data" in pdu) this.receiver.handleData(pdu);
    else this.handleControl(pdu);
    this.deliver();
  }

  /** Sends one control PDU of this stream. */
  control(control: Control, fields: Partial<ControlPdu> = {}, onReport?: (rejection?: SisError) => void): void {
    this.queue.addControl(this.path, { control, isStream: true, id: this.id, ...fields }, { onReport });
  }

  /** Something has got through, so the wait before giving up starts again. */
  noteAlive(): void {
    if (!this.destroyed) this.brokenTimer.start(this.options.timeoutMs ?? this.queue.settings.brokenMs);
  }

  /** Aborts it, and tells the peer why. */
  fail(error: SlepError): void {
    this.destroy(error);
  }

  /** With no word to the peer. */
  breakOff(error: SlepError): void {
    this.forget();
    this.destroy(error);
  }

  /** Until now a finished stream still repeats blocks that are asked for. */
  forget(): void {
    this.state = "broken";
    this.sender.stop();
    this.receiver.stop();
  }

  /** Node's stream calls this. */
  override _write(data: Buffer, _encoding: string, done: () => void): void {
    const wait = (plain: Buffer): void =>
      this.sender.write(plain, false, () => {
        this.gatherTimer.start(this.queue.settings.gatherMs);
        done();
      });
    this.gatherTimer.stop();
    if (this.deflater) this.deflater.write(data, () => wait(NOTHING));
    else wait(data);
  }

  /** ZLIB's last checksum is never sent. */
  override _final(done: () => void): void {
    this.flush(() => this.sender.close(done));
  }

  /** Node's stream calls this. */
  override _read(): void {
    this.isWanted = true;
    this.inflater?.resume();
    this.deliver();
  }

  /** Node's stream calls this. */
  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    const isClean = !error && this.hasEnded && this.writableFinished;
    if (!isClean && this.state !== "broken")
      this.control(Control.StreamError, { reason: error instanceof SlepError ? error.reason : Reason.Abort });
    if (isClean) this.state = "finished";
    else this.forget();
    for (const timer of [this.initTimer, this.gatherTimer, this.brokenTimer]) timer.stop();
    this.deflater?.destroy();
    this.inflater?.destroy();
    done(error);
  }

  private handleAccepted(): void {
    this.state = "open";
    this.initTimer.stop();
    this.sender.start();
    this.emit("connect");
  }

  private handleControl({ control, block, upper = block }: ControlPdu): void {
    if (control === Control.Close) {
      if (!this.receiver.isClosed) this.sender.handlePeerClose();
      else if (this.closeAnswers++ < CLOSE_ANSWERS) this.sender.sendClose();
      this.receiver.handleClose(block);
    }
    if (block === undefined || upper === undefined) return;
    if (control === Control.StreamAck) this.sender.handleAck(block);
    else if (control === Control.StreamRepeat) this.sender.handleRepeat(block, upper);
    else if (control === Control.BlocksRejected) this.receiver.handleRejected(block, upper);
  }

  private deliver(): void {
    while (this.isWanted && !this.isInflating && !this.destroyed) {
      const pdu = this.receiver.take();
      if (!pdu) break;
      if (pdu.isCompressed) this.inflate(pdu.data);
      else if (pdu.data.length > 0) this.give(pdu.data);
    }
    if (this.hasEnded || this.isInflating || !this.receiver.hasEnded || this.inflater?.readableLength) return;
    this.hasEnded = true;
    this.push(null);
  }

  private give(data: Buffer): void {
    // Pushing may ask for more at once.
    this.isWanted = false;
    if (this.push(data)) this.isWanted = true;
    if (!this.isWanted) this.inflater?.pause();
  }

  /** A block at a time, and only as fast as it is read, so that a bomb takes no memory. */
  private inflate(data: Buffer): void {
    this.inflater ??= createInflate({ dictionary: this.options.dictionary })
      .on("data", (plain) => {
        this.give(plain);
        this.deliver();
      })
      .on("error", () =>
        this.fail(new SlepError(Reason.ParseError, `what ${this.path.peer} sends cannot be decompressed`)),
      );
    this.isInflating = true;
    this.inflater.write(data, () => {
      this.isInflating = false;
      this.deliver();
    });
  }
}
