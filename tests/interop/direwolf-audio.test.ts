import t from "tap";
import { parseFrameText } from "../../host/wire/packet/frame-text.js";
import { hexOf, receive, transmit } from "../support/bench-radio.js";
import {
  atest,
  BAUDS,
  decodeHex,
  decodeJson,
  ferrite,
  forMultimon,
  judge,
  linesOf,
  multimonWords,
  scratch,
  wavFile,
} from "../support/programs.js";

/** Lengths that need every FX.25 tag, and bytes that need stuffing and escaping. */
const LINES = [
  "N0CALL>CQ:1",
  "N0CALL-15>APZFER-3,WIDE1-1*,WIDE2-2:position",
  `AB1CD>TEST:${"~".repeat(60)}`,
  `AB1CD>TEST:${"<0xff><0xc0><0xdb><0x00>".repeat(35)}`,
  "A>B,C,D,E,F,G,H,I,J:the longest path",
];
const FRAMES = hexOf(LINES.map(parseFrameText));

function encoded(mode, fec, words = []) {
  const file = scratch(`${mode}-${fec}.wav`);
  ferrite(["encode", "-o", file, "--mode", mode, "--fec", fec, ...words], { input: LINES.join("\n") });
  return file;
}

for (const mode of Object.keys(BAUDS)) {
  t.test(`atest decodes what we encode in ${mode}`, async (t) => {
    const tags = new Set();
    for (const fec of ["none", "fx25-16", "fx25-32", "fx25-64"]) {
      const file = encoded(mode, fec);
      t.same(atest(file, mode), FRAMES, fec);
      const log = judge("atest", ["-B", BAUDS[mode], "-d", "x", file]);
      for (const [, tag] of log.matchAll(/Matched correlation tag (0x\w+) with 0 bit errors/g)) tags.add(tag);
      t.equal(
        log.match(/FEC complete with no errors/g)?.length ?? 0,
        fec === "none" ? 0 : LINES.length,
        "with sound parity",
      );
    }
    t.equal(tags.size, 11, "all 11 tags were used");
    for (const rate of [22050, 44100])
      t.same(atest(encoded(mode, "none", ["--rate", rate]), mode), FRAMES, `at ${rate} Hz`);
    t.same(
      atest(encoded(mode, "none", ["--txdelay", mode === "afsk300" ? 200 : 60]), mode),
      FRAMES,
      "with a short preamble",
    );
  });

  t.test(`we decode what gen_packets makes in ${mode}`, async (t) => {
    const input = scratch(
      "lines.txt",
      LINES.filter((line) => !line.includes("<"))
        .concat(`A>B:${"x".repeat(150)}`)
        .join("\n"),
    );
    for (const parity of [0, 16, 32, 64]) {
      const file = scratch("generated.wav");
      judge("gen_packets", ["-B", BAUDS[mode], ...(parity ? ["-X", parity] : []), "-o", file, input]);
      const heard = decodeJson(file, mode);
      t.equal(heard.length, 5);
      t.same(
        heard.map(({ hex }) => hex),
        atest(file, mode),
        `${parity} parity bytes`,
      );
      t.same([...new Set(heard.map(({ fec }) => fec))], [parity ? `fx25-${parity}` : "none"]);
    }
  });

  t.test(`with TXTAIL 0 the closing flag still leaves in ${mode}`, async (t) => {
    const audio = transmit(LINES.map(parseFrameText), { mode, txtail: 0 });
    t.same(atest(wavFile("no-tail.wav", audio), mode), FRAMES);
    t.same(receive(audio, { mode }), FRAMES);
  });
}

t.test("we correct a damaged block of every tag from gen_packets", async (t) => {
  for (let tag = 1; tag <= 11; tag++) {
    const [whole, holed] = [scratch("whole.wav"), scratch("holed.wav")];
    judge("gen_packets", ["-r", 48000, "-X", 100 + tag, "-o", whole, scratch("short.txt", "A>B:c")]);
    const samples = new Int16Array(
      Uint8Array.from(judge("sox", [whole, "-t", "raw", "-"], { encoding: "buffer" })).buffer,
    );
    const [{ time, hex }] = decodeJson(whole, "afsk1200");
    const end = Math.round(48000 * time);
    wavFile("holed.wav", samples.fill(0, end - 3000, end - 2000));
    const heard = decodeJson(holed, "afsk1200");
    t.match(heard, [{ hex, repaired: false }], `tag ${tag}`);
    t.ok(heard[0]?.corrected >= 2);
  }
});

t.test("multimon-ng agrees", async (t) => {
  const text = ["N0CALL-7>APZFER,WIDE1-1:first", "AB1CD>CQ:second, with ~~~ to stuff"];
  for (const mode of ["afsk1200", "g3ruh9600"]) {
    for (const fec of ["none", "fx25-32"]) {
      const file = scratch("for-multimon.wav");
      ferrite(["encode", "-o", file, "--mode", mode, "--fec", fec], { input: text.join("\n") });
      const heard = linesOf(judge("multimon-ng", multimonWords(forMultimon(file), mode)));
      t.same(
        heard.map((line) => line.replace("APRS: ", "")),
        text,
        `${mode} ${fec}`,
      );
      t.equal(decodeHex(file, mode).length, 2);
    }
  }
});

t.test("tshark reads our pcap", async (t) => {
  const { bytes } = ferrite(["decode", encoded("afsk1200", "none"), "--format", "pcap"]);
  const rows = linesOf(
    judge("tshark", ["-r", scratch("frames.pcap", bytes), "-T", "fields", "-e", "_ws.col.Source", "-e", "frame.len"]),
  );
  t.same(
    rows,
    LINES.map((line, n) => `${line.split(">")[0]}\t${FRAMES[n].length / 2}`),
  );
});
