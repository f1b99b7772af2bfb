// One node against a scripted peer, for what our own nodes never do to each other.

import t from "tap";
import { Random } from "../../../host/base/random.js";
import { VirtualNode } from "../../../host/device/virtual/hf-node.js";
import { TxMode } from "../../../host/wire/s5066/primitives.js";
import {
  B,
  C,
  control,
  cpdu,
  DROP,
  data,
  dpdu,
  END,
  gist,
  IN_ORDER,
  Lone,
  longAck,
  longData,
  nonArq,
  START,
} from "../../support/hf.js";

const WHOLE = START | END;
const ack = (...fields) => dpdu(1, fields);
const sequences = (dpdus) => dpdus.filter(({ type }) => type === 0 || type === 2).map(({ fields }) => fields.sequence);

function sending(count, settings) {
  const node = new Lone(settings).called();
  for (let n = 0; n < count; n++) node.client.send(B, `m${n}`);
  node.first = node.next();
  return node;
}

t.test("nothing is sent without an address, or in EMCON, where data is still received", async (t) => {
  for (const settings of [{ address: "0.0.0.0" }, { service: "emcon" }, { service: "emcon", access: "ring" }]) {
    const node = new Lone(settings);
    node.client.send(B, "held", { txMode: TxMode.NonArq });
    t.same(node.hear(control(0x10), data(0, WHOLE, cpdu("x")), nonArq(cpdu("news"))).next(600), []);
    t.same(node.client.texts, settings.service ? ["news"] : []);
    t.match(node.client.of("AVAILABILITY"), [settings.service ? { status: 2, reason: 1 } : { status: 0 }]);
  }
});

t.test("an unanswered call is tried link_tries times, and its data rejected", async (t) => {
  const node = new Lone({ link_tries: 3 });
  node.client.send(B, "m");
  t.same(
    [1, 2, 3, 4].map(() => gist(node.next(120)).join()),
    ["12", "12", "12", ""],
  );
  t.same(node.client.fates, ["m 3"]);
});

t.test("calls that cross make one link", async (t) => {
  const node = new Lone();
  node.client.send(B, "m");
  node.next();
  t.same(gist(node.hear(control(0x10)).next()), ["20"]);
  t.same(sequences(node.hear(control(0x20)).next()), [0]);
});

t.test("a ninth caller is refused, and room is made for it", async (t) => {
  const node = new Lone();
  for (let n = 2; n < 10; n++) node.hear(control(0x10, { from: `1.0.0.${n}` })).next();
  const answer = node.hear(control(0x10, { from: "1.0.0.10" })).next();
  t.same(gist(answer), ["34", "43"]);
  t.equal(answer.at(-1).destination, B, "the oldest link goes");
  node.hear(control(0x50)).next(1);
  t.same(gist(node.hear(control(0x10, { from: "1.0.0.10" })).next()), ["20"]);
});

t.test("warnings", async (t) => {
  const warning = (node, bytes) => node.hear(bytes).next()[0];
  t.match(warning(new Lone(), data(0, WHOLE, cpdu("x"))), { type: 15, fields: { receivedType: 0, reason: 1 } });
  t.match(warning(new Lone({ edition: 3 }), longData(0, WHOLE, [])), {
    type: 15,
    fields: { receivedType: 9, reason: 0 },
  });
  t.match(warning(new Lone().called(), ack(0)), { type: 15, fields: { receivedType: 1, reason: 3 } });
  t.same(
    new Lone().hear(dpdu(15, [0x01]), data(0, WHOLE, [], { to: C })).next(),
    [],
    "none for a warning, or another's data",
  );
  const node = sending(1);
  node.hear(dpdu(15, [0x01])).next(1);
  t.same(node.client.fates, ["m0 3"], "the peer has forgotten the link");
});

t.test("only the frames that are missing go again, over the whole window", async (t) => {
  const node = new Lone({ segment: 32, rate: 9600 }).called();
  node.client.send(B, Buffer.alloc(508));
  for (let n = 0; n < 5; n++) node.client.send(B, Buffer.alloc(2044));
  t.equal(node.next().length, 16, "a few frames until the error rate is known");
  t.equal(node.hear(ack(16)).next().length, 96, "and then more");
  const window = node.hear(ack(112)).next();
  t.same(
    sequences(window),
    Array.from({ length: 128 }, (_, n) => 112 + n),
  );
  t.same([window[0].fields.lowerEdge, window[1].fields.lowerEdge, window.at(-1).fields.upperEdge], [true, false, true]);
  const bitmap = Array(16).fill(0xff).with(0, 0xfd).with(15, 0x3f);
  t.same(sequences(node.hear(ack(112, ...bitmap)).next()), [112, 114, 239]);
});

