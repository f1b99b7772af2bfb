import { buffer } from "node:stream/consumers";
import { deflateRawSync } from "node:zlib";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { IP_SAP } from "../../../host/hf/annex-f/ip-client.js";
import { PPP_SAP } from "../../../host/hf/annex-f/ppp.js";
import { RCOP_SAP, UDOP_SAP } from "../../../host/hf/annex-f/rcop.js";
import { HFFTP_SAP } from "../../../host/hf/hfftp/transfer.js";
import { CFTP_SAP } from "../../../host/hf/mail/cftp-file.js";
import { HFPOP_SAP } from "../../../host/hf/mail/hfpop-server.js";
import { HMTP_SAP } from "../../../host/hf/mail/hmtp.js";
import { ACKNOWLEDGED_SAP, UNACKNOWLEDGED_SAP } from "../../../host/hf/receivers.js";
import { Sap } from "../../../host/hf/sis/sap.js";
import { Control, emitPdu, parsePdu, Reason, SlepError } from "../../../host/hf/slep/pdu.js";
import { SLEP_SAP, Slep } from "../../../host/hf/slep/slep.js";
import { unwrap } from "../../../host/hf/slep/stream-sender.js";
import { B, ROUGH, subnets } from "../../support/hf-subnet.js";

const bytes = (count) => new Random(count).bytes(count);

async function pair(options = {}, settings = {}) {
  const net = subnets(options);
  const [near, far] = await Promise.all([net.a, net.b].map((end) => Slep.onSubnet(end, settings)));
  const got = [];
  far.on("datagram", (datagram) => got.push(datagram)).on("partial", (datagram) => got.push(datagram));
  far.onReliable = (datagram) => got.push(datagram);
  return { ...net, near, far, got };
}

/** Each end sends its own and reads the other's, which it returns. */
function exchange({ near, far }, out, back, options = {}) {
  const talk = (stream, data) =>
    Promise.all([
      buffer(stream.iterator({ destroyOnReturn: false })),
      new Promise((resolve, reject) => stream.on("error", reject).end(data, resolve)),
    ]).then(([read]) => read);
  const answered = new Promise((resolve) => far.once("stream", ({ accept }) => resolve(talk(accept(options), back))));
  return Promise.all([answered, talk(near.connect(B, options), out)]);
}

t.test("the layouts of 6.1", async (t) => {
  const data = { isStream: false, id: 0x1234, isCompressed: false, data: Buffer.of(0xaa) };
  const cases = {
    "20aa": { ...data, id: undefined, block: 0, count: 1 },
    "2a1234aa": { ...data, block: 0, count: 1, isCompressed: true },
    "2312342faa": { ...data, block: 2, count: 15 },
    "2412340210aa": { ...data, block: 2, count: 16 },
    "26123400020100aa": { ...data, block: 2, count: 256 },
    "251234010203aa": { ...data, isStream: true, block: 0x010203, count: 1 },
    "0112340100": { control: Control.DatagramNack, isStream: false, id: 0x1234, reason: 256 },
    "0512340100": { control: Control.DatagramRepeat, isStream: false, id: 0x1234, block: 1, upper: 0 },
    "0d9234000001000002": { control: Control.BlocksRejected, isStream: true, id: 0x9234, block: 1, upper: 2 },
  };
  for (const [hex, pdu] of Object.entries(cases))
    t.same([emitPdu(pdu).toString("hex"), parsePdu(Buffer.from(hex, "hex"))], [hex, pdu]);
  t.same([unwrap(1, 2 ** 24 - 1), unwrap(2 ** 24 - 1, 2 ** 24 + 1)], [2 ** 24 + 1, 2 ** 24 - 1]);
});

t.test("unreliable datagrams: whole, broadcast, and partial", async (t) => {
  const { near, b, got, run } = await pair({}, { partialDatagrams: true });
  await near.sendDatagram("15.255.255.255", Buffer.alloc(50_000, "cq "));
  await near.sendDatagram(B, bytes(5000), { priority: 3 });
  await run(60);
  t.same(got.map(({ data }) => data.length).sort(), [5000, 50_000]);
  b.drops = (data) => parsePdu(data).block === 1;
  await near.sendDatagram(B, bytes(5000));
  await run(300);
  t.same(
    got[2].blocks.map((block) => block?.data.length),
    [2040, undefined, 920],
  );
});

