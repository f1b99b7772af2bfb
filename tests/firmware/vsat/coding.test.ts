import * as fc from "fast-check";
import t from "tap";
import { Failure } from "../../../host/base/errors.js";
import { Random } from "../../../host/base/random.js";
import { emitIpv4 } from "../../../host/wire/ipv4.js";
import { VsatCodec } from "../../../host/wire/vsat/codec.js";
import { describeVsatFrame, parseVsatFrame } from "../../../host/wire/vsat/frame-fields.js";
import { ferrite } from "../../support/programs.js";
import { damage, libfec } from "../../support/reed-solomon.js";
import { fromHex, testModule, vectorsOf } from "../../support/vectors.js";
import { codedBlocks, frameOf } from "../../support/vsat.js";

const vectors = vectorsOf("npr");
const wasm = testModule("vsat-internals");
const block = Buffer.from(wasm.memory.buffer, wasm.blockAddress(), 255);

t.test("the vectors", async (t) => {
  t.same([vectors.vsat_rs_encode.length, vectors.vsat_rs_decode.length, vectors.vsat_hamming.length], [14, 8, 2]);
  for (const { id, input, expected } of vectors.vsat_rs_encode) {
    const length = block.write(input.message, "hex");
    wasm.encode(length + input.parity_bytes, input.parity_bytes);
    t.equal(block.toString("hex", length, length + input.parity_bytes), expected.parity, id);
  }
  for (const { id, input, expected } of vectors.vsat_rs_decode) {
    const length = block.write(input.codeword, "hex");
    const corrected = wasm.decode(length, input.parity_bytes);
    const message = block.toString("hex", 0, length - input.parity_bytes);
    t.same(
      corrected < 0 ? { ok: false, corrected: null, message: null } : { ok: true, corrected, message },
      expected,
      id,
    );
  }
  for (const { id, input, expected } of vectors.vsat_hamming)
    t.same(
      [...fromHex(input.bytes)].map((byte) => wasm.wordOf(byte).toString(16).padStart(3, "0")),
      expected.words,
      id,
    );
});

t.test("Reed-Solomon agrees with libfec on random blocks of every parity", async (t) => {
  const random = new Random(1);
  for (const [parity, length] of [
    [4, 12],
    [8, 18],
    [16, 66],
    [24, 98],
    [32, 130],
    [48, 194],
    [64, 255],
  ]) {
    const code = { parity, root: 19, length };
    const words = libfec(
      code,
      "encode",
      Array.from({ length: 50 }, () => ({ block: random.bytes(length) })),
    ).results;
    const damaged = words.map((word, n) => damage(word.block, parity / 2 + (n % 2), 0, random));
    const theirs = libfec(code, "decode", damaged).results;
    const differing = words.filter((word, n) => {
      block.fill(0).set(word.block.subarray(0, -parity));
      wasm.encode(length, parity);
      const encodesAlike = block.subarray(0, length).equals(word.block);
      block.set(damaged[n].block);
      const isDecoded = wasm.decode(length, parity) >= 0;
      return !encodesAlike || (isDecoded ? !block.subarray(0, length).equals(theirs[n].block) : n % 2 === 0);
    });
    t.equal(differing.length, 0, `${parity} parity bytes`);
  }
});

t.test("Hamming mends any one bit, and any two that were faint", async (t) => {
  const wrong = [];
  for (let byte = 0; byte < 256; byte++)
    for (let one = 1; one < 4096; one *= 2)
      for (let other = one; other < 4096; other *= 2)
        if (wasm.byteOf(wasm.wordOf(byte) ^ (one | other), one === other ? 0 : one | other) !== byte) wrong.push(byte);
  t.same(wrong, []);
});

t.test("segments join in any order, and only with their own", async (t) => {
  const [codec, random] = [new VsatCodec(), new Random(2)];
  const packetOf = (length) =>
    emitIpv4({ source: 1, destination: 2, protocol: 17, payload: random.bytes(length - 20) });
  const joined = (frames) => frames.map((frame) => codec.reassemble(frame, 0)).filter(Boolean);
  for (const length of [20, 182, 183, 184, 185, 186, 1500]) {
    const packets = [packetOf(length), packetOf(length)];
    const frames = packets.flatMap((packet) => codec.segment(packet, true, () => 0)).sort(() => random.uniform(-1, 1));
    t.same(joined(frames).sort(Buffer.compare), packets.sort(Buffer.compare), `${length} bytes`);
  }
  const [old, ...later] = Array.from({ length: 257 }, () => packetOf(400)).map((packet) =>
    codec.segment(packet, true, () => 0),
  );
  t.equal(
    joined([old[1], ...later.slice(0, -1).flat(), later.at(-1)[0], later.at(-1)[2]]).length,
    255,
    "not 256 packets later",
  );
});

t.test("dissect", async (t) => {
  const dissect = (bytes) => ferrite(["dissect", "vsat", bytes.toString("hex")]);
  const allocation = frameOf(fromHex("1fffe0 00282323 fff05020 ffff".replaceAll(" ", "")), { third: 3 });
  const coded = Buffer.concat(codedBlocks(allocation));
  for (const at of [0, 7, 12, 14, 16, 30]) coded[at] ^= 0x55;
  const fields = {
    slotCounter: 3,
    allocations: [
      { station: 5, channel: 1, slots: 3, firstSlot: 35 },
      { station: 0x1ffe, channel: 2, slots: 16, firstSlot: 32 },
    ],
    raw: allocation.toString("hex"),
  };
  t.match(JSON.parse(dissect(allocation).stdout), { ...fields, corrected: 0 });
  t.match(JSON.parse(dissect(coded).stdout), { ...fields, corrected: 6 });
  t.match(dissect(coded.fill(9, 17, 23)), { status: 1, stderr: /beyond repair/ });
  t.match(dissect(allocation.subarray(0, -1)), { status: 1, stderr: /promises 13 bytes of data, but there are 12/ });
  t.match(dissect(frameOf(fromHex("1fffd001170000ffff"))), { status: 1, stderr: /cut short/ });

  const codec = new VsatCodec();
  const byte = fc.oneof(fc.constantFrom(0xff, 0x22, 0x24, 0x11, 1, 5, 6), fc.nat(30), fc.nat(255));
  const content = fc.array(byte, { minLength: 5, maxLength: 200, size: "max" });
  const isHandled = (protocol, bytes, cut) => {
    try {
      const { frame } = codec.repair(frameOf(Buffer.from([0x1f, 0xff, protocol, ...bytes])).subarray(cut));
      return /^[ -~]+$/.test(describeVsatFrame(parseVsatFrame(frame)));
    } catch (error) {
      return error instanceof Failure;
    }
  };
  await fc.assert(fc.property(fc.constantFrom(0, 0x20, 0xd0, 0xe0), content, fc.constantFrom(0, 0, 0, 1), isHandled), {
    seed: 4,
    numRuns: 1000,
  });
});
