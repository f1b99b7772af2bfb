import t from "tap";
import { Random } from "../../../host/base/random.js";
import { SerialDecoder } from "../../../host/modem/hf/serial-decoder.js";
import { toInt16 } from "../../../host/signal/audio/pcm.js";
import { SERIAL_RATES, SERIAL_WAVEFORMS } from "../../../host/wire/s5066/serial-tone.js";
import { DISTRACTIONS } from "../../support/scenes.js";
import { bitErrors, FOX, overHf, phasesOf, serialAudio, serialHeard } from "../../support/serial-tone.js";
import { concatenate, silence } from "../../support/signals.js";

const modeOf = (rateBps, interleave = "short", waveform = "110a") => ({ waveform, rateBps, interleave });
const textsOf = (heard) => heard.map(({ bytes }) => Buffer.from(bytes).toString("latin1"));
const SENT_AT = 123;

t.test("the symbols are those that the standards give", async (t) => {
  const phases = (mode, from, count) => phasesOf(serialAudio(mode, FOX), SENT_AT, from + count).slice(from);
  t.equal(phases(modeOf(2400), 1440, 48), "065331452677756344377061133675475570733373314237");
  t.equal(phases(modeOf(600), 1440, 48), "024372053234514310330762624672475570733373310637");
  t.equal(phases(modeOf(75, "long"), 0, 32), "74305150221157435026216200505266");
  t.equal(phases(modeOf(1200, "short", "4285"), 0, 80), "0404400444440004404440404000040".repeat(3).slice(0, 80));
  t.equal(phases(modeOf(600, "long", "4285"), 84, 12), "476705364044", "the interleaver starts with zeros");
  const [probe, word] = ["0000024604040642000002460404064", "0404004400000"];
  const plus = (digits, turn) => digits.replace(/./g, (digit) => (Number(digit) + turn) % 8);
  // 4800 is 010 and the short interleaver 011.
  const tail = `2${word}${plus(word, 4)}${plus(word, 2)}6${plus(probe, 4)}`;
  t.equal(phases(modeOf(4800, "short", "4539"), 180, 107), `4073${probe}${tail}`);
  t.equal(phases(modeOf(4800, "short", "4539"), 287 + 7 * 287 + 256, 31), probe, "the eighth probe is the first +");
});

for (const waveform of SERIAL_WAVEFORMS) {
  t.test(`each rate of ${waveform} is found and decoded, off tune and in noise`, async (t) => {
    const lengths = waveform === "4539" ? ["ultra-short", "very-short", "short", "medium", "long"] : ["short", "long"];
    for (const [index, rateBps] of SERIAL_RATES[waveform].entries()) {
      const mode = modeOf(rateBps, lengths[index % lengths.length], waveform);
      const tuningHz = index % 2 ? 75 : -75;
      const heard = serialHeard(overHf(serialAudio(mode, FOX), { snrDb: 24, tuningHz, clockPpm: 100 }), { waveform });
      const interleave = waveform === "110a" && rateBps === 4800 ? "zero" : mode.interleave;
      t.same(textsOf(heard), [`${FOX}`], `${rateBps} ${interleave}`);
      t.match(heard, [{ rateBps, interleave, isWhole: true }]);
      t.ok(
        Math.abs(heard[0].tuningErrorHz - tuningHz) < 1 && heard[0].snrDb > 17 && heard[0].snrDb < 26,
        `${heard[0].snrDb} dB`,
      );
    }
  });

  t.test(`noise, speech and silence after a loud signal give no data in ${waveform}`, async (t) => {
    const noise = concatenate(Object.values(DISTRACTIONS).map((make) => make(15, 3)));
    const mode = modeOf(SERIAL_RATES[waveform][4], "short", waveform);
    t.same(serialHeard(noise, mode), []);
    const loud = overHf(concatenate([serialAudio(mode, FOX).subarray(0, 60000), silence(20)]), { snrDb: 45 });
    t.equal(serialHeard(loud, mode).length, 1);
  });
}

t.test("the zero interleaver must be expected", async (t) => {
  for (const waveform of ["110a", "4285"]) {
    const mode = modeOf(600, "zero", waveform);
    t.same(textsOf(serialHeard(serialAudio(mode, FOX), mode)), [`${FOX}`]);
  }
});

