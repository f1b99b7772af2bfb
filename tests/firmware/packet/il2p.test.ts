import * as fc from "fast-check";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { Bench, hexOf, receive, transmit } from "../../support/bench-radio.js";
import { BAUDS } from "../../support/programs.js";
import { randomBytes } from "../../support/reed-solomon.js";
import { score } from "../../support/scenes.js";
import { afsk, concatenate, highBitsFirst, silence, testFrame, uiFrame, withNoise } from "../../support/signals.js";
import { fromHex } from "../../support/vectors.js";

/** The examples of the IL2P draft 0.6, by Nino Carrillo: the AX.25 frame, and the packet after its sync word. */
const EXAMPLES = [
  ["968264888aaee4969668908a946f81", "26574d57f1d2a8f06af27bad23bdc07f001d2b"],
  ["86a24040404060969668908a94ff03f0", "6aea9cc20111fc141fda6ef25391bd476c5454"],
  [
    "968264888aaee4969668908a9465b8cf303132333435363738",
    "26136d028cfefbe8aa942d6a3443353c699f0c755a38a17fa5dad8f6ea57373db12ab0de44a820d01d5a2b38",
  ],
];

const airOf = (packet, sync = "f15e48") =>
  afsk(highBitsFirst(fromHex(`${"55".repeat(20)}${sync}${packet}5555`))).map((sample) => 10000 * sample);
const flipped = (packet, ...changes) =>
  changes.reduce((bytes, [at, bits]) => bytes.fill(bytes[at] ^ bits, at, at + 1), fromHex(packet)).toString("hex");

/** Reads clean 1200 baud audio that starts on a bit, and gives what follows the sync word. */
function sentBytes(audio) {
  const strength = (start, hz) =>
    Math.hypot(
      ...[Math.cos, Math.sin].map((wave) =>
        audio.subarray(start, start + 40).reduce((sum, x, n) => sum + x * wave((2 * Math.PI * hz * n) / 48000), 0),
      ),
    );
  const bits = Array.from({ length: Math.floor(audio.length / 40) }, (_, n) =>
    Number(strength(40 * n, 1200) > strength(40 * n, 2200)),
  );
  return Buffer.from(
    bits
      .join("")
      .match(/.{8}/g)
      .map((byte) => Number.parseInt(byte, 2)),
  )
    .toString("hex")
    .replace(/^(55)+f15e48/, "");
}

for (const [frame, packet] of EXAMPLES) {
  t.test(`the draft's example ${frame.slice(28, 32)}`, async (t) => {
    t.same(receive(airOf(packet)), [frame], "is read");
    t.same(receive(airOf(packet.slice(0, -8))), [frame], "also without its CRC");
    const sent = sentBytes(transmit([fromHex(frame)], { fec: "il2p", il2pparity: "unannounced" }));
    t.equal(sent.slice(0, packet.length + 2), `${packet}55`, "and is sent byte for byte");
  });
}

t.test("either polarity, and a sync word with a wrong bit", async (t) => {
  const [frame, packet] = EXAMPLES[2];
  const inverse = (hex) => Buffer.from(fromHex(hex).map((byte) => ~byte)).toString("hex");
  t.same(receive(airOf(inverse(packet), inverse("f15e48"))), [frame]);
  t.same(receive(airOf(packet, "f15e4a")), [frame]);
});

t.test("one wrong byte in the header, eight in a block and a bit in each CRC byte are corrected", async (t) => {
  const [frame, packet] = EXAMPLES[2];
  const payload = Array.from({ length: 8 }, (_, n) => [15 + 3 * n, 0xa5]);
  for (const tail of [packet, packet.slice(0, -8)]) {
    t.match(new Bench().play(airOf(flipped(tail, [4, 0x6c], ...payload))).heard, [
      { bytes: fromHex(frame), corrected: 9, fec: "il2p" },
    ]);
  }
  t.same(receive(airOf(flipped(packet, [20, 1], [40, 1], [41, 8], [42, 64], [43, 2]))), [frame]);
  t.same(receive(airOf(flipped(packet, ...payload, [39, 1]))), [], "nine are too many");
});

t.test("the CRC refutes a header that was corrected wrongly", async (t) => {
  const [frame, packet] = EXAMPLES[2];
  const random = new Random(1);
  const damaged = Array.from({ length: 150 }, () =>
    airOf(
      flipped(packet, [random.integer(7), 1 + random.integer(255)], [7 + random.integer(8), 1 + random.integer(255)]),
    ),
  );
  t.same(
    receive(concatenate(damaged)).filter((heard) => heard !== frame),
    [],
  );
});

