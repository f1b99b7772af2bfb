// Making, breaking and managing links, clause by clause, against a scripted peer.

import t from "tap";
import { TxMode } from "../../../host/wire/s5066/primitives.js";
import {
  A,
  B,
  C,
  control,
  cpdu,
  data,
  dpdu,
  END,
  gist,
  Lone,
  longAck,
  longData,
  networkOf,
  nonArq,
  START,
} from "../../support/hf.js";

const WHOLE = START | END;
const ack = (...fields) => dpdu(1, fields);
const warning = (type, reason) => dpdu(15, [(type << 4) | reason]);
const carried = (dpdus) =>
  dpdus.flatMap(({ cpdu: content }) => (content?.spdu ? Buffer.from(content.spdu.data, "hex").toString() : []));

function calling(settings, text = "m") {
  const node = new Lone(settings);
  node.client.send(B, text).first = node.next();
  return node;
}

t.test("a peer that accepts every call and then takes nothing is given up, and the client told", async (t) => {
  const peers = {
    silent: () => [],
    breaking: () => [control(0x41)],
    forgetful: () => [warning(3, 1)],
  };
  for (const [name, answer] of Object.entries(peers)) {
    const node = calling({ retries: 2, link_tries: 2 });
    let calls = 0;
    for (let sent = ["12"]; sent.length > 0 && calls < 10; sent = gist(node.next(120))) {
      if (sent.includes("12")) calls++;
      node.hear(...(sent.includes("12") ? [control(0x20)] : sent.includes("RESET") ? answer() : []));
    }
    t.same([calls, node.client.fates], [3, ["m 3"]], name);
  }
});

t.test("a rejected link fails at once, unless link_refusals allows more calls", async (t) => {
  for (const reason of [0, 1, 2, 3, 4, 5]) {
    const node = calling();
    t.same([node.hear(control(0x30 | reason)).next(), node.client.fates], [[], ["m 3"]], `reason ${reason}`);
  }
  const node = calling({ link_refusals: 1 });
  t.same(node.hear(control(0x34)).next(25), []);
  t.same([gist(node.next()), node.client.fates], [["12"], []]);
  node.hear(control(0x34)).next(1);
  t.same(node.client.fates, ["m 3"]);
});

t.test("a called node has a link once it accepts, and gives it up if nothing comes", async (t) => {
  const node = new Lone();
  node.hear(control(0x10)).next();
  node.client.send(B, "one").send(B, "two");
  t.same(carried(node.next()), ["one"]);
  t.same(carried(node.hear(ack(1)).next()), ["two"]);
  const idle = new Lone({ link_first_data: 40 });
  idle.hear(control(0x10)).next();
  idle.next(30);
  t.match(idle.command("links"), /accepted/);
  idle.next(20);
  t.match(idle.command("links"), /no links/);
});

t.test("a break is sent break_tries times", async (t) => {
  const node = new Lone({ break_tries: 5 }).called();
  node.command("close");
  t.same(
    Array.from({ length: 6 }, () => gist(node.next()).at(-1)),
    ["41", "41", "41", "41", "41", undefined],
  );
});

t.test("a break request is obeyed by its reason, by ARQ or without", async (t) => {
  for (const [request, started] of [
    [
      [0x60, 0],
      ["high", "low"],
    ],
    [[0x61, 9], ["high"]],
    [[0x61, 10], []],
    [[0x62, 0], []],
    [[0x63, 0], []],
  ]) {
    for (const frame of [longData(1, WHOLE, request), nonArq(request, { type: 8 })]) {
      const node = new Lone().calledInEdition4().hear(frame);
      node.client.send(B, "low", { priority: 2 }).send(B, "high", { priority: 9 });
      let sent = node.next();
      t.same(carried(sent), started, String(request));
      if (started.length > 0) sent = node.hear(longAck(started.length)).next();
      t.same([gist(sent).at(-1), node.counters.drop_rx_malformed], ["41", 0]);
    }
  }
});

t.test("after a break request it finishes the C_PDU that it has begun, and confirms to clients", async (t) => {
  const node = new Lone({ segment: 32 }).calledInEdition4();
  node.client.send(B, Buffer.alloc(636)).send(B, "later");
  node.next();
  const rest = node
    .hear(longAck(16), longData(1, WHOLE, [0x62, 0]), longData(2, WHOLE, [0, 0, 0x55, 0x80, 0x78]))
    .next();
  t.same(
    rest.flatMap(({ fields, cpdu: content }) => (fields.segmentSize ? [content?.spdu.name ?? fields.sequence] : [])),
    [16, 17, 18, 19, "DELIVERY CONFIRM"],
  );
  t.equal(gist(node.hear(longAck(21)).next()).at(-1), "41");
});

