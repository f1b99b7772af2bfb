// Every guide's commands work, and print what it says. follow-guide.ts has the notes that a page may give a block.
// For some pages alone: GUIDE=docs/guides/sound-card.md node scripts/test.js docs/guides. A part of a guide's name will do.

import t from "tap";
import { followGuide } from "./follow-guide.js";
import { parsePage, pathsMatching, readPage } from "./pages.js";

const wanted = process.env.GUIDE;
const guides = pathsMatching(wanted?.includes("/") ? wanted : "docs/guides/*.md").filter(
  (path) => wanted?.includes("/") || path.includes(wanted ?? ""),
);

t.jobs = 4;
t.ok(guides.length > 0, "there are guides to follow");
for (const path of guides)
  t.test(path, { timeout: 500_000 }, async (t) => {
    const fault = await followGuide(t, readPage(path));
    if (fault) t.comment(fault);
    t.ok(fault === undefined, fault?.split("\n")[0] ?? "it works as written", { diagnostic: false });
  });

const block = (language, text, ...notes) =>
  [...notes.map((note) => `<!-- ${note} -->`), `\`\`\`${language}`, text, "```", ""].join("\n");
const SERVER = block("sh", "echo ready; until [ -e go ]; do sleep 0.01; done; echo gone; sleep 999", "keeps running");
const FAULTS = [
  [block("sh", "false\necho late"), /^page:1: this failed/],
  [block("sh", "ls missing | cat"), /^page:1: this failed.*No such file/s],
  [block("sh", "echo one two") + block("text", "one"), /^page:4: this line was not printed: one\n.*one two/s],
  [block("sh", "echo a; echo b") + block("text", "b\na"), /not printed: a\n/],
  [block("sh", "echo no; exit 3", "keeps running") + block("text", "ready"), /not printed: ready\n.*no/s],
  [block("sh", "true", "keeps runing"), /is not one of the notes/],
  [SERVER, /add a text block/],
];

if (wanted === undefined)
  t.test("the follower itself", async (t) => {
    const sound = [
      "1. In a list:\n",
      block("toml", "it's", "file: a").replace(/^/gm, "   "),
      block("toml", "more", "append: a"),
      block("sh", "false", "needs: a board"),
      SERVER + block("text", "re...y"),
      block("sh", "cat a; touch go; sudo npx ferrite --version >&2") + block("text", "it's\n...\nmore\n0...."),
      block("text", "gone", "meanwhile"),
      block("sh", "if grep -qs '^sleep.999' /proc/*/cmdline; then false; fi", "stop"),
    ];
    t.equal(await followGuide(t, parsePage("page", sound.join("\n"))), undefined);
    for (const [text, fault] of FAULTS) t.match(await followGuide(t, parsePage("page", text)), fault);
  });
