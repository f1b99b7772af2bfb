// A node in this process, with a real modem on a serial port or a TCP byte stream.

import type { Duplex } from "node:stream";
import { promisify } from "node:util";
import type { SerialPort } from "serialport";
import { Failure } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { BLOCK_MS } from "./board.js";
import { BoardStreams } from "./board-streams.js";
import type { Device } from "./device.js";
import { isTcp, openLink } from "./open-remote.js";
import { pace } from "./pacer.js";
import { openSerialPort } from "./serial.js";
import { type ModemBoard, Signal } from "./virtual/hf-node.js";

const CONTROL_BAUD = 9600;
/** With no DCD line, bytes stand for the carrier. This is over two of them at 75 bit/s. */
const CARRIER_HOLD_MS = 300;
/** From the modem, while the node is not taking them; and to it, while it is not. */
const MAX_WAITING_BYTES = 65536;

/** RTS, CTS and DCD. */
interface Lines {
  cts: boolean;
  dcd: boolean;
  /** Starts a round of setting and reading them, unless one is under way. */
  refresh(rts: boolean): void;
  release(): Promise<void>;
}

async function linesOf(port: SerialPort): Promise<Lines | undefined> {
  const set = (rts: boolean): Promise<void> => promisify(port.set).call(port, { rts, dtr: true });
  let round: Promise<void> | undefined;
  const lines: Lines = {
    cts: false,
    dcd: false,
    refresh: (rts) => {
      round ??= set(rts)
        .then(() => promisify(port.get).call(port))
        .then(
          (status) => void Object.assign(lines, { cts: status?.cts, dcd: status?.dcd }),
          () => void port.destroy(),
        )
        .finally(() => {
          round = undefined;
        });
    },
    release: async () => {
      await round;
      await set(false).catch(() => {});
    },
  };
  // Opening a port raises RTS.
  return set(false).then(
    () => lines,
    () => undefined,
  );
}

function closePort(port: Duplex | undefined): void {
  if (port && "isOpen" in port && port.isOpen) (port as SerialPort).close();
  else port?.destroy();
}

export interface ModemNames {
  /** Each is a serial port or tcp:HOST:PORT. */
  data: string;
  control?: string;
  baud: number;
}

export async function openModemLink(
  description: string,
  board: ModemBoard,
  names: ModemNames,
  log: Log,
): Promise<Device> {
  const serial = isTcp(names.data) ? undefined : await openSerialPort(names.data, names.baud);
  const data = serial ?? (await openLink(names.data));
  const lines = serial && (await linesOf(serial));
  if (serial && !lines) log(`${names.data} has no RTS, CTS or DCD, so the modem must key itself`);
  let control: Duplex | undefined;
  const close = async (): Promise<void> => {
    await lines?.release();
    closePort(data);
    closePort(control);
  };
  try {
    const name = names.control;
    if (name !== undefined)
      control = await (isTcp(name) ? openLink(name) : openSerialPort(name, CONTROL_BAUD, true, "even"));
  } catch (error) {
    await close();
    throw error;
  }
  const streams = new BoardStreams(board);
  let heard: Buffer = Buffer.alloc(0);
  let quietMs = CARRIER_HOLD_MS;
  let rts = false;
  data.on("data", (bytes: Buffer) => {
    heard = Buffer.concat([heard, bytes]).subarray(-MAX_WAITING_BYTES);
    quietMs = 0;
  });
  control?.on("data", (bytes: Buffer) => board.control.write(bytes));
  const step = (): void => {
    const cts = (lines?.cts ?? rts) && data.writableLength < MAX_WAITING_BYTES;
    rts = (board.advance(BLOCK_MS, cts, lines?.dcd ?? quietMs < CARRIER_HOLD_MS) & Signal.Rts) !== 0;
    lines?.refresh(rts);
    quietMs += BLOCK_MS;
    heard = heard.subarray(board.modem.write(heard));
    const [toSend, commands] = [board.modem.read(), board.control.read()];
    if (toSend.length > 0) data.write(toSend);
    if (commands.length > 0 && control && control.writableLength < MAX_WAITING_BYTES) control.write(commands);
    streams.pump();
  };
  const run = async (signal: AbortSignal): Promise<void> => {
    const lost = new AbortController();
    data.once("close", () => lost.abort());
    await pace(step, AbortSignal.any([signal, lost.signal]));
    if (!signal.aborted) throw new Failure(`lost the modem on ${names.data}`);
  };
  return {
    description: `${description} with the modem on ${names.data}`,
    data: streams.data,
    console: streams.console,
    run,
    close,
  };
}
