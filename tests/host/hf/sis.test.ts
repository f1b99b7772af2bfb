// The ferrite command and the exported client, over real sockets.

import { once } from "node:events";
import { connect } from "node:net";
import t from "tap";
import { Confirm, encodePrimitive, SisClient } from "../../../host/api/index.js";
import { Random } from "../../../host/base/random.js";
import { VirtualNode } from "../../../host/device/virtual/hf-node.js";
import { SisHub } from "../../../host/hf/sis/hub.js";
import { openRemoteNode } from "../../../host/station/hf/open.js";
import { serveSis } from "../../../host/station/hf/serve.js";
import { HF_TABLES } from "../../../host/station/hf/tables.js";
import { imageOf } from "../../../host/station/images.js";
import { A, ARQ, B, Lone } from "../../support/hf.js";
import { ferrite, judge, scratch, startFerrite, until } from "../../support/programs.js";
import { pluggedIn, pty } from "../../support/ptys.js";
import { client as rawClient, server } from "../../support/sockets.js";

async function liveNodes(t, ...words) {
  const sim = startFerrite(t, ["sim", "s5066", "--live", "--sis-port", 0, "--rate", 9600, "--speed", 200, ...words]);
  const [, ...ports] = await sim.said(/1.0.0.1: SIS on 127.0.0.1:(\d+)\n.*1.0.0.2: SIS on 127.0.0.1:(\d+)/);
  return Object.assign(sim, { ports: ports.map(Number) });
}

async function runNode(t, ...words) {
  const node = startFerrite(t, ["run", "--sis-port", 0, ...words]);
  return Object.assign(node, { port: Number((await node.said(/SIS on 127.0.0.1:(\d+)/))[1]) });
}

async function bound(t, port, sap, options) {
  const client = await SisClient.connect({ port, sap, ...options });
  t.teardown(() => client.close());
  const received = [];
  return Object.assign(
    client.on("data", ({ data }) => received.push(data)),
    { received },
  );
}

const bindFrame = (sap) => encodePrimitive({ type: "BIND_REQUEST", sap, rank: 0, ...ARQ });

t.test("clients that send rubbish, split their primitives or stop reading harm no other", async (t) => {
  const sim = await liveNodes(t, "--ber", 1e-5);
  const [here, there] = sim.ports;
  const random = new Random(1);
  const [sender, receiver, feeder] = [await bound(t, here, 3), await bound(t, there, 3), await bound(t, here, 4)];
  const deaf = connect({ host: "127.0.0.1", port: here })
    .on("error", () => {})
    .pause();
  t.teardown(() => deaf.destroy());
  deaf.write(bindFrame(9));
  await sim.said(/bound SAP 9/);
  const messages = Array.from({ length: 60 }, () => random.bytes(1 + random.integer(2048)));
  const sent = Promise.all(messages.map((message) => sender.send(B, message)));
  const [noise, thief, halfway, splitter] = await Promise.all([1, 2, 3, 4].map(() => rawClient(t, here)));
  noise.write(random.bytes(200_000));
  // Ferrite's own messages for sharing the port must not work from outside.
  for (let channel = 2; channel < 8; channel++)
    thief.write([0x90, 0xeb, 0, 0, 3, 18, 0xf0, channel, 0x90, 0xeb, 0, 0, 2, 18, 0xf1]);
  halfway.write(bindFrame(7), [0x90, 0xeb, 0, 8, 0, 20, 3]);
  const request = encodePrimitive({
    type: "UNIDATA_REQUEST",
    destination: B,
    group: false,
    destinationSap: 3,
    ...ARQ,
    ttl: 0,
    data: Buffer.from("split"),
  });
  for (const byte of Buffer.concat([bindFrame(8), request]))
    await new Promise((resolve) => splitter.stream.write(Buffer.of(byte), resolve));
  while (!/it is not reading/.test(sim.stderr))
    await Promise.allSettled(Array.from({ length: 100 }, () => feeder.send(A, Buffer.alloc(2048), { sap: 9 })));
  await sent;
  await splitter.said(/split/);
  await until(() => receiver.received.length === 61, "all U_PDUs");
  t.same(
    receiver.received.filter((data) => data.toString() !== "split"),
    messages,
  );
  t.match(sim.stderr, /dropped SIS client .*: it sent rubbish/);
  t.match(sim.stderr, /dropped SIS client .*: 10 of its primitives were invalid/);
  t.equal(await sim.stop(), 0);
});

