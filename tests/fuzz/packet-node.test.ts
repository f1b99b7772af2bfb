// Packet nodes at work, with their frames and their clients' requests changed on the way.

import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { Duplex } from "node:stream";
import { setImmediate } from "node:timers/promises";
import t from "tap";
import { AfpMedium } from "../../host/packet/afp/medium.js";
import { AgwSession } from "../../host/packet/agw/session.js";
import { AgwDecoder } from "../../host/packet/agw/wire.js";
import { Messenger } from "../../host/packet/chat/messenger.js";
import { BlockReader, emitBlock } from "../../host/packet/didadit/blocks.js";
import { COMPRESSIONS } from "../../host/packet/didadit/compression.js";
import { FileReceiver } from "../../host/packet/didadit/receiver.js";
import { FileSender } from "../../host/packet/didadit/sender.js";
import { IpInterface } from "../../host/packet/node/ip.js";
import { LocalConnection } from "../../host/packet/node/local-connection.js";
import { RhpClient } from "../../host/packet/rhp/client.js";
import { RhpServer } from "../../host/packet/rhp/server.js";
import { RhpSession } from "../../host/packet/rhp/session.js";
import { framed } from "../../host/packet/rhp/wire.js";
import { SimulatedClock } from "../../host/sim/simulated-clock.js";
import { agwRequests, rhpRequests } from "../support/conversations.js";
import { allowRefusal, assertPlain, fuzzTest, meddler, pick } from "../support/fuzz.js";
import { udp } from "../support/npr.js";
import { dial, listening, MINUTE, stations } from "../support/packet-nodes.js";
import { scratch } from "../support/programs.js";

const PROMPT_LINES = [
  "nodes",
  "nodes al3",
  "routes",
  "users",
  "info",
  "np al3 2",
  "nt n3",
  "c al3",
  "c 1 N1 via N3",
  "bye",
  "?",
];

fuzzTest(t, "AX.25 links, AFP, IP, NET/ROM, NCMP and the prompt", 12, (random, seed) => {
  const meddle = meddler(random, 0.15);
  const wrap = (tnc, clock, n) => {
    const hear = tnc.hear.bind(tnc);
    tnc.hear = (frame) => hear(meddle(frame));
    return seed % 4 ? tnc : new AfpMedium(clock, tnc, [`N${n + 1}`]);
  };
  const { clock, nodes } = stations(3, {
    seed,
    hears: "chain",
    netrom: { interval: 5 },
    link: { v22_tries: 3 * (seed % 2) },
    wrap,
  });
  const [ip] = nodes.map(({ stack, port, call }, n) => new IpInterface(stack, port, call, 0x2c000001 + n, 24));
  listening(nodes[1], "SINK");
  clock.run(15 * MINUTE);
  for (let call = 0; call < 4; call++) {
    const [user, bulk] = [dial(nodes[0], "N2", [], `USER-${call}`), dial(nodes[2], "SINK", [], `BULK-${call}`)];
    bulk.connection.send(random.bytes(3000));
    for (let line = 0; line < 10 && !user.isClosed; line++) {
      user.connection.send(Buffer.concat([meddle(Buffer.from(pick(random, PROMPT_LINES))), Buffer.of(13)]));
      ip.send(udp(0x2c000001, 0x2c000002, 100));
      clock.run(2 * MINUTE);
    }
    for (const { connection } of [user, bulk]) connection.close();
  }
  meddle.share = 0;
  clock.run(60 * MINUTE);
  const user = dial(nodes[0], "N2", [], "LAST");
  clock.run(10 * MINUTE, () => user.bytes.length > 0);
  if (!user.bytes.includes("Welcome")) throw new Error(`the node no longer answers: ${user.failure}`);
});

fuzzTest(t, "AGW", 60, (random, seed) => {
  const [{ clock, nodes }, meddle] = [stations(2, { seed }), meddler(random, 0.3)];
  const sessions = nodes.map(({ stack }) => new AgwSession(stack, () => {}, assertPlain));
  const scripts = [agwRequests("AA1A", "BB1B"), agwRequests("BB1B", "AA1A")];
  for (const step of scripts[0].keys()) {
    for (const [at, session] of sessions.entries()) {
      let messages = [];
      try {
        messages = [...new AgwDecoder().process(meddle(scripts[at][step]))];
      } catch (error) {
        allowRefusal(error);
      }
      for (const message of messages) session.handle(message);
    }
    clock.run(5000);
  }
  for (const session of sessions) session.close();
  clock.run(10 * MINUTE);
});

