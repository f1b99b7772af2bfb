import t from "tap";
import { Random } from "../../../host/base/random.js";
import { BITS_PER_SECOND, FECS } from "../../../host/wire/packet/options.js";
import { Bench, hexOf, kiss, receive, transmit } from "../../support/bench-radio.js";
import { lossDb, occupiedHz, PSK_SENDERS, psk } from "../../support/psk-signals.js";
import { DISTRACTIONS } from "../../support/scenes.js";
import { concatenate, lineBits, silence, uiFrame, withNoise } from "../../support/signals.js";

const FRAME = uiFrame("N0CALL", "TEST", "hello \xc0");
const LONG = uiFrame("N0CALL", "TEST", "x".repeat(150));
const NEW_MODES = [...Object.keys(PSK_SENDERS), "g3ruh4800"];

for (const mode of NEW_MODES) {
  t.test(`${mode} sends IL2P unless told otherwise, and receives every framing`, async (t) => {
    const audio = concatenate([undefined, ...FECS].map((fec) => transmit([FRAME], { mode, fec })));
    const { frames, heard } = new Bench({ mode }).play(audio);
    t.same(frames, hexOf(Array(6).fill(FRAME)));
    t.same(
      heard.map(({ fec }) => fec),
      ["il2p", ...FECS],
    );
    t.same(
      receive(transmit([FRAME, LONG], { mode, txtail: 0, txdelay: 100 }), { mode }),
      hexOf([FRAME, LONG]),
      "with no tail",
    );
  });

  t.test(`carrier detect holds back a frame in ${mode}, and noise does not`, async (t) => {
    const other = transmit([LONG, LONG], { mode }).map((sample) => sample / 16384);
    const blocks = Math.floor(other.findLastIndex((sample) => sample !== 0) / 480);
    const air = withNoise(concatenate([other, silence(2)]), 17, BITS_PER_SECOND[mode], new Random(1));
    const bench = new Bench({ mode, persist: 255 }).play(air.subarray(0, 25 * 480), -0.01);
    const keyedAt = bench
      .write(kiss(0, FRAME))
      .play(air.subarray(25 * 480), 0)
      .keyed.indexOf(true);
    t.ok(keyedAt >= blocks - 2 && keyedAt <= blocks + 60, `keyed at ${keyedAt}, after ${blocks}`);
    for (const name of ["white noise", "open squelch"]) {
      const [idle, noise] = [new Bench({ mode }), Int16Array.from(DISTRACTIONS[name](10, 2))];
      let busy = 0;
      for (let at = 0; at < noise.length; at += 480)
        busy += Number(idle.step(noise.subarray(at, at + 480)).board.carrier);
      t.ok(busy < 20, `${name}: ${busy} blocks of 1000`);
    }
  });
}

for (const [mode, { baud }] of Object.entries(PSK_SENDERS)) {
  t.test(`${mode} is within 1 dB of theory, off tune and on 100 ms of preamble`, async (t) => {
    const loss = lossDb(mode, { count: 60, offTuneHz: baud === 300 ? 50 : 100 });
    t.ok(loss < 1, `${loss.toFixed(2)} dB`);
  });
}

t.test("the signals keep to their channels", async (t) => {
  for (const [mode, mostHz] of Object.entries({
    bpsk300: 340,
    qpsk600: 340,
    bpsk1200: 1760,
    qpsk2400: 1780,
    qpsk3600: 1950,
  })) {
    const widthHz = occupiedHz(transmit([LONG, LONG], { mode }), 48000);
    t.ok(widthHz <= mostHz, `${mode}: ${widthHz} Hz`);
  }
});

t.test("the centre moves what is sent and what is heard", async (t) => {
  const sent = psk(lineBits(FRAME), { ...PSK_SENDERS.bpsk300, centreHz: 2150 }).map((sample) => 8000 * sample);
  t.same(receive(sent, { mode: "bpsk300", centre: 2150 }), hexOf([FRAME]));
  for (const mode of ["afsk300", "bpsk300", "qpsk600"]) {
    for (const centre of [600, 2210, 3000]) {
      const audio = transmit([FRAME], { mode, centre });
      t.same(receive(audio, { mode, centre }), hexOf([FRAME]), `${mode} at ${centre}`);
      t.same(
        receive(
          withNoise(
            audio.map((x) => x / 16384),
            25,
            300,
            new Random(1),
          ),
          { mode },
        ),
        [],
      );
    }
  }
  t.match(new Bench({ mode: "bpsk300" }).command("set centre 900"), /900 Hz/);
  t.throws(() => new Bench({ mode: "afsk1200" }).command("set centre 1500"), /fixed in this mode/);
  t.throws(() => new Bench({ mode: "qpsk2400" }).command("set centre 600"), /to 3000 Hz in this mode/);
});
