// Room on the database's disk. Deleting needs some too, so new things are refused before the last of it has gone.

import { randomBytes } from "node:crypto";
import { existsSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

/** What must stay free after storing a message; and after a new user, or a note of what has been read. */
export const KEPT_BYTES = { message: 256 * 1024, note: 128 * 1024 };
/** With less than this free, the write-ahead log is emptied before each write. */
export const TIGHT_BYTES = 16 * 1024 * 1024;
const RESERVE_BYTES = 128 * 1024;

export function freeBytesAt(path: string): number {
  try {
    const { bavail, bsize, blocks } = statfsSync(dirname(path));
    return blocks > 0 ? bavail * bsize : Number.POSITIVE_INFINITY;
  } catch {
    return Number.POSITIVE_INFINITY;
  }
}

/** A file beside the database holds a little more, for when another program has filled the disk. */
export class Room {
  private readonly reserve: string;
  private wantsReserve = false;

  constructor(private readonly path: string) {
    this.reserve = `${path}-reserve`;
  }

  get freeBytes(): number {
    return freeBytesAt(this.path);
  }

  /** From now on, whenever there is room for it. */
  keepReserve(): void {
    this.wantsReserve = !existsSync(this.reserve);
    this.mendReserve();
  }

  mendReserve(): void {
    if (!this.wantsReserve || this.freeBytes < RESERVE_BYTES + KEPT_BYTES.message) return;
    this.wantsReserve = false;
    try {
      // Zeros might be stored in no room at all.
      writeFileSync(this.reserve, randomBytes(RESERVE_BYTES), { mode: 0o600 });
    } catch {
      if (existsSync(this.reserve)) this.spendReserve();
    }
  }

  spendReserve(): void {
    this.wantsReserve ||= existsSync(this.reserve);
    rmSync(this.reserve, { force: true });
  }
}
