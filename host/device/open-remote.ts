// Reaching TNCs that are outside this process.

import { once } from "node:events";
import { realpathSync } from "node:fs";
import type { Duplex } from "node:stream";
import { sleep, WAKEFUL_CLOCK } from "../base/clock.js";
import type { Log } from "../base/log.js";
import { connectTcp, parseEndpoint } from "../base/network.js";
import type { PacketSettings } from "../wire/packet/options.js";
import { sendCommand, settingCommands } from "./console.js";
import {
  type AttachedBoard,
  BOARD_SERIAL,
  boardsAmong,
  findBoard,
  listSerialPorts,
  type PortLister,
} from "./discovery.js";
import { kissParameters, RemoteTnc } from "./remote-tnc.js";
import { openSerial, PortInUse } from "./serial.js";
import { type BoardStatus, parseStatus } from "./status.js";

const TCP_PREFIX = "tcp:";
const [CONSOLE_TRIES, CONSOLE_RETRY_MS] = [50, 40];
const KISS_SETTINGS = ["txdelay", "persist", "slottime", "txtail", "duplex", "call"];

export interface RemoteOptions {
  /** A serial port, a board's serial number, tcp:HOST:PORT, or nothing for the only board attached. */
  name?: string;
  baud?: number;
  listPorts?: PortLister;
}

export function isTcp(name: string): boolean {
  return name.startsWith(TCP_PREFIX);
}

export async function openLink(name: string, baud?: number): Promise<Duplex> {
  return isTcp(name)
    ? connectTcp(parseEndpoint(name.slice(TCP_PREFIX.length)), `cannot connect to ${name}`)
    : openSerial(name, baud);
}

/** The Ferrite board that a name stands for, if it stands for one. */
export async function identifyBoard({
  name,
  listPorts = listSerialPorts,
}: RemoteOptions): Promise<AttachedBoard | undefined> {
  if (name === undefined || BOARD_SERIAL.test(name)) return findBoard(name, listPorts);
  if (isTcp(name)) return undefined;
  try {
    const paths = [name, name.startsWith("/") ? realpathSync(name) : name];
    return boardsAmong(await listPorts()).find(
      (board) => paths.includes(board.dataPath) || paths.includes(board.consolePath),
    );
  } catch {
    // Opening the port will say what is wrong with it, if anything is.
    return undefined;
  }
}

/** A station's dashboard lets go of it every second. */
async function openConsole(path: string): Promise<Duplex> {
  for (let tries = 0; ; tries++) {
    try {
      return await openSerial(path);
    } catch (error) {
      if (tries === CONSOLE_TRIES || !(error instanceof PortInUse)) throw error;
      await sleep(WAKEFUL_CLOCK, CONSOLE_RETRY_MS);
    }
  }
}

export async function openRemoteConsole(options: RemoteOptions): Promise<Duplex> {
  const board = await identifyBoard(options);
  return board ? openConsole(board.consolePath) : openLink(options.name ?? "", options.baud);
}

/** Opens a board's console just for `use`, so that it stays free for the operator. */
export async function withBoardConsole<Result>(
  { consolePath }: AttachedBoard,
  use: (console: Duplex) => Promise<Result>,
): Promise<Result> {
  const console = await openConsole(consolePath);
  try {
    return await use(console);
  } finally {
    if (!console.closed) await once(console.destroy(), "close");
  }
}

/** Gives the last reply. */
export function ask(board: AttachedBoard, ...commands: string[]): Promise<string> {
  return withBoardConsole(board, async (console) => {
    let reply = "";
    for (const command of commands) reply = await sendCommand(console, command);
    return reply;
  });
}

export async function askStatus(board: AttachedBoard): Promise<BoardStatus> {
  return parseStatus(await ask(board, "status"));
}

export async function openRemoteTnc(options: RemoteOptions, settings: PacketSettings, log: Log): Promise<RemoteTnc> {
  const { name = "", baud, listPorts = listSerialPorts } = options;
  const board = await identifyBoard(options);
  if (board) {
    const reach = async (): Promise<Duplex> => {
      const found = await findBoard(board.serialNumber, listPorts);
      for (const command of settingCommands(settings)) await ask(found, command);
      return openSerial(found.dataPath);
    };
    return new RemoteTnc(`board ${board.serialNumber}`, await reach(), reach, log);
  }
  const reach = (): Promise<Duplex> => openLink(name, baud);
  const tnc = new RemoteTnc(`the KISS TNC on ${name}`, await reach(), reach, log);
  tnc.isForeign = true;
  const unsettable = Object.entries(settings).filter(
    ([key, value]) => value !== undefined && !KISS_SETTINGS.includes(key),
  );
  if (unsettable.length > 0)
    log(`KISS cannot set ${unsettable.map(([key]) => key).join(", ")}; set that on the TNC itself`);
  for (const message of kissParameters(settings)) tnc.data.write(message);
  return tnc;
}
