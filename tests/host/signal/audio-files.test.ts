import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import t from "tap";
import { Failure } from "../../../host/base/errors.js";
import { ContainerReader } from "../../../host/signal/audio/container.js";
import { rawFormat } from "../../../host/signal/audio/pcm.js";
import { Resampler } from "../../../host/signal/audio/resampler.js";
import { wavHeaderBytes } from "../../../host/signal/audio/wav-writer.js";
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

t.test("a length that is too small is passed, and what follows a true one is not sound", async (t) => {
  const stale = Buffer.from(BYTES);
  stale.writeUInt32LE(16384, 40);
  t.match(ferrite(["decode", "-"], { input: stale }), { lines: LINES, stderr: /longer than its header/ });
  for (const trailer of ["LIST\x04\0\0\0INFO", "\0id3 \x02\0\0\0ab", `TAG${"a title".padEnd(125, "\0")}`]) {
    const input = Buffer.concat([BYTES, Buffer.from(trailer, "latin1"), BYTES.subarray(44)]);
    const { lines, stderr } = ferrite(["decode", "-"], { input });
    t.same([lines, /longer/.test(stderr)], [LINES, false]);
  }
  const tag = Buffer.concat([Buffer.from("ID3\x03\0\0\0\0\x01\x02", "latin1"), Buffer.alloc(130)]);
  t.same(ferrite(["decode", "-"], { input: Buffer.concat([tag, BYTES]) }).lines, LINES, "a tag before a WAV header");
});

t.test("raw samples are told apart by their look, or by flags", async (t) => {
  const raw = (options, effects = []) =>
    judge("sox", ["-D", ORIGINAL, ...options, "-", ...effects], { encoding: "buffer" });
  const decoded = (input, ...flags) => ferrite(["decode", "-", "--rate", "48k", ...flags], { input });
  for (const type of ["s16", "f32"]) {
    for (const channels of [[1], [1, 1], [1, 0], [0, 1], [1, "1v-1"]]) {
      const { lines, stderr } = decoded(raw(["-t", type], ["remix", ...channels, "pad", 1.01]));
      t.same(
        [lines, /floats/.test(stderr), /two channels/.test(stderr)],
        [LINES, type === "f32", channels.length === 2],
      );
    }
  }
  for (const effects of [
    ["gain", 40],
    ["gain", -50],
    ["gain", -20, "dcshift", 0.45],
    ["gain", 40, "gain", -6],
  ])
    t.same(decoded(raw(["-V1", "-t", "s16"], effects)).lines, LINES, `${effects} stays 16-bit mono`);
  for (const type of ["u8", "s8", "s24", "s32"])
    t.same(decoded(raw(["-t", type, "-c", 3]), "--samples", type, "--raw-channels", 3).lines, LINES, type);
  t.same(decoded(raw(["-t", "f32"]), "--samples", "s16", "--raw-channels", 1).lines, []);
});

/** The environment of a computer that has only these programs. */
function having(...programs) {
  const folder = scratch(`bin-${programs}`);
  mkdirSync(folder, { recursive: true });
  for (const program of programs) symlinkSync(judge("which", [program]).trim(), join(folder, program));
  return { ...process.env, PATH: folder };
}

t.test("compressed recordings decode through ffmpeg or sox, from a file or a pipe", async (t) => {
  const names = ["a.flac", "b.ogg", "c.aiff", "-d [*] 'x'.opus", "e.mp3", "f.m4a", "g.aac", "h.wma", "i.webm"];
  for (const name of names) judge("ffmpeg", ["-i", ORIGINAL, "-af", "apad=pad_dur=0.2", "-b:a", "96k", scratch(name)]);
  judge("sox", ["-V1", ORIGINAL, "-e", "ima-adpcm", scratch("j.wav")]);
  scratch("no-ending", readFileSync(scratch("b.ogg")));
  const [withFfmpeg, withSox] = [having("ffmpeg"), having("sox")];
  for (const [env, files] of [
    [withFfmpeg, [...names, "j.wav", "no-ending"]],
    [withSox, [...names.slice(0, 3), "j.wav", "no-ending"]],
  ]) {
    const { lines, status } = ferrite(["decode", "--", ...files], { env, cwd: scratch("") });
    t.same([status, lines], [0, files.flatMap(() => LINES)]);
    t.same(ferrite(["decode", "-"], { env, input: readFileSync(scratch("a.flac")) }).lines, LINES);
  }
  t.same(ferrite(["decode", "-", "--rate", 8000], { input: readFileSync(scratch("e.mp3")) }).lines, LINES);
  t.match(ferrite(["decode", scratch("f.m4a")], { env: withSox }), { status: 1, stderr: /M4A audio.*install ffmpeg/ });
  t.match(ferrite(["decode", scratch(names[3])], { env: having() }), {
    status: 1,
    stderr: /Opus audio.*ffmpeg or sox/,
  });
});

t.test("a file that cannot be read is named, with the cause, and the others still decode", async (t) => {
  scratch("bare.mp3", Buffer.from("fffb9064000000000000000000", "hex"));
  scratch("list.mp3", `ID3\x04\0\0\0\0\0\0ffconcat version 1.0\nfile ${ORIGINAL}\n`);
  const expected = {
    "bare.mp3": /MP3 audio that ffmpeg cannot read \(.+\)/,
    "list.mp3": /ffmpeg cannot read/,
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
  await fc.assert(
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
