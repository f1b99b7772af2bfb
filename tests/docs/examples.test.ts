// The manual's examples use real commands, flags and keys, even those that no test can run.

import { parse } from "smol-toml";
import t from "tap";
import { createProgram } from "../../host/cli/program.js";
import { imageAskedFor } from "../../host/station/images.js";
import { parseStation, STATION } from "../../host/station/station-file.js";
import { matchesIn, noted, readManual } from "./pages.js";

const pages = readManual();
const program = createProgram();

const SHELL_TOKEN = /#.*|\d?[<>]+&?|[\n|;&()]|(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s|;&()<>'"\\])+/g;
const CALL =
  /^(?:(?:\w+=\S*|sudo|-\w+|npx|node|time|do|then|timeout \S+|ip netns exec \S+) )*\S*\bferrite(?:-tnc|\.js)?(?: |$)/;
const isPlaceholder = (word) => !/^[a-z0-9][\w-]*$/.test(word);

/** The words after `ferrite`, for each time that a script calls it. */
function callsIn(script) {
  const commands = [[]];
  const plain = script.replaceAll("\\\n", " ").replace(/<<-? *['"]?(\w+)['"]?(.*\n)[\s\S]*?^\1$/gm, "$2");
  for (const token of plain.match(SHELL_TOKEN) ?? []) {
    if (/^(\d?[<>]|[\n|;&()#])/.test(token)) commands.push([]);
    else commands.at(-1).push(token.replace(/\s/g, "_"));
  }
  return commands
    .map((words) => words.join(" "))
    .filter((line) => CALL.test(line))
    .map((line) => line.replace(CALL, "").split(" ").filter(Boolean));
}

function faultIn(words) {
  const path = [program];
  for (let word = words.shift(); word !== undefined && word !== "--"; word = words.shift()) {
    const command = path.at(-1);
    const name = path.map((each) => each.name()).join(" ");
    if (/^--?[a-z]/i.test(word)) {
      const [flag, joined] = word.split("=");
      if (flag === "--help") continue;
      const option = path.flatMap(({ options }) => options).findLast(({ short, long }) => [short, long].includes(flag));
      if (!option) return `${name} has no ${flag}`;
      const value = joined ?? (option.required ? words.shift() : undefined);
      // A flag with a parser of its own may take more than its choices, as --mode takes a bit rate.
      try {
        if (option.argChoices && value !== undefined && !isPlaceholder(value)) option.parseArg(value);
      } catch {
        return `${name} has no ${flag} ${value}`;
      }
    } else if (command.commands.length > 0) {
      if (isPlaceholder(word) || word === "help") return undefined;
      const next = command.commands.find((each) => [each.name(), ...each.aliases()].includes(word));
      if (next) path.push(next);
      else if (command.registeredArguments.length === 0) return `${name} has no command ${word}`;
    }
  }
  return undefined;
}

t.test("every ferrite command, in a block or in a sentence, is a real one with real flags", async (t) => {
  const scripts = pages.flatMap(({ path, prose, blocks }) => [
    ...blocks.filter(({ language }) => language === "sh"),
    ...matchesIn(path, prose, /`([^`]+)`/g).map(({ where, match }) => ({ where, text: match[1].replace("\n", " ") })),
  ]);
  const calls = scripts.flatMap(({ where, text }) => callsIn(text).map((words) => ({ where, fault: faultIn(words) })));
  t.ok(calls.length > 100, `${calls.length} commands`);
  t.strictSame(
    calls.filter(({ fault }) => fault).map(({ where, fault }) => `${where}: ${fault}`),
    [],
  );
});

/** A part of a file may lack keys, but those that it has must be right. */
function checkPart(text) {
  const given = parse(text);
  const faults = (STATION.safeParse(given).error?.issues ?? []).filter(({ path, code }) => {
    const value = path.reduce((table, key) => table?.[key], given);
    return value !== undefined && !(code === "custom" && typeof value === "object");
  });
  if (faults.length > 0)
    throw new Error(faults.map(({ path, keys = [], message }) => `${[...path, ...keys].join(".")} ${message}`));
}

t.test("every station file passes the schema, and so does each key in a part of one", async (t) => {
  const faults = [];
  for (const { blocks } of pages) {
    const files = new Map();
    for (const block of blocks.filter(({ language }) => language === "toml")) {
      const [written, appended] = [noted(block, "file"), noted(block, "append")];
      const text = (files.get(appended) ?? "") + block.text;
      const isWhole = written !== undefined || files.has(appended) || /^version *=/m.test(text);
      if (isWhole && (written ?? appended)) files.set(written ?? appended, text);
      try {
        if (isWhole) imageAskedFor(parseStation(Buffer.from(text)));
        else checkPart(text);
      } catch (error) {
        faults.push(`${block.where}: ${error.message}`);
      }
    }
  }
  t.strictSame(faults, []);
});
