import t from "tap";
import { AgwSession } from "../../../host/packet/agw/session.js";
import { emitLinkFrame } from "../../../host/packet/ax25/link-frame.js";
import { emitDatagram } from "../../../host/packet/netrom/wire.js";
import { ax25Family } from "../../../host/packet/rhp/ax25-family.js";
import { netromFamily } from "../../../host/packet/rhp/netrom-family.js";
import { RhpSession } from "../../../host/packet/rhp/session.js";
import { dial, MINUTE, stations, watched } from "../../support/packet-nodes.js";

function network(count, options = {}) {
  const net = stations(count, { hears: "chain", netrom: {}, ...options });
  const knows = (node, call) => node.netrom.network.routes.best(call);
  net.clock.run(200 * MINUTE, () => knows(net.nodes[0], `N${count}`) && knows(net.nodes.at(-1), "N1"));
  return net;
}

function stream({ clock, nodes, random }, far, meanwhile = () => {}) {
  const data = random.bytes(8192);
  let accepted = null;
  far.netrom.transport.listen(far.call, 7, (circuit) => {
    accepted = watched(circuit);
  });
  const near = watched(nodes[0].netrom.transport.connect("USER", far.call, 7));
  near.connection.send(data);
  near.connection.close();
  clock.run(120 * MINUTE, () => accepted?.bytes.length > 2000);
  meanwhile();
  clock.run(240 * MINUTE, () => near.isClosed);
  return { failure: near.failure, isWhole: accepted?.bytes.equals(data) };
}

/** A user beside node 1 types a line at its prompt. */
function prompt({ clock, nodes }) {
  const user = dial(nodes[1], "N1", [], "USER-1");
  return (line) => {
    clock.run(MINUTE);
    const before = user.bytes.length;
    user.connection.send(Buffer.from(`${line}\r`, "latin1"));
    clock.run(5 * MINUTE);
    return user.bytes.toString("latin1", before);
  };
}

t.test("8 KB crosses four hops with 20% loss on each", async (t) => {
  for (let seed = 1; seed <= 10; seed++) {
    const net = network(5, { seed, loss: 0.2 });
    t.same(stream(net, net.nodes[4]), { failure: undefined, isWhole: true });
  }
});

t.test("when a node dies, a circuit goes on by the other way round", async (t) => {
  for (let seed = 1; seed <= 10; seed++) {
    const net = network(4, { seed, loss: 0.2, hears: "1-2,2-4,1-3,3-4" });
    net.clock.run(120 * MINUTE);
    const { routes } = net.nodes[0].netrom.network;
    const used = net.nodes.find(({ call }) => call === routes.best("N4").neighbour.call);
    t.same(
      stream(net, net.nodes[3], () => Object.assign(used.tnc, { hasPower: false })),
      { failure: undefined, isWhole: true },
    );
    net.clock.run(600 * MINUTE);
    t.notOk(routes.best(used.call), "and the dead node is forgotten");
  }
});

t.test("the prompt lists, pings, traces and connects onward", async (t) => {
  const type = prompt(network(4));
  t.match(type("nodes"), /AL2:N2.*AL3:N3.*AL4:N4/s);
  t.match(type("np al4 2"), /N4: \d+ ms, 3 hops\r.*2 of 2 answered/s);
  t.match(type("nt n4"), /1 N2 \d+ ms\r2 N3 \d+ ms\r3 N4 \d+ ms\r.*N4 reached/);
  t.match(type("c al4 99"), /Failure with N4: service unreachable/);
  t.match(type("\x1b[2J"), /no command "<0x1b>\[2J"/);
  t.match(type("c al4 s"), /Connected to N4.*AL4:N4\} Welcome/s);
  t.match(type("users"), /USER-1@N1/);
  t.match(type("bye"), /AL1:N1\} Disconnected from N4/);
});

t.test("probes find the nodes that speak NCMP, and they exchange routing information", async (t) => {
  const { clock, nodes } = network(3);
  const types = new Set();
  for (const { netrom } of nodes) netrom.network.on("datagram", ({ body }) => body[0] === 0x0f && types.add(body[2]));
  clock.run(120 * MINUTE);
  t.same([...types].sort(), [0, 1, 4]);
  t.ok(nodes[0].netrom.network.routes.find("N2").isPeer);
});

t.test("no frame stops a node, or comes out of its prompt as an escape", async (t) => {
  const net = network(3);
  const { clock, nodes, channel, random } = net;
  const seen = [];
  const told = [];
  const families = new Map([
    ["ax25", ax25Family(nodes[1])],
    ["netrom", netromFamily(nodes[1].netrom)],
  ]);
  const rhp = new RhpSession({ families, isTrusted: true, send: (text) => told.push(text) });
  for (const pfam of families.keys())
    for (const mode of ["trace", "raw", "dgram", "custom", "semiraw"])
      await rhp.handle(Buffer.from(JSON.stringify({ type: "open", pfam, mode, flags: 7 })));
  const agw = new AgwSession(nodes[1].stack, () => {});
  for (const kind of "mk") agw.handle({ kind });
  const pick = (list) => list[random.uint32() % list.length];
  channel.onFrame = (frame) => seen.push(frame) > 0;
  nodes[0].netrom.network.broadcast(Buffer.from("\xff\x1b[2J\x9b!", "latin1"));
  stream(net, nodes[2]);
  channel.onFrame = () => true;
  for (let n = 0; n < 30_000; n++) {
    const frame = Buffer.from(pick(seen)).subarray(0, pick([14, 16, 36, 40, 300, 300, 300]));
    for (let count = n % 4; count > 0; count--)
      frame[random.uint32() % Math.min(45, frame.length)] = pick([0x1b, 0x36, random.uint32()]);
    const body = Buffer.concat([Buffer.of(pick([0x0f, 0]), 0, n % 7, n % 9, pick([0, n % 10])), random.bytes(n % 50)]);
    const link = nodes[1].stack.find(nodes[1].port, "N2", "N1");
    link?.emit("data", emitDatagram({ origin: "N1", destination: pick(["N2", "N3"]), ttl: n % 3, body }), 0xcf);
    pick(nodes).tnc.onFrame(
      n % 50
        ? frame
        : emitLinkFrame({ local: "N1", remote: "N2", path: [] }, { type: "XID", info: random.bytes(n % 40) }),
    );
    clock.run(500);
  }
  clock.run(600 * MINUTE);
  t.same([told.length > 10_000, told.filter((text) => /[^ -~]/.test(text))], [true, []]);
  const type = prompt(net);
  t.match(["n", "r", "mh", "l", "u"].map(type).join(""), /^[ -~\r]{100,}$/);
  t.match(type("np n3"), /1 of 1 answered/);
});