t.test("the hardest rows of the standards' tables, briefly", async (t) => {
  for (const [mode, delayMs, spreadHz, snrDb, mostErrors] of [
    [modeOf(4800), 2, 0.5, 27, 48],
    [modeOf(2400, "long"), 2, 1, 16, 0],
    [modeOf(2400, "long"), 2, 5, 30, 24],
    [modeOf(2400, "long"), 5, 1, 30, 0],
    [modeOf(600, "long"), 2, 1, 6, 0],
    [modeOf(150, "long"), 5, 5, 5, 0],
    [modeOf(75, "long"), 5, 5, 2, 0],
    [modeOf(2400, "long", "4285"), 2, 1, 18, 0],
    [modeOf(9600, "very-long", "4539"), 0, 0, 21, 0],
    [modeOf(6400, "very-long", "4539"), 2, 1, 23, 0],
  ]) {
    const { errors } = bitErrors(mode, { delayMs, spreadHz, snrDb }, { count: 1, seconds: 10 });
    t.ok(errors <= mostErrors, `${mode.waveform} ${mode.rateBps}, ${delayMs} ms, ${spreadHz} Hz: ${errors} errors`);
  }
});

t.test("it rides out a fade of a second with the long interleaver, and of three with the short", async (t) => {
  const bytes = new Random(1).bytes(1500);
  const faded = (interleave, from, seconds) =>
    serialHeard(
      overHf(serialAudio(modeOf(1200, interleave), bytes).fill(0, 48000 * from, 48000 * (from + seconds)), {
        snrDb: 15,
      }),
    );
  t.same(Buffer.from(faded("long", 7, 1)[0].bytes), bytes);
  const [{ bytes: heard, isWhole }] = faded("short", 3, 3);
  t.same([isWhole, Buffer.from(heard.subarray(1000))], [true, bytes.subarray(1000)]);
});

t.test("it lets go of a signal with no end pattern, and gives nothing of the noise after it", async (t) => {
  const bytes = new Random(2).bytes(900);
  const decoder = new SerialDecoder({ waveform: "110a" });
  const air = toInt16(
    overHf(concatenate([serialAudio(modeOf(1200), bytes).subarray(0, 3.01 * 48000), silence(5)]), { snrDb: 20 }),
  );
  decoder.process(air.subarray(0, 3 * 48000));
  t.ok(decoder.hearsCarrier);
  const heard = decoder.process(air.subarray(3 * 48000, 5 * 48000));
  t.notOk(decoder.hearsCarrier);
  heard.push(...decoder.process(air.subarray(5 * 48000)));
  t.match(heard, [{ isWhole: false }]);
  t.same(Buffer.from(heard[0].bytes), bytes.subarray(0, 360));
});

t.test("a new preamble is taken at any time", async (t) => {
  const [long, short] = [
    serialAudio(modeOf(2400, "long"), new Uint8Array(4000).fill(65)),
    serialAudio(modeOf(300), FOX),
  ];
  for (const seconds of [0.35, 2, 4.9, 7, 9.7]) {
    const heard = serialHeard(
      overHf(concatenate([long.subarray(0, Math.round(48000 * seconds)), short]), { snrDb: 20 }),
    );
    t.equal(textsOf(heard).at(-1), `${FOX}`, `after ${seconds} s`);
    if (seconds > 9) t.equal(textsOf(heard)[0], "A".repeat(1440), "and what was whole of the last is kept");
  }
  const stronger = long.map((sample, n) => sample / 8 + (short[n - 6 * 48000] ?? 0));
  t.ok(textsOf(serialHeard(stronger)).includes(`${FOX}`), "also over a weaker signal");
});

t.test("data that holds the end pattern does not end the transmission", async (t) => {
  const bytes = Buffer.concat([FOX, Buffer.from("d2a6a54d", "hex"), FOX, Buffer.alloc(40)]);
  t.same(Buffer.from(serialHeard(serialAudio(modeOf(2400), bytes))[0].bytes), bytes);
});

t.test("any audio at all, however loud, is survived", async (t) => {
  const random = new Random(5);
  for (const waveform of SERIAL_WAVEFORMS) {
    const mode = modeOf(SERIAL_RATES[waveform][waveform === "110a" ? 0 : 4], "short", waveform);
    for (const rateBps of [mode.rateBps, SERIAL_RATES[waveform].at(-1)]) {
      const audio = serialAudio({ ...mode, rateBps }, random.bytes(rateBps / 2));
      let [gain, noise, offset] = [1, 0, 0];
      const spoilt = audio.map((sample, n) => {
        if (n > 40000 && n % 2400 === 0)
          [gain, noise, offset] = [0, 0, 0].map(() => (random.integer(2) ? 10 ** random.uniform(-3, 5) : 0));
        return gain * sample + noise * random.gaussian() + offset * Math.sin(n / 4);
      });
      const heard = serialHeard(concatenate([spoilt, silence(6), serialAudio(mode, FOX)]), mode);
      t.equal(textsOf(heard).at(-1), `${FOX}`, `${waveform} ${rateBps}`);
    }
  }
});
