// Does what a guide tells its reader to do. HTML comments on the lines above a block say how to treat it:
//
//   needs: REASON   It is not run, or if it is output, not looked for.
//   keeps running   It runs in the background. The ```text block after it tells when it is ready.
//   file: NAME      It is written as that file.
//   append: NAME    It is added to that file.
//   stop            What keeps running is stopped first, as the reader would with Control-C.
//   meanwhile       This ```text block is printed by what keeps running.
//
// A ```text block that follows a ```sh block under the same heading is its output: each line must be printed, in that
// order, with "..." standing for anything. The blocks share one shell, so `cd` and variables last.

import { chmodSync, existsSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { asRoot } from "../support/namespaces.js";
import { FERRITE, scratch, start, until } from "../support/programs.js";
import { noted } from "./pages.js";

const STEP_LIMIT_MS = 180_000;
const SHOWN_CHARACTERS = 4000;
const KNOWN_NOTE = /^((needs|file|append): *\S.*|keeps running|stop|meanwhile)$/;

const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;
const squeezed = (line) => line.trim().replace(/\s+/g, " ");

const STAND_INS = {
  ferrite: `exec ${quoted(process.execPath)} ${quoted(FERRITE)} "$@"`,
  npx: 'case $1 in ferrite | ferrite-tnc) shift; exec ferrite "$@";; esac; echo "npx $1 needs the Internet"; exit 1',
  sudo: 'while case $1 in -*) true;; *) false;; esac; do shift; done; exec env "$@"',
};

/** The first line of `expected` that was not printed in its turn. */
function firstMissing(expected, printed) {
  const lines = printed.split(/\r\n?|\n/).map(squeezed);
  let next = 0;
  return expected
    .split("\n")
    .map(squeezed)
    .filter((line) => line !== "" && line !== "...")
    .find((line) => {
      const pattern = new RegExp(
        `^${line
          .split(/\.{3,}/)
          .map(RegExp.escape)
          .join(".*")}$`,
      );
      next = lines.findIndex((each, at) => at >= next && pattern.test(each)) + 1;
      return next === 0;
    });
}

/** A shell with a network of its own. It is the first process of its namespace, so all that it starts ends with it. */
class Terminal {
  folder = mkdtempSync(scratch("guide-"));
  background = [];
  jobCount = 0;

  constructor(t) {
    const [bin, home, temporary] = ["bin", "home", "tmp"].map((name) => join(this.folder, name));
    for (const folder of [bin, home, temporary]) mkdirSync(folder);
    for (const [name, script] of Object.entries(STAND_INS)) {
      writeFileSync(join(bin, name), `#!/bin/sh\n${script}\n`);
      chmodSync(join(bin, name), 0o755);
    }
    const { PATH, XDG_CACHE_HOME } = process.env;
    // Made by root, it would be closed to the other tests.
    mkdirSync(join(XDG_CACHE_HOME, "ferrite"), { recursive: true });
    const variables = { PATH: `${bin}:${PATH}:/usr/sbin:/sbin`, HOME: home, TMPDIR: temporary, XDG_CACHE_HOME };
    const words = ["env", ...Object.entries(variables).map((pair) => pair.join("=")), "bash"];
    this.shell = start(t, ...asRoot("unshare", "--net", "--pid", "--fork", "--mount-proc", "--kill-child", ...words));
    this.shell.exited.then(() => {
      this.hasEnded = true;
    });
    // What root leaves behind, only root can remove.
    this.type(`set -e -o pipefail; trap ${quoted(`rm -rf ${[home, temporary].map(quoted).join(" ")}`)} EXIT; cd`);
    this.type("ip link set lo up; mkdir -p /run/netns; mount -t tmpfs netns /run/netns");
  }

  type(line) {
    this.shell.child.stdin.write(`${line}\n`);
  }

  /** `launch` is given the quoted names of the script, its output and a file that gets its exit status. */
  begin(where, script, launch) {
    const files = ["sh", "out", "status"].map((ending) => join(this.folder, `${this.jobCount}.${ending}`));
    this.jobCount++;
    writeFileSync(files[0], script);
    writeFileSync(files[1], "");
    this.type(launch(...files.map(quoted)));
    return {
      where,
      printed: () => stripVTControlCharacters(readFileSync(files[1], "utf8")),
      status: () => (existsSync(files[2]) && readFileSync(files[2], "utf8").trim()) || undefined,
    };
  }

  async run(where, script) {
    const job = this.begin(where, script, (file, out, status) => `. ${file} </dev/null &>>${out}; echo 0 >${status}`);
    await this.waitFor(() => job.status(), [job], `${where}: this failed or did not end:\n${script}`);
    return job;
  }

  keepRunning(where, script) {
    const job = this.begin(
      where,
      script,
      (file, out, status) =>
        `set -m; (set +em; bash -e -o pipefail ${file} &>>${out}; echo $? >${status}) < <(sleep infinity) & groups+=($!); set +m`,
    );
    this.background.push(job);
    return job;
  }

  async stopAll(where) {
    this.checkBackground();
    this.background = [];
    const stop = "kill -- -$group || true; while kill -0 -- -$group; do sleep 0.05; done";
    await this.run(where, `for group in "\${groups[@]}"; do ${stop}; done; groups=()`);
  }

  checkBackground() {
    const failed = this.background.find((job) => (job.status() ?? "0") !== "0");
    if (failed) throw this.fault(`${failed.where}: it ended with status ${failed.status()}`, [failed]);
  }

  async waitFor(condition, jobs, complaint) {
    const isHopeless = () => this.hasEnded || jobs.every((job) => job.status());
    await until(() => condition() || isHopeless(), complaint, STEP_LIMIT_MS).catch(() => {});
    if (!condition()) throw this.fault(complaint, jobs);
  }

  async expect({ where, text }, jobs) {
    const missing = () => jobs.map((job) => firstMissing(text, job.printed()));
    await this.waitFor(() => missing().includes(undefined), jobs, "").catch(() => {
      throw this.fault(`${where}: this line was not printed: ${missing().at(-1)}`, jobs);
    });
  }

  fault(complaint, jobs) {
    const outputs = [...new Set([...jobs, ...this.background])].map(
      (job) => `--- ${job.where} printed:\n${job.printed().slice(-SHOWN_CHARACTERS)}`,
    );
    return new Error([complaint, ...outputs, this.shell.stderr].join("\n").trim());
  }

  async close() {
    this.shell.child.stdin.end();
    // A command that hangs keeps the shell from reading on. The test's teardown kills it.
    await until(() => this.hasEnded, "the shell's end", 5000).catch(() => {});
  }
}

async function follow(terminal, block, next) {
  const { where, language, notes, text } = block;
  const unknown = notes.find((note) => !KNOWN_NOTE.test(note));
  if (unknown) throw new Error(`${where}: "${unknown}" is not one of the notes in tests/docs/follow-guide.ts`);
  if (notes.includes("stop")) await terminal.stopAll(where);
  if (noted(block, "needs")) return;
  const name = noted(block, "file") ?? noted(block, "append");
  if (name) return terminal.run(where, `printf %s ${quoted(text)} ${noted(block, "file") ? ">" : ">>"}${name}`);
  if (notes.includes("meanwhile")) return terminal.expect(block, terminal.background);
  if (language !== "sh") return;
  const hasOutput = next?.language === "text" && next.section === block.section && next.notes.length === 0;
  const keepsRunning = notes.includes("keeps running");
  if (keepsRunning && !hasOutput) throw new Error(`${where}: add a text block with what this prints when it is ready`);
  const job = keepsRunning ? terminal.keepRunning(where, text) : await terminal.run(where, text);
  if (hasOutput) await terminal.expect(next, [job]);
}

/** Returns what went wrong, if anything did. */
export async function followGuide(t, { path, blocks }) {
  const terminal = new Terminal(t);
  try {
    for (const [at, block] of blocks.entries()) await follow(terminal, block, blocks[at + 1]);
    await terminal.stopAll(path);
    return undefined;
  } catch (error) {
    return error.message;
  } finally {
    await terminal.close();
  }
}
