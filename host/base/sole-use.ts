// Keeps two programs from serving one file or folder. The system lets go of the claim when its program ends, however that comes.

import { once } from "node:events";
import { closeSync, constants, openSync, statSync } from "node:fs";
import { createServer } from "node:net";
import { causeOf, errorCode, Failure } from "./errors.js";
import { localSocketPath } from "./network.js";

/** Of macOS and the BSDs. */
const O_EXLOCK = 0x20;

async function claim(path: string): Promise<() => void> {
  if (process.platform !== "linux" && process.platform !== "win32") {
    const fd = openSync(`${path.replace(/\/+$/, "")}.lock`, constants.O_CREAT | constants.O_NONBLOCK | O_EXLOCK);
    return () => closeSync(fd);
  }
  // A name that lives only in the kernel needs no room on the disk, and is the same by any path.
  const { dev, ino } = statSync(path, { bigint: true });
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(localSocketPath(`ferrite-${dev}-${ino}`)), "listening");
  return () => void server.close();
}

/** `what` is the kind of program. Returns a function that lets go. */
export function claimSoleUse(path: string, what: string): Promise<() => void> {
  return claim(path).catch((error) => {
    const isTaken = errorCode(error) === "EADDRINUSE" || errorCode(error) === "EAGAIN";
    throw new Failure(
      isTaken ? `another ${what} is using ${path}; stop that first` : `cannot lock ${path}: ${causeOf(error)}`,
    );
  });
}
