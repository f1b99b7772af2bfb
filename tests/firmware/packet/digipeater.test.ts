import t from "tap";
import { Random } from "../../../host/base/random.js";
import { parseAprs } from "../../../host/wire/packet/aprs/parse.js";
import { parseFrameText } from "../../../host/wire/packet/frame-text.js";
import { madePacket } from "../../support/aprs-packets.js";
import { kiss, transmit } from "../../support/bench-radio.js";
import { digipeater, hear, repeatDelays, sentBy, trimmed } from "../../support/digipeaters.js";
import { mutated } from "../../support/fuzz.js";

const why = (bench, count = 1) =>
  bench
    .command("why")
    .trim()
    .split("\n")
    .slice(-count)
    .join("\n")
    .replace(/^\S*: /gm, "");

function check(t, settings, cases) {
  const bench = digipeater(settings);
  for (const [line, verdict] of cases) t.match(why(hear(bench, line)), verdict, line);
  t.same(
    sentBy(bench),
    cases.flatMap(([, , sent]) => sent ?? []),
  );
}

t.test("traps, regions and pre-emption are each off until asked for", async (t) => {
  const cases = [
    ["K1A>APRS,WIDE7-7:1", /trap/, "K1A>APRS,DIGI-1*:1", /more hops/],
    ["K1A>APRS,WIDE2-5:2", /trap/, "K1A>APRS,DIGI-1*:2", /more hops/],
    ["K1A>APRS,SP3-3:3", /regions/, "K1A>APRS,DIGI-1*,SP3-2:3", /another's/],
    ["K1A>APRS,NORTH2-1:4", /regions/, "K1A>APRS,DIGI-1*:4", /another's/],
    ["K1A>APRS,SPA2-2:5", /another's/, undefined, /another's/],
    ["K1A>APRS,S2-2:6", /another's/, undefined, /another's/],
    ["K1A>APRS,A*,B,C,DIGI-1,D:7", /preempt/, "K1A>APRS,A,DIGI-1*,D:7", /another's/],
  ];
  check(t, { trap: true, regions: "sp north", preempt: true }, cases);
  check(
    t,
    {},
    cases.map(([line, , , verdict]) => [line, verdict]),
  );
  check(t, { trap: true, wide_hops: 0 }, [["K1A>APRS,WIDE1-1:x", /more hops/]]);
});

t.test("the block lists look inside third-party packets too", async (t) => {
  const repeated = (line) => [line, /^repeated$/, line.replace("WIDE1-1", "DIGI-1*")];
  check(t, { block: "k1a-0,K2*,who-is", block_types: "weather,telemetry", direct_only: true }, [
    ["K1A>APRS,WIDE1-1:>x", /in block$/],
    repeated("K1A-1>APRS,WIDE1-1:>x"),
    repeated("K1>APRS,WIDE1-1:>x"),
    ["K2BC-15>APRS,WIDE1-1:>x", /in block$/],
    ["K3C>APRS,WIDE1-1:}K3C>A:}Who-Is>APRS,TCPIP,K3C*:>x", /in block$/],
    ["K3C>APRS,WIDE1-1:}K4D>APRS,TCPIP,K3C*::K4D      :PARM.V", /block_types/],
    repeated("K3C>APRS,WIDE1-1:}K4D>APRS,TCPIP,K3C*::K5E      :hi"),
    repeated("K3C>APRS,WIDE1-1:}"),
    ["K3C>APRS,A*,WIDE1-1:>far", /direct_only/],
  ]);
});

t.test("it tells types apart as the host's reader does, and no packet stops it", async (t) => {
  const random = new Random(1);
  const frames = Array.from({ length: 60 }, () => parseFrameText(madePacket(random).replace(":", ",WIDE1-1:")));
  const play = (bench, frame) => why(bench.play(transmit([frame], { mode: "g3ruh9600", txdelay: 50 }), 0.3));
  const bench = digipeater();
  const missed = frames.filter((frame) => {
    const { type } = parseAprs(frame);
    bench.command(`set block_types ${{ item: "object", ack: "message", reject: "message" }[type] ?? type}`);
    return !/block_types/.test(play(bench, frame));
  });
  t.same(missed, []);
  for (const command of ["block K*", "regions SP", "preempt on", "viscous 1"]) bench.command(`set ${command}`);
  const wrapped = frames.map((frame) =>
    Buffer.concat([frame.subarray(0, 23), Buffer.from("}A>B:}C>D:"), frame.subarray(23)]),
  );
  for (const frame of wrapped) play(bench, mutated(frame, random, wrapped).subarray(0, 300));
  t.match(why(hear(bench.wait(5), "A1A>APRS,DIGI-1:last")), /^repeated$/);
});

t.test("rate_limit counts each sender's last minute", async (t) => {
  const bench = digipeater({ rate_limit: 2 });
  for (const line of ["K1A:1", "K1A:2", "K1A:3", "K2B:4", "K2B:}K1A>X:5"])
    hear(bench, line.replace(":", ">APRS,WIDE1-1:"));
  t.match(why(bench, 5), /^repeated\nrepeated\n.*rate_limit\nrepeated\n.*rate_limit$/);
  t.equal(why(hear(bench.wait(59), "K1A>APRS,WIDE1-1:6")), "repeated");
});

t.test("a repeat goes as soon as the channel is clear, unless digi_wait is on", async (t) => {
  const delays = (settings, seconds) => repeatDelays(digipeater({ persist: 20, ...settings }), 8, seconds);
  t.same(
    delays({}, 0.5).filter((ms) => !(ms >= 0 && ms <= 50)),
    [],
  );
  t.ok(delays({ digi_wait: true }, 6).some((ms) => ms >= 300));
  const frames = ["1", "x".repeat(900)].map((text) => parseFrameText(`K1A>APRS,WIDE1-1:${text}`));
  const busy = digipeater().play(trimmed(transmit(frames, { mode: "g3ruh9600" })), 0);
  t.same([busy.keyed.slice(0, -1).includes(true), busy.wait(0.1).board.ptt], [false, true], "but not over a carrier");
});

t.test("a viscous digipeater waits, and keeps quiet if another repeats", async (t) => {
  const bench = digipeater({ viscous: 3 });
  for (const line of ["WIDE1-1:covered", "WIDE1-1:missed", "WIDE1-1:missed", "HILL*:covered", "DIGI-1:named"])
    hear(bench, `K1A>APRS,${line}`);
  t.match(why(bench, 5), /^another repeated it.*\nheld .*\na duplicate\nno hop is left\nrepeated$/);
  t.same(sentBy(bench), ["K1A>APRS,DIGI-1*:named"]);
  t.same(sentBy(bench.wait(3)).slice(1), ["K1A>APRS,DIGI-1*:missed"]);
  t.match(why(bench, 4), /^repeated after/);
  t.equal(bench.counters.tx_digipeated, 2);
  bench.command("set viscous 15");
  for (let n = 0; n < 18; n++) hear(bench, `K1A>APRS,WIDE1-1:${n}`, 0.05);
  t.same([bench.drops.drop_tx_queue_full, sentBy(bench.wait(17)).length], [2, 2 + 16]);
});

t.test("a client's frame is not repeated when a neighbour sends it back", async (t) => {
  const bench = digipeater({ persist: 255 })
    .write(kiss(0, parseFrameText("DIGI-7>APRS,WIDE2-2:mine")))
    .finish();
  t.equal(why(hear(bench, "DIGI-7>APRS,HILL*,WIDE2-1:mine")), "it was sent from here");
  t.equal(why(hear(bench, "DIGI-7>APRS,HILL*,WIDE2-1:another radio's")), "repeated");
});
