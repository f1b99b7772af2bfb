// Putting files from the air into a folder, where they can neither leave it nor replace another.

import { randomBytes } from "node:crypto";
import {
  accessSync,
  closeSync,
  constants,
  copyFileSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join, parse } from "node:path";
import { causeOf, errorCode, Failure } from "./errors.js";

const MAX_NAME_LETTERS = 60;
const LEFTOVER_MS = 86_400_000;

export function prepareFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    throw new Failure(`cannot put files in ${folder}: ${causeOf(error)}`);
  }
}

/** Only the last part of a path, in letters that are safe on any system and on a terminal, and never hidden. */
export function safeName(name: string): string {
  const last = [...(name.split(/[\\/:]/).at(-1) ?? "")].slice(-MAX_NAME_LETTERS).join("");
  const plain = last.replace(/[^\p{L}\p{M}\p{N}.,+=() -]/gu, "_").replace(/^[. -]+|[. ]+$/g, "");
  return plain === "" || /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i.test(plain) ? `_${plain}` : plain;
}

export const temporaryPath = (folder: string): string => join(folder, `.incoming-${randomBytes(8).toString("hex")}`);

/** Those of a program that was killed, once they have lain for a day. */
export function removeLeftovers(folder: string): void {
  for (const path of readdirSync(folder)
    .filter((name) => /^\.incoming-[0-9a-f]{16}$/.test(name))
    .map((name) => join(folder, name)))
    if (Date.now() - statSync(path).mtimeMs > LEFTOVER_MS) rmSync(path);
}

/** Waits until a file's content, or a folder's names, are on the disk. */
export function syncToDisk(path: string, flags = "r+"): void {
  const fd = openSync(path, flags);
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

export function syncFolder(folder: string): void {
  // Windows cannot open one.
  if (process.platform !== "win32") syncToDisk(folder, "r");
}

/** Returns false if the name is taken. */
function linkOrCopy(from: string, to: string, put: (from: string, to: string) => void = linkSync): boolean {
  try {
    put(from, to);
    return true;
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    if (put !== linkSync) throw error;
    // Some file systems have no links.
    return linkOrCopy(from, to, () => copyFileSync(from, to, constants.COPYFILE_EXCL));
  }
}

/** Gives a finished file a name that no other has, and returns its path. The caller removes `temporary`. */
export function publish(temporary: string, folder: string, name: string): string {
  const { name: stem, ext } = parse(safeName(name));
  syncToDisk(temporary);
  for (let copy = 0; ; copy++) {
    const path = join(folder, `${stem}${copy > 0 ? ` (${copy})` : ""}${ext}`);
    if (!linkOrCopy(temporary, path)) continue;
    syncFolder(folder);
    return path;
  }
}

export function storeFile(folder: string, name: string, content: Buffer): string {
  const temporary = temporaryPath(folder);
  try {
    writeFileSync(temporary, content, { flag: "wx" });
    return publish(temporary, folder, name);
  } finally {
    rmSync(temporary, { force: true });
  }
}
