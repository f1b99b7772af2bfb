// The station's end of a PTT line that a guardian process holds.

import { type ChildProcess, spawn } from "node:child_process";
import type { Duplex } from "node:stream";
import { every, WAKEFUL_CLOCK, WALL_CLOCK } from "../../base/clock.js";
import { causeOf, Failure, UsageError } from "../../base/errors.js";
import { builtPath } from "../../base/package-files.js";
import { HOLD_EVERY_MS } from "./guardian.js";
import type { LineKeying, PttLine } from "./keying.js";
import { MODEM_FD, type Report, type Request } from "./messages.js";
import type { ModemInputs } from "./serial-line.js";

/** Longer than the guardian itself waits for anything. */
const PATIENCE_MS = 20_000;

/** What a station needs of its PTT line. */
export interface WatchedLine extends PttLine {
  /** Rejects when the line has stopped working. */
  readonly failure: Promise<never>;
  /** Is told when the radio has been released unasked. */
  onCut: (reason: string) => void;
}

export class GuardedLine implements WatchedLine {
  readonly failure: Promise<never>;
  onCut: (reason: string) => void = () => {};
  /** As last read, for a modem whose port has them. */
  inputs: ModemInputs | undefined;
  private readonly guardian: ChildProcess;
  private readonly gone: Promise<void>;
  private readonly answers: { resolve(): void; reject(error: Error): void }[] = [];
  private readonly failing = Promise.withResolvers<never>();
  private error: Error | undefined;
  /** The error, if the guardian itself reported it. */
  private refusal: Error | undefined;
  private stopHolding: (() => void) | undefined;
  /** From the request to key until a release is confirmed. */
  private mayBeKeyed = false;
  private closing: Promise<void> | undefined;

  private constructor(private readonly keying: LineKeying) {
    this.failure = this.failing.promise;
    this.failure.catch(() => {});
    // Detached, it is out of reach of the terminal's signals, and on Windows does not die with the station.
    this.guardian = spawn(process.execPath, [builtPath("ptt-guardian.js")], {
      stdio: ["ignore", "ignore", "ignore", "ipc", keying.method === "modem" ? "overlapped" : "ignore"],
      detached: true,
      windowsHide: true,
    });
    this.guardian.on("message", (report: Report) => this.handle(report));
    this.gone = new Promise((resolve) => {
      const end = (cause: string): void => {
        this.fail(new Failure(`the process that guards PTT has ended (${cause}), so nothing more can be sent`));
        resolve();
      };
      this.guardian.on("error", (error) => end(causeOf(error)));
      this.guardian.on("exit", (status, signal) => end(signal ?? `status ${status}`));
    });
  }

  /** The radio is released first. No transmission may last much over `limitSeconds`. */
  static async open(keying: LineKeying, limitSeconds: number): Promise<GuardedLine> {
    const line = new GuardedLine(keying);
    try {
      await line.ask({ type: "open", keying, limitMs: 1000 * limitSeconds });
      return line;
    } catch (error) {
      await line.close();
      throw error;
    }
  }

  /** An HF modem's bytes. */
  get modem(): Duplex {
    return this.guardian.stdio[MODEM_FD] as Duplex;
  }

  async set(isKeyed: boolean): Promise<void> {
    this.stopHolding?.();
    this.stopHolding = isKeyed ? every(WALL_CLOCK, HOLD_EVERY_MS, () => this.send({ type: "hold" })) : undefined;
    this.mayBeKeyed ||= isKeyed;
    await this.ask({ type: isKeyed ? "key" : "release" });
    this.mayBeKeyed = this.stopHolding !== undefined;
  }

  readInputs(): Promise<void> {
    return this.ask({ type: "read" });
  }

  /** Rejects if the radio could not be released, unless a failure has been told already. */
  close(): Promise<void> {
    this.closing ??= this.releaseAndDismiss();
    return this.closing;
  }

  private async releaseAndDismiss(): Promise<void> {
    const wasTold = this.error !== undefined;
    if (this.mayBeKeyed) await this.set(false).catch(() => {});
    await this.dismiss();
    if (this.refusal && !wasTold) throw this.refusal;
  }

  private async dismiss(): Promise<void> {
    const { guardian } = this;
    this.stopHolding?.();
    if (guardian.connected) guardian.disconnect();
    const cancel = WAKEFUL_CLOCK.after(PATIENCE_MS, () => guardian.kill("SIGKILL"));
    await this.gone.finally(cancel);
    guardian.stdio[MODEM_FD]?.destroy();
    // One that was killed has left the radio as it was. A new one releases it as it starts.
    if (this.mayBeKeyed && guardian.exitCode !== 0) await (await GuardedLine.open(this.keying, 0)).close();
  }

  private send(request: Request): void {
    if (this.guardian.connected) this.guardian.send(request, () => {});
  }

  private ask(request: Request): Promise<void> {
    if (this.error) return Promise.reject(this.error);
    const cancel = WAKEFUL_CLOCK.after(PATIENCE_MS, () => this.guardian.kill("SIGKILL"));
    this.send(request);
    return new Promise<void>((resolve, reject) => this.answers.push({ resolve, reject })).finally(cancel);
  }

  private handle(report: Report): void {
    if (report.type === "failed") {
      this.refusal ??= new (report.isUsage ? UsageError : Failure)(report.message);
      this.fail(this.refusal);
    } else if (report.type === "cut") this.onCut(report.reason);
    else {
      this.inputs = report.inputs;
      this.answers.shift()?.resolve();
    }
  }

  private fail(error: Error): void {
    this.error ??= error;
    this.failing.reject(this.error);
    for (const { reject } of this.answers.splice(0)) reject(this.error);
  }
}
