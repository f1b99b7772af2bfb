import t from "tap";
import { formatFrame } from "../../host/wire/packet/frame-text.js";
import { scriptedTnc, startAprx } from "../support/aprs-is.js";
import { unkiss } from "../support/bench-radio.js";
import { DIGI, digipeater, hear, REPEATERS, sentBy } from "../support/digipeaters.js";
import { until } from "../support/programs.js";

const HOPS = ["WIDE1-1", "WIDE2-2", "WIDE2-1", "WIDE2", "WIDE3-3", "SP2-2", "SP3-1", "MD2-2", "HILL", DIGI, "OTHER"];
const USUAL = [...HOPS, ...HOPS.map((hop) => `OTHER*,${hop}`), "WIDE1-1,WIDE2-1", "WIDE1-1,WIDE2-2", "WIDE1-1,SP2-2"];

t.test("Dire Wolf repeats with the same paths, with traps and pre-emption", async (t) => {
  const paths = [
    ...USUAL,
    "WIDE7-7",
    "FAR,HILL",
    `A*,B,${DIGI},C`,
    `WIDE1-1,${DIGI}`,
    "FAR,WIDE2-2",
    "A,B,C,D,E,F,G*,WIDE2-2",
  ];
  const ours = await REPEATERS.Ferrite(t, paths);
  t.equal(ours.filter(Boolean).length, 24);
  t.same(ours, await REPEATERS["Dire Wolf"](t, paths));
});

t.test("and so does aprx, which has neither", async (t) => {
  t.same(
    await REPEATERS.Ferrite(t, USUAL, { wide_hops: 7, trap: false, preempt: false }),
    await REPEATERS.aprx(t, USUAL),
  );
});

t.test("a viscous aprx drops and repeats the same frames", async (t) => {
  const heard = ["WIDE1-1:>covered", "WIDE1-1:>missed", "HILL*:>covered", "WIDE1-1:>last"].map(
    (line) => `K1A>APRS,${line}`,
  );
  const bench = heard.reduce((each, line) => hear(each, line), digipeater({ viscous: 2 }));
  const tnc = await scriptedTnc(t);
  startAprx(
    t,
    DIGI,
    tnc.port,
    "<digipeater>\ntransmitter $mycall\n<source>\nsource $mycall\nviscous-delay 2\n</source>\n</digipeater>\n",
  );
  await tnc.hear(...heard);
  const theirs = () => unkiss(tnc.peers[0].bytes).map((message) => formatFrame(message.subarray(1)));
  await until(() => theirs().length >= 2, "aprx's repeats");
  t.same(sentBy(bench.wait(3)).sort(), theirs().sort());
});