t.test("EOT counts down to the end of the transmission, which keeps to max_tx", async (t) => {
  const node = new Lone({ max_tx: 20, segment: 200 }).called();
  for (let n = 0; n < 2; n++) node.client.send(B, Buffer.alloc(1996));
  const dpdus = node.next();
  t.equal(dpdus.length, 13);
  t.same(
    dpdus.map(({ eot }) => eot),
    dpdus.map((_, n) => Math.ceil((2 * (13 - n) * 222 * 8) / 1200)),
  );
});

t.test("it waits for the end that a D_PDU announces, and for a carrier, but not for ever", async (t) => {
  const node = new Lone();
  node.client.send(B, "m", { txMode: TxMode.NonArq });
  t.same(node.hear(nonArq([0], { eot: 200, to: C })).next(99), []);
  t.same(gist(node.next(10)), ["NON-ARQ"]);
  node.carrier = true;
  node.client.send(B, "m", { txMode: TxMode.NonArq });
  t.same(node.next(130), []);
  t.same(gist(node.next(20)), ["NON-ARQ"]);
});

t.test("the radio is unkeyed if the modem never clears, or stops taking bytes", async (t) => {
  for (const [clearSteps, limitSeconds] of [
    [0, 6],
    [10, 136],
  ]) {
    const node = new Lone();
    node.client.send(B, Buffer.alloc(2000), { txMode: TxMode.NonArq });
    while (!node.isKeyed) node.step();
    const start = node.seconds;
    for (let step = 0; node.isKeyed; step++) {
      node.givesCts = step < clearSteps;
      node.step();
    }
    t.ok(node.seconds - start < limitSeconds);
    t.equal(node.counters.drop_modem_timeout, 1);
  }
});

t.test("order is kept if asked for, a dropped C_PDU is skipped, and a repeat is not delivered", async (t) => {
  const node = new Lone().called();
  const later = [data(3, WHOLE | IN_ORDER, cpdu("ordered")), data(4, WHOLE, cpdu("early"))];
  t.match(node.hear(data(1, START | IN_ORDER, cpdu("drop")), ...later).next()[0].fields, {
    nextWanted: 2,
    alsoReceived: [3, 4],
  });
  t.same(node.client.texts, ["early"]);
  t.match(node.hear(data(2, END | DROP, []), ...later).next()[0].fields, { nextWanted: 5 });
  t.same(node.client.texts, ["early", "ordered"]);
});

t.test("a U_PDU whose time runs out in the window is dropped there", async (t) => {
  const node = new Lone({ segment: 32 }).called();
  node.client.send(B, Buffer.alloc(60, "a"), { ttl: 5 });
  while (node.client.fates.length === 0) node.next();
  t.same(node.client.fates, ["aaaaaaaa 1"]);
  t.match(node.hear(ack(0, 1)).next(), [{ fields: { drop: true, sequence: 0, segmentSize: 0 } }]);
});

t.test("resynchronisation", async (t) => {
  const receiver = new Lone().called();
  t.match(receiver.hear(data(2, WHOLE | IN_ORDER, cpdu("held")), dpdu(3, [0x02, 77, 1])).next()[0], {
    type: 3,
    fields: { resetAck: true },
  });
  t.match(receiver.hear(data(77, WHOLE, cpdu("next"))).next()[0].fields, { nextWanted: 78 });
  t.same(receiver.client.texts, ["held", "next"]);
  t.match(
    sending(2)
      .hear(dpdu(3, [0x04, 0, 1]))
      .next()
      .at(-1).fields,
    { resetRxCommand: true, newLowerEdge: 2 },
  );
  const sender = sending(2);
  t.match(sender.hear(ack(99)).next()[0].fields, { fullReset: true }, "an acknowledgement of frames never sent");
  t.same(sender.client.fates, ["m0 3", "m1 3"]);
  sender.client.send(B, "after");
  t.same(sequences(sender.hear(dpdu(3, [0x01, 0, 0])).next()), [0]);
});

t.test("no acknowledgement with the new numbers goes ahead of a reset", async (t) => {
  const node = new Lone({ segment: 1000 }).called();
  node.client.send(B, Buffer.alloc(990));
  let reply = node.next();
  for (let n = 1; n < 30 && !gist(reply).includes("RESET"); n++) reply = node.hear(ack(0), data(n, WHOLE, [])).next();
  t.same(gist(reply), ["RESET"]);
});

