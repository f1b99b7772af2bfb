// The stations and objects that have been heard, for the map and the list.

import { keepNewest } from "../../base/recent.js";
import { safeText } from "../../base/text.js";
import { hopsTaken, lineOf } from "../../wire/packet/aprs/line.js";
import { parseAprsLine, unwrapped } from "../../wire/packet/aprs/parse.js";
import { symbolName } from "../../wire/packet/aprs/symbols.js";
import type { AprsPacket } from "../../wire/packet/aprs/types.js";
import { describeAprs } from "../../wire/packet/aprs/words.js";
import { formatAddress, formatPath, tryParseFrame } from "../../wire/packet/ax25.js";
import { MAX_STATIONS, type StationRow } from "./events.js";

const MAX_TRACK_POINTS = 30;
const MAX_WORD_LETTERS = 240;
/** A late copy from a far digipeater must not pull a station back to one of this many earlier places. */
const LATE_POINTS = 3;
const LATE_MS = 60_000;

type Point = StationRow["track"][number];

export const symbolFields = (symbol?: string): Pick<StationRow, "symbol" | "symbolName"> => ({
  symbol,
  symbolName: symbol && symbolName(symbol),
});

function placed(row: StationRow, packet: AprsPacket, isSoon: boolean): Partial<StationRow> {
  const { latitude, longitude, format, course, speedKmh } = packet;
  // Trackers without a fix send zeros, and a locator is too coarse to move a station whose place is known.
  if (latitude === undefined || longitude === undefined || (latitude === 0 && longitude === 0)) return {};
  if (format === "locator" && row.track.length > 0) return {};
  const point: Point = [Number(latitude.toFixed(5)), Number(longitude.toFixed(5))];
  const age = row.track.toReversed().findIndex((old) => String(old) === String(point));
  if (isSoon && age > 0 && age <= LATE_POINTS) return {};
  const track = age === 0 ? row.track : [...row.track.slice(1 - MAX_TRACK_POINTS), point];
  return { ...symbolFields(packet.symbol), track, course: speedKmh ? course : undefined };
}

export class Stations {
  /** Each row has the count at its last change. */
  version = 0;
  /** The newest last. */
  private readonly rows = new Map<string, StationRow>();

  add(bytes: Uint8Array, nowMs = Date.now()): void {
    const frame = tryParseFrame(bytes);
    if (!frame) return;
    const [sender, line] = [formatAddress(frame.source), lineOf(frame)];
    const outer = line && parseAprsLine(line);
    const { source, packet } = outer ? unwrapped(sender, outer) : { source: sender, packet: undefined };
    const isDirect = hopsTaken({ path: formatPath(frame.path) }) === 0;
    const isNamed = packet && "name" in packet;
    const name = safeText(isNamed ? packet.name : source);
    if (name !== sender) this.update(sender, nowMs, { isDirect });
    const by = name === sender ? undefined : isNamed ? safeText(source) : sender;
    this.update(name, nowMs, { isDirect: isDirect && !by, by }, packet);
  }

  /** The first `limit` of those that have changed since `version`, in the order of their changes. */
  since(version: number, limit: number): StationRow[] {
    return this.rows
      .values()
      .filter((row) => row.version > version)
      .take(limit)
      .toArray();
  }

  private update(
    name: string,
    nowMs: number,
    { isDirect, by }: { isDirect: boolean; by?: string },
    packet?: AprsPacket,
  ): void {
    const old = this.rows.get(name) ?? { name, version: 0, frames: 0, lastMs: 0, track: [] };
    const row: StationRow = { ...old, version: ++this.version, frames: old.frames + 1, lastMs: nowMs, by };
    if (isDirect) row.directMs = nowMs;
    if (packet) Object.assign(row, placed(old, packet, nowMs - old.lastMs < LATE_MS));
    if (packet && "killed" in packet && packet.killed) row.track = [];
    // What it says of itself is kept, and not its messages to others.
    if (packet && (packet.latitude !== undefined || ["weather", "status"].includes(packet.type)))
      row.words = safeText(describeAprs(packet)).slice(0, MAX_WORD_LETTERS);
    keepNewest(this.rows, name, row, MAX_STATIONS);
  }
}
