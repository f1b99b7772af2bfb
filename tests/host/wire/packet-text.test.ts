import { existsSync, readFileSync, writeFileSync } from "node:fs";
import * as fc from "fast-check";
import t from "tap";
import { areEqual, toHex } from "../../../host/base/bytes.js";
import { Failure } from "../../../host/base/errors.js";
import { parseEndpoint } from "../../../host/base/network.js";
import { decodeLines, parseHex } from "../../../host/base/text.js";
import { emitFrame, tryParseFrame } from "../../../host/wire/packet/ax25.js";
import { formatFrame, parseFrameText } from "../../../host/wire/packet/frame-text.js";
import { ReportReader } from "../../../host/wire/packet/heard-frame.js";
import { ferrite, scratch } from "../../support/programs.js";

const TEXT = "N0CALL-7>APRS,WIDE1-1*,WIDE2-1:caf\u00e9: 5\u00b0 \nAB1CD>CQ:two";
const OUT = scratch("out.wav");
const encode = (input, words = []) => ferrite(["encode", "-o", OUT, ...words], { input });

t.test("packet text gives the same audio however it was saved", async (t) => {
  t.equal(encode(TEXT).status, 0);
  const expected = readFileSync(OUT);
  t.same(ferrite(["decode", OUT]).lines, [
    "N0CALL-7>APRS,WIDE1-1*,WIDE2-1:caf<0xc3><0xa9>: 5<0xc2><0xb0> ",
    "AB1CD>CQ:two",
  ]);
  const forms = {
    BOM: `\ufeff${TEXT}\n`,
    CRLF: `${TEXT}\n`.replaceAll("\n", "\r\n"),
    CR: TEXT.replaceAll("\n", "\r"),
    "blank lines": `\n  \n${TEXT.replace("\n", "\n\n\t\n")}\n\n`,
    "lower case and spaces": TEXT.replace(/^[^:]*/gm, (header) => ` ${header.toLowerCase().replace(",", ", ")}`),
    "UTF-16": Buffer.from(`\ufeff${TEXT}\r\n`, "utf16le"),
    "UTF-16, big-endian": Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16(),
    "UTF-16 without a mark": Buffer.from(TEXT, "utf16le"),
  };
  for (const [name, input] of Object.entries(forms))
    t.ok(encode(input).status === 0 && readFileSync(OUT).equals(expected), name);
});

t.test("bad lines are reported by number, and nothing is written", async (t) => {
  const output = scratch("never.wav");
  const input = [
    "A>B:good",
    "no arrow",
    "",
    "TOOLONGCALL>B:x",
    "A>B-16:x",
    "A>B,1,2,3,4,5,6,7,8,9:x",
    `A>B:${"x".repeat(2545)}`,
  ].join("\n");
  const { status, stderr } = ferrite(["encode", "-o", output], { input });
  t.equal(status, 1);
  t.match(
    stderr,
    /line 2: a packet is written.*line 4: "TOOLONGCALL" is not a callsign.*line 5: "B-16".*line 6: 9 digipeaters.*line 7: .*2561 bytes/s,
  );
  t.notOk(existsSync(output));
  t.match(encode(Buffer.from("A>B:ok\nA>B:caf\xe9", "latin1")), {
    status: 1,
    stderr: /line 2: .*save the file as UTF-8/,
  });
  t.match(encode(""), { status: 1, stderr: /no packets/ });
});

t.test("lines may come from a named file, which is never overwritten", async (t) => {
  const file = scratch("lines.txt");
  writeFileSync(file, "A>B:from a file\n");
  encode("", [file]);
  t.same(ferrite(["decode", OUT]).lines, ["A>B:from a file"]);
  t.match(ferrite(["encode", file, "-o", file]), { status: 2, stderr: /is the input/ });
  t.equal(readFileSync(file, "utf8"), "A>B:from a file\n");
  t.match(encode("", [scratch("absent.txt")]), { status: 1, stderr: /absent.txt: no such file/ });
});

t.test("hex lines, standard output, and frames too long for their FEC", async (t) => {
  const frames = ["968264888aaee4969668908a946f81", "00".repeat(300)];
  const { bytes, stderr } = ferrite(["encode", "-o", "-", "--format", "hex", "--fec", "fx25-16"], {
    input: frames.join("\n"),
  });
  t.match(stderr, /1 frame too long for fx25-16 went as plain AX.25/);
  t.same(ferrite(["decode", "-", "--format", "hex"], { input: bytes }).lines, frames);
});

t.test("wrong usage exits with 2, and no message has a stack trace", async (t) => {
  const usages = [
    [],
    ["fly"],
    ["decode"],
    ["decode", "x", "--mode", "fast"],
    ["encode"],
    ["encode", "-o", OUT, "--rate", 5],
    ["encode", "-o", OUT, "--mode", "g3ruh9600", "--rate", 8000],
    ["dissect", "ax25", "zz"],
    ["dissect", "x25", "00"],
    ["sim", "packet", "--nodes", 1],
    ["run", "--call", "a/b"],
    ["run", "--audio-out", OUT],
    ["decode", OUT, "--board", "uno"],
    ["build", "--board", "pico-tnc", "--image", "toaster", "-o", OUT],
  ];
  for (const words of usages)
    t.match(ferrite(words), { status: 2, stdout: /^$/, stderr: /^(?![\s\S]*\n\s+at )\S/ }, words.join(" "));
  t.match(ferrite(["encode", "-o", scratch("no/folder.wav")], { input: TEXT }), {
    status: 1,
    stderr: /cannot write to .*no such file/,
  });
});

