import { spawnSync } from "node:child_process";
import { connect } from "node:net";
import { Random } from "../../host/base/random.js";
import { RhpClient } from "../../host/packet/rhp/client.js";
import { agwLink, agwTransfer } from "../support/agw.js";
import { direwolf, ferriteStation, joined } from "../support/live-audio.js";
import { againInOwnNetwork } from "../support/namespaces.js";
import { dial, listening, MINUTE, stations, watched } from "../support/packet-nodes.js";
import { peakMb, scratch, startStation, until, withTeardown } from "../support/programs.js";

const BYTES = 8192;
const TRANSFERS = 5;
const SEEDS = 100;
const SOCKETS = 200;

const spread = (values) =>
  `${Math.round(values.reduce((sum, value) => sum + value) / values.length)} (${Math.round(Math.min(...values))} to ${Math.round(Math.max(...values))})`;

async function goodputs(t, makers, isV22) {
  const [sender, receiver] = await joined(t, ...makers.map((make) => make(t, "afsk1200", isV22)));
  const rates = [];
  for (let n = 1; n <= TRANSFERS; n++) {
    const [from, to, data] = [`TX-${n}`, `RX-${n}`, new Random(n).bytes(BYTES)];
    await agwLink(sender, from, receiver, to);
    const startMs = performance.now();
    if (!(await agwTransfer(sender, from, receiver, to, data)).equals(data)) throw new Error("the data has changed");
    rates.push((8000 * BYTES) / (performance.now() - startMs));
    sender.send("d", { from, to });
    await sender.got("d", from);
  }
  return spread(rates);
}

export async function linkGoodput(report) {
  const again = againInOwnNetwork("links");
  if (again)
    return report.line(
      spawnSync(...again, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] }).stdout.split("## links\n")[1],
    );
  const pairs = {
    "Dire Wolf to Dire Wolf": [direwolf, direwolf],
    "Ferrite to Ferrite": [ferriteStation, ferriteStation],
    "Ferrite to Dire Wolf": [ferriteStation, direwolf],
    "Dire Wolf to Ferrite": [direwolf, ferriteStation],
  };
  const rows = await withTeardown((t) =>
    Promise.all(
      Object.entries(pairs).map(async ([name, makers]) => [
        name,
        ...(await Promise.all([true, false].map((isV22) => goodputs(t, makers, isV22)))),
      ]),
    ),
  );
  report.table("bit/s", "2.2", "2.0");
  for (const row of rows) report.row(...row);
}

function overAx25(digipeaters, v22_tries) {
  return (options) => {
    const { clock, nodes } = stations(2 + digipeaters, { ...options, link: { v22_tries } });
    for (const node of nodes.slice(1, -1)) node.tnc.digipeaterCall = node.call;
    return {
      clock,
      accepted: listening(nodes.at(-1)),
      near: dial(
        nodes[0],
        nodes.at(-1).call,
        nodes.slice(1, -1).map(({ call }) => call),
      ),
    };
  };
}

function overNetrom(options) {
  const { clock, nodes } = stations(5, { ...options, netrom: {} });
  const accepted = [];
  clock.run(600 * MINUTE, () => nodes[0].netrom.network.routes.best("N5"));
  nodes[4].netrom.transport.listen("N5", 7, (circuit) => accepted.push(watched(circuit)));
  return { clock, accepted, near: watched(nodes[0].netrom.transport.connect("USER", "N5", 7)) };
}

export function underLoss(report) {
  const paths = {
    "Direct, 2.2": overAx25(0, 3),
    "Direct, 2.0": overAx25(0, 0),
    "One digipeater, 2.2": overAx25(1, 3),
    "One digipeater, 2.0": overAx25(1, 0),
    "Two digipeaters, 2.2": overAx25(2, 3),
    "NET/ROM, four hops": overNetrom,
  };
  report.table("Path", "No loss, s", "20% loss, s", "Given up", "Wrong");
  for (const [name, begin] of Object.entries(paths)) {
    const [clean, lossy] = [0, 0.2].map((loss) =>
      Array.from({ length: SEEDS }, (_, seed) => {
        const { clock, accepted, near } = begin({ seed, loss, hears: "chain" });
        const [data, startMs] = [new Random(seed).bytes(BYTES), clock.nowMs()];
        near.connection.send(data);
        clock.run(600 * MINUTE, () => near.isClosed || accepted.at(-1)?.bytes.length >= BYTES);
        const isWrong = accepted.some(({ bytes }) => !bytes.equals(data.subarray(0, bytes.length)));
        return { seconds: (clock.nowMs() - startMs) / 1000, isWhole: accepted.at(-1)?.bytes.length === BYTES, isWrong };
      }),
    );
    const times = (runs) => spread(runs.filter(({ isWhole }) => isWhole).map(({ seconds }) => seconds));
    const all = [...clean, ...lossy];
    report.row(
      name,
      times(clean),
      times(lossy),
      all.filter(({ isWhole }) => !isWhole).length,
      all.filter(({ isWrong }) => isWrong).length,
    );
  }
}

/** Each socket has a client and an AX.25 link of its own, over AXUDP, and has its data echoed. */
export async function rhpMemory(report) {
  await withTeardown(async (t) => {
    const [near, far] = await Promise.all(
      [
        [20_093, 20_094],
        [20_094, 20_093],
      ].map(([listen, axudp]) =>
        startStation(t, [
          scratch(
            `${listen}.toml`,
            `device = "virtual"\n[rhp]\nport = 0\n[[port]]\naxudp = ${axudp}\nlisten = ${listen}`,
          ),
        ]),
      ),
    );
    const clientOf = ({ stderr }) =>
      new RhpClient(
        connect({ host: "127.0.0.1", port: Number(/RHP2 on [\d.]+:(\d+)/.exec(stderr)[1]), noDelay: true }).on(
          "error",
          () => {},
        ),
      );
    const idleMb = peakMb(near);
    await clientOf(far).listen({ pfam: "ax25", local: "ECHO" }, (connection) =>
      connection.on("data", (data) => connection.send(data)),
    );
    const data = new Random(1).bytes(BYTES);
    const links = await Promise.all(
      Array.from({ length: SOCKETS }, async (_, n) =>
        watched(await clientOf(near).connect({ pfam: "ax25", port: "2", local: `C${n}`, remote: "ECHO" })),
      ),
    );
    for (const { connection } of links) connection.send(data);
    await until(() => links.every(({ bytes, isClosed }) => isClosed || bytes.length >= BYTES), "the echoes", 300_000);
    report.table("Sockets", "Echoed whole", "Idle, MB", "Peak of the calling station, MB", "Of the called");
    report.row(SOCKETS, links.filter(({ bytes }) => bytes.equals(data)).length, idleMb, peakMb(near), peakMb(far));
  });
}
