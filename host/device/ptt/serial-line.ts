// PTT by a serial port's RTS or DTR.

import { promisify } from "node:util";
import type { SerialPort } from "serialport";
import { type Ioctl, intIoctl, loadCLibrary } from "../../base/c-library.js";
import { causeOf, Failure } from "../../base/errors.js";
import { openSerialPort } from "../serial.js";
import type { ModemKeying, PttLine, SerialKeying } from "./keying.js";

/** TIOCMGET and TIOCMSET. The bits are the same on both systems. */
const REQUESTS: Partial<Record<NodeJS.Platform, [number, number]>> = {
  linux: [0x5415, 0x5418],
  darwin: [0x4004746a, 0x8004746d],
};
const [DTR, RTS, CTS, DCD] = [0x2, 0x4, 0x20, 0x40];

export interface ModemInputs {
  cts: boolean;
  dcd: boolean;
}

interface Lines {
  read(): Promise<ModemInputs>;
  write(rts: boolean, dtr: boolean): Promise<void>;
}

export interface ModemLine extends PttLine {
  readonly port: SerialPort;
  /** Undefined for a port that has no lines, such as a pseudo-terminal. */
  read?(): Promise<ModemInputs>;
}

/** The serialport package also clears the break state whenever it sets a line, and gives up on an adapter that has none. */
function linesByIoctl(ioctl: Ioctl, fd: number, [get, set]: [number, number]): Lines {
  return {
    read: async () => {
      const bits = intIoctl(ioctl, fd, get);
      return { cts: (bits & CTS) !== 0, dcd: (bits & DCD) !== 0 };
    },
    write: async (rts, dtr) =>
      void intIoctl(ioctl, fd, set, (intIoctl(ioctl, fd, get) & ~(RTS | DTR)) | (rts ? RTS : 0) | (dtr ? DTR : 0)),
  };
}

function linesByPackage(port: SerialPort): Lines {
  return {
    read: async () => ({ cts: false, dcd: false, ...(await promisify(port.get).call(port)) }),
    write: (rts, dtr) => promisify(port.set).call(port, { rts, dtr }),
  };
}

async function openLines(
  path: string,
  baud: number | undefined,
  lowerOnClose: boolean,
): Promise<{ port: SerialPort; lines: Lines; close(): Promise<void> }> {
  const requests = REQUESTS[process.platform];
  // First, since the lines are high from the moment that the port opens.
  const library = requests && (await loadCLibrary("a serial port").catch(() => undefined));
  const port = await openSerialPort(path, baud, lowerOnClose);
  const { fd } = port.port as { fd: number };
  return {
    port,
    lines: requests && library ? linesByIoctl(library.ioctl, fd, requests) : linesByPackage(port),
    close: () => new Promise((resolve) => port.close(() => resolve())),
  };
}

/** Closing a port lowers its lines, which with `invert` would key the radio: there they are left as they are. */
export async function openSerialLine({ path, line, invert }: SerialKeying): Promise<PttLine> {
  const { lines, close } = await openLines(path, undefined, !invert);
  const set = (isKeyed: boolean): Promise<void> =>
    lines.write(line === "rts" && isKeyed !== invert, line === "dtr" && isKeyed !== invert).catch((error) => {
      throw new Failure(
        `cannot set ${line.toUpperCase()} on ${path}: ${causeOf(error)}; PTT needs a real serial port that is plugged in`,
      );
    });
  return { set, close };
}

export async function openModemLine({ path, baud }: ModemKeying): Promise<ModemLine> {
  const { port, lines, close } = await openLines(path, baud, true);
  const hasLines = await lines.read().then(
    () => true,
    () => false,
  );
  if (!hasLines) return { port, set: async () => {}, close };
  const refuse = (error: unknown): never => {
    throw new Failure(`cannot work RTS on ${path}: ${causeOf(error)}; check its cable, or try another adapter`);
  };
  return {
    port,
    set: (isKeyed) => lines.write(isKeyed, true).catch(refuse),
    read: () => lines.read().catch(refuse),
    close,
  };
}
