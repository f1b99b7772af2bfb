// Reaching TNCs that are outside this process.

import { once } from "node:events";
import { realpathSync } from "node:fs";
import type { Duplex } from "node:stream";
import { connectTcp, parseEndpoint } from "../network.js";
import type { PacketSettings } from "../packet/options.js";
import { sendCommand, settingCommands } from "./console.js";
import type { Log } from "./device.js";
import {
  type AttachedBoard,
  BOARD_SERIAL,
  boardsAmong,
  findBoard,
  listSerialPorts,
  type PortLister,
} from "./discovery.js";
import { kissParameters, RemoteTnc } from "./remote-tnc.js";
import { openSerial } from "./serial.js";

const TCP_PREFIX = "tcp:";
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

export async function openRemoteConsole(options: RemoteOptions): Promise<Duplex> {
  const board = await identifyBoard(options);
  return openLink(board?.consolePath ?? options.name ?? "", options.baud);
}

/** Opens a board's console just for these commands, so that it stays free for the operator. Gives the last reply. */
export async function ask({ consolePath }: AttachedBoard, ...commands: string[]): Promise<string> {
  const console = await openSerial(consolePath);
  try {
    let reply = "";
    for (const command of commands) reply = await sendCommand(console, command);
    return reply;
  } finally {
    if (!console.closed) await once(console.destroy(), "close");
  }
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
