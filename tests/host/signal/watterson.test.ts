import t from "tap";
import { Random } from "../../../host/base/random.js";
import { Ray, WattersonChannel } from "../../../host/signal/audio/watterson.js";
import { powerOf } from "../../support/serial-tone.js";
import { amplitudeAt } from "../../support/signals.js";

const near = (t, value, wanted, within, name) => t.ok(Math.abs(value - wanted) < within, `${name}: ${value}`);
const through = (options, audio) =>
  new WattersonChannel({ delayMs: 0, spreadHz: 0, noisePower: 0, ...options }, new Random(1)).process(audio);
const tone = (hz, seconds) =>
  Float32Array.from({ length: 48000 * seconds }, (_, n) => Math.sin((2 * Math.PI * hz * n) / 48000));

t.test(
  "a ray has half of the power, Rayleigh fading and a Gaussian spectrum whose spread is twice its deviation",
  async (t) => {
    // 1 Hz of spread, seen 20 times a second for three hours.
    const ray = new Ray(32 / 20, new Random(1));
    const gains = Array.from({ length: 216000 }, () => ray.step() ?? [ray.real, ray.imaginary]);
    const likeness = (lag) =>
      gains.reduce((sum, [x, y], n) => sum + (n < lag ? 0 : x * gains[n - lag][0] + y * gains[n - lag][1]), 0) /
      gains.length;
    near(t, likeness(0), 0.5, 0.02, "power");
    for (const seconds of [0.2, 0.5, 1.5])
      near(
        t,
        2 * likeness(20 * seconds),
        Math.exp(-2 * (Math.PI * 0.5 * seconds) ** 2),
        0.03,
        `likeness after ${seconds} s`,
      );
    for (const share of [0.01, 0.1, 1])
      near(
        t,
        gains.filter(([x, y]) => x * x + y * y < share / 2).length / gains.length / (1 - Math.exp(-share)),
        1,
        0.1,
        `time below ${share}`,
      );
  },
);

t.test("two rays of equal power come the delay apart", async (t) => {
  const clicks = Float32Array.from({ length: 48000 * 60 }, (_, n) => (n % 960 === 0 ? 1 : 0));
  const powers = new Float64Array(960);
  for (const [n, sample] of through({ delayMs: 2, spreadHz: 10 }, clicks).entries()) powers[n % 960] += sample * sample;
  const one = powers.indexOf(Math.max(...powers));
  const around = (at) => powers.subarray(at - 20, at + 20).reduce((sum, power) => sum + power);
  const other = around(one + 96) > around(one - 96) ? one + 96 : one - 96;
  near(t, around(other) / around(one), 1, 0.15, "the second against the first");
  t.ok(around(one) + around(other) > 0.95 * powers.reduce((sum, power) => sum + power));
  near(t, powerOf(through({ delayMs: 2, spreadHz: 50 }, tone(1800, 60))), 0.5, 0.02, "a tone's mean power");
});

t.test("tuning moves every tone alike and leaves no image, and the clock stretches", async (t) => {
  for (const hz of [400, 1800, 3200]) {
    const heard = through({ tuningHz: 75 }, tone(hz, 1.2)).subarray(9600);
    near(t, amplitudeAt(heard, hz + 75), 1, 0.02, `${hz} Hz`);
    t.ok(amplitudeAt(heard, hz - 75) < 0.01);
  }
  near(t, through({ clockPpm: 100 }, tone(1000, 10)).length, 480000 - 48, 2, "samples");
});

t.test("the noise has the given power in 3 kHz", async (t) => {
  const noise = through({ noisePower: 300 }, new Float32Array(9600));
  const inHertz = Array.from({ length: 600 }, (_, n) => amplitudeAt(noise, 300 + 5 * n) ** 2 / 2);
  near(
    t,
    inHertz.reduce((sum, power) => sum + power, 0),
    300,
    30,
    "power",
  );
});
