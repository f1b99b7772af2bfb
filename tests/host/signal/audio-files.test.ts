import { readFileSync } from "node:fs";
import fc from "fast-check";
import t from "tap";
import { Failure } from "../../../host/base/errors.js";
import { ContainerReader, wavHeaderBytes } from "../../../host/signal/audio/container.js";
import { rawFormat } from "../../../host/signal/audio/pcm.js";
import { Resampler } from "../../../host/signal/audio/resampler.js";
import { decodeJson, ferrite, judge, scratch } from "../../support/programs.js";
import { concatenate } from "../../support/signals.js";

const LINES = ["N0CALL>TEST:one<0x0a>", "N0CALL>TEST:one<0x0a>", "AB1CD-3>APRS,WIDE1-1:two"];

function original(baud) {
  const file = scratch(`original-${baud}.wav`);
  judge("gen_packets", [
    "-B",
    baud,
    "-r",
    48000,
    "-o",
    file,
    scratch("lines.txt", LINES.join("\n").replaceAll("<0x0a>", "")),
  ]);
  return file;
}

const ORIGINAL = original(1200);
const BYTES = readFileSync(ORIGINAL);

/** Name, sox's options for the output, and its effects. */
const FORMS = [
  ["8-bit.wav", ["-b", 8]],
  ["24-bit-extensible.wav", ["-b", 24]],
  ["32-bit.wav", ["-b", 32]],
  ["float.wav", ["-e", "float", "-b", 32]],
  ["double.wav", ["-e", "float", "-b", 64]],
  ["big-endian.wav", ["-B"]],
  ["mu-law.wav", ["-e", "mu-law"]],
  ["a-law.wav", ["-e", "a-law"]],
  ["16-bit.au", []],
  ["8-bit.au", ["-b", 8, "-e", "signed"]],
  ["24-bit.au", ["-b", 24]],
  ["mu-law.au", ["-e", "mu-law"]],
  ["left.wav", [], ["remix", 1, 0]],
  ["right.wav", [], ["remix", 0, 1]],
  ["both.wav", [], ["remix", 1, 1]],
  ["opposed.wav", [], ["remix", 1, "1v-1"]],
  ["quiet.wav", [], ["gain", -60]],
  ["very-quiet-float.wav", ["-e", "float", "-b", 32], ["gain", -110]],
  ["clipped.wav", [], ["gain", 30]],
  ["inverted.wav", [], ["vol", -1]],
  ["offset.wav", [], ["gain", -20, "dcshift", 0.7]],
  ...[8000, 11025, 16000, 22050, 32000, 44100, 44101, 96000, 192000].map((rate) => [`${rate}.wav`, ["-r", rate]]),
];

for (const [mode, baud] of [
  ["afsk1200", 1200],
  ["afsk300", 300],
  ["g3ruh9600", 9600],
]) {
  t.test(`audio as people have it gives the same frames in ${mode}`, async (t) => {
    const source = original(baud);
    const forms = FORMS.filter(([name]) => baud !== 9600 || !/^(8000|11025)/.test(name));
    for (const [name, options, effects = []] of forms)
      judge("sox", ["-V1", "-D", source, ...options, scratch(name), ...effects]);
    const { lines, status } = ferrite([
      "decode",
      "--mode",
      mode,
      "--format",
      "json",
      ...forms.map(([name]) => scratch(name)),
    ]);
    const heard = lines.map((line) => JSON.parse(line));
    t.equal(status, 0);
    for (const [name] of forms)
      t.same(
        heard.filter(({ file }) => file === scratch(name)).map(({ text }) => text),
        LINES,
        name,
      );
  });
}

t.test("loud noise on the other channel does not hide the signal", async (t) => {
  judge("sox", ["-R", "-n", "-r", 48000, "-b", 16, scratch("noise.wav"), "synth", 3, "whitenoise"]);
  judge("sox", ["-R", "-M", scratch("noise.wav"), "-v", 0.05, ORIGINAL, scratch("mixed.wav")]);
  t.same(
    decodeJson(scratch("mixed.wav"), "afsk1200").map(({ text, channel }) => [text, channel]),
    LINES.map((line) => [line, 2]),
  );
});

t.test("odd headers, and standard input", async (t) => {
  const withLength = (length) => Buffer.from(BYTES).fill(length, 40, 44).fill(length, 4, 8);
  const chunk = Buffer.from("LIST\x05\0\0\0hello\0", "latin1");
  const inputs = {
    "extra chunks": Buffer.concat([
      BYTES.subarray(0, 12),
      chunk,
      BYTES.subarray(12, 36),
      chunk,
      BYTES.subarray(36),
      chunk,
    ]),
    "length zero": withLength(0),
    "length all ones": withLength(0xff),
    "a header for a stream": Buffer.concat([wavHeaderBytes(48000), BYTES.subarray(44)]),
  };
  for (const [name, input] of Object.entries(inputs))
    t.match(ferrite(["decode", "-"], { input }), { lines: LINES, status: 0 }, name);
  t.same(ferrite(["decode", "-", "--rate", 48000], { input: BYTES.subarray(44) }).lines, LINES, "raw");
  t.match(ferrite(["decode", "-"], { input: BYTES.subarray(0, -20001) }), {
    lines: LINES.slice(0, 2),
    stderr: /shorter than its header/,
  });
});

