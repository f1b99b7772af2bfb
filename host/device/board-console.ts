// A board's console for a program that has a byte stream of its own, such as Web Serial's.

import { fromUtf8, toLatin1 } from "../base/bytes.js";
import { type Clock, WAKEFUL_CLOCK } from "../base/clock.js";
import { Emitter } from "../base/emitter.js";
import { Failure, UsageError } from "../base/errors.js";
import { type HeardFrame, ReportReader } from "../wire/packet/heard-frame.js";
import { keysFor, MAX_REPLY_LETTERS, replyIn, replyLimitMs, silenceAfter } from "./console.js";

const MAX_WAITING = 64;
/** Longer than any firmware's line, so that the board's own refusal is the usual one. */
const MAX_COMMAND_LETTERS = 1024;

/** What a `BoardConsole` tells its listeners. */
export interface BoardConsoleEvents {
  /** A frame that the board has heard, after the command `monitor json`. */
  frame: [frame: HeardFrame];
}

interface Question extends PromiseWithResolvers<string> {
  command: string;
}

/** Gives commands to a board's console, one at a time, and finds their replies. It does no I/O itself. */
export class BoardConsole extends Emitter<BoardConsoleEvents> {
  private readonly reports = new ReportReader(() => this.clock.nowMs() / 1000);
  /** The first has been sent. */
  private readonly questions: Question[] = [];
  private output = "";
  private cancelWait = (): void => {};
  private closing: Error | undefined;

  /** `write` sends bytes to the console's port. */
  constructor(
    private readonly write: (bytes: Uint8Array) => void,
    private readonly clock: Clock = WAKEFUL_CLOCK,
  ) {
    super();
  }

  /** Resolves with the board's reply. Rejects with its refusal, or if it is silent. Up to 64 commands may wait. */
  async ask(command: string): Promise<string> {
    if (this.closing) throw this.closing;
    if (/\p{Cc}/u.test(command) || command.length > MAX_COMMAND_LETTERS)
      throw new UsageError(`a command is one line of plain text, up to ${MAX_COMMAND_LETTERS} letters long`);
    if (this.questions.length === MAX_WAITING) throw new Failure(`${MAX_WAITING} commands are waiting already`);
    const question = { command, ...Promise.withResolvers<string>() };
    if (this.questions.push(question) === 1) this.send(question);
    return question.promise;
  }

  /** Give it whatever comes from the port, cut anywhere. */
  handleBytes(bytes: Uint8Array): void {
    for (const frame of this.reports.process(bytes)) this.emit("frame", frame);
    const question = this.questions.at(0);
    if (!question) return;
    const output = this.output + toLatin1(bytes);
    this.output = output.slice(-MAX_REPLY_LETTERS);
    try {
      const reply = replyIn(output, question.command);
      if (reply === undefined) return;
      question.resolve(reply);
    } catch (refusal) {
      question.reject(refusal);
    }
    this.goOn();
  }

  /** Call it when the port has gone. Every command that waits is rejected, and so is any later one. */
  close(): void {
    this.closing = new Failure("the board is no longer connected");
    this.cancelWait();
    for (const { reject } of this.questions.splice(0)) reject(this.closing);
  }

  private send({ command, reject }: Question): void {
    this.output = "";
    this.cancelWait = this.clock.after(replyLimitMs(command), () => {
      reject(silenceAfter(command));
      this.goOn();
    });
    this.write(fromUtf8(keysFor(command)));
  }

  private goOn(): void {
    this.cancelWait();
    this.questions.shift();
    if (this.questions.length > 0) this.send(this.questions[0]);
  }
}
