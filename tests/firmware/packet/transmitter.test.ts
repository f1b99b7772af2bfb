import t from "tap";
import { Random } from "../../../host/base/random.js";
import { VirtualBoard } from "../../../host/device/virtual/audio-board.js";
import { Bench, hexOf, kiss, receive, transmit } from "../../support/bench-radio.js";
import { BAUDS } from "../../support/programs.js";
import { DISTRACTIONS } from "../../support/scenes.js";
import { amplitudeAt, concatenate, silence, uiFrame, withNoise } from "../../support/signals.js";

const FRAME = uiFrame("N0CALL", "TEST", "hello");
const LONG = uiFrame("N0CALL", "TEST", "x".repeat(200));

t.test("PTT is off at boot, and covers all the audio", async (t) => {
  const bench = new Bench({ duplex: true }).wait(1);
  t.same(bench.transmissions, []);
  bench.write(kiss(0, FRAME), kiss(0, FRAME)).finish();
  t.equal(bench.transmissions.length, 1, "queued frames share a transmission");
  t.ok(bench.played.every((block, n) => bench.keyed[n] || block.every((sample) => sample === 0)));
  t.same(receive(bench.audio), hexOf([FRAME, FRAME]), "a frame sent twice is heard twice");
});

t.test("AFSK never jumps in phase", async (t) => {
  for (const [mode, highestHz] of [
    ["afsk1200", 2200],
    ["afsk300", 1800],
  ]) {
    const audio = transmit([LONG], { mode });
    const tones = audio.subarray(
      0,
      audio.findLastIndex((sample) => sample !== 0),
    );
    const steepest = tones.reduce((most, sample, n) => Math.max(most, Math.abs(sample - (tones[n - 1] ?? 0))), 0);
    t.ok(steepest <= (1.03 * 16384 * 2 * Math.PI * highestHz) / 48000, mode);
  }
});

t.test("9600 baud stays within its channel", async (t) => {
  const audio = transmit([LONG], { mode: "g3ruh9600" }).subarray(480, 480 + 19200);
  const windowed = audio.map((sample, n) => sample * Math.sin((Math.PI * n) / audio.length) ** 2);
  const power = (from) =>
    Array.from({ length: 40 }, (_, i) => amplitudeAt(windowed, from + 25 * i) ** 2).reduce((a, b) => a + b);
  t.ok(10 * Math.log10(power(8000) / power(1000)) < -35);
});

for (const mode of Object.keys(BAUDS)) {
  t.test(`CSMA waits for a weak signal to end in ${mode}`, async (t) => {
    const other = transmit([LONG], { mode }).map((sample) => sample / 16384);
    const blocks = Math.floor(other.findLastIndex((sample) => sample !== 0) / 480);
    const air = withNoise(concatenate([other, silence(1)]), 13, BAUDS[mode], new Random(1));
    for (const duplex of [false, true]) {
      const bench = new Bench({ mode, persist: 255, duplex }).play(air.subarray(0, 40 * 480), -0.01);
      const keyedAt = bench
        .write(kiss(0, FRAME))
        .play(air.subarray(40 * 480), 0)
        .keyed.indexOf(true);
      if (duplex) t.equal(keyedAt, 40, "unless it is full duplex");
      else
        t.ok(keyedAt >= blocks && keyedAt <= blocks + 6 + 18000 / BAUDS[mode], `keyed at ${keyedAt}, after ${blocks}`);
    }
  });

  t.test(`noise is no carrier in ${mode}`, async (t) => {
    for (const name of ["white noise", "open squelch"]) {
      const bench = new Bench({ mode });
      const noise = Int16Array.from(DISTRACTIONS[name](20, 2));
      let busy = 0;
      for (let at = 0; at < noise.length; at += 480)
        busy += Number(bench.step(noise.subarray(at, at + 480)).board.carrier);
      t.ok(busy < 20, `${name}: ${busy} blocks of 2000`);
    }
  });
}

t.test("persistence is the chance of sending in each slot", async (t) => {
  const delays = Array.from({ length: 400 }, (_, seed) => {
    const bench = new Bench({ mode: "afsk300", persist: 63, slottime: 30 }, new VirtualBoard(seed)).write(
      kiss(0, FRAME),
    );
    while (!bench.step().board.ptt);
    return bench.keyed.length - 1;
  });
  t.ok(delays.every((blocks) => blocks % 3 === 0));
  const slots = delays.reduce((sum, blocks) => sum + blocks / 3 + 1, 0) / delays.length;
  t.ok(Math.abs(slots - 4) < 0.5, `${slots} slots on average`);
});

t.test("the time limit splits a burst between frames, with a rest", async (t) => {
  const bench = new Bench({ duplex: true, txlimit: 4 }).write(...Array(7).fill(kiss(0, LONG))).finish(2);
  t.equal(bench.transmissions.length, 4);
  t.ok(bench.transmissions.every((blocks) => blocks <= 400));
  t.notMatch(bench.keyed.map(Number).join(""), /10{1,99}1/);
  t.same(receive(bench.audio), hexOf(Array(7).fill(LONG)));
  t.same(bench.drops, {});
});

t.test("a frame that could never fit the limit is dropped and counted", async (t) => {
  const bench = new Bench({ duplex: true, txlimit: 1 }).write(kiss(0, LONG), kiss(0, FRAME)).finish(2);
  t.same(receive(bench.audio), hexOf([FRAME]));
  t.same(bench.drops, { drop_tx_too_long: 1 });
});

t.test("the limit goes by the clock when the audio stops", async (t) => {
  const bench = new Bench({ duplex: true, txlimit: 3 }).write(kiss(0, LONG)).wait(0.5);
  bench.board.wait(2.4e6);
  t.ok(bench.board.ptt);
  bench.board.wait(0.2e6);
  t.notOk(bench.board.ptt);
  t.same(bench.drops, { drop_tx_time_limit: 1 });
  t.same(receive(bench.write(kiss(0, FRAME)).finish(2).audio), hexOf([FRAME]), "and the next frame goes as usual");
});

t.test("the limit holds across the wrap of the clock", async (t) => {
  const bench = new Bench({ duplex: true, txlimit: 3 });
  bench.board.wait(2 ** 32 - 500_000);
  t.same(receive(bench.write(kiss(0, LONG)).finish().audio), hexOf([LONG]));
});

t.test("calibration needs a callsign, gives the tones at the set level, and stops", async (t) => {
  const bench = new Bench({ txlevel: 25 });
  t.throws(() => bench.command("calibrate mark"), /set call first/);
  t.same(bench.wait(0.2).transmissions, []);
  bench.command("set call n0call");
  for (const [pattern, hz] of [
    ["mark", 1200],
    ["space", 2200],
  ]) {
    bench.played = [];
    bench.command(`calibrate ${pattern} 1`);
    t.ok(Math.abs(amplitudeAt(bench.finish().audio.subarray(0, 48000), hz) - 8192) < 20, pattern);
  }
  bench.command("calibrate both 9999");
  t.throws(() => bench.wait(0.3).command("save"), /transmitter is busy/);
  t.same(bench.wait(0.2).board.console.write(Buffer.from("\x03")) && bench.finish().transmissions, [101, 101, 51]);
});