t.test("expedited data has its own numbers, and holds normal data back", async (t) => {
  const node = new Lone().called();
  node.client.send(B, "normal").send(B, "urgent", { expedited: true });
  t.match(node.next(), [{ type: 4, fields: { sequence: 0, start: true, end: true } }]);
  t.same(gist(node.hear(dpdu(5, [1])).next()), ["DATA-ONLY"]);
  const incoming = data(0, WHOLE | (3 << 2), cpdu("once"), { type: 4 });
  t.match(node.hear(ack(1), incoming, incoming).next()[0], { type: 5, fields: { nextWanted: 1 } });
  t.same([node.client.texts, node.client.fates], [["once"], ["urgent ok", "normal ok"]]);
});

t.test("EOW and management messages", async (t) => {
  const answer = (settings, bytes) => new Lone(settings).called().hear(bytes).next()[0];
  t.match(answer({}, data(1, WHOLE, [], { eow: 0x901 })), { type: 1, eowType: 3, eowData: 9 });
  t.match(answer({ adapt: true }, data(1, WHOLE, [])), { eowType: 4, eowData: 0x90 });
  t.match(answer({}, dpdu(6, [0x06, 5, 0xa1], { eow: 0x800 })), {
    type: 6,
    eowType: 3,
    eowData: 8,
    fields: { ack: true, frameId: 5 },
  });
  t.match(answer({}, dpdu(6, [0x02, 0], { eow: 0x159 })), { eowType: 2, eowData: 0x24 }, "a fixed rate is refused");
  t.match(answer({ adapt: true, rate_max: 1200 }, dpdu(6, [0x02, 0], { eow: 0x159 })), { eowType: 2, eowData: 0x25 });
  t.match(answer({}, dpdu(6, [0x02, 0], { eow: 0x545 })), { eowType: 6, eowData: 0x26 }, "so is another frequency");
  t.match(
    answer({ adapt: true }, data(1, WHOLE, [], { eow: 0x15a })),
    { type: 6, eowType: 1, eowData: 0x59 },
    "advice is taken",
  );
});

t.test(
  "non-ARQ: repeats fill each other's gaps, and what stays incomplete goes only to a client that asks",
  async (t) => {
    const whole = cpdu("0123456789ab");
    const part = (offset, id) => nonArq(whole.subarray(offset, offset + 4), { id, size: whole.length, offset });
    const spoilt = (bytes) => bytes.map((byte, at) => (at === bytes.length - 5 ? byte ^ 1 : byte));
    const node = new Lone();
    node.hear(part(0, 1), spoilt(part(4, 1)), part(12, 1), part(4, 1), part(8, 1), part(0, 1), part(0, 2)).next(10);
    t.same(node.client.texts, ["0123456789ab"]);
    node.client.bind({ txMode: TxMode.NonArqWithErrors });
    node.hear(part(0, 3), part(4, 3), spoilt(part(8, 3))).next(10);
    t.match(node.client.inbox.at(-1), {
      txMode: 3,
      damaged: [{ offset: 4, size: 4 }],
      missing: [{ offset: 8, size: 4 }],
    });
    t.equal(node.client.texts[1], "01234566\0\0\0\0");
  },
);

t.test("non-ARQ: order, time to die, and the long U_PDUs of a broadcast", async (t) => {
  const node = new Lone();
  const first = cpdu("first");
  const ordered = (bytes, options) => nonArq(bytes, { flags: 0x08, ...options });
  node.hear(
    ordered(first.subarray(0, 4), { id: 1, size: 9 }),
    ordered(cpdu("second"), { id: 2 }),
    ordered(first.subarray(4), { id: 1, size: 9, offset: 4 }),
  );
  node.command("time 45 12:00:00");
  for (const [time, text] of [
    [0x54, "late"],
    [0x55, "timely"],
  ])
    node.hear(nonArq([0, 0, 0x55, 0x4d, time, 0, ...Buffer.from(text)]));
  const long = cpdu("x".repeat(4096));
  for (let offset = 0; offset < long.length; offset += 1000)
    node.hear(nonArq(long.subarray(offset, offset + 1000), { id: 200, size: long.length, offset }));
  t.same(node.client.texts, ["first", "second", "timely", "x".repeat(4096)]);
});

t.test("a fade of just one D_PDU does not join a header to the next one's segment", async (t) => {
  const node = new Lone().called();
  const [first, second] = [data(1, WHOLE, cpdu("one")), data(2, WHOLE, cpdu("two"))];
  for (const [carrier, bytes] of [
    [true, first.subarray(0, -11)],
    [false, Buffer.alloc(0)],
    [true, second.subarray(-11)],
  ]) {
    node.carrier = carrier;
    node.step();
    node.hear(bytes).step();
  }
  t.same(node.client.texts, []);
});

