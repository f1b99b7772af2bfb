import { readFileSync } from "node:fs";
import * as fc from "fast-check";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { NprIqDecoder, NprIqEncoder } from "../../../host/modem/npr/iq-files.js";
import { IQ_FORMATS } from "../../../host/signal/iq/options.js";
import { IqReader } from "../../../host/signal/iq/samples.js";
import { DamagedNprFrame, describeNprFrame, parseNprFrame } from "../../../host/wire/npr/frame-fields.js";
import { MODULATIONS } from "../../../host/wire/npr/options.js";
import { liquid, liquidSignal, symbolsOf, throughChannel } from "../../support/iq.js";
import { codec, frameOf, udp } from "../../support/npr.js";
import { ferrite, judge, scratch } from "../../support/programs.js";
import { fromHex, vectorsOf } from "../../support/vectors.js";

const AIR = vectorsOf("npr").air_frame;
const FRAMES = AIR.map(({ input }) => input.frame);
const AIR_BYTES = AIR.map(({ expected }) => fromHex(expected.air_bytes_after_preamble));
const MODES = [
  ["npr14", 1],
  ["npr24", 2],
];

t.test("liquid-dsp's GFSK of the vectors is decoded, in noise, off tune and at any level", async (t) => {
  for (const [mode, bitsPerSymbol] of MODES) {
    const signal = liquidSignal(Array(10).fill(AIR_BYTES).flat(), bitsPerSymbol);
    for (const [offset, gain, rate] of [
      [0, 1, 4e6],
      [0.15, 1e-6, 4_000_400],
      [-0.1, 1e4, 3_999_600],
    ]) {
      const file = scratch(
        "liquid.cf32",
        throughChannel(signal, { ebN0Db: 15, bitsPerSymbol, offset, gain }, new Random(1)),
      );
      const heard = ferrite(["decode", file, "--mode", mode, "--rate", rate, "--format", "json"]).lines.map((line) =>
        JSON.parse(line),
      );
      t.same(
        heard.map(({ hex, networkId }) => ({ frame: hex, network_id: networkId })),
        Array(10)
          .fill(AIR.map(({ input }) => input))
          .flat(),
        `${mode} ${offset}`,
      );
      t.ok(Math.abs(heard[0].tuningErrorHz - 500_000 * offset) < 10_000);
    }
  }
});

t.test("liquid-dsp's discriminator finds the vector's symbols and the specified deviation in ours", async (t) => {
  for (const [mode, bitsPerSymbol] of MODES) {
    const file = scratch("ours.cf32");
    ferrite(["encode", "-o", file, "--mode", mode, "--rate", 4e6, "--network-id", AIR[0].input.network_id], {
      input: FRAMES[0],
    });
    const frequency = liquid(["frequency"], readFileSync(file));
    const levels = symbolsOf(AIR_BYTES[0], bitsPerSymbol).map((symbol) => symbol / (2 ** bitsPerSymbol - 1) - 0.5);
    // At a symbol's centre a BT of 0.5 leaves 3% of each neighbour.
    const errorAt = (start) =>
      Math.max(
        ...levels
          .slice(1, -1)
          .map((level, n) => Math.abs(frequency[start + 8 * n] - 0.94 * level - 0.03 * (levels[n] + levels[n + 2]))),
      );
    const errors = Array.from({ length: 4000 }, (_, start) => errorAt(start)).filter(Number.isFinite);
    t.ok(Math.min(...errors) < 0.04, `${mode}: ${Math.min(...errors)}`);
  }
});

t.test("every modulation at an odd rate", async (t) => {
  const frame = frameOf(0x60, new Random(2).bytes(255));
  for (const modulation of MODULATIONS) {
    const options = { modulation, rateHz: 2_400_001, offsetHz: -400_000 };
    const decoder = new NprIqDecoder(options);
    t.match(
      [...decoder.process(new NprIqEncoder(options).encode(frame, 15)), ...decoder.end()],
      [{ bytes: frame, networkId: 15 }],
    );
  }
});

t.test("a packet goes through each format, and tshark reads the capture", async (t) => {
  const packet = udp(0x2c000001, 0x2c000002, 1500);
  for (const format of IQ_FORMATS) {
    const file = scratch(`packet.${format}`);
    t.equal(
      ferrite(["encode", "-o", file, "--mode", "npr22"], { input: `\uFEFF${packet.toString("hex")}\r\n` }).status,
      0,
    );
    const capture = ferrite(["decode", "-", "--iq", format, "--mode", "npr22", "--format", "pcap"], {
      input: readFileSync(file),
    }).bytes;
    t.ok(capture.subarray(40).equals(packet), format);
    if (format === "cs16")
      t.equal(
        judge("tshark", ["-r", scratch("npr.pcap", capture), "-T", "fields", "-e", "ip.dst", "-e", "ip.len"]),
        "44.0.0.2\t1500\n",
      );
  }
});

