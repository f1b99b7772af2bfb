// A node in this process, with a real modem on a serial port or a TCP byte stream.

import type { Duplex } from "node:stream";
import type { SerialPort } from "serialport";
import { causeOf, Failure } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { BLOCK_MS } from "./board.js";
import { BoardStreams } from "./board-streams.js";
import type { Device } from "./device.js";
import { isTcp, openLink } from "./open-remote.js";
import { pace } from "./pacer.js";
import { GuardedLine } from "./ptt/guarded-line.js";
import { openSerialPort } from "./serial.js";
import { type ModemBoard, Signal } from "./virtual/hf-node.js";

const CONTROL_BAUD = 9600;
/** With no DCD line, bytes stand for the carrier. This is over two of them at 75 bit/s. */
const CARRIER_HOLD_MS = 300;
/** From the modem, while the node is not taking them; and to it, while it is not. */
const MAX_WAITING_BYTES = 65536;

function closePort(port: Duplex | undefined): void {
  if (port && "isOpen" in port && port.isOpen) (port as SerialPort).close();
  else port?.destroy();
}

interface ModemNames {
  /** Each is a serial port or tcp:HOST:PORT. */
  data: string;
  control?: string;
  baud: number;
  /** Of one transmission. */
  limitSeconds: number;
}

export async function openModemLink(
  description: string,
  board: ModemBoard,
  names: ModemNames,
  log: Log,
): Promise<Device> {
  const serial = isTcp(names.data)
    ? undefined
    : await GuardedLine.open({ method: "modem", path: names.data, baud: names.baud }, names.limitSeconds);
  const data = serial?.modem.on("error", () => {}) ?? (await openLink(names.data));
  const lines = serial?.inputs && serial;
  if (serial && !lines) log(`${names.data} has no RTS, CTS or DCD, so the modem must key itself`);
  let control: Duplex | undefined;
  const close = async (): Promise<void> => {
    closePort(control);
    await serial?.close();
    data.destroy();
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
  /** The guardian has lowered RTS, so the rest of this transmission must not reach the modem. */
  let isBroken = false;
  let isReading = false;
  if (lines)
    lines.onCut = (reason) => {
      log(`${reason}; RTS lowered`);
      isBroken = rts;
    };
  // A failure of the lines ends the run, below.
  const follow = (wanted: boolean): void => {
    if (wanted !== rts) lines?.set(wanted).catch(() => {});
    rts = wanted;
    isBroken &&= wanted;
    if (!lines || isReading) return;
    isReading = true;
    lines.readInputs().then(
      () => {
        isReading = false;
      },
      () => {},
    );
  };
  data.on("data", (bytes: Buffer) => {
    heard = Buffer.concat([heard, bytes]).subarray(-MAX_WAITING_BYTES);
    quietMs = 0;
  });
  control?.on("data", (bytes: Buffer) => board.control.write(bytes));
  const step = (): void => {
    const cts = (isBroken || (lines?.inputs?.cts ?? rts)) && data.writableLength < MAX_WAITING_BYTES;
    follow((board.advance(BLOCK_MS, cts, lines?.inputs?.dcd ?? quietMs < CARRIER_HOLD_MS) & Signal.Rts) !== 0);
    quietMs += BLOCK_MS;
    heard = heard.subarray(board.modem.write(heard));
    const [toSend, commands] = [board.modem.read(), board.control.read()];
    if (toSend.length > 0 && !isBroken) data.write(toSend);
    if (commands.length > 0 && control && control.writableLength < MAX_WAITING_BYTES) control.write(commands);
    streams.pump();
  };
  const run = async (signal: AbortSignal): Promise<void> => {
    const lost = new AbortController();
    data.once("close", () => lost.abort());
    let cause = "";
    serial?.failure.catch((error) => {
      cause = `: ${causeOf(error)}`;
      lost.abort();
    });
    await pace(step, AbortSignal.any([signal, lost.signal]));
    await close();
    if (!signal.aborted) throw new Failure(`lost the modem on ${names.data}${cause}`);
  };
  return {
    description: `${description} with the modem on ${names.data}`,
    data: streams.data,
    console: streams.console,
    run,
    close,
  };
}
