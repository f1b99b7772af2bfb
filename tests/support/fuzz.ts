// Fuzzing is seeded, and short unless FUZZ_SCALE asks for more: see `npm run fuzz`.

import { ToolError } from "../../flash-tools/tool-error.js";
import { Failure } from "../../host/base/errors.js";
import { Random } from "../../host/base/random.js";

export const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
const SEED = Number(process.env.FUZZ_SEED ?? 1);
const MAX_BYTES = 8192;

const EDGES = [0, 1, 2, 0x0a, 0x0d, 0x1b, 0x20, 0x7e, 0x7f, 0x80, 0xc0, 0xdb, 0xfe, 0xff];
const WORDS = ["0", "-1", "256", "65536", "4294967296", "1e99", "0.5", "null", "true", "[]", "{}", '""', "__proto__"]
  .concat("constructor", "toString", "../", "\x1b[2J", "%", "\\", "9".repeat(30), "A".repeat(300), "\u{1f600}", "")
  .map((word) => Buffer.from(word));

export const pick = (random, list) => list[random.integer(list.length)];
const spliced = (bytes, at, count, more = []) =>
  Buffer.concat([bytes.subarray(0, at), Buffer.from(more), bytes.subarray(at + count)]);

function withWordReplaced(bytes, _at, random) {
  const word = pick(random, [...bytes.toString("latin1").matchAll(random.integer(2) ? /\w+/g : /"[^"]*"|\d+/g)]);
  return word ? spliced(bytes, word.index, word[0].length, pick(random, WORDS)) : bytes;
}

const CHANGES = [
  (bytes, at, random) => spliced(bytes, at, 1, [bytes[at] ^ (1 << random.integer(8))]),
  (bytes, at, random) => spliced(bytes, at, 1, [bytes[at] + random.integer(9) - 4]),
  (bytes, at, random) => spliced(bytes, at, 1, random.bytes(1)),
  (bytes, at, random) => spliced(bytes, at, 1, [pick(random, EDGES)]),
  (bytes, at, random) => spliced(bytes, at, 4, Buffer.alloc(4, pick(random, [0, 0xff]))),
  (bytes, at, random) => spliced(bytes, at, 1 + random.integer(8)),
  (bytes, at, random) => spliced(bytes, at, 0, random.bytes(1 + random.integer(8))),
  (bytes, at, random) =>
    spliced(
      bytes,
      at,
      0,
      Array(1 + random.integer(20))
        .fill([...bytes.subarray(at, at + 16)])
        .flat(),
    ),
  (bytes, at, random, other) =>
    spliced(bytes, at, random.integer(2) * MAX_BYTES, other.subarray(random.integer(other.length))),
  (bytes, at) => bytes.subarray(0, at),
  withWordReplaced,
  withWordReplaced,
];

/** Up to three changes, of which half lie near the start, where headers are. Parts of `others` may be grafted on. */
export function mutated(original, random, others = [original]) {
  let bytes = Buffer.from(original);
  for (let count = 1 + random.integer(3); count > 0; count--) {
    const at = random.integer(random.integer(2) ? bytes.length : Math.min(bytes.length, 40));
    bytes = pick(random, CHANGES)(bytes, at, random, pick(random, others));
  }
  return bytes.subarray(0, MAX_BYTES);
}

/** Gives what stands in the middle of a conversation, and changes about `share` of what passes. */
export function meddler(random, share) {
  const seen = [];
  const meddle = (bytes) => {
    seen[seen.length < 64 ? seen.length : random.integer(64)] = Buffer.from(bytes);
    if (random.uniform() >= meddle.share) return bytes;
    meddler.count++;
    return random.integer(8) ? mutated(bytes, random, seen) : Buffer.from(pick(random, seen));
  };
  return Object.assign(meddle, { share });
}
meddler.count = 0;

/** Bad input may be refused, but only in words meant for the operator. */
export function allowRefusal(error) {
  if (!(error instanceof Failure || error instanceof ToolError)) throw error;
  assertPlain(error.message);
}

/** The marks of a programming error, or of a terminal escape. */
export function assertPlain(text) {
  if (
    /Cannot read prop|is not a function|is not iterable|out of range\.|outside buffer|internal error/.test(text) ||
    text.includes("\x1b")
  )
    throw new Error(`not fit for an operator: ${JSON.stringify(text.slice(0, 300))}`);
}

/** A test that runs `round` with one seed after another. A failure names its seed. */
export function fuzzTest(t, name, rounds, round) {
  t.test(name, async (test) => {
    const before = meddler.count;
    for (let seed = SEED; seed < SEED + rounds * SCALE; seed++) {
      const steps = [];
      try {
        await round(new Random(seed), seed, { teardown: (step) => steps.push(step) });
      } catch (error) {
        return test.fail(`FUZZ_SEED=${seed}: ${error.stack}`);
      } finally {
        for (const step of steps) await step();
      }
    }
    test.ok(meddler.count > before, `${meddler.count - before} changed inputs`);
  });
}