t.test("dissect gives the fields, or fails on damage", async (t) => {
  const fields = (...hex) => JSON.parse(ferrite(["dissect", "ax25", ...hex]).stdout);
  t.has(fields("96 82 64 88 8A AE E4", "96:96:68:90:8a:94:65 0xb8 cf3031"), {
    source: "KK4HEJ-2",
    destination: "KA2DEW-2",
    role: "command",
    type: "I",
    pollFinal: true,
    ns: 4,
    nr: 5,
    pid: 0xcf,
    info: "01",
  });
  t.has(fields("968264888aaee4969668908a946f81"), { source: "KK4HEJ-7", type: "RR", nr: 4, pollFinal: false });
  for (const [hex, stderr] of [
    ["968264888aaee49696", /ends inside address 2/],
    ["968264888aaee4969668908a946f", /no control byte/],
    ["968264888aaee4969668908a946f03", /no PID/],
  ]) {
    t.match(ferrite(["dissect", "ax25", hex]), { status: 1, stderr });
  }
});

const CALL = fc
  .tuple(fc.stringMatching(/^[A-Z0-9]{1,6}$/), fc.nat(15))
  .map(([call, ssid]) => ({ call, ssid, flag: false }));

t.test("any UI frame survives as text", async (t) => {
  const info = fc
    .array(fc.oneof(fc.uint8Array(), fc.constantFrom("<0x41>", "<0X4a>", "<", ":").map(Buffer.from)))
    .map(Buffer.concat);
  await fc.assert(
    fc.property(
      CALL,
      CALL,
      fc.array(CALL, { maxLength: 8 }),
      fc.nat(8),
      info,
      (source, destination, via, repeated, bytes) => {
        const path = via.map((address, index) => ({ ...address, flag: index < repeated }));
        const frame = emitFrame({
          source,
          destination: { ...destination, flag: true },
          path,
          control: 3,
          pid: 0xf0,
          info: bytes,
        });
        return areEqual(parseFrameText(formatFrame(frame)), frame);
      },
    ),
    { seed: 9, numRuns: 1000 },
  );
  t.pass();
});

t.test("any bytes print as plain text, and what parses emits as it came", async (t) => {
  const start = parseFrameText("N0CALL>APRS,WIDE1-1:hello");
  await fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(24), fc.nat(255)), { maxLength: 4 }), fc.nat(30), (edits, length) => {
      const bytes = edits
        .reduce((copy, [at, byte]) => copy.fill(byte, at, at + 1), Buffer.from(start))
        .subarray(0, length);
      const frame = tryParseFrame(bytes);
      return (
        /^[ -~]*$/.test(formatFrame(bytes)) &&
        (!frame || emitFrame(frame).every((byte, at) => (byte | 0x60) === (bytes[at] | 0x60)))
      );
    }),
    { seed: 10, numRuns: 3000 },
  );
  t.pass();
});

t.test("the small parsers give a result or a Failure for anything", async (t) => {
  const text = fc.string({
    unit: fc.oneof(fc.constantFrom(..."Aa0-9x>:,*<[]. \n"), fc.string({ unit: "binary", maxLength: 1 })),
  });
  for (const parse of [parseFrameText, parseHex, parseEndpoint, (input) => decodeLines(Buffer.from(input, "latin1"))]) {
    await fc.assert(
      fc.property(text, (input) => {
        try {
          return parse(input) !== undefined;
        } catch (error) {
          return error instanceof Failure && /^[ -~]+$/.test(error.message);
        }
      }),
      { seed: 11, numRuns: 2000 },
    );
  }
  t.same(["7355", "example.org:1", "[::1]:80"].map(parseEndpoint), [
    { host: "127.0.0.1", port: 7355 },
    { host: "example.org", port: 1 },
    { host: "::1", port: 80 },
  ]);
});

t.test("a monitor report is found among any other console output, split anywhere", async (t) => {
  const report = '\r{"level":5,"fec":"il2p","corrected":2,"repaired":0,"sample":96000,"hex":"c0ffee"}\r\n';
  await fc.assert(
    fc.property(fc.uint8Array(), fc.uint8Array(), fc.nat(100), (before, after, cut) => {
      const output = Buffer.concat([before, Buffer.from(report), after]);
      const reader = new ReportReader((sample) => sample / 48000);
      const heard = [...reader.process(output.subarray(0, cut)), ...reader.process(output.subarray(cut))];
      return heard.length === 1 && heard[0].time === 2 && toHex(heard[0].bytes) === "c0ffee";
    }),
    { seed: 12, numRuns: 500 },
  );
  t.pass();
});