t.test("Annex E commands, and the modem's replies", async (t) => {
  const node = new Lone({ modem_address: 7, waveform: "4285", rate: 2400, interleave: "long" });
  const said = () => {
    node.board.advance(500, false, false);
    return Buffer.from(node.board.control.read()).toString();
  };
  t.match(said() + said(), /7 MODEM WAVEFORM 4285\r\n(.*\r\n)*7 MODEM RATE 2400\r\n7 MODEM INTERLEAVE LONG\r\n$/);
  node.command("modem initialize");
  t.match(said(), /^7 INITIALIZE\r\n7 MODEM WAVEFORM 4285/);
  node.hear(dpdu(14, [], { to: C }));
  t.equal(said(), "7 MODEM SNR?\r\n");
  node.board.control.write(Buffer.from(`7 MFR \x1b[2J${"x".repeat(500)}\r7 MODEM SNR=12\n`));
  t.match(node.command("status"), /modem said +7 MFR \?\[2Jx{62}\nmodem read +7 MODEM SNR=12\n/);
});

t.test("settings are stored whole", async (t) => {
  const node = new Lone({
    access: "ring",
    tpst: 4321,
    other_ring_time: 77,
    regenerate: false,
    group4: "2.0.0.9",
    edition: 3,
  });
  node.command("save");
  const again = Object.assign(new Lone(), { board: new VirtualNode(2, node.board.storedSettings) });
  for (const page of ["get", "get link", "get ring"]) t.equal(again.command(page), node.command(page));
  t.match(again.command("get ring"), /tpst +4321 ms[\s\S]*regenerate +off\njoin_at_random +off\n$/);
  t.throws(() => node.command("set address 16.0.0.1"), /address is 0.0.0.0 to 15.255.255.255/);
});

t.test("no D_PDU and no client's bytes, however wrong, trap it or leak its memory", async (t) => {
  for (let seed = 1; seed <= 12; seed++) {
    const random = new Random(seed);
    const pick = (...choices) => choices[random.integer(choices.length)];
    const small = (count) => Array.from({ length: count }, () => pick(0, 1, 2, 3, 0x55, random.integer(256)));
    const node = new Lone({
      access: pick("listen", "ring"),
      duplex: seed % 3 === 0,
      adapt: true,
      autobaud: seed % 4 > 0,
      rate: 9600,
      tclt: 1,
      sls_interval: 200,
      link_silence: 10,
      confirm_wait: 10,
    });
    for (let round = 0; round < 1500; round++) {
      const options = { from: pick(B, B, C), eow: pick(0, 0xd01, 0xe02, random.integer(4096)) };
      const segment = [pick(0, 0, 0x10, 0x20, random.integer(256)), ...small(random.integer(pick(4, 12, 300)))];
      const table = [pick(2, 4), 1, 0, 0, pick(2, 3), ...small(2), 2, ...small(4)];
      const ring = pick([pick(1, 3), 3, ...small(4)], table, [5, ...small(2)]);
      node.hear(
        pick(
          () =>
            data(pick(round & 7, round & 255), pick(WHOLE, random.integer(64) << 2), segment, {
              ...options,
              type: pick(0, 4),
            }),
          () => dpdu(random.integer(16), small(pick(1, 2, 3, random.integer(26))), options),
          () =>
            nonArq(segment, {
              ...options,
              type: pick(7, 8),
              ...pick({}, { id: round & 3, size: pick(300, 65535), offset: random.integer(300) }),
            }),
          () => dpdu(13, ring, options),
          () => control(pick(0x10, 0x12, 0x12, 0x22), options),
          () =>
            longData(pick(round & 7, random.integer(65536)), pick(WHOLE, random.integer(64) << 2), segment, {
              ...options,
              ack: pick(undefined, [0, ...small(2 + random.integer(19))]),
            }),
          () =>
            longAck(pick(0, 1, round & 7), small(random.integer(pick(3, 256))), {
              ...options,
              inRuns: pick(true, false),
              offset: pick(0, 0, 127),
            }),
        )(),
      );
      const body = [random.integer(29), ...small(pick(0, 3, 4, 5, 6, 11))];
      if (round % 5 === 0) node.client.writeBytes(Buffer.from([0x90, 0xeb, 0, 0, body.length, ...body]));
      if (round % 20 === 0)
        node.client.bind().send(pick(B, C), segment, { ttl: 20, expedited: pick(false, true), txMode: pick(1, 2) });
      for (let steps = pick(0, 0, 15, 40); steps > 0; steps--) node.step();
    }
    node.board.reconnect();
    for (const line of ["defaults", "set address 1.0.0.9", "set link_tries 1"]) node.command(line);
    for (let step = 0; step < 15000; step++) node.step();
    t.match(node.command("queues"), /^memory +(\d+) of \1 bytes free\nmessages +0/, `seed ${seed}`);
  }
});