t.test("a steady tone, whose zeros are a code word, is neither header nor payload", async (t) => {
  const header = EXAMPLES[2][1].slice(0, 30);
  t.same(receive(airOf("00".repeat(60))), []);
  t.same(receive(airOf("ff".repeat(60), "0ea1b7")), []);
  t.same(receive(airOf(header + "00".repeat(60))), []);
  const scrambleToZeros = [fromHex("5e404040404060404040404040e101"), uiFrame("N0CALL", "TEST", fromHex("0f80000000"))];
  const audio = transmit(scrambleToZeros, { fec: "il2p" });
  t.equal(sentBytes(audio).match(/(00){15,}/g).length, 2);
  t.same(receive(audio), hexOf(scrambleToZeros), "unless the CRC vouches for it");
});

t.test("every kind of frame comes back byte for byte, and type 1 is used where it can be", async (t) => {
  const addresses = fc.constantFrom(
    "968264888aaee4969668908a9465",
    "968264888aae64969668908a94e5",
    "968264888aaee4969668908a94e5",
    "c28264888aaee4969668908a9465",
  );
  const pid = fc.oneof(fc.constantFrom(0xf0, 0xcf, 0xcc, 0x20, 0x10, 0x01, 0x08), fc.nat(255));
  const frames = fc
    .tuple(addresses, fc.nat(255), pid, fc.nat(4))
    .map(([start, control, id, more]) => Buffer.from([...fromHex(start), control, id, 1, 2, 3].slice(0, 15 + more)));
  const settings = { mode: "g3ruh9600", fec: "il2p", txdelay: 30 };
  const sent = await fc.sample(frames, { seed: 5, numRuns: 1500 });
  t.same(receive(transmit(sent, settings), { mode: "g3ruh9600" }), hexOf(sent));
  const length = (frame) =>
    sentBytes(transmit([fromHex(frame)], { fec: "il2p", txtail: 0 })).replace(/5555(00)*$/, "").length / 2;
  t.equal(length("968264888aaee4969668908a94653f"), 19, "SABM needs only a header");
  t.equal(length("968264888aaee4969668908a94657f"), 19 + 15 + 16, "SABME goes as type 0");
});

for (const mode of Object.keys(BAUDS)) {
  t.test(`every layout, with and without CRC, back to back in ${mode}`, async (t) => {
    const random = new Random(2);
    const sizes = mode === "afsk300" ? [0, 61, 62, 248] : [0, 1, 61, 62, 123, 124, 185, 186, 239, 240, 247, 248, 1023];
    const frames = sizes.map((size) => uiFrame("N0CALL", "TEST", randomBytes(size, random)));
    for (const il2pparity of ["full", "baseline", "unannounced"]) {
      for (const il2pcrc of [true, false]) {
        t.same(
          receive(transmit(frames, { mode, fec: "il2p", il2pparity, il2pcrc }), { mode }),
          hexOf(frames),
          `${il2pparity}, CRC ${il2pcrc}`,
        );
      }
    }
  });
}

t.test("a frame too long for IL2P goes as plain AX.25, among the others", async (t) => {
  const frames = [10, 1024, 10].map((size) => uiFrame("N0CALL", "TEST", "x".repeat(size)));
  for (const mode of ["afsk1200", "g3ruh9600"]) {
    t.same(
      new Bench({ mode }).play(transmit(frames, { mode, fec: "il2p" })).heard.map(({ fec }) => fec),
      ["il2p", "none", "il2p"],
    );
  }
});

t.test("in heavy noise no frame is wrong, even with the weakest parity and no CRC", async (t) => {
  const random = new Random(3);
  const frames = Array.from({ length: 150 }, (_, n) => testFrame(n, random));
  for (const [il2pparity, il2pcrc, db] of [
    ["full", true, 4.5],
    ["full", false, 4.5],
    ["baseline", false, 5.5],
  ]) {
    const clean = concatenate([transmit(frames, { fec: "il2p", il2pparity, il2pcrc }), silence(1)]).map(
      (sample) => sample / 16384,
    );
    const { right, wrong } = score(receive(withNoise(clean, db, 1200, random)), hexOf(frames));
    t.ok(right > 50 && right < 150, `${il2pparity}, CRC ${il2pcrc}: ${right} right`);
    t.equal(wrong, 0);
  }
});

t.test("a long run of weak IL2P frames is not crowded out by repairs of what looks like HDLC", async (t) => {
  const random = new Random(4);
  const frames = Array.from({ length: 60 }, (_, n) => uiFrame("N0CALL", "TEST", `${n} `.repeat(55)));
  const clean = transmit(frames, { mode: "g3ruh9600", fec: "il2p" }).map((sample) => sample / 16384);
  t.same(receive(withNoise(clean, 8.5, 9600, random), { mode: "g3ruh9600" }), hexOf(frames));
});
