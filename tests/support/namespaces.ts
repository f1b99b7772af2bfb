// Real programs in network namespaces of the tests' own. These need root.

import { createHash } from "node:crypto";
import { mkdirSync, readFileSync } from "node:fs";
import { Random } from "../../host/base/random.js";
import { FERRITE, judge, scratch, start } from "./programs.js";

export const asRoot = (...words) => {
  const [program, ...rest] = process.getuid() === 0 ? words : ["sudo", ...words];
  return [program, rest];
};

export const PREFIX = `ft${process.pid}-`;
export const ip = (...words) => judge(...asRoot("ip", ...words));
export const inside = (namespace, ...words) => ip("netns", "exec", namespace, ...words);
export const startInside = (t, namespace, ...words) => start(t, ...asRoot("ip", "netns", "exec", namespace, ...words));

/** It is stopped gently, so that it removes its namespaces even if the test fails. */
export function startAsRoot(t, words) {
  const running = start(t, ...asRoot(process.execPath, FERRITE, ...words));
  t.teardown(() => running.stop());
  return running;
}

/** The command that runs this program again with a network of its own; or undefined in that run. */
export function againInOwnNetwork(...words) {
  if (process.env.OWN_NETWORK) return undefined;
  const script = 'ip link set lo up && exec "$@"';
  return asRoot(
    "unshare",
    "-n",
    "sh",
    "-c",
    script,
    "sh",
    "env",
    "OWN_NETWORK=1",
    process.execPath,
    process.argv[1],
    ...words,
  );
}

/** Gives what takes the place of `t.test`. Its tests run only in the program's second run, which this starts. */
export function testsInOwnNetwork(t) {
  const again = againInOwnNetwork();
  if (!again) return (name, body) => t.test(name, { timeout: 120_000 }, body);
  t.spawn(...again, { timeout: 300_000 }, "in a network of its own");
  return () => {};
}

export function emptyNamespace(t, name) {
  ip("netns", "add", PREFIX + name);
  t.teardown(() => ip("netns", "delete", PREFIX + name));
  return PREFIX + name;
}

/** A program started by `start` sees a file system of its own at `folder`. `copyOut` returns a copy of what is on it. */
export function onSmallDisk(t, kib) {
  const [folder, copy] = [scratch("small"), scratch("small-copy")];
  const script = `echo $$ >${scratch("small.pid")} && mount -t tmpfs -o size=${kib}k small ${folder} && exec "$@"`;
  const pid = () => readFileSync(scratch("small.pid"), "utf8").trim();
  mkdirSync(folder, { recursive: true });
  return {
    folder,
    /** The words that run a program beside the one that was started. */
    beside: (...words) => asRoot("nsenter", "-m", "-t", pid(), ...words),
    start: (...words) => start(t, ...asRoot("unshare", "-m", "sh", "-c", script, "sh", ...words)),
    copyOut: () => {
      judge(...asRoot("nsenter", "-m", "-t", pid(), "sh", "-c", `cp -r ${folder} ${copy} && chmod -R a+rwX ${copy}`));
      return copy;
    },
  };
}

export const pingsAnswered = (namespace, address, count, ...words) =>
  Number(/(\d+) received/.exec(inside(namespace, "ping", "-c", count, "-i", 0.05, "-w", 60, ...words, address))[1]);

/** Sends random bytes by TCP. Returns the SHA-256 of what left and of what came. */
export async function transfer(t, from, to, address, byteCount) {
  const [sent, received] = [
    scratch(`sent-${from}-${to}`, new Random(byteCount).bytes(byteCount)),
    scratch(`received-${from}-${to}`),
  ];
  const server = startInside(t, to, "socat", "-d", "-d", "-u", "TCP-LISTEN:5001,reuseaddr", `CREATE:${received}`);
  await server.said(/listening/);
  await Promise.all([startInside(t, from, "socat", "-u", `OPEN:${sent}`, `TCP:${address}:5001`).exited, server.exited]);
  return [sent, received].map((file) => createHash("sha256").update(readFileSync(file)).digest("hex"));
}

/** Pings and TCP among the three nodes of a live simulation, whose node 0 calls itself `centre`. */
export async function checkCrossings(t, sim, centre, byteCount) {
  const addresses = [];
  for (const node of [0, 1, 2])
    addresses.push((await sim.said(new RegExp(`node ${node} .*(?:${centre} at|connected as) ([\\d.]+\\d)`)))[1]);
  for (const [from, to] of [
    [0, 1],
    [2, 0],
    [1, 2],
  ]) {
    t.ok(pingsAnswered(PREFIX + from, addresses[to], 3, "-s", 3000) >= 3, `ping from ${from} to ${to}`);
    const [sent, received] = await transfer(t, PREFIX + from, PREFIX + to, addresses[to], byteCount);
    t.equal(received, sent);
  }
}
