// A pseudo-terminal, which other programs open as if it were a serial port.

import {
  closeSync,
  constants,
  lstatSync,
  openSync,
  readlinkSync,
  readSync,
  rmSync,
  symlinkSync,
  writeSync,
} from "node:fs";
import { Duplex } from "node:stream";
import { loadCLibrary } from "../base/c-library.js";
import { every, WALL_CLOCK } from "../base/clock.js";
import { causeOf, errorCode, Failure, UsageError } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { STREAM_LIMIT } from "../base/stream-limit.js";

const POLL_MS = 10;
const READ_BYTES = 4096;
/** More than any system's struct termios. */
const TERMIOS_BYTES = 256;
const OPEN_FLAGS = constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK;
const FLUSH_INPUT = process.platform === "linux" ? 0 : 1;

interface Terminals {
  /** Returns the path of the far end. */
  unlock(fd: number): string;
  /** No echo, no translation, and nothing left unread. */
  reset(path: string): void;
}

async function loadTerminals(): Promise<Terminals> {
  if (process.platform === "win32")
    throw new UsageError("Windows has no pseudo-terminals; have the program use KISS over TCP");
  const { func } = await loadCLibrary("a pseudo-terminal");
  const call = <Result>(prototype: string, ...words: unknown[]): Result =>
    func<(...all: unknown[]) => Result>(prototype)(...words);
  return {
    unlock: (fd) => {
      for (const name of ["grantpt", "unlockpt"]) call(`int ${name}(int fd)`, fd);
      return call("const char *ptsname(int fd)", fd);
    },
    reset: (path) => {
      const [fd, termios] = [openSync(path, OPEN_FLAGS), Buffer.alloc(TERMIOS_BYTES)];
      call("int tcgetattr(int fd, void *termios)", fd, termios);
      call("void cfmakeraw(void *termios)", termios);
      call("int tcsetattr(int fd, int when, void *termios)", fd, 0, termios);
      call("int tcflush(int fd, int queue)", fd, FLUSH_INPUT);
      closeSync(fd);
    },
  };
}

/** Only a link that a station has left behind may be replaced. */
export function checkLinkName(name: string): void {
  const status = lstatSync(name, { throwIfNoEntry: false });
  if (status && !(status.isSymbolicLink() && /^\/dev\/(pts\/|ttys)\d+$/.test(readlinkSync(name))))
    throw new Failure(`${name} is there already; choose another name with --kiss-pty`);
}

/** Each time that a program opens it, `accept` is given a stream, which closes when the program does. */
export class PseudoTerminal {
  private readonly buffer = Buffer.alloc(READ_BYTES);
  private readonly stopPolling: () => void;
  private fd: number | undefined;
  private path = "";
  private client: Duplex | undefined;
  private unsent: { bytes: Buffer; done(): void } | undefined;

  private constructor(
    private readonly terminals: Terminals,
    private readonly name: string,
    private readonly accept: (client: Duplex) => void,
    private readonly log: Log,
  ) {
    this.make();
    this.stopPolling = every(WALL_CLOCK, POLL_MS, () => this.poll());
  }

  /** `name` becomes a symbolic link to it. */
  static async open(name: string, accept: (client: Duplex) => void, log: Log): Promise<PseudoTerminal> {
    return new PseudoTerminal(await loadTerminals(), name, accept, log);
  }

  close(): void {
    this.stopPolling();
    this.client?.destroy();
    this.unmake();
  }

  private make(): void {
    checkLinkName(this.name);
    try {
      this.fd = openSync("/dev/ptmx", OPEN_FLAGS);
      this.path = this.terminals.unlock(this.fd);
      this.terminals.reset(this.path);
      rmSync(this.name, { force: true });
      symlinkSync(this.path, this.name);
    } catch (error) {
      this.unmake();
      throw new Failure(
        `cannot make the pseudo-terminal ${this.name}: ${causeOf(error)}; choose another name with --kiss-pty`,
      );
    }
  }

  private unmake(): void {
    const isLink = lstatSync(this.name, { throwIfNoEntry: false })?.isSymbolicLink();
    if (isLink && readlinkSync(this.name) === this.path) rmSync(this.name);
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }

  private poll(): void {
    if (this.fd === undefined) return;
    this.flush(this.fd);
    while (!this.client?.readableLength) {
      const bytes = this.read(this.fd);
      if (!bytes) this.dropClient();
      else this.client ??= this.addClient();
      if (!bytes?.length) return;
      this.client?.push(bytes);
    }
  }

  /** Undefined while no program has it open, which Linux tells by an error and macOS by an end of file. */
  private read(fd: number): Buffer | undefined {
    try {
      const length = readSync(fd, this.buffer);
      return length > 0 ? Buffer.from(this.buffer.subarray(0, length)) : undefined;
    } catch (error) {
      return errorCode(error) === "EAGAIN" ? Buffer.alloc(0) : undefined;
    }
  }

  private flush(fd: number): void {
    try {
      for (let { unsent } = this; unsent; { unsent } = this) {
        unsent.bytes = unsent.bytes.subarray(writeSync(fd, unsent.bytes));
        if (unsent.bytes.length > 0) return;
        this.unsent = undefined;
        unsent.done();
      }
    } catch {
      // It is full, or its program has gone, which the next read will tell.
    }
  }

  private addClient(): Duplex {
    const client = new Duplex({
      ...STREAM_LIMIT,
      read: () => {},
      write: (bytes, _encoding, done) => {
        this.unsent = { bytes, done };
      },
    });
    this.accept(client);
    return client;
  }

  private dropClient(): void {
    if (!this.client) return;
    this.client.destroy();
    this.client = this.unsent = undefined;
    try {
      this.terminals.reset(this.path);
    } catch {
      // A program that took it for itself alone has left it locked.
      this.remake();
    }
  }

  private remake(): void {
    try {
      this.unmake();
      this.make();
    } catch (error) {
      this.log(causeOf(error));
    }
  }
}
