// The drive that an RP2040 in its boot loader shows.

import { open, readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { ToolError } from "./tool-error.js";

const CHUNK_BYTES = 16384;

/** What a boot drive calls itself: the Pico's, and the Pico 2's. */
type BoardId = "RPI-RP2" | "RP2350";

export async function isBootDrive(folder: string, id: BoardId = "RPI-RP2"): Promise<boolean> {
  const info = await readFile(join(folder, "INFO_UF2.TXT"), "latin1").catch(() => "");
  return /^Board-ID: (\S+)/m.exec(info)?.[1] === id;
}

async function mountPoints(): Promise<string[]> {
  if (process.platform === "win32") return [..."DEFGHIJKLMNOPQRSTUVWXYZ"].map((letter) => `${letter}:\\`);
  if (process.platform === "darwin") return (await readdir("/Volumes")).map((name) => join("/Volumes", name));
  const mounts = await readFile("/proc/mounts", "utf8").catch(() => "");
  return [...mounts.matchAll(/^\S+ (\S+) (?:vfat|msdos) /gm)].map(([, path]) => path.replaceAll("\\040", " "));
}

export async function findBootDrives(id?: BoardId): Promise<string[]> {
  const folders = await mountPoints();
  const found = await Promise.all(folders.map((folder) => isBootDrive(folder, id)));
  return folders.filter((_, index) => found[index]);
}

/** The board restarts by itself on the last block, so the drive may vanish before the file is closed. */
export async function copyToDrive(folder: string, uf2: Buffer, onProgress: (share: number) => void): Promise<void> {
  let written = 0;
  try {
    const file = await open(join(folder, "ferrite.uf2"), "w");
    try {
      while (written < uf2.length) {
        written += (await file.write(uf2.subarray(written, written + CHUNK_BYTES))).bytesWritten;
        await file.sync().catch((error) => (written < uf2.length ? Promise.reject(error) : undefined));
        onProgress(written / uf2.length);
      }
    } finally {
      await file.close().catch(() => {});
    }
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    throw new ToolError(
      `cannot copy the image to ${folder} (${cause}). Plug the board in again with BOOTSEL held and retry`,
    );
  }
}
