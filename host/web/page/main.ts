// Ferrite in a browser. It uses only the library's public entry, as any other page could.

import { byId, say } from "../../widgets/dom.js";
import { BoardTab } from "./board.js";
import { lackOf, type Part } from "./features.js";
import { ListenTab } from "./listen.js";
import { RecordingTab } from "./recording.js";
import { SendTab } from "./send.js";

const links = [...document.querySelectorAll<HTMLAnchorElement>("nav a")];

function showTab(): void {
  const chosen = links.find(({ hash }) => hash === location.hash) ?? links[0];
  for (const link of links) {
    link.ariaCurrent = link === chosen ? "page" : null;
    byId(link.hash.slice("#/".length)).hidden = link !== chosen;
  }
}

/** Where the browser lacks something, it says so and turns the part's controls off. */
function canOffer(part: Part): boolean {
  const lack = lackOf(part);
  if (lack === undefined) return true;
  say(`${part}-lack`, lack);
  byId<HTMLFieldSetElement>(`${part}-controls`).disabled = true;
  return false;
}

const recording = canOffer("recording") ? new RecordingTab() : undefined;
if (canOffer("listen")) new ListenTab();
if (canOffer("send")) new SendTab();
if (canOffer("board")) new BoardTab();
canOffer("playing");

// A file may be dropped anywhere. Otherwise the browser would leave the page to play it.
const hasFiles = ({ dataTransfer }: DragEvent): boolean => dataTransfer?.types.includes("Files") === true;
addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
addEventListener("drop", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  location.hash = links[0].hash;
  recording?.decode([...(event.dataTransfer?.files ?? [])]);
});
addEventListener("hashchange", showTab);
showTab();
byId("no-script").remove();
