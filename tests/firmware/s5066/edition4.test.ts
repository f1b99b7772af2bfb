// Edition 4 against a scripted peer and fixed bytes. Its Annex C facts rest on one source, so this is no proof of interworking.

import * as fc from "fast-check";
import t from "tap";
import { describeDpdu, parseDpdu } from "../../../host/wire/s5066/dpdu.js";
import {
  B,
  control,
  cpdu,
  data,
  dpdu,
  END,
  gist,
  IN_ORDER,
  Lone,
  longAck,
  longData,
  networkOf,
  pair,
  START,
} from "../../support/hf.js";

const WHOLE = START | END;
const range = (from, to) => Array.from({ length: to - from }, (_, n) => from + n);
const sequences = (dpdus) => dpdus.filter(({ fields }) => fields.segmentSize > 0).map(({ fields }) => fields.sequence);
const eows = (dpdus, type) => dpdus.filter(({ eowType }) => eowType === type).map(({ eowData }) => eowData);
const bare = (sequence, options) => longData(sequence, WHOLE, [], options);

/** Frames 112 to 751 are unanswered, and no more are waiting. */
function sendingMany() {
  const node = new Lone({ segment: 32, rate: 9600 }).calledInEdition4();
  const send = (count) => {
    for (let n = 0; n < count; n++) node.client.send(B, Buffer.alloc(508));
    return node.next();
  };
  send(1);
  node.hear(longAck(16));
  send(6);
  node.hear(longAck(112));
  node.first = send(40);
  return node;
}

t.test("the dissector reads each long type", async (t) => {
  const cases = {
    "90eb9000004a0564cc010102ee864166e778b7": {
      type: 9,
      segment: "41",
      fields: { sequence: 258, start: true, lowerEdge: true },
    },
    "90eba000004c0564010200020502f087": {
      type: 10,
      fields: { nextWanted: 258, inRuns: false, alsoReceived: [259, 261, 268] },
    },
    "90eba000004d056401028003c063004f64": { type: 10, fields: { inRuns: true, alsoReceived: range(259, 359) } },
    "90ebc000004a056408000001986d": { type: 12, fields: { fullReset: true, frameId: 1 } },
    "90ebe000004605646aa4": { type: 14, name: "PADDING" },
  };
  for (const [hex, meant] of Object.entries(cases)) t.match(parseDpdu(Buffer.from(hex, "hex")), meant);
  const text = (bytes) => describeDpdu(parseDpdu(bytes));
  t.match(text(longAck(65533, [0x83, 0x00, 0x80], { inRuns: true })), /alsoReceived=65534-65535,0-1,3 /);
  t.match(text(longAck(0, [...Array(29).fill(0), 0x81], { offset: 2 })), /alsoReceived=745,752 /);
  t.match(
    text(longData(7, WHOLE, [0x61, 9], { ack: [1, 0, 0, 1] })),
    /LONG-DATA-ACK.*nextWanted=256 alsoReceived=257 .*BREAK REQUEST reason=1 priority=9/,
  );
  for (const [eow, meaning] of [
    [0x8b6, "best for bulk rateBps=2400 interleave=long"],
    [0x90d, "best for delay widebandWaveform=13"],
    [0xa20, "longest segment bytes=128"],
    [0xb0d, "approach strategy=mixed fixedRate wantsSpeed"],
    [0xc7e, "speed used rateBps=19200 interleave=short"],
    [0xf03, "capabilities edition4 duplex"],
  ])
    t.match(text(dpdu(14, [], { eow })), `[${meaning}]`);
  t.equal(parseDpdu(dpdu(10, [0x1f, 0xa0])).name, "type 10", "one of Edition 3's undefined types is still shown");
});

