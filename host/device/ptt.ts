import { promisify } from "node:util";
import type { SerialPort } from "serialport";
import { type Clock, Timer, WAKEFUL_CLOCK } from "../base/clock.js";
import { causeOf, Failure } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { openSerialPort } from "./serial.js";

/** Audio normally comes every few hundredths of a second. */
const STALL_MS = 1000;

export interface PttOptions {
  port: string;
  line: "rts" | "dtr";
  invert: boolean;
}

export interface PttLine {
  set(keyed: boolean): Promise<void>;
  close(): Promise<void>;
}

/** Closing a port lowers its lines, which with `invert` would key the radio: there they are left as they are. */
export async function openSerialPtt(options: PttOptions): Promise<PttLine> {
  return pttLineOf(await openSerialPort(options.port, undefined, !options.invert), options);
}

/** Starts unkeyed. */
export async function pttLineOf(port: SerialPort, { port: path, line, invert }: PttOptions): Promise<PttLine> {
  const close = (): Promise<void> =>
    promisify(port.close)
      .call(port)
      .catch(() => {});
  const set = (keyed: boolean): Promise<void> =>
    new Promise((resolve, reject) => {
      // Both lines are named, because the one left out would be raised.
      port.set({ rts: false, dtr: false, [line]: keyed !== invert }, (error) => {
        if (!error) resolve();
        else
          reject(
            new Failure(`cannot set ${line.toUpperCase()} on ${path}: ${causeOf(error)}; PTT needs a real serial port`),
          );
      });
    });
  try {
    await set(false);
  } catch (error) {
    await close();
    throw error;
  }
  return { set, close };
}

/** Keys a radio as a virtual board asks. Its clock stops with its audio, so this also watches the wall clock. */
export class PttGuard {
  /** Rejects if the line stops working. */
  readonly failure: Promise<never>;
  private fail: (error: unknown) => void = () => {};
  private wanted = false;
  private closed = false;
  private changes: Promise<void> = Promise.resolve();
  private readonly limitTimer: Timer;
  private readonly stallTimer: Timer;
  private readonly releaseTimer: Timer;

  constructor(
    private readonly line: PttLine,
    private readonly log: Log,
    private readonly limitSeconds: number,
    clock: Clock = WAKEFUL_CLOCK,
  ) {
    this.limitTimer = new Timer(clock, () => this.cutOff("a transmission reached the time limit"));
    this.stallTimer = new Timer(clock, () => this.cutOff("the audio stopped during a transmission"));
    this.releaseTimer = new Timer(clock, () => this.change(false));
    this.failure = new Promise((_resolve, reject) => {
      this.fail = reject;
    });
    this.failure.catch(() => {});
  }

  /** Call after every block. The release waits `latencyMs` for buffered audio to be played. */
  follow(keyed: boolean, latencyMs: number): void {
    if (this.closed || (!keyed && !this.wanted)) return;
    if (!this.wanted) {
      this.releaseTimer.stop();
      this.change(true);
      this.limitTimer.start(1000 * this.limitSeconds);
    }
    this.wanted = keyed;
    if (keyed) {
      this.stallTimer.start(STALL_MS);
    } else {
      for (const timer of [this.limitTimer, this.stallTimer]) timer.stop();
      this.releaseTimer.start(latencyMs);
    }
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    for (const timer of [this.limitTimer, this.stallTimer, this.releaseTimer]) timer.stop();
    this.change(false);
    await this.changes;
    await this.line.close();
  }

  /** `wanted` stays true, so the broken transmission does not key again. */
  private cutOff(reason: string): void {
    this.log(`${reason}; PTT released`);
    this.change(false);
  }

  private change(keyed: boolean): void {
    this.changes = this.changes.then(() => this.line.set(keyed)).catch(this.fail);
  }
}