t.test("other formats are refused by name, with the remedy, and the other files still decode", async (t) => {
  for (const name of ["x.flac", "x.ogg", "x.aiff"]) judge("sox", [ORIGINAL, scratch(name)]);
  judge("sox", ["-V1", ORIGINAL, "-e", "ima-adpcm", scratch("adpcm.wav")]);
  scratch("my song.mp3", "ID3\x04\0\0\0\0\0\0 and so on");
  scratch("bare.mp3", Buffer.from("fffb9064000000000000000000", "hex"));
  const expected = {
    "x.flac": /FLAC audio.*ffmpeg -i \S+x.flac converted.wav/,
    "x.ogg": /Ogg audio/,
    "x.aiff": /AIFF audio/,
    "adpcm.wav": /IMA ADPCM WAV/,
    "my song.mp3": /MP3 audio.*ffmpeg -i '.*my song.mp3'/,
    "bare.mp3": /MP3 audio/,
    "missing.wav": /no such file/,
    "": /it is a folder/,
  };
  for (const [name, stderr] of Object.entries(expected)) {
    t.match(ferrite(["decode", scratch(name), ORIGINAL]), { status: 1, stderr, lines: LINES }, name);
  }
  t.match(ferrite(["decode", "-"], { input: "" }), { status: 1, stderr: /it is empty/ });
  t.match(ferrite(["decode", "-"], { input: BYTES.subarray(44) }), {
    status: 1,
    stderr: /give their rate with --rate/,
  });
  t.match(ferrite(["decode", "-"], { input: wavHeaderBytes(4000) }), { status: 1, stderr: /4000 Hz/ });
});

function readInPieces(bytes, cuts, raw) {
  const reader = new ContainerReader(raw);
  const ends = [0, ...cuts.sort((a, b) => a - b), bytes.length];
  try {
    return Buffer.concat([
      ...ends.slice(1).map((end, i) => reader.process(bytes.subarray(ends[i], end))),
      reader.end(),
    ]).toString("hex");
  } catch (error) {
    if (error instanceof Failure) return error.message;
    throw error;
  }
}

t.test("a damaged header gives samples or a Failure, the same however it is split", async (t) => {
  judge("sox", [ORIGINAL, scratch("small.au")]);
  const starts = fc.constantFrom(BYTES.subarray(0, 120), readFileSync(scratch("small.au")).subarray(0, 120));
  const changes = fc.array(fc.tuple(fc.nat(47), fc.nat(255)), { maxLength: 3 });
  fc.assert(
    fc.property(starts, changes, fc.array(fc.nat(120)), fc.boolean(), (start, edits, cuts, allowRaw) => {
      const bytes = edits.reduce((copy, [at, byte]) => copy.fill(byte, at, at + 1), Buffer.from(start));
      const raw = allowRaw ? rawFormat(8000) : undefined;
      return readInPieces(bytes, cuts, raw) === readInPieces(bytes, [], raw);
    }),
    { seed: 8, numRuns: 3000 },
  );
  t.pass();
});

t.test("the resampler keeps a tone pure and its count exact, however the input is split", async (t) => {
  for (const [fromHz, toHz] of [
    [8000, 48000],
    [44100, 48000],
    [44101, 48000],
    [192000, 48000],
    [48000, 11025],
  ]) {
    const tone = Float32Array.from({ length: fromHz + 7 }, (_, n) => Math.sin((2 * Math.PI * 2200 * n) / fromHz));
    const resampler = new Resampler(fromHz, toHz);
    const output = concatenate(
      [tone.subarray(0, 1), tone.subarray(1, 4), tone.subarray(4, 999), tone.subarray(999)].map((part) =>
        resampler.process(part),
      ),
    );
    t.equal(output.length, Math.ceil((tone.length * toHz) / fromHz));
    const steady = output.subarray(100, 100 + toHz / 5);
    const [a, b] = [Math.cos, Math.sin].map(
      (wave) => (2 * steady.reduce((sum, x, n) => sum + x * wave((2 * Math.PI * 2200 * n) / toHz), 0)) / steady.length,
    );
    const worst = steady.reduce(
      (most, x, n) =>
        Math.max(
          most,
          Math.abs(x - a * Math.cos((2 * Math.PI * 2200 * n) / toHz) - b * Math.sin((2 * Math.PI * 2200 * n) / toHz)),
        ),
      0,
    );
    t.ok(Math.abs(Math.hypot(a, b) - 1) < 0.01 && worst < 0.005, `${fromHz} to ${toHz} Hz`);
  }
});