t.test("a caller gets the edition and the numbers that it asks for", async (t) => {
  for (const [request, settings, answer] of [
    [0x12, {}, "22"],
    [0x13, {}, "22"],
    [0x16, {}, "26"],
    [0x14, {}, "20"],
    [0x10, {}, "20"],
    [0x16, { edition: 3 }, "20"],
    [0x12, { adapt: true }, "20"],
    [0x12, { adapt: true, waveform: "110A" }, "22"],
    [0x12, { frequency_change: true }, "20"],
  ])
    t.same(gist(new Lone(settings).hear(control(request)).next()), [answer], JSON.stringify([request, settings]));
  const short = new Lone();
  short.hear(control(0x16)).next();
  const answer = short.hear(data(0, WHOLE, cpdu("x"))).next();
  t.same([gist(answer), eows(answer, 4)], [["ACK-ONLY"], []], "short numbers, with no EOW of Edition 3");
});

t.test("its own call falls back after a plain acceptance, or a warning, which it remembers", async (t) => {
  const calling = () => {
    const node = new Lone({ link_reset: false });
    node.client.send(B, "m");
    t.same(gist(node.next()), ["12"]);
    return node;
  };
  t.same(gist(calling().hear(control(0x22)).next()), ["LONG-DATA-ONLY"]);
  t.same(gist(calling().hear(control(0x20)).next()), ["DATA-ONLY"]);
  const warning = dpdu(15, [0x82]);
  const node = calling().hear(warning, warning, warning);
  t.same(gist(node.next()), ["10"]);
  t.same(gist(node.hear(control(0x22)).next()), ["DATA-ONLY"], "a bit that was not asked for means nothing");
  node.hear(dpdu(1, [1]), control(0x41)).next();
  node.client.send(B, "again");
  t.same(gist(node.next()), ["10"]);
  const misled = calling();
  misled.hear(control(0x22)).next();
  t.same(gist(misled.hear(dpdu(15, [0x90])).next()), ["41"], "a peer that turns out not to know type 9");
  misled.client.send(B, "again");
  t.same(gist(misled.hear(control(0x50)).next()), ["10"]);
});

t.test("the two families never mix, and what is not understood is warned of", async (t) => {
  const warning = (node, bytes) => node.hear(bytes).next(5)[0]?.fields;
  t.match(warning(new Lone().calledInEdition4(), data(1, WHOLE, [])), { receivedType: 0, reason: 2 });
  t.match(warning(new Lone().called(), bare(1)), { receivedType: 9, reason: 0 });
  t.match(warning(new Lone(), bare(0)), { receivedType: 9, reason: 1 });
  t.match(warning(new Lone().calledInEdition4(), dpdu(10, [0, 0, 0, 5, 1])), { receivedType: 10, reason: 2 });
  t.match(warning(new Lone(), dpdu(13, [77, 1, 2])), { receivedType: 13, reason: 4 });
  t.match(warning(new Lone({ access: "ring", tclt: 1 }), dpdu(14, [])) ?? {}, { reason: undefined });
  t.equal(warning(new Lone(), dpdu(14, [])), undefined, "padding needs no link");
  t.match(warning(new Lone({ edition: 3 }), dpdu(14, [])), { receivedType: 14, reason: 0 });
  const node = new Lone();
  node.hear(dpdu(13, [77], { segment: [1, 2, 3] }), control(0x12));
  t.same(gist(node.next()), ["WARNING", "22"], "after an unknown extension's tail it finds the next D_PDU");
});

t.test("acknowledgements have these very bytes", async (t) => {
  const answer = (numbers) => {
    const node = new Lone({ rate: 9600 });
    node.hear(control(0x12)).next();
    node.hear(dpdu(12, [0x02, ...pair(258), 1])).next();
    for (const sequence of numbers) node.hear(bare(sequence));
    return node.next();
  };
  t.match(answer([259, 261, 268])[0], {
    type: 10,
    headerSize: 12,
    fields: { nextWanted: 258, inRuns: false, ackLength: 2 },
  });
  t.match(answer([...range(259, 359), 360])[0].fields, {
    inRuns: true,
    ackLength: 4,
    alsoReceived: [...range(259, 359), 360],
  });
  const parts = answer(range(0, 300).map((n) => 259 + 2 * n));
  t.match(
    parts,
    [0, 1, 2, 0, 1, 2, 0, 1, 2].map((ackOffset) => ({ fields: { ackOffset } })),
  );
  t.match(parts[0], { headerSize: 10, segment: "55".repeat(32), segmentIsGood: true });
});