t.test("the typed client", async (t) => {
  const sim = await liveNodes(t, "--speed", 20);
  const [a, b] = [await bound(t, sim.ports[0], 5, { confirm: Confirm.Client }), await bound(t, sim.ports[1], 5)];
  const monitor = startFerrite(t, ["monitor", "--sis", sim.ports[1], "--pcap", scratch("monitor.pcap")]);
  await monitor.said(/monitoring/);
  await t.rejects(SisClient.connect({ port: sim.ports[0], sap: 5 }), {
    reason: 3,
    message: /another client has that SAP/,
  });
  await t.rejects(a.send(B, Buffer.from("x"), { sap: 6 }), { reason: 2, message: /no client is bound/ });
  await t.rejects(a.send(B, Buffer.alloc(2049)), /may have 2048 bytes/);
  await t.rejects(a.send("16.0.0.1", Buffer.alloc(1)), /not an address/);
  const rejected = once(a, "rejected");
  await a.send("1.0.0.9", Buffer.from("lost"), { confirm: Confirm.None, ttlSeconds: 2 });
  t.match(await rejected, [{ reason: 1 }]);
  b.once("hardLinkOffered", (link) => b.acceptHardLink(link));
  await a.establishHardLink({ linkType: 2, linkPriority: 0, remoteSap: 5, remote: B });
  await a.send(B, Buffer.from("hello"), { expedited: true });
  t.same(b.received, [Buffer.from("hello")]);
  t.match(await a.command("links"), /hard link established/);
  a.terminateHardLink(B);
  t.match(await once(b, "hardLinkEnded"), [{ reason: 1, remote: A }]);
  t.equal(await monitor.stop(), 0);
  t.match(monitor.stdout, /rx 1.0.0.1>1.0.0.2 EXPEDITED-DATA-ONLY .*\(HARD LINK REQUEST linkType=2/);
  t.match(judge("tshark", ["-r", scratch("monitor.pcap"), "-V"]), /CRC on header.*\(Correct\)/);
  const waiting = t.rejects(a.send("1.0.0.9", Buffer.from("x")), /the node closed the connection/);
  await sim.stop();
  await waiting;
  await t.rejects(SisClient.connect({ port: sim.ports[0], sap: 5 }), /nothing is listening/);
});

t.test("two stations with modems, one on TCP and one on a serial port", async (t) => {
  const [modem, control, line] = [await server(t), await server(t), await pty(t, "modem")];
  const file = scratch(
    "hf.toml",
    `[hf]\naddress = "${A}"\nrate = 9600\nturnaround = 200\nmodem_control = "tcp:${control.port}"\n`,
  );
  const [one, two] = await Promise.all([
    runNode(t, file, "--modem", `tcp:${modem.port}`, "--pcap", scratch("run.pcap")),
    runNode(t, "--address", B, "--modem", line.path, "--modem-rate", 9600),
  ]);
  modem.peers[0].stream.pipe(line.stream).pipe(modem.peers[0].stream);
  const [a, b] = [await bound(t, one.port, 5), await bound(t, two.port, 5)];
  await a.send(B, Buffer.alloc(500, 7), { ttlSeconds: 600 });
  t.same(b.received, [Buffer.alloc(500, 7)]);
  t.match(control.peers[0].bytes.toString(), /^1 MODEM RATE 9600\r$/m);
  await two.said(/rx 1.0.0.1>1.0.0.2 LONG-DATA-ONLY .*hasTimeToDie/);
  modem.peers[0].stream.destroy();
  t.equal(await one.exited, 1);
  t.match(one.stderr, /lost the modem on tcp:/);
  t.match(judge("tshark", ["-r", scratch("run.pcap")]), /EXP_NON_ARQ_DATA/);
});

t.test("with no control port the modem's rate cannot follow the path, so it is left fixed", async (t) => {
  const [modem, file] = [await server(t), scratch("adapt.toml", `[hf]\naddress = "${A}"\nadapt = true\n`)];
  const node = await runNode(t, file, "--modem", `tcp:${modem.port}`);
  t.match(await (await bound(t, node.port, 5)).command("get adapt"), /off/);
  t.match(node.stderr, /adapt is left off.*--modem-control/);
});

t.test("a station's audio is heard by another", async (t) => {
  const silence = Buffer.alloc(2 * 48000 * 10);
  const sender = await runNode(t, "--address", A, "--audio-in", "-", "--audio-out", scratch("hf.raw"));
  const client = await bound(t, sender.port, 5);
  await client.send(B, Buffer.from("by audio"), { txMode: 2, confirm: Confirm.None });
  await client.command("queues");
  sender.child.stdin.end(silence);
  t.equal(await sender.exited, 0);
  t.match(ferrite(["run", "--address", B, "--sis-port", 0, "--audio-in", scratch("hf.raw")]).lines, [
    /^rx 1.0.0.1>1.0.0.2 NON-ARQ .*segmentSize=12 /,
  ]);
});

t.test("the simulated device echoes", async (t) => {
  const node = await runNode(t, "--device", "simulated", scratch("fast.toml", "[hf]\nrate = 9600\nturnaround = 100\n"));
  const client = await bound(t, node.port, 12);
  await client.send(B, Buffer.from("echo"));
  t.same(await until(() => client.received[0], "the echo"), Buffer.from("echo"));
});

t.test("an attached board is set up, and its clients are told when it is unplugged", async (t) => {
  const serialNumber = "FT0123456789ABCDEF";
  const board = new VirtualNode(1);
  const plugged = await pluggedIn(
    t,
    Object.assign(board, { step: () => board.advance(10, false, false) }),
    serialNumber,
    "hf",
  );
  const listPorts = async () => (plugged.present ? plugged.ports : []);
  t.equal((await imageOf({}, listPorts)).name, "hf");
  await t.rejects(
    openRemoteNode({ listPorts }, {}, () => {}),
    /needs an address/,
  );
  const [log, stop] = [[], new AbortController()];
  const device = await openRemoteNode({ listPorts }, { address: A, window: 9 }, () => {});
  const served = serveSis(
    device,
    { sis: { port: 0 } },
    { traffic: () => {}, log: (line) => log.push(line) },
    stop.signal,
  );
  const client = await bound(t, Number((await until(() => /SIS on .*:(\d+)/.exec(log.join("\n")), "the port"))[1]), 1);
  t.match(await client.command("get window"), / 9\n/);
  const closed = once(client, "close");
  await plugged.unplug();
  t.match(await closed, [{ message: /closed the connection/ }]);
  stop.abort();
  await served;
});

t.test("the hub takes 64 clients", async (t) => {
  const hub = new SisHub(() => {});
  t.equal(Array.from({ length: 65 }, () => hub.add({ deliver: () => true, drop: () => {} })).indexOf(undefined), 64);
});

t.test("the station file has every setting of the board, with the same range", async (t) => {
  const node = new Lone();
  const { shape } = HF_TABLES.hf.unwrap();
  const schemas = { ...shape, ...shape.ring.unwrap().shape };
  const names = `${node.command("get")}${node.command("get link")}${node.command("get ring")}`.match(/^\w+/gm);
  t.same(
    Object.keys(schemas)
      .filter((name) => !["modem", "modem_control", "pcap", "ring"].includes(name))
      .sort(),
    names.sort(),
  );
  for (const name of names) {
    const { minValue, maxValue } = schemas[name].unwrap();
    if (maxValue) t.throws(() => node.command(`set ${name} x`), new RegExp(`is ${minValue} to ${maxValue}\\b`), name);
  }
});

t.test("sim reports, and wrong usage", async (t) => {
  const words = [
    "sim",
    "s5066",
    "--json",
    "--seconds",
    300,
    "--ber",
    1e-4,
    "--fade",
    3,
    "--ack-loss",
    0.1,
    "--restart",
    100,
  ];
  const report = ferrite(words).stdout;
  t.match(JSON.parse(report), { goodputBps: Number, corrupted: 0, pending: 0 });
  t.equal(ferrite(words).stdout, report, "a seed gives the same run");
  for (const [wrong, message] of [
    ["sim wtrp --hears 1-9", /pairs of nodes from 1 to 4/],
    ["sim s5066 --set window=0", /window is 1 to 128/],
    ["sim s5066 --rate 1000", /Use one of 75/],
    ["run --modem tcp:1", /needs an address/],
    [`run --address ${A} --fec il2p`, /one image/],
    [`run --address ${A} --device simulated --modem tcp:1`, /--modem is for a virtual board/],
  ])
    t.match(ferrite(wrong.split(" ")), { status: 2, stderr: message }, wrong);
});
