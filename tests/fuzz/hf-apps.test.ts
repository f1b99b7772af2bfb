// The STANAG 5066 applications on two simulated nodes, with their U_PDUs changed on the way.

import { mkdirSync, readdirSync } from "node:fs";
import { Duplex } from "node:stream";
import t from "tap";
import { Bftp } from "../../host/hf/annex-f/bftp.js";
import { pull, push } from "../../host/hf/hfftp/client.js";
import { serveFiles } from "../../host/hf/hfftp/server.js";
import { serveMail } from "../../host/hf/mail/gateway.js";
import { collectMail } from "../../host/hf/mail/hfpop-client.js";
import { Spool } from "../../host/hf/mail/spool.js";
import { FromAir, ToAir } from "../../host/hf/melpe/relay.js";
import { MelpePacker, MelpeUnpacker } from "../../host/hf/melpe/rtp.js";
import { serveBftp, serveMessages } from "../../host/hf/receivers.js";
import { SisClient } from "../../host/hf/sis/client.js";
import { Sap } from "../../host/hf/sis/sap.js";
import { Slep } from "../../host/hf/slep/slep.js";
import { SimulatedClock } from "../../host/sim/simulated-clock.js";
import { allowRefusal, assertPlain, fuzzTest, meddler } from "../support/fuzz.js";
import { A, B, subnets } from "../support/hf-subnet.js";
import { scratch } from "../support/programs.js";

const MESSAGE = Buffer.from(`Subject: x\r\n\r\n.\r\n${"a line\r\n".repeat(40)}`);
let folders = 0;

/** `start` gives the calls to make, all at once. They have `seconds` to end in, but need not. */
function fuzzApps(name, rounds, seconds, start) {
  fuzzTest(t, name, rounds, async (random, seed, { teardown }) => {
    const [net, meddle, folder] = [
      subnets({ seed, turnaroundMs: 200 }),
      meddler(random, 0.2),
      scratch(`fuzz${folders++}`),
    ];
    // Closing may wait for a goodbye, and so needs the simulated time to run.
    const scope = { teardown: (step) => teardown(() => net.settled(Promise.try(step))) };
    mkdirSync(folder);
    net.a.changes = net.b.changes = (data) => meddle(data).subarray(0, 2048);
    const calls = await start({ ...net, random, seed, folder, scope });
    const state = { isDone: false };
    const ending = Promise.all(calls.map((call) => call.catch(allowRefusal)));
    ending.finally(() => Object.assign(state, { isDone: calls.length > 0 })).catch(() => {});
    if (await net.run(seconds, () => state.isDone)) await ending;
    for (const line of [...net.a.logged, ...net.b.logged]) assertPlain(line);
    if (readdirSync(folder).some((each) => !/^(a|b|source)$/.test(each))) throw new Error("a file has left its folder");
  });
}

fuzzApps("SLEP", 8, 400, async ({ a, b, random, seed }) => {
  const [near, far] = await Promise.all([a, b].map((end) => Slep.onSubnet(end)));
  const options = { compress: seed % 2 === 0 };
  const ended = (stream) =>
    new Promise((resolve, reject) => stream.on("error", reject).on("close", resolve).resume().end(random.bytes(5000)));
  far.onReliable = () => {};
  far.on("stream", ({ accept }) => ended(accept()).catch(allowRefusal));
  return [100, 5000].flatMap((length) => [
    near.sendDatagram(B, random.bytes(length), options),
    near.sendReliable(B, Buffer.alloc(length, "cq"), options),
    ended(near.connect(B, options)),
  ]);
});

fuzzApps("HFFTP", 8, 300, async ({ a, b, folder, scope }) => {
  scope.teardown(await serveFiles(b, { folder: `${folder}/b` }));
  const [slep, source] = [await Slep.onSubnet(a, { sap: 14 }), scratch("source", MESSAGE)];
  const connect = () => slep.connect(B, { compress: false });
  mkdirSync(`${folder}/a`);
  const calls = [0, 1, 2].map(() =>
    push(connect(), source).then(() => pull(connect(), { folder: `${folder}/a`, name: "source", maxBytes: 1e5 })),
  );
  // A transfer that is left hanging has a file open, and Node ends a program that loses one.
  scope.teardown(() => Promise.allSettled([slep.close(), ...calls]));
  return calls;
});