t.test("a cut frame is counted, and does not hide the next", async (t) => {
  const file = scratch("cut.cs16");
  ferrite(["encode", "-o", file, "--mode", "npr24"], { input: frameOf(0x40, Buffer.alloc(255)).toString("hex") });
  const whole = readFileSync(file);
  const half = whole.subarray(0, 8000);
  const result = ferrite(["decode", scratch("cut.cs16", Buffer.concat([half, whole, half])), "--mode", "npr24"]);
  t.same(result.lines, ["master>client0:null"]);
  t.match(result.stderr, /1 frame .* 2 more damaged/);
  const noise = ferrite(["decode", scratch("noise.cf32", new Random(3).bytes(4_000_001)), "--mode", "npr24"]);
  t.match(noise, { status: 0, stdout: "", stderr: /0 frames .* 0 more damaged\); are npr24, --rate 2000000/ });
});

t.test("mistakes are named", async (t) => {
  const file = scratch("m.cs16");
  const cases = [
    [2, /add --iq/, "encode", "--mode", "npr24", "-o", scratch("m.bin")],
    [2, /at least 1000000, not 48000/, "encode", "--mode", "npr24", "--rate", 48000, "-o", file],
    [2, /makes audio, not I\/Q/, "encode", "-o", file],
    [2, /--fec does not go with/, "encode", "--mode", "npr24", "--fec", "il2p", "-o", file],
    [1, /line 1: these 2 bytes are neither/, "encode", "--mode", "npr24", "-o", file],
    [2, /holds I\/Q samples/, "decode", file],
    [1, /no such file/, "decode", "--mode", "npr24", file],
  ];
  for (const [status, stderr, ...words] of cases) t.match(ferrite(words, { input: "4500" }), { status, stderr });
  ferrite(["encode", "-o", file, "--mode", "npr24", "--whitening", "ibm"], { input: FRAMES[0] });
  t.same(ferrite(["decode", file, "--mode", "npr24", "--format", "hex", "--whitening", "ibm"]).lines, [FRAMES[0]]);
  t.match(ferrite(["decode", file, "--mode", "npr24"]).stderr, /is --whitening right/);
});

t.test("dissect npr repairs, and fails when it cannot", async (t) => {
  const damaged = (...places) =>
    Buffer.from(fromHex(FRAMES[0]).map((byte, index) => byte ^ places.includes(index))).toString("hex");
  const repaired = ferrite(["dissect", "npr", damaged(4)]);
  t.match(JSON.parse(repaired.stdout), {
    protocol: "npr",
    fec: "repaired",
    raw: /^ff1f00eb0f07007e851d0123ff0{106}$/,
    counter: 12,
    slots: [{ client: 0, offsetUs: 40750 }],
  });
  t.match(ferrite(["dissect", "npr", damaged(4, 30)]), { status: 1, stderr: /2 of the 4 FEC parts/ });
  t.match(ferrite(["dissect", "npr", damaged(4, 5)]), { status: 1, stderr: /fourth is not the XOR/ });
  t.match(ferrite(["dissect", "npr", FRAMES[0].slice(0, 100)]), {
    status: 1,
    stderr: /has 50 bytes, but its length byte calls for 94/,
  });
});

t.test("the dissector and the sample reader take any bytes", async (t) => {
  const bytes = fc.uint8Array({ maxLength: 253, size: "max" });
  const frame = fc
    .tuple(fc.nat(127), fc.constantFrom(2, 0x1e, 0x1f), fc.constantFrom(1, 5, 6, 7, 0x45), bytes)
    .map(([tdma, protocol, first, rest]) => frameOf(tdma, [0, protocol, first, ...rest.subarray(1)]));
  const isHandled = (input) => {
    try {
      return /^[ -~]+$/.test(describeNprFrame(parseNprFrame(codec, input)));
    } catch (error) {
      return error instanceof DamagedNprFrame;
    }
  };
  const splitsAnywhere = (format, input, at) => {
    const reader = new IqReader(format);
    const parts = [input.subarray(0, at), input.subarray(at)].flatMap((part) => [...reader.process(part).quadrature]);
    return (
      parts.every(Number.isFinite) && String(parts) === String([...new IqReader(format).process(input).quadrature])
    );
  };
  await t.resolves(fc.assert(fc.property(fc.oneof(frame, bytes), isHandled), { seed: 1, numRuns: 3000 }));
  await t.resolves(
    fc.assert(fc.property(fc.constantFrom(...IQ_FORMATS), bytes, fc.nat(253), splitsAnywhere), { seed: 1 }),
  );
});
