import t from "tap";
import {
  checkCrossings,
  emptyNamespace,
  PREFIX,
  pingsAnswered,
  startAsRoot,
  startInside,
} from "../support/namespaces.js";
import { FERRITE, ferrite, scratch } from "../support/programs.js";

t.test("ping and TCP cross the simulated satellite", async (t) => {
  const sim = startAsRoot(t, ["sim", "vsat", "--live", "--speed", 12, "--set", "tx_channels=2", "--namespace", PREFIX]);
  await checkCrossings(t, sim, "hub", 500_000);
  t.equal(await sim.stop(), 0);
});

t.test(
  "two stations on I/Q pipes, through a repeater with noise and a tuning error",
  { timeout: 200_000 },
  async (t) => {
    const spaces = ["hub", "client"].map((name) => emptyNamespace(t, name));
    const run = (at, ...words) =>
      startInside(
        t,
        spaces[at],
        process.execPath,
        FERRITE,
        "run",
        "--iq-in",
        "-",
        "--iq-out",
        "-",
        "--iq",
        "cs16",
        "--call",
        `K${at}SAT`,
        ...words,
      );
    const stations = [run(0, "--hub"), run(1)];
    // A block is 130 ms, and two are on their way at any time.
    const BLOCK_BYTES = 4 * 104_000;
    const heard = stations.map(() => []);
    let [turned, seed] = [0, 1];
    const repeat = (...blocks) => {
      const [a, b] = blocks.map((block) => new Int16Array(block.buffer, block.byteOffset, BLOCK_BYTES / 2));
      const noise = () => {
        seed = Math.imul(seed, 1664525) + 1013904223;
        return seed >> 20;
      };
      for (let i = 0; i < a.length; i += 2, turned += (2 * Math.PI * 2000) / 8e5) {
        const [x, y, cos, sin] = [a[i] + b[i], a[i + 1] + b[i + 1], Math.cos(turned), Math.sin(turned)];
        a[i] = (x * cos - y * sin) / 2 + noise();
        a[i + 1] = (x * sin + y * cos) / 2 + noise();
      }
      for (const { child } of stations) child.stdin.write(blocks[0]);
    };
    for (const [at, { child }] of stations.entries()) {
      child.stdout.removeAllListeners("data").on("data", (bytes) => {
        heard[at].push(bytes);
        while (heard.every((parts) => parts.reduce((sum, { length }) => sum + length, 0) >= BLOCK_BYTES)) {
          const wholes = heard.map((parts) => Buffer.concat(parts.splice(0)));
          for (const [each, whole] of wholes.entries()) heard[each].push(whole.subarray(BLOCK_BYTES));
          repeat(...wholes.map((whole) => whole.subarray(0, BLOCK_BYTES)));
        }
      });
      child.stdin.write(Buffer.alloc(2 * BLOCK_BYTES));
    }
    await stations[1].said(/vsat0: connected as 192.168.0.65/, 150_000);
    const ping = startInside(t, spaces[1], "ping", "-c", 2, "-s", 1000, "-w", 100, "192.168.0.252");
    t.equal(await ping.exited, 0);
    t.match(stations[0].stderr, /192.168.0.65>192.168.0.252 ICMP, 1028 bytes/);
    for (const station of stations) t.equal(await station.stop(), 0);
  },
);

t.test("run with no samples has a simulated hub; mistakes are named", async (t) => {
  const namespace = emptyNamespace(t, "run");
  const station = startInside(
    t,
    namespace,
    process.execPath,
    FERRITE,
    "run",
    scratch("vsat.toml", '[vsat]\nplan = "interlaced"\nhub_rate = 100'),
  );
  await station.said(/vsat0: connected as/);
  t.ok(pingsAnswered(namespace, "192.168.0.252", 1, "-i", 1) >= 1);
  t.equal(await station.stop(), 0);
  const run = (...words) => ferrite(["run", "--hub", "--iq-in", scratch("in.cs16", ""), ...words]);
  t.match(run(), { status: 2, stderr: /give --call first/ });
  t.match(run("--call", "K1SAT", "--iq-rate", "400k"), { status: 2, stderr: /do not fit the sample rate/ });
});