t.test("a busy link closes cleanly in Edition 4, and Edition 3 is sent no break request", async (t) => {
  for (const edition of [4, 3]) {
    const network = networkOf({ bitErrorRate: 1e-4, settings: { edition, max_tx: 20 } });
    const [a, b] = network.clients;
    const names = Array.from({ length: 12 }, (_, n) => `m${n}`.padEnd(1500));
    for (const name of names) a.send(B, name) && b.send(A, name);
    network.runFor(70);
    network.nodes[0].command("close");
    network.runFor(900);
    const controls = network.sent.flatMap(({ cpdu: content }) => (content?.type > 0 ? content.name : []));
    t.same([a.texts, b.texts], [names, names]);
    t.same([network.total("updus_rejected"), controls.includes("BREAK REQUEST")], [0, edition === 4]);
    t.ok(network.total("links_made") > 2, "the link was made again for the rest");
  }
});

t.test("whatever is warned of ceases", async (t) => {
  const opening = calling();
  t.same(gist(opening.hear(control(0x20)).next()), ["RESET"]);
  t.same(carried(opening.hear(warning(3, 2)).next()), ["m"], "the opening reset");
  t.same(carried(calling({ link_reset: false }).hear(control(0x20)).next()), ["m"], "which is a setting");
  const outOfStep = new Lone().called();
  outOfStep.hear(data(200, WHOLE | 0x08, []), data(100, WHOLE | 0x04, [])).next();
  t.equal(gist(outOfStep.hear(warning(3, 2)).next()).at(-1), "41", "a reset that the link cannot do without");
  const sending = (options) => {
    const node = new Lone({ adapt: true }).called();
    node.client.send(B, "m", options);
    node.next();
    return node;
  };
  t.equal(gist(sending().hear(warning(0, 2)).next()).at(-1), "41", "data that is invalid");
  const early = sending().hear(warning(0, 3));
  t.same([early.next(25), carried(early.next())], [[], ["m"]], "data at the wrong time");
  const urgent = sending({ expedited: true }).hear(warning(4, 0));
  t.same([urgent.next(20), urgent.client.fates], [[], ["m 3"]], "expedited data");
  const managing = new Lone({ adapt: true }).called();
  managing.command("rate 2400");
  managing.next();
  t.same(managing.hear(warning(6, 3)).next(20), [], "management");
  t.match(managing.command("status"), /refused, reason 4/);
  const repeating = new Lone({ max_tx: 5 });
  repeating.client.send(B, "m".repeat(500), { txMode: TxMode.NonArq, repeats: 15 });
  repeating.next();
  t.same([repeating.hear(warning(7, 2)).next(), repeating.client.fates], [[], ["mmmmmmmm 3"]], "non-ARQ repeats");
});

t.test("in full duplex, data for a third node is rejected", async (t) => {
  for (const node of [new Lone({ duplex: true }).called(), new Lone({ duplex: true, duplex_peer: B })]) {
    node.client.send(C, "arq").send(C, "plain", { txMode: TxMode.NonArq });
    t.same([node.next(10), node.client.fates], [[], ["arq 7", "plain 7"]]);
    node.client.send("2.0.0.1", "group", { txMode: TxMode.NonArq, group: true });
    t.same(carried(node.next(10)), ["group"]);
  }
});

t.test("towards Edition 3 only the last segment is short", async (t) => {
  const sizes = (node) => {
    node.client.send(B, Buffer.alloc(206));
    return node.next().map(({ fields }) => fields.segmentSize);
  };
  t.same(sizes(new Lone({ segment: 100 }).called()), [100, 100, 10]);
  t.same(sizes(new Lone({ segment: 100 }).calledInEdition4()), [70, 70, 70]);
});

t.test("management needs no link", async (t) => {
  t.match(new Lone().hear(dpdu(6, [0x02, 9], { eow: 0x480 })).next()[0], {
    type: 6,
    fields: { ack: true, frameId: 9 },
  });
  t.match(new Lone().hear(dpdu(6, [0x02, 9], { eow: 0x159 })).next()[0], { type: 6, eowType: 2, eowData: 0x25 });
  t.same(new Lone().hear(dpdu(6, [0x01, 9])).next(), []);
});

t.test("a rate request has the copies of Table C-26, and ends the link after rate_retries", async (t) => {
  for (const [rate, interleave, copies] of [
    [300, "short", 3],
    [1200, "short", 7],
    [2400, "short", 15],
    [600, "long", 75],
  ]) {
    const node = new Lone({ adapt: true, rate, interleave }).called();
    node.command("rate 150");
    t.equal(node.next().length, copies);
  }
  const node = new Lone({ adapt: true }).called();
  node.command("rate 2400");
  t.same(
    Array.from({ length: 5 }, () => gist(node.next(120)).length),
    [1, 1, 1, 1, 0],
  );
  t.match(node.command("links"), /no links/);
});

t.test("a peer that advises a rate and then refuses it is left alone, and gets its data", async (t) => {
  for (const reason of [4, 5]) {
    const node = new Lone({ adapt: true }).called();
    t.same(gist(node.hear(data(1, WHOLE, [], { eow: 0x127 })).next()), ["MANAGEMENT"]);
    node.hear(dpdu(6, [0x03, 0], { eow: 0x220 | reason })).next();
    node.client.send(B, "m");
    t.same(carried(node.hear(dpdu(6, [0x01, 1])).next()), ["m"]);
  }
});

