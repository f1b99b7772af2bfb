import * as fc from "fast-check";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { Bench, escaped, hexOf, kiss, receive, transmit } from "../../support/bench-radio.js";
import { randomBytes } from "../../support/reed-solomon.js";
import { uiFrame } from "../../support/signals.js";

const FAST = { mode: "g3ruh9600", duplex: true, txdelay: 30 };
const ONE = uiFrame("N0CALL", "TEST", [0xc0, 0xdb, 0xdc, 0xdd, 1]);
const TWO = uiFrame("N0CALL", "TEST", "two");
const onAir = (bench) => receive(bench.finish().audio, { mode: "g3ruh9600" });

function smack(frame) {
  let crc = 0;
  for (const byte of [0x80, ...frame]) {
    for (let i = 0; i < 8; i++) crc = (crc ^ (byte >> i)) & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  }
  return Buffer.from([0x80, ...frame, crc & 0xff, crc >> 8]);
}

t.test("shared, doubled and missing FENDs, empty frames and unknown commands, split anywhere", async (t) => {
  const stream = Buffer.from([
    0,
    ...escaped(ONE),
    0xc0,
    0,
    ...escaped(TWO),
    0xc0,
    0xc0,
    0xc0,
    0,
    0xc0,
    ...kiss(0x09, "?"),
    ...kiss(0x10, TWO),
    ...kiss(0xff),
    ...kiss(0, ONE),
  ]);
  await fc.assert(
    fc.property(fc.array(fc.nat(stream.length), { maxLength: 12 }), (cuts) => {
      const bench = new Bench(FAST);
      const ends = [0, ...cuts.sort((a, b) => a - b), stream.length];
      for (let i = 1; i < ends.length; i++) bench.write(stream.subarray(ends[i - 1], ends[i])).step();
      return onAir(bench).join() === hexOf([ONE, TWO, ONE]).join() && bench.counters.drop_kiss_unknown === 2;
    }),
    { seed: 1, numRuns: 25 },
  );
  t.pass("every split gave the same frames");
});

t.test("any bytes at all leave the parser ready for the next frame, with no new memory", async (t) => {
  const special = fc.constantFrom(0xc0, 0xdb, 0xdc, 0xdd, 0, 6, 0x0c, 0x80, 0xff);
  const bench = new Bench(FAST);
  const memory = bench.board.memoryUsed;
  await fc.assert(
    fc.property(fc.array(fc.oneof(special, fc.nat(255)), { maxLength: 200, size: "max" }), (junk) => {
      bench.write(junk, kiss(1, [1]), kiss(4, [0]), kiss(5, [1])).finish(0.02);
      bench.fromBoard = Buffer.alloc(0);
      return bench.write(kiss(6, "TNC:")).messages.at(-1)?.toString().startsWith("\x06TNC:Ferrite");
    }),
    { seed: 2, numRuns: 300 },
  );
  t.equal(bench.board.memoryUsed, memory);
});

t.test("2560 bytes pass; one more, or a bad escape, drops the frame whole and is counted", async (t) => {
  const longest = randomBytes(2560, new Random(1));
  const bench = new Bench(FAST).write(kiss(0, longest), kiss(0, Buffer.alloc(2561, 1)), kiss(0, Buffer.alloc(9000, 1)));
  bench.write([0xc0, 0, ...TWO, 0xdb, 0x41, ...TWO, 0xc0], kiss(0, TWO));
  t.same(onAir(bench), hexOf([longest, TWO]));
  t.same(bench.drops, { drop_kiss_oversize: 2, drop_kiss_escape: 1 });
});

t.test("a burst is held back, not lost", async (t) => {
  const frames = Array.from({ length: 300 }, (_, n) => uiFrame("N0CALL", "TEST", `${n}`.padEnd(100, ".")));
  const bench = new Bench(FAST).write(...frames.map((frame) => kiss(0, frame)));
  t.ok(bench.unsent.length > 25000, "the board took only what it had room for");
  t.same(onAir(bench), hexOf(frames));
  t.same(bench.drops, {});
});