t.test("whatever has come is acknowledged exactly, across the wrap", async () => {
  const runs = fc.array(fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 300 })), {
    minLength: 2,
    maxLength: 90,
  });
  const property = fc.property(fc.integer({ min: 63000, max: 65535 }), runs, (edge, lengths) => {
    const places = lengths.flatMap((length, run) => Array(length).fill(run % 2 === 1)).slice(0, 3000);
    const numbers = places.flatMap((arrives, n) => (arrives ? [(edge + n) & 0xffff] : []));
    const node = new Lone({ rate: 9600 });
    node.hear(control(0x12)).next();
    node.hear(dpdu(12, [0x02, ...pair(edge), 1])).next();
    for (const sequence of numbers) node.hear(bare(sequence));
    const told = new Set(node.next().flatMap(({ fields }) => fields.alsoReceived));
    return String([...told]) === String(numbers);
  });
  await fc.assert(property, { seed: 21, numRuns: 25 });
});

t.test("it reads both encodings, in parts and in any order, and repeats only what is missing", async (t) => {
  t.same(sequences(sendingMany().first), range(112, 752), "a window of far more than 128");
  const all = Array(32).fill(0xff);
  const parts = [
    longAck(112, all.with(0, 0xfe)),
    longAck(112, [0xc0, 99, 0x01, 0xc0, 153], { inRuns: true, offset: 1 }),
    longAck(112, [...all.slice(0, 15), 0x3f], { offset: 2 }),
  ];
  t.same(
    sequences(
      sendingMany()
        .hear(...parts.toReversed())
        .next(),
    ),
    [112, 113, 469, 470, 751],
  );
  const spoilt = parts[0].with(-1, parts[0].at(-1) ^ 1);
  const asking = sendingMany();
  t.same(
    sequences(asking.hear(spoilt, parts[1], parts[2]).next()),
    [],
    "a damaged part tells only the edge, so it polls",
  );
  t.same(sequences(asking.hear(spoilt).next()), [...range(112, 369), 469, 470, 751], "but only once");
  t.same(
    sequences(
      sendingMany()
        .hear(longData(1, WHOLE, [], { ack: [...pair(700), 0x80, 0xb1] }))
        .next(),
    ),
    [700, 751],
  );
  t.match(
    sendingMany()
      .hear(longAck(112, [0xc3, 0xff], { inRuns: true }))
      .next(),
    [{ type: 12, fields: { fullReset: true } }],
    "frames that were never sent",
  );
});

t.test("a frame beyond our memory is left for later, and one beyond any window is out of step", async (t) => {
  t.match(new Lone().calledInEdition4().hear(bare(30000)).next()[0].fields, {
    nextWanted: 1,
    alsoReceived: { length: 0 },
  });
  const node = new Lone().calledInEdition4();
  t.match(
    node
      .hear(longData(40000, WHOLE | 0x04, [], {}), longData(20000, WHOLE | 0x04, []))
      .next()
      .at(-1),
    { type: 12 },
  );
});

t.test("a peer with little memory is not flooded", async (t) => {
  const node = new Lone({ segment: 512, rate: 9600 }).calledInEdition4();
  for (let n = 0; n < 150; n++) node.client.send(B, Buffer.alloc(2044));
  node.next();
  node.hear(longAck(16)).next();
  const sent = sequences(node.hear(longAck(112)).next());
  for (let n = 0; n < 2; n++) node.hear(longAck(112, [0xc0, 79], { inRuns: true })).next();
  const later = sequences(node.hear(longAck(sent.at(-1) + 1)).next());
  t.ok(sent.length > 200 && later.length > 80 && later.length < 100, `${sent.length} frames, and then ${later.length}`);
});

