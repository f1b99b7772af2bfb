import { EventEmitter } from "node:events";
import { asBuffer } from "../../base/as-buffer.js";
import { type Clock, Timer } from "../../base/clock.js";
import type { Connection } from "../../base/connection.js";
import { causeOf, errorCode, Failure } from "../../base/errors.js";
import { escapeBytes } from "../../base/text.js";
import { type Block, BlockReader, BlockType, emitBlock } from "./blocks.js";

/** Counted only while nothing moves either way. */
const ANSWER_MS = 120_000;
const REPEATS = 5;
const MAX_ERROR_BYTES = 80;
const MAX_CHAT_BYTES = 1024;
const MAX_ECHO_BYTES = 16 * 1024;
const MAX_BACKLOG_BYTES = 128 * 1024;

/** A fault that the peer is told of, by its code in appendix B. */
export class TransferError extends Failure {
  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

interface ExchangeEvents {
  /** `offset` is how much the receiver has already. Sizes are of what is sent, which may be compressed. */
  started: [{ name: string; size: number; offset: number; compression?: string }];
  chat: [text: string];
  /** For a receiver, where the file now is. */
  finished: [name: string];
  failed: [why: string];
}

/** What the two ends of a transfer have in common. */
export abstract class Exchange extends EventEmitter<ExchangeEvents> {
  protected md5: Buffer | undefined;
  protected hasChat = false;
  protected isOver = false;
  private readonly reader = new BlockReader();
  private readonly timer: Timer;
  private unanswered: Buffer | undefined;
  private silences = 0;
  private lastQueued = 0;
  private readonly onData = (bytes: Uint8Array): void => this.handleBytes(asBuffer(bytes));
  private readonly onClosed = (failure?: string): void => this.fail(failure ?? "it disconnected");

  constructor(
    clock: Clock,
    protected readonly connection: Connection,
  ) {
    super();
    this.timer = new Timer(clock, () => this.handleSilence());
    this.timer.start(ANSWER_MS);
    connection.on("data", this.onData).on("closed", this.onClosed);
  }

  /** From 0 to 1. */
  abstract get progress(): number;

  /** Returns false if the ends have not agreed on it. */
  chat(text: string): boolean {
    if (this.hasChat)
      this.send(
        BlockType.Chat,
        Buffer.from(`${text.slice(0, MAX_CHAT_BYTES)}\r`.replace(/[\u0100-\uffff]/g, "?"), "latin1"),
      );
    return this.hasChat;
  }

  abort(): void {
    this.send(BlockType.Abort);
    this.fail("it was stopped here");
  }

  /** Returns false for a block that it does not expect. */
  protected abstract handleBlock(block: Block): boolean;

  protected send(type: BlockType, data: Buffer = Buffer.alloc(0)): void {
    // A peer that asks and never reads is not answered.
    if (!this.isOver && this.connection.queuedBytes < MAX_BACKLOG_BYTES)
      this.connection.send(emitBlock({ type, md5: this.md5, data }));
  }

  /** It is repeated until a block comes. */
  protected ask(type: BlockType, data: Buffer = Buffer.alloc(0), greeting = ""): void {
    this.unanswered = Buffer.concat([Buffer.from(greeting), emitBlock({ type, md5: this.md5, data })]);
    if (this.connection.queuedBytes < MAX_BACKLOG_BYTES) this.connection.send(this.unanswered);
  }

  protected fail(why: string): void {
    if (this.isOver) return;
    this.end();
    this.emit("failed", why);
  }

  protected end(): void {
    this.isOver = true;
    this.timer.stop();
    this.connection.off("data", this.onData).off("closed", this.onClosed);
  }

  private handleBytes(bytes: Buffer): void {
    this.silences = 0;
    this.timer.start(ANSWER_MS);
    try {
      for (const block of this.reader.process(bytes)) if (!this.isOver) this.dispatch(block);
      if (/^[^\0]*#ABORT#[\r\n]*$/.test(this.reader.held)) this.fail("it refused the file");
    } catch (error) {
      if (!(error instanceof TransferError) && errorCode(error) === undefined) throw error;
      const [code, text] =
        error instanceof TransferError
          ? [error.code, error.message]
          : [300, `cannot store the file: ${causeOf(error)}`];
      this.send(
        BlockType.Error,
        Buffer.from(`${code} ${code === 300 ? "Could not create file" : text}`.slice(0, MAX_ERROR_BYTES), "latin1"),
      );
      this.fail(text);
    }
  }

  private dispatch(block: Block): void {
    const { type, md5, data } = block;
    if (type === BlockType.Error) {
      // A second digit of 5 or more is only a warning.
      if (!/^\d[5-9]/.test(data.toString())) this.fail(`it says ${escapeBytes(data.subarray(0, MAX_ERROR_BYTES))}`);
    } else if (type === BlockType.Abort) this.fail("it aborted the transfer");
    else if (type === BlockType.EchoRequest) this.send(BlockType.EchoReply, data.subarray(0, MAX_ECHO_BYTES));
    else if (type === BlockType.Chat) this.emit("chat", data.toString("latin1", 0, MAX_CHAT_BYTES).trim());
    else if (BlockType[type] === undefined) this.send(BlockType.Error, Buffer.from("150 Unknown block type"));
    else if (md5 && this.md5 && !md5.equals(this.md5)) throw new TransferError(102, "a block is for another file");
    else if (type !== BlockType.EchoReply) {
      this.unanswered = undefined;
      if (!this.handleBlock(block))
        throw new TransferError(100, `an unexpected ${BlockType[type].toUpperCase()} block came`);
    }
  }

  private handleSilence(): void {
    const { queuedBytes } = this.connection;
    const isWaitingOnLink = queuedBytes > 0 || this.lastQueued > 0;
    this.lastQueued = queuedBytes;
    this.timer.start(ANSWER_MS);
    if (isWaitingOnLink) return;
    if (++this.silences > REPEATS) {
      this.send(BlockType.Abort);
      this.fail("it does not answer DIDADIT");
    } else if (this.unanswered) this.connection.send(this.unanswered);
  }
}
