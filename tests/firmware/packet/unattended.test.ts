import t from "tap";
import { Random } from "../../../host/base/random.js";
import { parseFrameText } from "../../../host/wire/packet/frame-text.js";
import { Bench, transmit } from "../../support/bench-radio.js";
import { sentBy } from "../../support/digipeaters.js";
import { readyBoard } from "../../support/emulated.js";
import { afsk, lineBits, withNoise } from "../../support/signals.js";

const mode = "g3ruh9600";
const DIGIPEATER = { mode, call: "DIGI-1", digipeat: true, aliases: "HILL,RELAY-3", persist: 255, txdelay: 50 };
const hear = (bench, line) => bench.play(transmit([parseFrameText(line)], { mode, txdelay: 50 }), 0.4);

t.test("what the digipeater does with each path, and why", async (t) => {
  const cases = [
    ["WIDE1-1", "DIGI-1*"],
    ["WIDE2-2", "DIGI-1*,WIDE2-1"],
    ["OTHER*,WIDE2-1", "OTHER,DIGI-1*"],
    ["HILL,FAR", "DIGI-1*,FAR"],
    ["DIGI-1", "DIGI-1*"],
    ["A,B,C,D,E,F,G*,WIDE2-2", "A,B,C,D,E,F,G*,WIDE2-1"],
    ["WIDE7-7", "more hops than wide_hops"],
    ["OTHER,WIDE1-1", "the next hop is another's"],
    ["OTHER*", "no hop is left"],
    ["DIGI-1*,WIDE2-1", "it has been here"],
  ];
  const bench = new Bench(DIGIPEATER);
  for (const [n, [path, outcome]] of cases.entries())
    t.match(
      hear(bench, `AB1CD>APRS,${path}:${n}`).command("why"),
      new RegExp(`AB1CD: ${outcome.includes("*") ? "repeated" : outcome}\n$`),
      path,
    );
  t.same(
    sentBy(bench),
    cases.flatMap(([, path], n) => (path.includes("*") ? `AB1CD>APRS,${path}:${n}` : [])),
  );
});

t.test("a frame that needed repair is passed to the host, but never repeated", async (t) => {
  const [bench, random] = [new Bench({ ...DIGIPEATER, mode: "afsk1200" }), new Random(1)];
  const isRepaired = () => bench.heard.at(-1)?.repairedBits > 0;
  let sentBefore = 0;
  for (let n = 0; n < 200 && !isRepaired(); n++) {
    sentBefore = bench.counters.tx_frames;
    bench.play(withNoise(afsk(lineBits(parseFrameText(`AB1CD>APRS,WIDE1-1:weak frame ${n}`))), 7, 1200, random), 1);
  }
  t.ok(isRepaired());
  t.match(bench.command("why"), /it needed repair\n$/);
  t.equal(bench.counters.tx_frames, sentBefore);
});

t.test("a duplicate by any path is dropped for 30 seconds", async (t) => {
  const bench = hear(new Bench(DIGIPEATER), "AB1CD>APRS,WIDE2-2:same");
  t.match(hear(bench, "AB1CD>APRS,OTHER*,WIDE2-1:same").command("why"), /a duplicate\n$/);
  t.equal(sentBy(hear(bench.wait(31), "AB1CD>APRS,WIDE2-2:same")).length, 2);
});

t.test("beacons come at their interval, and the heard list has the newest", async (t) => {
  const bench = new Bench({ mode, call: "DIGI-1", beacon: 1, beacon_path: "WIDE1-1", beacon_text: ">On the Hill" });
  for (let n = 0; n < 20; n++) hear(bench, `K${n}>APRS,WIDE1-1:x`);
  t.match(bench.command("why"), /digipeat is off/);
  t.match(bench.command("heard"), /K19\b/);
  t.notMatch(bench.command("heard"), /K0\b/);
  const beacons = sentBy(bench.wait(130));
  t.ok(beacons.length >= 2 && beacons.length <= 3);
  t.match(beacons[0], /^DIGI-1>\w+,WIDE1-1:>On the Hill$/);
});

t.test("the emulated RP2040 digipeats with no computer", async (t) => {
  const bench = hear(new Bench(DIGIPEATER, await readyBoard()), "AB1CD>APRS,WIDE1-1:hello");
  t.same(sentBy(bench), ["AB1CD>APRS,DIGI-1*:hello"]);
});
