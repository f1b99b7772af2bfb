// A station's lines, printed without ever waiting: Node's own streams stop the whole program while a terminal is paused.

import { constants, openSync, write, writeSync } from "node:fs";
import { Writable } from "node:stream";
import { WAKEFUL_CLOCK, WALL_CLOCK } from "../../base/clock.js";
import { errorCode } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { counted } from "../../base/text.js";

/** A person soon loses interest in old lines. A program may be slow for a while, and want them all. */
const [MAX_TERMINAL_BYTES, MAX_PIPE_BYTES] = [64 * 1024, 4 * 1024 * 1024];
const RETRY_MS = 20;
/** A terminal that has taken nothing for this many tries no longer keeps the program from ending. */
const WAKEFUL_TRIES = 50;

/** Linux can open it afresh, so that not waiting changes nothing for the shell. */
function reopenWithoutWaiting(fd: number): number | undefined {
  try {
    if (process.platform !== "linux") return undefined;
    return openSync(`/proc/self/fd/${fd}`, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
  } catch {
    return undefined;
  }
}

function terminalStream(fd: number): Writable {
  const ownFd = reopenWithoutWaiting(fd);
  const put = (bytes: Buffer, done: () => void, tries = 0): void => {
    const goOn = (error: unknown, written = 0): void => {
      if (errorCode(error) === "EAGAIN")
        (tries < WAKEFUL_TRIES ? WAKEFUL_CLOCK : WALL_CLOCK).after(RETRY_MS, () => put(bytes, done, tries + 1));
      else if (error || written === bytes.length) done();
      else put(bytes.subarray(written), done);
    };
    // Where it cannot be opened afresh, one of Node's other threads does the waiting.
    if (ownFd === undefined) write(fd, bytes, goOn);
    else goOn(...attempt(() => writeSync(ownFd, bytes)));
  };
  return new Writable({ write: (bytes, _encoding, done) => put(bytes, done) });
}

function attempt(action: () => number): [error: unknown, result?: number] {
  try {
    return [undefined, action()];
  } catch (error) {
    return [error];
  }
}

/** Past the limit it drops lines until the stream has caught up, and then tells `log` how many. */
export function linePrinter(stream: Writable, limitBytes: number, log?: Log): Log {
  let dropped = 0;
  const reportDrops = (): void => {
    const message = `dropped ${counted(dropped, "line")} of output, which was not being read`;
    dropped = 0;
    (log ?? print)(message);
  };
  const print: Log = (line) => {
    if (dropped === 0 && stream.writableLength < limitBytes) stream.write(`${line}\n`);
    else if (dropped++ === 0) stream.once("drain", reportDrops);
  };
  return print;
}

function printerOn(stream: NodeJS.WriteStream & { fd: number }, log?: Log): Log {
  // Windows waits for pipes too.
  const waits = stream.isTTY || process.platform === "win32";
  return linePrinter(
    waits ? terminalStream(stream.fd) : stream,
    stream.isTTY ? MAX_TERMINAL_BYTES : MAX_PIPE_BYTES,
    log,
  );
}

/** `traffic` is standard output, and `log` standard error. */
export function stationPrinters(): { traffic: Log; log: Log } {
  const log = printerOn(process.stderr);
  return { traffic: printerOn(process.stdout, log), log };
}
