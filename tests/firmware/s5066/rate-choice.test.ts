// Rate choice in the simulator. The benchmarks have the whole range, and the real modem beside the model.

import t from "tap";
import { goodputOn, modelled } from "../../support/hf-rates.js";
import { stormRun } from "../../support/hf-storm.js";
import { ferrite } from "../../support/programs.js";

const adapt = { adapt: true };

t.test(
  "where errors do not depend on the rate, or only above the one that it starts from, it loses little",
  async (t) => {
    for (const options of [
      { rateBps: 9600, bitErrorRate: 1e-3 },
      { rateBps: 1200, bitErrorRate: 1e-3, usableBps: 1200 },
      { rateBps: 1200, usableBps: 1200 },
      { rateBps: 2400, usableBps: 2400, fadeSeconds: 5, fadeEverySeconds: 120, ackLoss: 0.1 },
    ]) {
      const share = goodputOn({ ...options, settings: adapt }, 600, 2) / goodputOn(options, 600, 2);
      t.ok(share >= 0.9, `${share.toFixed(2)} of ${JSON.stringify(options)}`);
    }
  },
);

t.test("by goodput alone it finds the highest usable rate from above and below, in each edition", async (t) => {
  for (const settings of [adapt, { ...adapt, edition: 3 }, { ...adapt, autobaud: false }]) {
    t.ok(goodputOn({ rateBps: 300, settings }, 900) > 7000, JSON.stringify(settings));
    t.ok(goodputOn({ rateBps: 300, usableBps: 2400, settings }, 1200) > 1750);
  }
  t.ok(goodputOn({ rateBps: 4800, usableBps: 1200, settings: adapt }, 1200) > 900);
  t.ok(goodputOn({ rateBps: 1200, usableBps: 4800, fullDuplex: true, settings: adapt }, 600) > 3600);
});

t.test("on a fading path it carries nearly what the best fixed rate does", async (t) => {
  for (const [channel, snrDb, rates] of [
    ["poor", 0, [150, 300, 600]],
    ["good", 6, [600, 1200, 2400]],
    ["moderate", 13, [1200, 2400, 4800]],
    ["good", 27, [2400, 4800]],
  ]) {
    const path = modelled(channel, snrDb);
    const best = Math.max(...rates.map((rateBps) => goodputOn({ rateBps, path }, 600, 2)));
    const share = goodputOn({ path, settings: adapt }, 600, 2) / best;
    t.ok(share >= 0.85, `${share.toFixed(2)} on the ${channel} channel at ${snrDb} dB`);
  }
  const path = modelled("poor", 13);
  t.ok(goodputOn({ rateBps: 300, path, settings: { ...adapt, edition: 3 } }, 600) > 1300, "and by advice in Edition 3");
});

t.test("where the SNR wanders, it beats every fixed rate", async (t) => {
  const path = { ...modelled("moderate", 9), wanderDb: 10 };
  const fixed = [600, 1200, 2400].map((rateBps) => goodputOn({ rateBps, path }, 1800, 2));
  t.ok(goodputOn({ path, settings: adapt }, 1800, 2) > Math.max(...fixed));
});

t.test("the flags of the model", async (t) => {
  const sim = (...words) => ferrite(["sim", "s5066", "--seconds", 60, "--json", ...words]);
  const report = JSON.parse(
    sim("--waveform", "110a", "--quick", "--snr", 30, "--wander", 3, "--set", "adapt=on").stdout,
  );
  t.match(report, { finalRateBps: 4800, corrupted: 0 });
  t.match(sim("--waveform", "4285", "--quick"), { status: 2, stderr: /model only of --waveform 110a/ });
});

t.test("in Edition 3, a link that has failed its way down to the lowest rate does not stay there", async (t) => {
  // Both ends send at 9600 bit/s, with a modem that is not autobaud, and 40% of acknowledgements are lost.
  const { pending, seconds, options } = stormRun(873, 240);
  t.has(options, { ackLoss: 0.4, settings: { adapt: true, autobaud: false } });
  t.equal(pending, 0);
  t.ok(seconds < 3 * 3600, `it took ${seconds} simulated seconds`);
});
