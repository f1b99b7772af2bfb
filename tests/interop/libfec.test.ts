import t from "tap";
import { Random } from "../../host/base/random.js";
import { damage, firmwareCode, libfec, randomBytes } from "../support/reed-solomon.js";

const CODES = [
  ...[16, 32, 64].map((parity) => ({ name: "FX.25", parity, root: 1, length: 255 })),
  { name: "IL2P header", parity: 2, root: 0, length: 15 },
  ...[4, 6, 8, 16].map((parity) => ({ name: "IL2P", parity, root: 0, length: 100 + parity })),
  ...[4, 10, 64].map((parity) => ({ name: "NPR-VSAT", parity, root: 19, length: 190 + parity })),
  { name: "odd parity", parity: 7, root: 120, length: 8 },
];

for (const code of CODES) {
  t.test(`${code.name} (${code.length},${code.length - code.parity})`, async (t) => {
    const random = new Random(code.parity);
    const ours = firmwareCode(code);
    const data = Array.from({ length: 200 }, () => ({ block: randomBytes(code.length, random) }));
    const words = libfec(code, "encode", data).results.map(({ block }) => block);
    const encoded = data.map(({ block }) => {
      ours.block.set(block);
      ours.encode();
      return ours.block.toString("hex");
    });
    t.same(
      encoded,
      words.map((word) => word.toString("hex")),
      "the parity is libfec's",
    );

    const decode = ({ block, erasures }) => {
      ours.block.set(block);
      ours.erasures.set(erasures);
      return ours.decode(erasures.length);
    };
    const lost = words.filter((word, n) => {
      const erased = n % (code.parity + 1);
      const errors = n % 3 === 0 ? random.integer((code.parity - erased) >> 1) : (code.parity - erased) >> 1;
      return decode(damage(word, errors, erased, random)) < 0 || !ours.block.equals(word);
    });
    t.equal(lost.length, 0, "every mix of errors and erasures within the limit is corrected");

    const beyond = words.map((word) =>
      damage(word, Math.min(code.length, (code.parity >> 1) + 1 + random.integer(3)), 0, random),
    );
    const outcomes = beyond.map((each) => ({ each, count: decode(each), block: Buffer.from(ours.block) }));
    const refused = outcomes.filter(({ count }) => count < 0);
    const accepted = outcomes.filter(({ count }) => count >= 0);
    t.ok(refused.length > 100, "past the limit it mostly refuses");
    t.ok(
      refused.every(({ each, block }) => block.equals(each.block)),
      "and then leaves the block alone",
    );
    t.ok(
      libfec(code, "encode", accepted).results.every(({ block }, n) => block.equals(accepted[n].block)),
      "what it accepts is a code word",
    );
  });
}