t.test("a lost answer is asked for by a poll, and now and then by a frame", async (t) => {
  const node = new Lone().calledInEdition4();
  node.client.send(B, "m");
  node.next();
  const asked = [1, 2, 3].map(() => node.next()[0].fields);
  t.match(asked, [{ sequence: 65535, segmentSize: 0 }, { sequence: 65535 }, { sequence: 0, segmentSize: 5 }]);
  const peer = new Lone().calledInEdition4();
  t.match(peer.hear(longData(1, WHOLE | IN_ORDER, cpdu("x")), bare(0)).next()[0].fields, { nextWanted: 2 });
});

t.test("advice is followed with no handshake, within this node's limits", async (t) => {
  const rateAfter = (eow, settings = {}) => {
    const node = new Lone({ adapt: true, waveform: "high", ...settings }).calledInEdition4({ eow });
    node.client.send(B, Buffer.alloc(2000));
    const sent = node.next();
    return [Number([...node.commands.matchAll(/RATE (\d+)/g)].at(-1)[1]), sent];
  };
  const [rateBps, sent] = rateAfter(0x879);
  t.same([rateBps, gist(sent), eows(sent, 12)[0]], [6400, ["LONG-DATA-ONLY"], 0x79]);
  t.equal(rateAfter(0x87e)[0], 9600);
  t.equal(rateAfter(0x879, { rate_max: 4800 })[0], 4800);
  t.equal(rateAfter(0x871, { rate_min: 300 })[0], 300);
  t.equal(rateAfter(0x805)[0], 1200, "a wideband waveform is no advice");
  t.equal(rateAfter(0x879, { adapt: false })[0], 1200);
  t.equal(Math.max(...rateAfter(0xa0a, { adapt: false })[1].map(({ fields }) => fields.segmentSize)), 40);
});

t.test("it advises by its modem's SNR, but only a sender that can change", async (t) => {
  const advice = (reply, eow, settings) => {
    const node = new Lone({ waveform: "110A", ...settings });
    node.hear(control(0x12)).next();
    node.board.control.write(Buffer.from(`1 MODEM ${reply}\r\n`));
    node.step();
    return [0, 1, 2].flatMap((n) => node.hear(bare(n, { eow })).next());
  };
  t.equal(eows(advice("SNR=30", 0xb00), 8)[0], 0x78, "4800 bit/s");
  t.equal(eows(advice("SNR = +13.5", 0xb00), 8)[0], 0x76, "2400");
  t.equal(eows(advice("SNR=-12", 0xb00), 8)[0], 0x71, "75");
  for (const reply of ["SNR=", "SNR=999999999999", "RATE=12"]) t.same(eows(advice(reply, 0xb00), 8), [], reply);
  const toFixed = advice("SNR=30", 0xb01);
  t.same([eows(toFixed, 8), eows(toFixed, 9), eows(toFixed, 10)[0]], [[], [], 255]);
  t.equal(
    eows(advice("SNR=30", 0xb00, { waveform: "4285" }), 8)[0],
    0x75,
    "a modem that must be told asks for its own rate",
  );
  const older = new Lone({ waveform: "110A", adapt: true }).called();
  older.board.control.write(Buffer.from("1 MODEM SNR=13\r\n"));
  older.step();
  t.equal(eows(older.hear(data(1, WHOLE, [])).next(), 1)[0], 0x56, "Edition 3 is advised by EOW 1");
});

t.test("Edition 4 has no handshake, and the console says what to do", async (t) => {
  const node = new Lone().calledInEdition4();
  t.throws(() => node.command("rate 2400"), /turn on adapt at both ends/);
  t.match(node.hear(dpdu(6, [0x02, 0], { eow: 0x159 })).next()[0].fields, { receivedType: 6, reason: 3 });
  const network = networkOf();
  network.clients[0].send(B, "one");
  network.runFor(15);
  network.nodes[0].command("rate 4800");
  network.clients[0].send(B, "two");
  network.runFor(10);
  t.same(
    [network.clients[1].texts, network.modems.map(({ rateBps }) => rateBps)],
    [
      ["one", "two"],
      [4800, 1200],
    ],
  );
  t.match(network.nodes[0].command("links"), /, Ed4 at 4800\n/);
});
