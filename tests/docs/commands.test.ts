// commands.md has every command and flag, and no others.

import t from "tap";
import { createProgram } from "../../host/cli/program.js";
import { readPage } from "./pages.js";
import { differences, isSentence, rowsOfKind } from "./tables.js";

const { sections, blocks, text } = readPage("docs/reference/commands.md");

const everyCommand = (command) => [command, ...command.commands.flatMap(everyCommand)];
const commands = everyCommand(createProgram());
const titleOf = (command) => (command.parent?.parent ? `${titleOf(command.parent)} ${command.name()}` : command.name());
const sectionOf = (command) => sections.find(({ title }) => title === titleOf(command));
/** It only holds other commands. */
const isGroup = (command) => command.commands.length > 0 && command.options.length === 0;

/** Those of a section's tables, and of each section of shared flags that its sentences link to. */
function flagsIn(section) {
  const sentences = section.lines.filter((line) => !line.startsWith("|")).join("\n");
  const shared = sections.filter(({ title, anchor }) => title.endsWith(" flags") && sentences.includes(`(#${anchor})`));
  return [...rowsOfKind(section, "Flag").flatMap(({ names }) => names), ...shared.flatMap(flagsIn)];
}

/** What is said of a group is said of each of its commands. */
const flagsOf = (command) => [
  ...flagsIn(sectionOf(command) ?? { lines: [] }),
  ...(command.parent && isGroup(command.parent) ? flagsOf(command.parent) : []),
];

t.test("each command has a heading that is its name", async (t) => {
  const titles = sections.map(({ title }) => title).filter((title) => /^[a-z]/.test(title));
  t.strictSame(differences("commands", commands.map(titleOf), titles), []);
});

t.test("each command has an example", async (t) => {
  const lacking = commands
    .filter((command) => command.parent && !isGroup(command))
    .map(titleOf)
    .filter(
      (title) => !blocks.some((block) => block.section.title === title && block.text.includes(`ferrite ${title}`)),
    );
  t.strictSame(lacking, []);
});

t.test("each flag stands under its command", async (t) => {
  const faults = commands
    .filter((command) => !isGroup(command))
    .flatMap((command) => {
      const real = command.options.flatMap(({ short, long }) => [short, long]).filter(Boolean);
      return differences(titleOf(command), real, flagsOf(command));
    });
  t.strictSame(faults, []);
});

t.test("each flag is explained in a sentence", async (t) => {
  const rows = sections.flatMap((section) => rowsOfKind(section, "Flag"));
  t.strictSame(
    rows.filter(({ cells }) => !isSentence(cells.at(-1))).flatMap(({ names }) => names),
    [],
  );
});

t.test("each word that a command offers as a choice is on the page", async (t) => {
  const choices = commands
    .flatMap(({ options, registeredArguments }) => [...options, ...registeredArguments])
    .flatMap(({ argChoices = [] }) => argChoices);
  t.strictSame(
    [...new Set(choices)].filter((word) => !text.includes(`\`${word}\``)),
    [],
  );
});
