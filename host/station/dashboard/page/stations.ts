// Packet stations: their list, and their places on the map.

import { byId, hasEveryWord, make, say, whenOf } from "../../../widgets/dom.js";
import { type AprsState, MAX_STATIONS, type StationRow } from "../events.js";
import { formatKm, wayTo } from "./geography.js";
import { StationMap } from "./map.js";
import type { Marker } from "./map-painter.js";
import { symbolIcon } from "./symbols.js";

/** The filter reaches the rest. */
const MAX_LISTED = 100;
/** A station stays marked for this long after it was last heard direct, since copies from digipeaters follow at once. */
const DIRECT_MS = 3_600_000;

const [search, order] = [byId<HTMLInputElement>("station-filter"), byId<HTMLSelectElement>("order")];
/** The newest last. */
const stations = new Map<string, StationRow>();
let own: Partial<AprsState> = {};
let map: StationMap | undefined;
let chosen: string | undefined;
let isListHeld = false;

const isDirect = ({ directMs, lastMs }: StationRow): boolean => directMs !== undefined && lastMs - directMs < DIRECT_MS;
const howHeard = (row: StationRow): string => (row.by ? `by ${row.by}` : isDirect(row) ? "direct" : "repeated");

function wayOf({ track }: StationRow): ReturnType<typeof wayTo> | undefined {
  const place = track.at(-1);
  return own.home && place && wayTo([own.home.latitude, own.home.longitude], place);
}

function listRow(row: StationRow): HTMLElement {
  const way = wayOf(row);
  const name = make("button", symbolIcon(row), row.name);
  const cells = [name, way ? formatKm(way.km) : "", way ? `${way.bearing}°` : "", howHeard(row), whenOf(row.lastMs)];
  const line = make("tr", ...cells.map((cell) => make("td", cell)));
  name.value = row.name;
  line.classList.toggle("direct", isDirect(row) && !row.by);
  line.classList.toggle("chosen", row.name === chosen);
  line.addEventListener("click", () => choose(row.name));
  return line;
}

function showList(): void {
  const kmOf = (row: StationRow): number => wayOf(row)?.km ?? Number.MAX_VALUE;
  const rows = [...stations.values()]
    .reverse()
    .filter((row) => hasEveryWord(`${row.name} ${howHeard(row)} ${row.words ?? ""}`, search.value));
  if (order.value === "name") rows.sort((a, b) => a.name.localeCompare(b.name));
  if (order.value === "distance") rows.sort((a, b) => kmOf(a) - kmOf(b));
  const focused = byId("heard").querySelector<HTMLButtonElement>(":focus")?.value;
  byId("heard").replaceChildren(...rows.slice(0, MAX_LISTED).map(listRow));
  for (const button of byId("heard").querySelectorAll("button"))
    if (button.value === focused) button.focus({ preventScroll: true });
  say("station-count", rows.length > MAX_LISTED ? `The first ${MAX_LISTED} of ${rows.length}.` : "");
}

function showChosen(): void {
  const row = stations.get(chosen ?? "");
  const way = row && wayOf(row);
  const facts = row && [
    way && `${formatKm(way.km)} at ${way.bearing}°`,
    howHeard(row),
    whenOf(row.lastMs),
    `heard ${row.frames}×`,
  ];
  byId("chosen").replaceChildren(
    ...(row ? [make("strong", row.name), ` ${facts?.filter(Boolean).join(", ")}`, make("br"), row.words ?? ""] : []),
  );
}

function choose(name: string | undefined): void {
  const addressee = byId<HTMLInputElement>("to");
  if (name && (addressee.value === "" || addressee.value === chosen)) addressee.value = name;
  chosen = name;
  map?.choose(name);
  showChosen();
  showList();
}

function showAll(): void {
  const { home, call = "here" } = own;
  const others = [...stations.values()].filter(({ name, track }) => track.length > 0 && !(home && name === call));
  const here: Marker[] = home
    ? [{ ...home, name: call, lastMs: Date.now(), track: [[home.latitude, home.longitude]] }]
    : [];
  byId("station-tools").hidden = stations.size === 0;
  if (here.length + others.length > 0) {
    byId("places").hidden = false;
    map ??= new StationMap(choose);
  }
  map?.show([...here, ...others.reverse()], own);
  showChosen();
  if (!isListHeld) showList();
}

/** Whether the list is in this file's care. */
export const hasStations = (): boolean => stations.size > 0;

export function showStations(rows: StationRow[]): void {
  for (const row of rows) {
    stations.delete(row.name);
    stations.set(row.name, row);
  }
  for (const name of [...stations.keys()].slice(0, -MAX_STATIONS)) stations.delete(name);
  showAll();
}

export function showOwnStation(state: AprsState): void {
  own = state;
  showAll();
}

export function forgetStations(): void {
  stations.clear();
  own = {};
  showAll();
}

search.addEventListener("input", showList);
order.addEventListener("change", showList);
// A row that is replaced between press and release gets no click.
for (const name of ["pointerdown", "pointerup", "pointercancel", "pointerleave"])
  byId("heard").addEventListener(name, () => {
    isListHeld = name === "pointerdown";
  });