fuzzApps("BFTP and messages", 10, 120, async ({ a, b, seed, folder, scope }) => {
  const edition = seed % 2 ? 1 : 3;
  scope.teardown(await serveBftp(b, { folder: `${folder}/b`, edition }));
  scope.teardown(await serveMessages(b, {}, assertPlain));
  const [bftp, sap] = [
    new Bftp(await Sap.open(a, { sap: 6 }), { edition, ackMs: 30_000 }),
    await Sap.open(a, { sap: 1 }),
  ];
  const message = Buffer.from("EHLO <node>\r\nSEND FROM:<ann>\r\nRCPT TO:<bob>\r\nDATA\r\nhello\r\n.\r\nQUIT\r\n");
  return [1, 2, 3, 4].flatMap((id) => [
    bftp.send(B, { name: "a.txt", content: Buffer.alloc(900 * id) }, id),
    sap.send(B, message),
  ]);
});

fuzzApps("CFTP, HMTP and HFPOP", 8, 200, async ({ a, b, clock, seed, folder, scope }) => {
  const [sending, keeping] = ["a", "b"].map((end) => new Spool(`${folder}/${end}`, () => {}));
  const envelope = { from: "a@a.test", to: ["b@b.test", "nobody@b.test"], acceptedMs: clock.nowMs() };
  for (const [n, spool] of [sending, sending, sending, keeping, keeping].entries())
    spool.put(`m${n}`, envelope, MESSAGE);
  scope.teardown(
    await serveMail(b, { spool: `${folder}/b`, domains: ["b.test"], users: { b: "secret" }, routes: { "a.test": A } }),
  );
  if (seed % 3 === 0)
    return [
      collectMail(await Sap.open(a, { sap: 4 }), {
        node: B,
        user: "b",
        secret: "secret",
        maxBytes: 1e5,
        store: () => {},
      }),
    ];
  const protocol = seed % 3 === 1 ? "cftp" : "hmtp";
  scope.teardown(
    await serveMail(a, {
      spool: `${folder}/a`,
      protocol,
      retry: 5,
      domains: ["a.test"],
      users: { a: "secret" },
      routes: { "b.test": B },
    }),
  );
  return [];
});

fuzzTest(t, "voice, from RTP to the air and back", 20, (random) => {
  const [clock, meddle, format] = [
    new SimulatedClock(random),
    meddler(random, 0.2),
    { payloadType: 97, bitrates: [2400, 1200, 600] },
  ];
  const far = new FromAir(clock, format, 2, (packet) => {
    if (!new MelpeUnpacker(format).unpack(packet)) throw new Error(`it made the bad packet ${packet.toString("hex")}`);
  });
  const [near, packer] = [
    new ToAir(clock, format, 900, (data) => far.handleData(A, meddle(data))),
    new MelpePacker(format, 2),
  ];
  for (let step = 0; step < 200; step++) {
    const speech = {
      bitrate: 2400,
      frames: [Buffer.alloc(7, 1), Buffer.alloc(7, 2)],
      lostUnits: 0,
      silentUnits: step % 50 ? 0 : 40,
    };
    for (const { packet } of packer.pack(speech)) near.handlePacket(meddle(packet));
    clock.run(45);
  }
  clock.run(60_000);
});

t.test("a request is settled even if its answer comes before the write returns", async (t) => {
  const { hub } = subnets().network.nodes[0];
  const stream = new Duplex({
    read: () => {},
    write: (bytes, _, done) => done(void hub.handleClientBytes(session, bytes)),
  });
  const session = hub.add({ deliver: (frame) => stream.emit("data", frame), drop: () => {} });
  const client = await SisClient.over(stream, { sap: 5 });
  t.match(await client.command("status"), /address/);
  await t.rejects(client.establishHardLink({ linkType: 3, linkPriority: 1, remote: A, remoteSap: 5 }), /no hard link/);
});

fuzzTest(t, "SIS, between the typed client and the hub", 40, async (random, seed) => {
  const [{ network, run }, meddle] = [subnets({ seed, turnaroundMs: 200 }), meddler(random, 0.2)];
  const streams = network.nodes.map(({ hub }) => {
    const stream = new Duplex({
      read: () => {},
      write: (bytes, _, done) => done(void hub.handleClientBytes(session, meddle(bytes))),
    });
    const session = hub.add({ deliver: (frame) => stream.push(meddle(frame)) || true, drop: () => stream.destroy() });
    return stream;
  });
  const use = async (stream, remote) => {
    const client = await SisClient.over(stream, { sap: 5 });
    const link = client.establishHardLink({ linkType: seed % 3, linkPriority: 1, remote, remoteSap: 5 });
    await Promise.all(
      [link, ...[10, 100, 1000].map((size) => client.send(remote, random.bytes(size)))].map((call) =>
        call.catch(allowRefusal),
      ),
    );
  };
  const ended = Promise.all([B, A].map((remote, at) => use(streams[at], remote).catch(allowRefusal)));
  await run(20);
  for (const stream of streams) stream.destroy();
  await ended;
});
