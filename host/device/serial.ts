import { existsSync } from "node:fs";
import { Duplex } from "node:stream";
import type { SerialPort } from "serialport";
import { every, WAKEFUL_CLOCK } from "../base/clock.js";
import { Failure } from "../base/errors.js";
import { loadOptional } from "../base/optional-package.js";
import { STREAM_LIMIT } from "../base/stream-limit.js";
import { permissionAdvice } from "./permissions.js";

const DEFAULT_BAUD = 115200;
const IN_USE = "another program has it open";
const PRESENCE_CHECK_MS = 1000;

export class PortInUse extends Failure {}

export async function loadSerialPort(): Promise<typeof SerialPort> {
  return (await loadOptional<{ SerialPort: typeof SerialPort }>("serialport", "a serial port")).SerialPort;
}

/** The serialport package gives no codes, only the system's words. */
export function adviceFor(message: string): string {
  if (/permission denied/i.test(message)) return permissionAdvice();
  if (/no such file|file not found/i.test(message)) return 'there is no such port; "ferrite devices" lists them';
  // Windows has no rights on a port, and says this of one that is open.
  if (/lock|busy|access denied/i.test(message)) return IN_USE;
  return /ioctl/i.test(message) ? "it is not a serial port" : message;
}

/**
 * Except on Windows, serialport calls in from outside Node's event loop, and the promise that it settles would lie
 * until something else happened. In an idle program, bytes would never arrive. An immediate is such a happening.
 */
function wakeAtEachEvent({ port }: SerialPort): void {
  if (!port || !("poller" in port)) return;
  for (const event of ["readable", "writable", "disconnect"]) port.poller.on(event, () => setImmediate(() => {}));
}

export async function openSerialPort(
  path: string,
  baudRate = DEFAULT_BAUD,
  lowerLinesOnClose = true,
  parity: "none" | "even" = "none",
): Promise<SerialPort> {
  const Port = await loadSerialPort();
  return new Promise((resolve, reject) => {
    const port = new Port({ path, baudRate, parity, hupcl: lowerLinesOnClose }, (error) => {
      const advice = error && adviceFor(error.message);
      if (advice) return reject(new (advice === IN_USE ? PortInUse : Failure)(`cannot open ${path}: ${advice}`));
      wakeAtEachEvent(port);
      resolve(port);
    });
    port.on("error", () => {});
  });
}

/** A serial port that behaves like a socket: it closes when destroyed, and is destroyed when unplugged. */
export async function openSerial(path: string, baudRate?: number): Promise<Duplex> {
  const port = await openSerialPort(path, baudRate);
  // A port that vanishes in the middle of a read reports nothing.
  const stopWatching = every(
    WAKEFUL_CLOCK,
    PRESENCE_CHECK_MS,
    () => path.startsWith("/") && !existsSync(path) && stream.destroy(),
  );
  const stream = new Duplex({
    ...STREAM_LIMIT,
    read: () => port.resume(),
    write: (bytes, _encoding, done) => port.write(bytes, done),
    destroy: (error, done) => {
      stopWatching();
      if (port.isOpen) port.close(() => done(error));
      else done(error);
    },
  });
  port.on("data", (bytes: Buffer) => stream.push(bytes) || port.pause());
  port.on("close", () => stream.destroy());
  return stream.on("error", () => {});
}