t.test("with block fragments, a damaged datagram says where", async (t) => {
  const { near, got, run } = await pair({ bitErrorRate: 2e-4 }, { partialDatagrams: true, blockFragments: true });
  const data = bytes(20_000);
  await near.sendDatagram(B, data);
  await run(600);
  const isRight = (block, n) =>
    !block ||
    block.data.every(
      (byte, at) =>
        byte === data[2040 * n + at] || block.faults.some(({ offset, size }) => at >= offset && at < offset + size),
    );
  t.ok(got[0].blocks.some((block) => block?.faults.length > 0));
  t.ok(got[0].blocks.every(isRight));
});

t.test("a reliable datagram comes once, though the node drops a third of what it has confirmed", async (t) => {
  for (let seed = 1; seed <= 6; seed++) {
    const { near, a, b, got, settled } = await pair({ ...ROUGH, seed });
    const random = new Random(seed);
    a.drops = b.drops = () => random.uniform() < 0.33;
    await settled(near.sendReliable(B, bytes(seed % 2 ? 40_000 : 10), { limitMs: 20_000_000 }));
    t.same(
      got.map(({ data }) => data.equals(bytes(data.length))),
      [true],
    );
  }
});

t.test("a reliable datagram is rejected with its reason", async (t) => {
  const { near, far, a, b, network, settled, run } = await pair({}, { maxDatagramBytes: 100_000 });
  const reasonOf = (sending) =>
    settled(sending).then(
      () => "sent",
      ({ reason }) => reason,
    );
  far.onReliable = () => Promise.reject(new SlepError(300, ""));
  t.equal(await reasonOf(near.sendReliable(B, bytes(9))), 300);
  far.onReliable = () => new Promise(() => {});
  t.equal(await reasonOf(near.sendReliable(B, bytes(9))), 4);
  t.equal(await reasonOf(near.sendReliable(B, bytes(100_001))), 1);
  t.equal(await reasonOf((await Slep.onSubnet(a, { sap: 11 })).sendReliable(B, bytes(9))), 0, "nothing is bound there");

  const [raw, answers] = [await Sap.open(a, { sap: 15 }), []];
  const id = Math.floor(a.clock.nowMs() / 1000) % 65536;
  raw.on("data", ({ data }) => answers.push(parsePdu(data)));
  await Slep.onSubnet(b, { sap: 15, maxDatagramBytes: 100_000 });
  for (const each of [id - 13 * 3600, id])
    raw.send(
      B,
      emitPdu({ id: each & 0xffff, block: 0, count: 1, isCompressed: true, data: deflateRawSync(Buffer.alloc(1e6)) }),
    );
  await run(60);
  t.match(
    answers,
    { length: 1, 0: { control: Control.DatagramNack, id, reason: 1 } },
    "a bomb is too large, and a stale ID is ignored",
  );

  network.nodes[1].powerOff();
  t.equal(await reasonOf(near.sendReliable(B, bytes(9), { limitMs: 600_000 })), 9);
});

t.test("a full queue refuses its own priority, and lets a higher one overtake", async (t) => {
  const { near, got, settled } = await pair();
  const bulk = near.sendReliable(B, bytes(600_000));
  await settled(new Promise((resolve) => near.once("priority", resolve)));
  await t.rejects(near.sendReliable(B, bytes(9)), /no room for priority 0/);
  await settled(
    Promise.all([
      bulk,
      near.sendReliable(B, bytes(10), { priority: 5 }),
      near.ready(B).then(() => near.sendReliable(B, bytes(11))),
    ]),
  );
  t.same([got.length, got[0].data.length], [3, 10]);
});

t.test("streams survive dropped data and control messages, and a node that restarts", async (t) => {
  for (let seed = 1; seed <= 8; seed++) {
    const net = await pair({ ...ROUGH, seed });
    const random = new Random(seed);
    const [out, back] = [
      Buffer.concat([bytes(60_000), Buffer.alloc(200_000 * (seed % 2))]),
      bytes(seed > 6 ? 0 : 9000),
    ];
    net.a.drops = net.b.drops = (data) => parsePdu(data).control !== Control.Init && random.uniform() < 0.2;
    const done = exchange(net, out, back, { compress: seed % 2 === 1, immediate: seed % 4 < 2 });
    done.catch(() => {});
    await net.run(15 + 5 * seed);
    const node = net.network.nodes[seed % 2];
    node.powerOff();
    await net.run(100);
    node.powerOn();
    t.same(
      (await net.settled(done)).map((read, at) => read.equals([out, back][at])),
      [true, true],
      `seed ${seed}`,
    );
  }
});

