import * as fc from "fast-check";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { Bench, hexOf, receive, transmit } from "../../support/bench-radio.js";
import { BAUDS } from "../../support/programs.js";
import { randomBytes } from "../../support/reed-solomon.js";
import {
  afsk,
  concatenate,
  flags,
  g3ruh,
  lineBits,
  nrzi,
  silence,
  stuffed,
  testFrame,
  uiFrame,
  withNoise,
} from "../../support/signals.js";

const FRAME = uiFrame("N0CALL", "TEST", "The quick brown fox");
const SENDERS = {
  afsk1200: (bits, error = 0) => afsk(bits, { baud: 1200 * (1 + error) }),
  afsk300: (bits, error = 0) => afsk(bits, { baud: 300 * (1 + error), markHz: 1600, spaceHz: 1800 }),
  g3ruh9600: (bits, error = 0) => g3ruh([...bits, 0, 1], 9600 * (1 + error)),
};
const loud = (audio) => audio.map((sample) => 10000 * sample);

for (const [mode, send] of Object.entries(SENDERS)) {
  t.test(`frames that share a flag, and repeats, each come once in ${mode}`, async (t) => {
    const frames = [FRAME, FRAME, FRAME.subarray(0, 15), FRAME];
    const bits = nrzi([...flags(30), ...frames.flatMap((frame) => [...stuffed(frame), ...flags(1)]), ...flags(1)]);
    t.same(receive(loud(send(bits)), { mode }), hexOf(frames));
  });

  t.test(`any bytes pass, in every framing, in ${mode}`, async (t) => {
    const frames = fc.array(fc.uint8Array({ minLength: 12, maxLength: 260, size: "medium" }), {
      minLength: 1,
      maxLength: 3,
    });
    await fc.assert(
      fc.property(frames, fc.constantFrom("none", "fx25-16", "fx25-32", "fx25-64", "il2p"), (sent, fec) => {
        return receive(transmit(sent, { mode, fec }), { mode }).join() === hexOf(sent).join();
      }),
      { seed: 3, numRuns: 40 },
    );
    t.pass();
  });

  t.test(`a sender's clock may be off in ${mode}`, async (t) => {
    const most = { afsk1200: 0.015, afsk300: 0.005, g3ruh9600: 0.01 }[mode];
    const frame = uiFrame("N0CALL", "TEST", "0123456789".repeat(25));
    for (const error of [-most, most])
      t.same(receive(loud(send(lineBits(frame, 40), error)), { mode }), hexOf([frame]), `${error}`);
  });

  t.test(`the longest frame passes in ${mode}, and a longer one is counted`, async (t) => {
    const [longest, over] = [2560, 2561].map((length) => randomBytes(length, new Random(length)));
    const bench = new Bench({ mode }).play(loud(send([...lineBits(longest), ...lineBits(over)])));
    t.same(bench.frames, hexOf([longest]));
    t.same(hexOf(bench.heard.map(({ bytes }) => bytes)), hexOf([longest]), "the monitor shows it too");
    t.same(bench.drops, { drop_rx_oversize: 1 });
  });

  t.test(`the harshest audio cannot trap or take memory in ${mode}`, async (t) => {
    const bench = new Bench({ mode });
    const memory = bench.board.memoryUsed;
    const level = fc.constantFrom(-32768, 32767, 0, 1, -1, 20000);
    await fc.assert(
      fc.property(
        level,
        level,
        fc.integer({ min: 1, max: 60 }),
        fc.integer({ min: 1, max: 30 }),
        (high, low, half, blocks) => {
          bench.play(
            Float32Array.from({ length: 480 * blocks }, (_, n) => (Math.floor(n / half) % 2 ? high : low)),
            -0.01,
          );
        },
      ),
      { seed: 4, numRuns: 200 },
    );
    t.same(
      bench.play(loud(send(lineBits(FRAME, 40 * Math.ceil(BAUDS[mode] / 2400))))).frames,
      hexOf([FRAME]),
      "and then it hears again",
    );
    t.equal(bench.board.memoryUsed, memory);
  });
}

t.test("a short preamble is enough", async (t) => {
  t.same(receive(loud(afsk(lineBits(FRAME, 3)))), hexOf([FRAME]));
});

t.test("a sender whose phase jumps at each change of tone is heard", async (t) => {
  const random = new Random(5);
  const frames = Array.from({ length: 10 }, (_, n) => testFrame(n, random));
  const bits = frames.flatMap((frame) => lineBits(frame));
  let phase = 0;
  const audio = Float32Array.from({ length: 40 * bits.length }, (_, n) => {
    const bit = Math.floor(n / 40);
    if (n % 40 === 0 && bits[bit] !== bits[bit - 1]) phase += random.uniform(-1.2, 1.2);
    phase += (2 * Math.PI * (bits[bit] ? 1200 : 2200)) / 48000;
    return Math.sin(phase);
  });
  t.same(receive(withNoise(audio, 18, 1200, random)), hexOf(frames));
});

t.test("hum and a sub-audible tone as strong as the signal do no harm", async (t) => {
  const audio = afsk(lineBits(FRAME)).map((sample, n) => 5000 * (sample + Math.sin(n / 153) + Math.sin(n / 76)));
  t.same(receive(audio), hexOf([FRAME]));
});

t.test("a frame with a wrong FCS is not reported", async (t) => {
  const bits = stuffed(FRAME);
  bits[170] ^= 1;
  t.same(receive(loud(afsk(nrzi([...flags(20), ...bits, ...flags(3)])))), []);
});

t.test("erasures carry FX.25 past its limit for errors", async (t) => {
  const audio = transmit([uiFrame("N0CALL", "TEST", "0123456789".repeat(9))], { fec: "fx25-16" });
  // A fade of eleven bytes, where 16 parity bytes correct eight.
  const faded = audio.fill(0, 30000, 30000 + 11 * 320).map((sample) => sample / 16384);
  const bench = new Bench().play(withNoise(faded, 20, 1200, new Random(1)));
  t.match(bench.heard, [{ fec: "fx25-16", repairedBits: 0 }]);
  t.ok(bench.heard[0].corrected > 8);
});

t.test("a frame's level and time are reported", async (t) => {
  const bits = lineBits(FRAME);
  const [{ level, time }] = new Bench().play(concatenate([afsk(bits).map((sample) => 9830 * sample + 5000)])).heard;
  t.equal(level, 30);
  t.ok(Math.abs(time - (bits.length - 16) / 1200) < 0.003);
});

t.test("it hears without a break while its fine sample counts wrap, after a quarter of an hour", async (t) => {
  const bench = new Bench();
  const quiet = new Int16Array(480);
  for (let i = 0; i < 86_500; i++) bench.board.step(quiet);
  const frames = Array.from({ length: 30 }, (_, n) => testFrame(n, new Random(n)));
  t.same(bench.play(loud(afsk(frames.flatMap((frame) => lineBits(frame, 4))))).frames, hexOf(frames));
});

t.test("at 1200 baud, most frames come through white noise at an Eb/N0 of 6 dB", async (t) => {
  const random = new Random(6);
  const frames = Array.from({ length: 60 }, (_, n) => testFrame(n, random));
  const clean = concatenate(frames.flatMap((frame) => [silence(0.05), afsk(lineBits(frame))]));
  const { length } = receive(withNoise(clean, 6, 1200, random));
  t.ok(length >= 36, `${length} of 60`);
});
