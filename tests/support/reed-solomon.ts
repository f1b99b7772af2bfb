import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { judge, scratch } from "./programs.js";

const RECORD_BYTES = 320;
const codecs = new WebAssembly.Module(readFileSync(join(PACKAGE_ROOT, "build", "tests", "codecs.wasm")));

/** Ours, working on `block` and `erasures` in place. */
export function firmwareCode({ parity, root, length }) {
  const firmware = new WebAssembly.Instance(codecs).exports;
  firmware.chooseCode(parity, root);
  return {
    block: Buffer.from(firmware.memory.buffer, firmware.blockAddress(), length),
    erasures: new Uint8Array(firmware.memory.buffer, firmware.erasuresAddress(), 64),
    encode: () => firmware.encode(length),
    decode: (erasureCount = 0) => firmware.decode(length, erasureCount),
  };
}

export function libfec({ parity, root, length }, action, cases, rounds = 1) {
  const program = scratch("libfec-judge");
  if (!existsSync(program))
    judge("cc", ["-O2", join(PACKAGE_ROOT, "tests/support/libfec-judge.c"), "-lfec", "-lm", "-o", program]);
  const input = Buffer.alloc(RECORD_BYTES * cases.length);
  for (const [n, { block, erasures = [] }] of cases.entries()) {
    input.set(block, n * RECORD_BYTES);
    input.set([erasures.length, ...erasures], n * RECORD_BYTES + 255);
  }
  const { stdout, stderr } = spawnSync(program, [parity, root, length, action, rounds].map(String), { input });
  return {
    microseconds: Number(stderr),
    results: cases.map((_, n) => ({
      block: stdout.subarray(n * RECORD_BYTES, n * RECORD_BYTES + length),
      ok: stdout[n * RECORD_BYTES + 255] === 1,
    })),
  };
}

export const randomBytes = (length, random) => Buffer.from(Array.from({ length }, () => random.integer(256)));

/** A copy with so many wrong bytes, and so many more that are flagged and may be wrong. */
export function damage(block, errors, erased, random) {
  const places = new Set();
  while (places.size < errors + erased) places.add(random.integer(block.length));
  const damaged = Buffer.from(block);
  for (const [i, place] of [...places].entries())
    damaged[place] ^= i < errors ? 1 + random.integer(255) : random.integer(256);
  return { block: damaged, erasures: [...places].slice(errors) };
}
