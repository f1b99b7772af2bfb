// Reaching TNCs that are outside this process.

import { existsSync, realpathSync } from "node:fs";
import type { Duplex } from "node:stream";
import { UsageError } from "../base/errors.js";
import type { Log } from "../base/log.js";
import { connectTcp, parseEndpoint } from "../base/network.js";
import type { PacketSettings } from "../wire/packet/options.js";
import { type AttachedBoard, ask, openConsole } from "./attached-board.js";
import { settingCommands } from "./console.js";
import { confirmedBoards, findBoard, isBoardName, listSerialPorts, type PortLister } from "./discovery.js";
import { kissParameters, RemoteTnc, sendStartup } from "./remote-tnc.js";
import { isStationName, openStationConsole } from "./running-stations.js";
import { openSerial } from "./serial.js";

const TCP_PREFIX = "tcp:";
const KISS_SETTINGS = ["txdelay", "persist", "slottime", "txtail", "duplex", "call"];

export interface RemoteOptions {
  /** A serial port, a board's serial number, tcp:HOST:PORT, or nothing for the only board attached. */
  name?: string;
  baud?: number;
  /** Lines that put another maker's TNC into KISS. */
  startup?: string[];
  listPorts?: PortLister;
}

export function isTcp(name: string): boolean {
  return name.startsWith(TCP_PREFIX);
}

export async function openLink(name: string, baud?: number): Promise<Duplex> {
  if (isStationName(name))
    throw new UsageError("only console, monitor and calibrate can use a running station as their device");
  return isTcp(name)
    ? connectTcp(parseEndpoint(name.slice(TCP_PREFIX.length)), `cannot connect to ${name}`)
    : openSerial(name, baud);
}

/** macOS has two names for each port, and Windows any case, with or without a prefix. */
export function portKey(path: string): string {
  const [, windows] = /^(?:\\\\\.\\)?(COM\d+):?$/i.exec(path) ?? [];
  return windows?.toUpperCase() ?? (existsSync(path) ? realpathSync(path) : path).replace(/^\/dev\/cu\./, "/dev/tty.");
}

/** The Ferrite board that a name stands for, if it stands for one. */
export async function identifyBoard({
  name,
  listPorts = listSerialPorts,
}: RemoteOptions): Promise<AttachedBoard | undefined> {
  if (name === undefined || isBoardName(name)) return findBoard(name, listPorts);
  if (isTcp(name) || isStationName(name)) return undefined;
  // Opening the port will say what is wrong with it, if anything is.
  const boards = await listPorts().then(confirmedBoards, () => []);
  return boards.find(({ dataPath, consolePath }) => [dataPath, consolePath].map(portKey).includes(portKey(name)));
}

export async function openRemoteConsole(options: RemoteOptions): Promise<Duplex> {
  const { name, baud } = options;
  if (isStationName(name)) return openStationConsole(name);
  const board = await identifyBoard(options);
  return board ? openConsole(board.consolePath) : openLink(name ?? "", baud);
}

export async function openRemoteTnc(options: RemoteOptions, settings: PacketSettings, log: Log): Promise<RemoteTnc> {
  const { name = "", baud, startup = [], listPorts = listSerialPorts } = options;
  const board = await identifyBoard(options);
  if (board) {
    if (startup.length > 0) log("a Ferrite board needs no start-up text, so none is sent");
    const reach = async (): Promise<Duplex> => {
      const found = await findBoard(board.serialNumber, listPorts);
      for (const command of settingCommands(settings)) await ask(found, command);
      return openSerial(found.dataPath);
    };
    return new RemoteTnc(`board ${board.serialNumber}`, await reach(), reach, log);
  }
  const reach = async (): Promise<Duplex> => sendStartup(await openLink(name, baud), startup);
  const tnc = new RemoteTnc(`the KISS TNC on ${name}`, await reach(), reach, log, startup.length > 0);
  tnc.isForeign = true;
  const unsettable = Object.entries(settings).filter(
    ([key, value]) => value !== undefined && !KISS_SETTINGS.includes(key),
  );
  if (unsettable.length > 0)
    log(`KISS cannot set ${unsettable.map(([key]) => key).join(", ")}; set that on the TNC itself`);
  for (const message of kissParameters(settings)) tnc.data.write(message);
  return tnc;
}
