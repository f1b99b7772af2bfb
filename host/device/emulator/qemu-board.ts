import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { constants, mkdtempSync, openSync, readSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { errorCode, Failure } from "../../base/errors.js";
import { toRawBytes } from "../../signal/audio/pcm.js";
import { BLOCK_SAMPLES, type BoardPort, type SteppedBoard } from "../board.js";

const QEMU = "qemu-system-arm";
const REPLY_TIMEOUT_MS = 20_000;
const RETRY_MS = 0.2;
const PROMPT_RETRY_MS = 50;

function pause(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

function unlessBlocked(transfer: () => number): number {
  try {
    return transfer();
  } catch (error) {
    if (errorCode(error) === "EAGAIN") return 0;
    throw error;
  }
}

/** One of QEMU's serial ports, as a pair of FIFOs. */
class Pipe implements BoardPort {
  private readonly toBoard: number;
  private readonly fromBoard: number;
  private readonly buffer = Buffer.alloc(65536);

  constructor(readonly path: string) {
    execFileSync("mkfifo", [`${path}.in`, `${path}.out`]);
    this.toBoard = openSync(`${path}.in`, constants.O_RDWR | constants.O_NONBLOCK);
    this.fromBoard = openSync(`${path}.out`, constants.O_RDWR | constants.O_NONBLOCK);
  }

  write(bytes: Uint8Array): number {
    return unlessBlocked(() => writeSync(this.toBoard, bytes));
  }

  read(): Uint8Array {
    return Buffer.from(
      this.buffer.subarray(
        0,
        unlessBlocked(() => readSync(this.fromBoard, this.buffer)),
      ),
    );
  }
}

/** The STM32F405 image in QEMU, whose three USARTs carry KISS, audio and the console. */
export class QemuBoard implements SteppedBoard {
  readonly data: Pipe;
  readonly console: Pipe;
  /** QEMU has no GPIO for this chip, so this only says whether audio is coming out. */
  ptt = false;
  elapsedSamples = 0;
  private readonly audio: Pipe;
  private readonly qemu: ChildProcess;

  constructor(binary: Buffer) {
    if (process.platform === "win32") throw new Failure("this board's emulator needs FIFOs, which Windows lacks");
    try {
      execFileSync(QEMU, ["--version"]);
    } catch {
      throw new Failure(
        `emulating the stm32f405 needs ${QEMU}, which is not installed; on Debian the package has that name`,
      );
    }
    const folder = mkdtempSync(join(tmpdir(), "ferrite-qemu-"));
    const pipes = ["data", "audio", "console"].map((name) => new Pipe(join(folder, name)));
    [this.data, this.audio, this.console] = pipes;
    writeFileSync(join(folder, "image.bin"), binary);
    const serials = pipes.flatMap(({ path }) => ["-serial", `pipe:${path}`]);
    const machine = [
      "-machine",
      "netduinoplus2",
      "-display",
      "none",
      "-monitor",
      "none",
      "-kernel",
      join(folder, "image.bin"),
    ];
    this.qemu = spawn(QEMU, [...machine, ...serials], { stdio: "ignore" });
    this.qemu.unref();
    process.once("exit", () => this.close());
    try {
      this.awaitPrompt();
    } finally {
      rmSync(folder, { recursive: true });
    }
  }

  close(): void {
    this.qemu.kill("SIGKILL");
  }

  step(input: Int16Array): Int16Array {
    let reply: Uint8Array = Buffer.alloc(0);
    this.audio.write(toRawBytes(input));
    this.waitFor(RETRY_MS, () => {
      reply = Buffer.concat([reply, this.audio.read()]);
      return reply.length === input.byteLength;
    });
    const output = new Int16Array(Uint8Array.from(reply).buffer);
    this.elapsedSamples += BLOCK_SAMPLES;
    this.ptt = output.some((sample) => sample !== 0);
    return output;
  }

  wait(): void {
    this.step(new Int16Array(BLOCK_SAMPLES));
  }

  /** QEMU throws away what reaches a USART before the firmware has turned it on. */
  private awaitPrompt(): void {
    this.waitFor(PROMPT_RETRY_MS, () => {
      this.console.write(Buffer.from("\r"));
      return this.console.read().length > 0;
    });
  }

  private waitFor(retryMs: number, isDone: () => boolean): void {
    for (const deadline = Date.now() + REPLY_TIMEOUT_MS; !isDone(); pause(retryMs)) {
      if (Date.now() > deadline) throw new Failure("the board in QEMU does not answer");
    }
  }
}