t.test("after a cancel, the slave sends an empty frame", async (t) => {
  const node = new Lone().called();
  node.hear(dpdu(6, [0x02, 0], { eow: 0x159 })).next();
  const sent = node.hear(dpdu(6, [0x03, 1], { eow: 0x240 })).next();
  t.match(
    [sent[0], sent.at(-1)],
    [
      { type: 6, fields: { ack: true } },
      { type: 0, fields: { segmentSize: 0 } },
    ],
  );
});

t.test("each link has its own rate", async (t) => {
  for (const edition of [3, 4]) {
    const network = networkOf({ nodes: 3, settings: { edition, adapt: true, rate_max: 4800 } });
    const [a, b, c] = network.clients;
    network.nodes[2].command("set adapt off");
    network.nodes[2].command("set edition 3");
    for (let n = 0; n < 200; n++) a.send(n % 20 ? B : C, Buffer.alloc(2048));
    const isApart = () =>
      /(?=.*0.2 conn[^\n]* at 4800)(?=.*0.3 conn[^\n]* at 1200)/s.test(network.nodes[0].command("links"));
    t.ok(network.runUntil(isApart, 1500), `Edition ${edition}`);
    network.runFor(1800);
    t.same([b.texts.length, c.texts.length], [190, 10]);
  }
});

// The cases of the JITC's test procedures, in frames made here: their addresses, EOW, windows and numbers.
const JITC = { from: "0.0.1.2", to: "0.0.1.1", eow: 0x420 };
const request = () => control(0x10, { ...JITC, id: 10, window: 280 });
const reset = (flags, id, options) => dpdu(3, [flags, 0, id], { ...JITC, eot: 2, ...options });
const TEXTS = ["EHLO one.ex", "ample\r\nMAIL F", "ROM:<a@one.example>\r", "\nRCPT"];
const fourFrames = (first) =>
  TEXTS.map((text, n) => data(first + n, WHOLE | 0x28 | (n === 0 ? 0x04 : 0), cpdu(text), { ...JITC, eot: 14 }));

function underTest(isLinked = true) {
  const node = new Lone({ address: JITC.to });
  if (isLinked) node.hear(request()).next();
  return node;
}

t.test("JITC: a request is accepted each time that it comes, but once for its copies", async (t) => {
  const node = underTest(false);
  for (let n = 0; n < 6; n++) {
    t.same(gist(node.hear(request(), request()).next(8)), ["20"]);
    node.next(n % 2 ? 8 : 0);
  }
  t.equal(node.counters.links_made, 6);
  node.hear(control(0x41, JITC)).next();
  t.same(gist(node.hear(request()).next(8)), ["20"], "and after a break");
});

t.test("JITC: both forms of acceptance", async (t) => {
  for (const options of [
    { eow: 0x4a0, eot: 2 },
    { eow: 0, eot: 7 },
  ]) {
    const node = underTest(false);
    node.client.send(JITC.from, "m");
    node.next();
    node.hear(control(0x20, { ...JITC, id: 1, window: 280, ...options })).next();
    t.same(carried(node.hear(reset(0x01, 3)).next()), ["m"], "then the acknowledgement of a reset, with its own ID");
  }
});

t.test("JITC: data with stray zeros, with no link, and out of step", async (t) => {
  const node = underTest();
  t.match(node.hear(...fourFrames(0).flatMap((frame) => [frame, Buffer.of(0)])).next()[0], {
    type: 1,
    fields: { nextWanted: 4 },
  });
  t.same(node.client.texts, TEXTS);
  t.match(
    underTest(false)
      .hear(...fourFrames(0))
      .next(),
    [{ type: 15, fields: { receivedType: 0, reason: 1 } }],
  );
  t.match(
    underTest()
      .hear(...fourFrames(210))
      .next()
      .at(-1).fields,
    { fullReset: true },
  );
});

t.test("JITC: resets", async (t) => {
  const thrice = [5, 3, 1].map((eot) => reset(0x08, 1, { eow: 0, eot }));
  t.match(
    underTest()
      .hear(...thrice)
      .next(),
    [{ type: 3, fields: { resetAck: true, fullReset: false, frameId: 0 } }],
  );
  t.match(underTest().hear(reset(0x02, 2)).next(), [{ fields: { resetAck: true, frameId: 2 } }]);
  t.match(underTest().hear(reset(0x04, 2)).next().at(-1).fields, { resetRxCommand: true, newLowerEdge: 0 });
});

t.test("JITC: an undefined type, and a warning", async (t) => {
  for (const node of [underTest(), underTest(false)])
    t.match(node.hear(dpdu(10, [0x1f, 0xa0], JITC)).next(), [{ type: 15, fields: { receivedType: 10, reason: 0 } }]);
  const node = underTest();
  node.hear(...fourFrames(210)).next();
  const later = [node.hear(dpdu(15, [0x32], JITC)).next(), node.next(), node.next(), node.next()].flat();
  t.same(gist(later), ["41"], "it is not answered, and the reset is not repeated");
});
