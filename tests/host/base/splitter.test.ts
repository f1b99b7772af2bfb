import * as fc from "fast-check";
import t from "tap";
import { areEqual, concat, fromHex, fromLatin1, toHex, toLatin1 } from "../../../host/base/bytes.js";
import { byLine, LineReader, Splitter } from "../../../host/base/splitter.js";

const cutsOf = (bytes, cuts) =>
  [0, ...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b)].map((at, n, all) =>
    bytes.subarray(at, all[n + 1]),
  );
const bytes = fc
  .array(fc.oneof(fc.nat(255), fc.constant(10), fc.nat(5)), { maxLength: 200, size: "max" })
  .map((list) => Buffer.from(list));

t.test("any cutting gives the same pieces, which stay valid and add up to the stream", async (t) => {
  for (const lengthOf of [byLine(16), (held) => (held.length < 2 ? undefined : 2 + (held[1] % 32))]) {
    const property = fc.property(bytes, fc.array(fc.nat()), (stream, cuts) => {
      const splitter = new Splitter(lengthOf);
      const pieces = cutsOf(stream, cuts).flatMap((part) => splitter.process(part));
      return (
        String(pieces.map(toHex)) === String(new Splitter(lengthOf).process(stream).map(toHex)) &&
        stream.equals(concat([...pieces, splitter.take()]))
      );
    });
    await t.resolves(fc.assert(property, { seed: 1, numRuns: 1000 }));
  }
});

t.test("a line keeps its end, and one past the limit comes in parts", async (t) => {
  t.same(new LineReader(4).process(Buffer.from("\xe9\r\n\nabc\nabcdefghi\nab", "latin1")), [
    "\xe9\r\n",
    "\n",
    "abc\n",
    "abcd",
    "efgh",
    "i\n",
  ]);
});

t.test("plain bytes convert as Buffer's do", async (t) => {
  const property = fc.property(fc.uint8Array({ maxLength: 20_000, size: "max" }), (plain) => {
    const buffer = Buffer.from(plain);
    const [text, digits] = [buffer.toString("latin1"), buffer.toString("hex")];
    return (
      toLatin1(plain) === text &&
      toHex(plain) === digits &&
      [fromLatin1(text), fromHex(digits)].every((back) => areEqual(back, plain))
    );
  });
  await t.resolves(fc.assert(property, { seed: 1, numRuns: 30 }));
});