function rhpSession(node, send) {
  return new RhpSession({
    families: new RhpServer(node).families,
    isTrusted: true,
    authenticate: async () => false,
    send,
  });
}

fuzzTest(t, "RHP2 requests", 60, async (random, seed) => {
  const [{ clock, nodes }, meddle] = [stations(2, { seed, netrom: {} }), meddler(random, 0.3)];
  const sessions = nodes.map((node) => rhpSession(node, (text) => assertPlain(JSON.parse(text).errText ?? "")));
  const scripts = [rhpRequests("AA1A", "BB1B", "N2"), rhpRequests("BB1B", "AA1A", "N1")];
  clock.run(5 * MINUTE);
  for (const step of scripts[0].keys()) {
    for (const [at, session] of sessions.entries()) await session.handle(meddle(scripts[at][step]));
    clock.run(5000);
  }
  for (const session of sessions) session.close();
  clock.run(10 * MINUTE);
});

fuzzTest(t, "RHP2 replies", 60, async (random, seed) => {
  const [{ clock, nodes }, meddle] = [stations(2, { seed }), meddler(random, 0.3)];
  const session = rhpSession(nodes[0], (text) => stream.push(framed(meddle(Buffer.from(text)).toString("latin1"))));
  const stream = new Duplex({
    read: () => {},
    write: (bytes, _, done) => session.handle(bytes.subarray(2)).then(done),
  });
  const [client, address] = [new RhpClient(stream), { pfam: "ax25", port: "1", local: "AA1A" }];
  const use = (connection) => connection.on("closed", (why) => assertPlain(why ?? "")).send(Buffer.from("hello"));
  const calls = [client.listen(address, use), client.connect({ ...address, remote: "N2" }).then(use)];
  const ended = Promise.all(calls.map((call) => call.catch(allowRefusal)));
  nodes[1].stack.listen({ call: "N2", accept: (link) => link.send(random.bytes(600)) });
  for (let step = 0; step < 8; step++) {
    await setImmediate();
    if (step === 2) dial(nodes[1], "AA1A", [], "BB1B").connection.send(random.bytes(600));
    clock.run(10_000);
  }
  stream.destroy();
  await ended;
});

fuzzTest(t, "DIDADIT", 200, (random, seed) => {
  const [clock, meddle, folder] = [new SimulatedClock(random), meddler(random, 0.25), scratch(`didadit${seed}`)];
  const [ends, data] = [LocalConnection.pair(clock, "A", "B"), Buffer.from(`cq ${seed} `.repeat(600))];
  for (const end of ends) {
    const [send, reader] = [end.send.bind(end), new BlockReader()];
    end.send = (bytes) => {
      const blocks = bytes[0] === 0xc0 ? reader.process(bytes) : [];
      return send(
        blocks.length > 0
          ? Buffer.concat(blocks.map((block) => emitBlock({ ...block, data: meddle(block.data) })))
          : meddle(bytes),
      );
    };
  }
  mkdirSync(folder);
  const compressions = COMPRESSIONS.slice(seed % 3);
  for (const end of [
    new FileReceiver(clock, ends[1], folder, 100_000),
    new FileSender(clock, ends[0], { name: "a", data }, compressions),
  ])
    end.on("failed", assertPlain);
  clock.run(120 * MINUTE);
  for (const name of readdirSync(folder).filter((each) => each[0] !== "."))
    if (!readFileSync(`${folder}/${name}`).equals(data)) throw new Error(`${name} is wrong`);
});

fuzzTest(t, "PacketMessage", 40, (random) => {
  const [clock, meddle, calls] = [
    new SimulatedClock(random, 1_735_000_000_000),
    meddler(random, 0.4),
    ["AA1A", "BB1B"],
  ];
  const ends = calls.map(
    (call, at) =>
      new Messenger(clock, { call, grid: "FN31", compresses: at > 0 }, (bytes) =>
        clock.after(1000, () => ends[1 - at].handleFrame(call, meddle(bytes))),
      ),
  );
  for (const [at, end] of ends.entries())
    for (const [kind, to] of [["direct", calls[1 - at]], ["group", "CLUB"], ["broadcast"], ["ping"]])
      end.send({ kind, to, text: "cq ".repeat(20) });
  clock.run(30 * MINUTE);
  if (ends.some(({ pending }) => pending.size > 0)) throw new Error("a message is pending for ever");
});
