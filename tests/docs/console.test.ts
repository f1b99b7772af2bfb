// console.md has every command and setting of every firmware, and no others.

import t from "tap";
import { linesOf } from "../support/programs.js";
import { CONSOLES, settingsOf } from "./firmware.js";
import { pathsMatching, readPage } from "./pages.js";
import { differences, isSentence, rowsOf, rowsOfKind } from "./tables.js";

const TITLES = { packet: "Packet", npr: "NPR", vsat: "NPR-VSAT", hf: "HF" };
const { sections } = readPage("docs/reference/console.md");
const namesUnder = (title, kind) =>
  rowsOfKind(
    sections.find((section) => section.title === title),
    kind,
  ).flatMap(({ names }) => names);

function isKnown(ask, command) {
  try {
    ask(command);
    return true;
  } catch (error) {
    return !/no such command/.test(error.message);
  }
}

t.equal(pathsMatching("firmware/**/commands.ts").length, Object.keys(TITLES).length, "no console is left out");

for (const [kind, title] of Object.entries(TITLES))
  t.test(kind, async (t) => {
    const ask = CONSOLES[kind];
    const listed = linesOf(ask("help")).flatMap((line) =>
      line
        .split("  ")[0]
        .split(", ")
        .map((form) => form.split(" ")[0]),
    );
    const written = [title, "Commands of every firmware"].flatMap((each) => namesUnder(each, "Command"));
    const unlisted = written.filter((command) => !listed.includes(command) && isKnown(ask, command));
    t.strictSame(differences("commands", [...listed, ...unlisted], written), []);
    t.strictSame(differences("settings", [...settingsOf(kind).keys()], namesUnder(title, "Settings")), []);
  });

t.strictSame(
  sections.flatMap(rowsOf).filter(({ cells }) => !isSentence(cells.at(-1))),
  [],
  "each is explained in a sentence",
);