t.test("ACKMODE answers each tag once its frame has left", async (t) => {
  const bench = new Bench({ duplex: true }).write(
    kiss(0x0c, [0xc0, 0x01, ...ONE]),
    kiss(0, TWO),
    kiss(0x0c, [0xc0, 0x01, ...TWO]),
  );
  while (bench.messages.length === 0) bench.step();
  t.same(receive(bench.audio), hexOf([ONE]), "the audio so far holds the whole frame");
  t.same(hexOf(bench.finish().messages), ["0cc001", "0cc001"]);
});

t.test("no acknowledgement is lost when tiny frames leave faster than blocks", async (t) => {
  const tags = Array.from({ length: 400 }, (_, n) => [n & 0xff, n >> 8]);
  const bench = new Bench(FAST).write(...tags.map((tag) => kiss(0x0c, [...tag, 0x55]))).finish(2);
  t.same(hexOf(bench.messages), hexOf(tags.map((tag) => [0x0c, ...tag])));
});

t.test("SMACK starts with a good checksum and ends with Return", async (t) => {
  const bench = new Bench(FAST);
  const air = transmit([ONE], FAST);
  const bad = smack(TWO).fill(0, 5, 6);
  t.same(hexOf(bench.write(kiss(0x80, bad.subarray(1))).play(air).messages), hexOf([[0, ...ONE]]));
  t.same(bench.drops, { drop_kiss_crc: 1 });
  // The probe of aprx, byte for byte.
  bench.write(Buffer.from("c0800061dbdcc0", "hex"), kiss(0x80, smack(TWO).subarray(1)));
  t.same(onAir(bench), hexOf([TWO]));
  t.same(bench.play(air).messages.at(-1), smack(ONE));
  t.equal(bench.write(kiss(0xff)).play(air).messages.at(-1)[0], 0);
});

t.test("SetHardware answers queries", async (t) => {
  const bench = new Bench({ persist: 0, mode: "afsk300" }).write(
    kiss(0, TWO),
    kiss(6, "txbuf:"),
    kiss(6, "MODEM:"),
    kiss(6, [3]),
  );
  t.same(bench.messages.map(String), [`\x06TXBUF:${TWO.length}`, "\x06MODEM:afsk300"]);
  t.same(bench.drops, { drop_kiss_unknown: 1 });
});

t.test("parameters take effect but are never stored", async (t) => {
  const [plain, changed] = [new Bench(), new Bench()];
  changed.write(kiss(1, [80]), kiss(2, [200]), kiss(3, [7]), kiss(4, [20]), kiss(5, [1]));
  t.match(
    changed.command("get"),
    /txdelay +300 ms \(now 800 ms, by KISS\)\n.*now 200 ms.*\n.*now 200,.*\n.*now 70 ms.*\n.*now on/,
  );
  for (const bench of [plain, changed]) bench.write(kiss(0, TWO)).wait(4).command("save");
  t.ok(Math.abs(changed.transmissions[0] - plain.transmissions[0] - (50 + 17)) <= 1);
  t.same(changed.board.storedSettings, plain.board.storedSettings);
});

t.test("a host that stops reading loses whole frames, which are counted", async (t) => {
  const frames = Array.from({ length: 60 }, (_, n) => uiFrame("N0CALL", "TEST", `${n}`.padEnd(100, ".")));
  const bench = new Bench(FAST);
  bench.port = { write: () => 0, read: () => [] };
  bench.play(transmit(frames, FAST)).port = bench.board.data;
  const { frames: kept, drops } = bench.exchange();
  t.ok(kept.length > 20);
  t.same(kept, hexOf(frames.slice(0, kept.length)));
  t.same(drops, { drop_host_full: 60 - kept.length });
});
