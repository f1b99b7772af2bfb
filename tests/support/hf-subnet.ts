// Applications on simulated STANAG 5066 nodes, all in simulated time.

import { Duplex } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { Random } from "../../host/base/random.js";
import { SisClient, SisError } from "../../host/hf/sis/client.js";
import { HfNetwork } from "../../host/sim/hf/network.js";
import { SimulatedClock } from "../../host/sim/simulated-clock.js";
import { encodePrimitive } from "../../host/wire/s5066/sis.js";
import { startFerrite } from "./programs.js";

export const [A, B] = ["1.0.0.1", "1.0.0.2"];
export const ROUGH = { bitErrorRate: 2e-5, fadeSeconds: 5, fadeEverySeconds: 120 };

/** Each end is a Subnet. Its `drops` is shown each U_PDU that its node delivers, and may lose it; `changes` may alter it. */
export function subnets(options = {}) {
  const network = new HfNetwork({ seed: 1, nodes: 2, rateBps: 9600, turnaroundMs: 1000, ...options }).powerOn();
  const clock = new SimulatedClock(new Random(options.seed ?? 1), 1_800_000_000_000);
  const ends = network.nodes.map((node) => {
    const end = { clock, logged: [], log: (line) => end.logged.push(line), drops: () => false };
    end.connect = async (bind) => {
      if (!node.modem) throw new SisError("the node is away");
      const write = (bytes, _, done) => done(void node.hub.handleClientBytes(session, bytes));
      const stream = new Duplex({ read: () => {}, write }).on("close", () => node.hub.remove(session));
      const deliver = (frame, primitive) => {
        const data = primitive.source && end.changes?.(primitive.data);
        const given = data?.length > 0 ? encodePrimitive({ ...primitive, data }) : frame;
        if (!(primitive.source && end.drops(primitive.data))) queueMicrotask(() => stream.push(given));
        return true;
      };
      const session = node.hub.add({ deliver, drop: () => stream.destroy() });
      return SisClient.over(stream, bind);
    };
    return end;
  });
  const run = async (seconds, isDone = () => false) => {
    for (const end = network.seconds + seconds; !isDone(); await setImmediate()) {
      if (network.seconds >= end) return false;
      // The disk and zlib take no simulated time.
      if (process.getActiveResourcesInfo().some((kind) => /^(FS|Close)Req/.test(kind))) continue;
      network.runFor(0.25);
      clock.run(250);
    }
    return true;
  };
  const settled = async (promise, seconds = 20_000) => {
    let isSettled = false;
    const note = () => {
      isSettled = true;
    };
    promise.then(note, note);
    if (!(await run(seconds, () => isSettled))) throw new Error(`nothing came of it in ${seconds} simulated seconds`);
    return promise;
  };
  return { network, clock, a: ends[0], b: ends[1], run, settled };
}

/** `ferrite sim s5066 --live`, with errors and fades. Returns the --sis flag of each node. */
export async function liveNodes(t, speed = 200, more = []) {
  const sim = startFerrite(t, [
    "sim",
    "s5066",
    "--live",
    "--sis-port",
    0,
    "--rate",
    9600,
    "--ber",
    2e-5,
    "--fade",
    3,
    "--speed",
    speed,
    ...more,
  ]);
  sim.child.stdout.removeAllListeners("data").resume();
  await sim.said(/1\.0\.0\.2: SIS/);
  return Object.assign(
    [...sim.stderr.matchAll(/SIS on [\d.]+:(\d+)/g)].map(([, port]) => ["--sis", port]),
    { sim },
  );
}