t.test("a stream that is not read holds its sender back, and an idle one stays up", async (t) => {
  const { near, far, run, settled } = await pair();
  const accepted = new Promise((resolve) => far.once("stream", ({ accept }) => resolve(accept())));
  const stream = near.connect(B);
  await run(4000);
  stream.end(bytes(1_300_000));
  await run(2000);
  t.ok(stream.writableLength > 0);
  t.equal((await settled(buffer((await accepted).end()))).length, 1_300_000);
});

t.test("a stream ends with its cause", async (t) => {
  const { near, far, a, network, settled } = await pair();
  const causeOf = (stream) => settled(new Promise((resolve) => stream.on("error", ({ message }) => resolve(message))));
  t.match(await causeOf(near.connect(B)), "it is refused");
  t.match(await causeOf((await Slep.onSubnet(a, { sap: 11 })).connect(B)), "no client is bound");
  far.once("stream", ({ accept }) =>
    accept().once("data", function () {
      this.destroy();
    }),
  );
  t.match(await causeOf(near.connect(B).end("x")), "it was aborted");
  far.once("stream", ({ accept }) => accept().on("error", () => {}));
  t.match(await causeOf(near.connect(B).on("connect", () => network.nodes[1].powerOff())), "nothing gets through");
  t.throws(() => near.connect("15.255.255.255"), /broadcast/);
});

t.test("random PDUs stop nothing", async (t) => {
  const net = await pair();
  const random = new Random(9);
  const streams = [];
  net.far.on(
    "stream",
    ({ accept }) =>
      streams.length < 40 &&
      streams.push(
        accept()
          .on("error", () => {})
          .resume(),
      ),
  );
  for (let n = 0; n < 20_000; n++) {
    const id = [random.uint32() % 4, Math.floor(net.clock.nowMs() / 1000)][n % 2];
    const data = Buffer.of(
      random.uint32() % 0x44,
      id >> 8,
      id,
      ...random.bytes(random.uint32() % 8).map((byte) => (n % 3 ? byte & 1 : byte)),
    );
    net.far.handleData({ source: "1.0.0.9", destination: B, txMode: 1 + (n % 5 === 0), data });
    if (n % 500 === 0) await net.run(5);
  }
  net.far.removeAllListeners("stream");
  t.equal(streams.length > 0, true);
  t.same((await net.settled(exchange(net, Buffer.from("out"), Buffer.from("back"), { priority: 1 }))).map(String), [
    "out",
    "back",
  ]);
});

t.test(
  "a stream's PDUs have a time to live, and its request may be made to reset it when it comes again",
  async (t) => {
    for (const resetsOnRepeat of [false, true]) {
      const { near, far, run } = await pair({}, { resetsOnRepeat });
      const [ttls, offers, { sap }] = [new Set(), [], near.queue];
      const send = sap.send.bind(sap);
      sap.send = (peer, data, options) => ttls.add(options.ttlSeconds) && send(peer, data, options);
      far.on("stream", ({ accept }) => offers.push(accept().on("error", () => {})));
      const stream = near.connect(B).on("error", () => {});
      await run(60);
      stream.control(Control.Init);
      await run(60);
      t.same([[...ttls], offers.map(({ destroyed }) => destroyed)], [[1800], resetsOnRepeat ? [true, false] : [false]]);
    }
  },
);

t.test("the numbers of the control messages and the reasons, and each application's SAP", async (t) => {
  const controls =
    "DatagramAck DatagramNack Discard DiscardAck Probe DatagramRepeat StreamRepeat Init InitConfirm StreamReject StreamAck Close StreamError BlocksRejected";
  const reasons =
    "Temporary TooLarge ParseError Permanent NotConfirmed Abort UnknownId InvalidAck InvalidProtocol TimedOut";
  t.hasStrict([Control, Reason], [{ ...controls.split(" ") }, { ...reasons.split(" ") }]);
  t.same(
    [
      ACKNOWLEDGED_SAP,
      UNACKNOWLEDGED_SAP,
      HMTP_SAP,
      HFPOP_SAP,
      RCOP_SAP,
      UDOP_SAP,
      PPP_SAP,
      IP_SAP,
      SLEP_SAP,
      CFTP_SAP,
      HFFTP_SAP,
    ],
    [1, 2, 3, 4, 6, 7, 8, 9, 10, 12, 14],
  );
});
