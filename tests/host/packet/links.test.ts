import t from "tap";
import { emitLinkFrame } from "../../../host/packet/ax25/link-frame.js";
import { KissMedium } from "../../../host/packet/kiss/medium.js";
import { kiss } from "../../support/bench-radio.js";
import { dial, listening, MINUTE, stations, traced } from "../../support/packet-nodes.js";

const isControl = (frame, control) => (frame[14] & 0xef) === control;
const [SABME, XID] = [0x6f, 0xaf];
const forged = (local, remote, fields) =>
  emitLinkFrame({ local, remote, path: [] }, { isCommand: true, pollFinal: true, ...fields });

/** N1 calls N2 and sends it 2000 bytes. */
function call(options, prepare = () => {}) {
  const net = stations(2, options);
  const [accepted, trace, data] = [listening(net.nodes[1]), traced(net.nodes[0]), net.random.bytes(2000)];
  prepare(net);
  const near = dial(net.nodes[0], "N2");
  near.connection.send(data);
  net.clock.run(
    10 * MINUTE,
    () => near.isClosed || (near.connection.state === "connected" && near.connection.queuedBytes === 0),
  );
  return { ...net, accepted, trace, near, arrived: accepted[0]?.bytes.equals(data) };
}

for (const v22_tries of [3, 0]) {
  for (const digipeaters of [0, 1]) {
    t.test(`8 KB and a reply survive 20% loss: ${v22_tries ? "2.2" : "2.0"}, ${digipeaters} digipeaters`, async (t) => {
      const failed = [];
      for (let seed = 1; seed <= 20; seed++) {
        const { clock, nodes, random } = stations(2 + digipeaters, {
          seed,
          loss: 0.2,
          hears: "chain",
          link: { v22_tries },
        });
        nodes[1].tnc.digipeaterCall = "N2";
        const accepted = listening(nodes.at(-1));
        const near = dial(nodes[0], nodes.at(-1).call, digipeaters ? ["N2"] : []);
        const [out, back] = [random.bytes(8192), random.bytes(3000)];
        near.connection.send(out);
        clock.run(10 * MINUTE, () => accepted.length > 0);
        accepted[0].connection.send(back);
        clock.run(120 * MINUTE, () => accepted[0].bytes.length === out.length && near.bytes.length === back.length);
        if (!accepted[0].bytes.equals(out) || !near.bytes.equals(back)) failed.push(seed);
      }
      t.same(failed, []);
    });
  }
}

t.test("it falls back to 2.0 on DM, FRMR or silence, and needs no answer to XID", async (t) => {
  const instead =
    (answer) =>
    ({ channel, clock, nodes }) => {
      channel.onFrame = (frame) => {
        if (isControl(frame, SABME) && answer) clock.after(500, () => nodes[0].tnc.onFrame(answer));
        return !isControl(frame, SABME);
      };
    };
  const frmr = forged("N2", "N1", { type: "FRMR", isCommand: false, info: Buffer.of(SABME, 0, 1) });
  for (const [run, sabmes] of [
    [call({ link: [{}, { v22_tries: 0 }] }), 1],
    [call({}, instead(frmr)), 1],
    [call({}, instead()), 3],
  ])
    t.same(
      [run.arrived, run.near.connection.modulus, run.trace.filter((line) => line === ">SABME").length],
      [true, 8, sabmes],
    );
  const deaf = call({}, ({ channel }) => Object.assign(channel, { onFrame: (frame) => !isControl(frame, XID) }));
  t.same([deaf.arrived, deaf.near.connection.modulus], [true, 128]);
});

t.test("one lost frame is repeated alone with SREJ, and with those after it with REJ", async (t) => {
  const losingSecond = ({ channel }) => {
    let count = 0;
    channel.onFrame = (frame) => frame.length < 200 || ++count !== 2;
  };
  const [selective, plain] = [3, 0].map((v22_tries) => call({ link: { v22_tries } }, losingSecond));
  const count = ({ trace }, line) => trace.filter((each) => each === line).length;
  t.same([selective.arrived, count(selective, "<SREJ"), count(selective, ">I")], [true, 1, 9]);
  t.same([plain.arrived, count(plain, "<REJ"), count(plain, ">I")], [true, 2, 12]);
});

t.test("a long packet arrives whole, and a busy receiver holds the sender back", async (t) => {
  const {
    clock,
    near,
    accepted: [far],
    random,
    trace,
  } = call({});
  const packet = random.bytes(1500);
  near.connection.sendPacket(packet, 0xcc);
  clock.run(MINUTE);
  t.same(far.packets.at(-1), { data: packet, pid: 0xcc });
  far.connection.setPaused(true);
  clock.run(MINUTE);
  near.connection.send(random.bytes(1000));
  clock.run(10 * MINUTE);
  t.same([trace.includes("<RNR"), near.connection.queuedBytes], [true, 1000]);
  far.connection.setPaused(false);
  clock.run(MINUTE);
  t.equal(far.bytes.length, 4500);
});

t.test("a link ends when its peer dies, starts again or takes no data", async (t) => {
  const dead = call({});
  dead.nodes[1].tnc.hasPower = false;
  dead.clock.run(20 * MINUTE);
  t.match(dead.near, { failure: "it stopped answering", code: "WENT_SILENT" });

  const reset = call({});
  reset.accepted[0].connection.send(Buffer.from("for the old link"));
  reset.nodes[1].tnc.onFrame(forged("N1", "N2", { type: "SABM" }));
  t.same(
    [reset.accepted[0].failure, reset.accepted[1].connection.queuedBytes, reset.accepted[1].connection.modulus],
    ["it started a new link", 0, 8],
  );

  const stuck = call({}, ({ channel }) => Object.assign(channel, { onFrame: ({ length }) => length < 200 }));
  stuck.clock.run(60 * MINUTE);
  t.match(stuck.near, { failure: /no data gets through/, code: "STALLED" });
});

t.test("T1 follows the answers, and a frame leaves when the TNC says or its air time is up", async (t) => {
  const { clock, near } = call({ link: { frack: 20 } });
  for (let n = 0; n < 30; n++) {
    near.connection.send(Buffer.of(n));
    clock.run(MINUTE / 4);
  }
  t.ok(near.connection.t1Ms < 6000, `${near.connection.t1Ms} ms`);
  for (const ackMode of [false, true]) {
    let hasLeft = false;
    const medium = new KissMedium(clock, () => {}, { bitsPerSecond: 1200, txdelayMs: 300, ackMode });
    medium.send(Buffer.alloc(300), () => {
      hasLeft = true;
    });
    t.notOk(clock.run(2300, () => hasLeft));
    t.equal(
      clock.run(1000, () => hasLeft),
      !ackMode,
    );
    medium.handleBytes(kiss(12, [0, 0]));
    t.ok(hasLeft);
  }
});

t.test("each digipeater earns a call more tries", async (t) => {
  for (const [path, calls] of [
    [[], 11],
    [["D1", "D2"], 21],
  ]) {
    const { clock, nodes } = stations(1);
    const trace = traced(nodes[0]);
    const near = dial(nodes[0], "N2", path);
    clock.run(120 * MINUTE);
    t.same([trace.length, near.code], [calls, "NO_ANSWER"]);
  }
});
