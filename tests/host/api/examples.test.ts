// Every example of docs/reference/library.md, run as a program, must print what the page says.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { PACKAGE_ROOT } from "../../../host/base/package-files.js";
import { scratch, start, startFerrite } from "../../support/programs.js";

const page = readFileSync(join(PACKAGE_ROOT, "docs/reference/library.md"), "utf8");
const examples = [...page.matchAll(/```js\n(.*?)```\n\n```text\n(.*?)```/gs)];

async function portsOf(words, name, count) {
  const server = startFerrite(t, words);
  await server.said(new RegExp(`(${name} on .*){${count}}`, "s"));
  return [...server.stderr.matchAll(new RegExp(`${name} on [\\d.]+:(\\d+)`, "g"))].map(([, port]) => port);
}

const live = ["--live", "--nodes", 2, "--no-dashboard"];
const [[jmp], [rhp], [near, far]] = await Promise.all([
  portsOf(["mailbox", "--db", scratch("mail.db"), "--jmp-port", 0], "JMP", 1),
  portsOf(["sim", "packet", ...live, "--kiss-port", 0, "--rhp-port", 0], "RHP2", 2),
  portsOf(["sim", "s5066", ...live, "--sis-port", 0, "--speed", 20], "SIS", 2),
]);
const PORTS = { 8010: jmp, 9000: rhp, 5066: near, 5067: far };

t.equal(examples.length, page.split("```js").length - 1, "each example has its output");
t.jobs = 3;
for (const [number, [, code, output]] of examples.entries()) {
  t.test(`example ${number + 1}`, async (t) => {
    const program = code.replace(/\b(8010|9000|506[67])\b/g, (port) => PORTS[port]);
    const running = start(t, process.execPath, ["--input-type=module", "--eval", program], { cwd: PACKAGE_ROOT });
    t.same([await running.exited, running.stdout, running.stderr], [0, output, ""]);
  });
}
