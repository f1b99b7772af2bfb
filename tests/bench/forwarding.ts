// Bulletins through a ring of five mailboxes, each its own process; the same handed to LinFBB; and kill -9 at length.

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { setTimeout } from "node:timers/promises";
import { Random } from "../../host/base/random.js";
import { FBB_PORT, startBbs, startFbb } from "../support/bbs-programs.js";
import { benchBbs } from "../support/forwarding.js";
import { killAtRandom } from "../support/killings.js";
import { againInOwnNetwork } from "../support/namespaces.js";
import { peakMb, withTeardown } from "../support/programs.js";

const CALLS = ["N1A", "N2B", "N3C", "N4D", "N5E"];
const WORDS = "the net meets at eight on repeater antenna for sale field day club and of a to with please thanks".split(
  " ",
);
const [TEXT_BYTES, PAIR_COUNT, KILLS] = [1000, 250, 100];
/** The network is the benchmark's own. */
const FIRST_PORT = 8701;

function textOf(random) {
  const words = Array.from(
    { length: TEXT_BYTES / 3 },
    (_, n) => WORDS[random.integer(WORDS.length)] + (n % 12 ? " " : "\n"),
  );
  return words.join("").slice(0, TEXT_BYTES);
}

async function filled(t, call, partners, count) {
  const [bench, random] = [await benchBbs(t, call, partners), new Random(count)];
  bench.mailbox.database.atomically(() => {
    for (let n = 0; n < count; n++) bench.post("N0USR", "ALL@WW", `${call} ${n}`, textOf(random), "bulletin");
  });
  await bench.close();
  return bench.db;
}

function ask(db, sql) {
  using sqlite = new DatabaseSync(db, { readOnly: true, timeout: 5000 });
  return sqlite.prepare(`SELECT (${sql}) AS answer`).get().answer;
}

function cpuSeconds({ child }) {
  const fields = readFileSync(`/proc/${child.pid}/stat`, "utf8").split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

/** A fifth of the bulletins start at each mailbox, and go both ways round. */
async function ring(t, count) {
  const near = (at, step) => (at + step + CALLS.length) % CALLS.length;
  const partnersOf = (at) =>
    [1, -1].map((step) => ({ address: CALLS[near(at, step)], tcp: FIRST_PORT + near(at, step) }));
  const dbs = [];
  for (const [at, call] of CALLS.entries()) dbs.push(await filled(t, call, partnersOf(at), count / CALLS.length));
  const startMs = performance.now();
  const boxes = await Promise.all(
    CALLS.map((address, at) => startBbs(t, { address, port: FIRST_PORT + at }, partnersOf(at), dbs[at])),
  );
  const isDone = () =>
    dbs.every((db) => ask(db, "SELECT sum(count) FROM boards") >= count && !ask(db, "SELECT 1 FROM queue"));
  while (!isDone()) await setTimeout(200);
  const seconds = (performance.now() - startMs) / 1000;
  const cpu = boxes.reduce((sum, box) => sum + cpuSeconds(box), 0);
  const memory = Math.max(...boxes.map(peakMb));
  await Promise.all(boxes.map((box) => box.stop()));
  const counts = (sql) => dbs.reduce((sum, db) => sum + ask(db, `SELECT ${sql} FROM messages`), 0);
  const missing = CALLS.length * count - counts("count(DISTINCT subject)");
  const doubled = counts("count(*) - count(DISTINCT subject)");
  return [count, seconds.toFixed(1), cpu.toFixed(1), ((1000 * cpu) / count).toFixed(1), memory, missing, doubled];
}

async function handOver(t, startPeer) {
  const partners = [{ address: "N1FBB", tcp: FBB_PORT, password: "secret", interval: 0, at_once: false }];
  const bbs = await startBbs(t, { address: "N0BBS" }, partners, await filled(t, "N0BBS", partners, PAIR_COUNT));
  await startPeer();
  const startMs = performance.now();
  const { stdout, stderr } = await bbs.operate("call", "N1FBB");
  return [((performance.now() - startMs) / 1000).toFixed(1), stdout.trim() || stderr.trim()];
}

export async function forwardingRing(report) {
  const again = againInOwnNetwork("forwarding");
  if (again)
    return report.line(
      spawnSync(...again, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] }).stdout.split(
        "## forwarding\n",
      )[1],
    );
  report.table("Bulletins", "Seconds", "CPU seconds", "CPU ms for each", "Peak memory, MB", "Missing", "Doubled");
  for (const count of [2500, 5000, 10_000]) report.row(...(await withTeardown((t) => ring(t, count))));
  report.table(`${PAIR_COUNT} bulletins to`, "Seconds", "Outcome");
  const peers = {
    Ferrite: (t) => startBbs(t, { address: "N1FBB", port: FBB_PORT }, [{ address: "N0BBS" }]),
    LinFBB: (t) => startFbb(t, FIRST_PORT),
  };
  for (const [name, startPeer] of Object.entries(peers))
    report.row(name, ...(await withTeardown((t) => handOver(t, () => startPeer(t)))));
}

export async function forwardingKills(report) {
  const { interrupted, wrong, messages } = await withTeardown((t) => killAtRandom(t, KILLS));
  report.line(
    `${KILLS} kills, ${interrupted} within an exchange: ${wrong.length} of ${messages} messages lost or doubled`,
  );
}
