import t from "tap";
import { Random } from "../../../host/base/random.js";
import { iqBytes } from "../../../host/signal/iq/samples.js";
import { MODES } from "../../../host/wire/packet/options.js";
import { transmit } from "../../support/bench-radio.js";
import { decodeJson, ferrite, judge, scratch, wavFile } from "../../support/programs.js";
import { concatenate, silence, uiFrame, withNoise } from "../../support/signals.js";

const sent = (mode, more = {}) => transmit([uiFrame("N0CALL", "TEST", mode)], { mode, ...more });

t.test("auto finds each mode once, and says which", async (t) => {
  const file = wavFile(
    "all.wav",
    concatenate([...MODES.map((mode) => sent(mode)), sent("qpsk2400", { centre: 1800 })]),
  );
  const heard = decodeJson(file, "auto").sort((a, b) => a.time - b.time);
  t.same(
    heard.map(({ mode, info, centre }) => [mode, info, centre]),
    [...MODES.map((mode) => [mode, mode, undefined]), ["qpsk2400", "qpsk2400", 1800]],
  );
  t.match(ferrite(["decode", file, "--mode", "auto"]).stderr, /10 frames.*1 with --mode afsk300, .*--centre 1800/);
  t.same(ferrite(["decode", file, "--mode", 9600]).lines, ["N0CALL>TEST:g3ruh9600"], "a bit rate names a mode");
});

t.test("when nothing decodes, it says what it saw", async (t) => {
  const noise = (amplitude) => withNoise(silence(2), 0, 1200, new Random(1), amplitude);
  for (const [audio, stderr] of [
    [silence(2), /0 frames in 2.0 s of audio; it is silent/],
    [concatenate([silence(70), sent("bpsk300")]), /another mode: try --mode bpsk300\n/],
    [noise(9000), /\d+% of it is clipped/],
    [noise(300), /is afsk1200 the right --mode\?/],
  ])
    t.match(ferrite(["decode", wavFile("nothing.wav", audio)]), { status: 0, stderr });
});

/** Dire Wolf's four frames on an FM carrier, in noise, with an SDR's spike in the middle. */
function fmIq(baud, rateHz, offsetHz, format) {
  judge("gen_packets", ["-B", baud, "-r", 48000, "-o", scratch("audio.wav")]);
  const words = [scratch("audio.wav"), "-r", rateHz, "-t", "f32", "-", "gain", "-n", -1, "pad", 0.3, 0.1];
  const audio = new Float32Array(Uint8Array.from(judge("sox", words, { encoding: "buffer" })).buffer);
  const [random, inPhase, quadrature] = [new Random(1), audio.slice(), audio.slice()];
  for (let n = 0, phase = 0; n < audio.length; n++) {
    phase += (2 * Math.PI * (offsetHz + 3000 * audio[n])) / rateHz;
    inPhase[n] = 0.3 * Math.cos(phase) + 0.04 * random.gaussian() + 0.02;
    quadrature[n] = 0.3 * Math.sin(phase) + 0.04 * random.gaussian();
  }
  return iqBytes({ inPhase, quadrature }, format);
}

function iqWav(baud, rateHz, offsetHz) {
  const file = scratch("SDRSharp_IQ.wav");
  judge("sox", ["-t", "s16", "-c", 2, "-r", rateHz, scratch("iq.raw", fmIq(baud, rateHz, offsetHz, "cs16")), file]);
  return file;
}

t.test("FM packet decodes from I/Q files and pipes", async (t) => {
  const count = (words, options) => ferrite(["decode", ...words], options).lines.length;
  t.equal(count([scratch("a.cf32", fmIq(1200, 48000, 700, "cf32")), "--rate", "48k"]), 4);
  t.equal(
    count([scratch("b.cs8", fmIq(9600, 250000, -60000, "cs8")), "--rate", "250k", "--offset", "-60k", "--mode", 9600]),
    4,
  );
  const input = fmIq(1200, 1024000, 201000, "cu8");
  t.equal(count(["-", "--iq", "cu8", "--rate", "1.024M", "--offset", "200k"], { input }), 4);
  t.match(ferrite(["decode", scratch("a.cf32")]), { status: 2, stderr: /give their --rate/ });
  t.match(ferrite(["decode", scratch("a.cf32"), "--rate", "48k", "--offset", "30k"]), {
    status: 1,
    stderr: /reaches only 24000 Hz/,
  });
});

t.test("an SDR program's WAV file needs no flag but the offset, which is suggested", async (t) => {
  t.equal(decodeJson(iqWav(1200, 48000, 0), "afsk1200").length, 4);
  t.equal(decodeJson(iqWav(9600, 96000, 500), "auto").length, 4);
  for (const [rateHz, offsetHz] of [
    [192000, 31000],
    [900000, -250000],
  ]) {
    const file = iqWav(1200, rateHz, offsetHz);
    const [, advised] = /try --offset (\S+)/.exec(ferrite(["decode", file]).stderr) ?? [];
    t.ok(Math.abs(advised - offsetHz) <= 1000, advised);
    t.equal(decodeJson(file, "afsk1200", ["--offset", advised]).length, 4);
  }
  t.match(ferrite(["decode", scratch("audio.wav"), "--offset", 0]), { status: 1, stderr: /I\/Q has two channels/ });
});

t.test("the serial-tone modes go through encode and decode, at any sample rate", async (t) => {
  const file = scratch("serial.wav");
  for (const [mode, rateBps, interleave, rate] of [
    ["110a", 600, "short", 8000],
    ["4285", 1200, "long", 44100],
    ["4539", 9600, "medium", 11025],
  ]) {
    const flags = ["--mode", mode, "--modem-rate", rateBps, "--interleave", interleave, "--rate", rate];
    t.equal(ferrite(["encode", "-o", file, ...flags], { input: "one<0x00><0xff>\r\ntwo\r\n" }).status, 0);
    t.same(ferrite(["decode", file, "--mode", mode]).lines, ["one<0x00><0xff>", "two"]);
    t.match(decodeJson(file, mode)[1], {
      rateBps,
      interleave,
      hex: "74776f",
      whole: true,
      snrDb: Number,
      tuningErrorHz: Number,
    });
  }
  const encode = (input, ...flags) => ferrite(["encode", "-o", file, "--mode", "110a", ...flags], { input });
  t.match(encode("x".repeat(5626), "--modem-rate", 75), { status: 1, stderr: /ten minutes at 75 bit\/s hold 5625/ });
  t.match(encode("x", "--modem-rate", 9600), { status: 2, stderr: /its rates are 75/ });
  t.match(encode("x", "--interleave", "medium"), { status: 2, stderr: /has no medium interleaver/ });
  t.match(encode("x", "--mode", "afsk1200", "--modem-rate", 75), {
    status: 2,
    stderr: /--modem-rate does not go with/,
  });
});
