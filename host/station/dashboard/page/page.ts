import { drawSpectrum, showLevel } from "../../../widgets/audio-panel.js";
import { byId, counted, hasEveryWord, make, rowsOf, say, timeOf } from "../../../widgets/dom.js";
import { frameRow } from "../../../widgets/frame-row.js";
import { type Events, MAX_ROWS, type State, type TrafficRow } from "../events.js";
import { drawPoints, drawRing, drawSlots } from "./charts.js";
import { allowSending, sendMessagesWith, showMessages } from "./messages.js";
import { forgetStations, hasStations, showOwnStation, showStations } from "./stations.js";

const RETRY_MS = 2000;
const [nodes, filter, zeros] = [
  byId<HTMLSelectElement>("node"),
  byId<HTMLInputElement>("filter"),
  byId<HTMLInputElement>("zeros"),
];
const traffic = byId("traffic");
let source: EventSource | undefined;
let credentials = { node: 0, token: "" };

function applyFilter(row: HTMLElement): void {
  row.hidden = !hasEveryWord(row.firstElementChild?.textContent ?? "", filter.value);
}

function trafficRow({ timeMs, wasSent, text, fields, readable = text, sender, notes = [] }: TrafficRow): HTMLElement {
  const line = `${wasSent ? "tx" : "rx"} ${sender ? `${sender} ` : ""}${readable}`;
  const row = frameRow(timeOf(timeMs), line, notes, () => fields);
  row.className = wasSent ? "sent" : "";
  applyFilter(row);
  return row;
}

function showTraffic({ rows, heard }: Events["traffic"]): void {
  traffic.prepend(...rows.reverse().map(trafficRow));
  // One that is being read stays.
  for (const old of [...traffic.querySelectorAll("details:not([open])")].slice(MAX_ROWS)) old.remove();
  if (hasStations()) return;
  byId("heard").replaceChildren(
    ...rowsOf(heard.map(({ station, frames, lastMs }) => [station, counted(frames, "frame"), timeOf(lastMs)])),
  );
}

function showState({ notice, pages, counters, level, slots, ring, points }: State): void {
  const parts = { notice, audio: level, tdma: slots, "token-ring": ring, constellation: points, counting: !notice };
  for (const [id, part] of Object.entries(parts)) byId(id).hidden = !part;
  say("notice", `Nothing from the board: ${notice}.`);
  byId("pages").replaceChildren(
    ...Object.entries(pages).map(([heading, text]) => make("section", make("h2", heading), make("pre", text))),
  );
  byId("counters").replaceChildren(
    ...rowsOf(Object.entries(counters).filter(([, count]) => count > 0 || zeros.checked)),
  );
  if (slots) drawSlots(slots);
  if (ring) drawRing(ring);
  if (points) drawPoints(points);
  if (level) showLevel(byId("audio"), level);
}

function showAprs(state: Events["aprs"]): void {
  showOwnStation(state);
  allowSending(state.canSend);
  byId("igate").hidden = !state.igate;
  if (state.igate)
    say(
      "igate-state",
      `${state.igate.text}.`.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1)),
      state.igate.isGood,
    );
}

function greet({ names, node, description, token }: Events["hello"]): void {
  credentials = { node, token };
  forgetStations();
  document.title = `${names[node]} · Ferrite`;
  nodes.replaceChildren(...names.map((name, index) => new Option(name, String(index), false, index === node)));
  nodes.hidden = names.length < 2;
  say("description", description);
  say("connection", "live", true);
  for (const id of ["traffic", "heard"]) byId(id).replaceChildren();
}

/** A page that is out of sight lets go, so that the board's console is free. */
function connect(): void {
  source?.close();
  if (document.hidden) return;
  const opened = new EventSource(`events?node=${nodes.value}`);
  const on = <Name extends keyof Events>(name: Name, show: (event: Events[Name]) => void): void =>
    opened.addEventListener(name, ({ data }) => show(JSON.parse(data)));
  on("hello", greet);
  on("traffic", showTraffic);
  on("stations", showStations);
  on("aprs", showAprs);
  on("messages", showMessages);
  on("state", showState);
  on("spectrum", (spectrum) => drawSpectrum(byId("audio"), spectrum));
  opened.addEventListener("error", () => {
    say("connection", "the station is not answering");
    opened.close();
    setTimeout(() => source === opened && connect(), RETRY_MS);
  });
  source = opened;
}

filter.addEventListener("input", () => traffic.querySelectorAll("details").forEach(applyFilter));
nodes.addEventListener("change", connect);
sendMessagesWith(() => credentials);
document.addEventListener("visibilitychange", connect);
connect();
