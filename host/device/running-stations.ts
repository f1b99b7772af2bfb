// Stations that run on this computer. Each leaves a note of where its console is, in a folder that only its user can open.

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Duplex } from "node:stream";
import { causeOf, Failure, UsageError } from "../base/errors.js";

export const STATION = "station";
const OTHERS_RIGHTS = 0o077;

interface RunningStation {
  /** What to give to --device. */
  name: string;
  description: string;
  /** A Unix socket or a named pipe. */
  console: string;
}

export const isStationName = (name = ""): boolean => name === STATION || name.startsWith(`${STATION}:`);

/** Windows has no user numbers, and a temporary folder for each user. */
function ownFolder(): string {
  const user = process.getuid?.();
  const folder = join(tmpdir(), `ferrite-${user ?? "stations"}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const status = lstatSync(folder);
  if (user !== undefined && (!status.isDirectory() || status.uid !== user || status.mode & OTHERS_RIGHTS))
    throw new Failure(`${folder} is not yours alone; remove it`);
  return folder;
}

function forget(folder: string, pid: number): void {
  for (const ending of ["json", "sock"]) rmSync(join(folder, `${pid}.${ending}`), { force: true });
}

/** `listen` is given the path to serve the console on. Returns what withdraws the note. */
export async function announceStation(
  description: string,
  listen: (path: string) => Promise<void>,
): Promise<() => void> {
  const [folder, { pid }] = [ownFolder(), process];
  const console = process.platform === "win32" ? `\\\\.\\pipe\\ferrite-${randomUUID()}` : join(folder, `${pid}.sock`);
  forget(folder, pid);
  await listen(console);
  writeFileSync(join(folder, `${pid}.json`), JSON.stringify({ description, console }));
  return () => forget(folder, pid);
}

function readNote(folder: string, pid: number): RunningStation[] {
  try {
    process.kill(pid, 0);
  } catch {
    // It was killed, and its number is free or another user's.
    forget(folder, pid);
  }
  try {
    const { description, console } = JSON.parse(readFileSync(join(folder, `${pid}.json`), "utf8"));
    return [{ name: `${STATION}:${pid}`, description: String(description), console: String(console) }];
  } catch {
    return [];
  }
}

export function listRunningStations(): RunningStation[] {
  const folder = ownFolder();
  return readdirSync(folder)
    .filter((name) => /^\d+\.json$/.test(name))
    .flatMap((name) => readNote(folder, Number.parseInt(name, 10)));
}

/** `name` is "station" for the only one, or "station:NUMBER". */
export async function openStationConsole(name = STATION): Promise<Duplex> {
  const found = listRunningStations().filter((station) => name === STATION || station.name === name);
  if (found.length === 0)
    throw new Failure(`no such station of yours is running; "ferrite devices" lists those that are`);
  if (found.length > 1) {
    const choices = found.map((station) => `\n  ${station.name}  ${station.description}`);
    throw new UsageError(`several stations are running; choose with --device:${choices.join("")}`);
  }
  const socket = connect(found[0].console);
  await once(socket, "connect").catch((error) => {
    throw new Failure(`cannot reach ${found[0].name}: ${causeOf(error)}`);
  });
  return socket.on("error", () => {});
}
