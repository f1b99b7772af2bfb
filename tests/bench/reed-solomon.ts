import { Random } from "../../host/base/random.js";
import { damage, firmwareCode, libfec, randomBytes } from "../support/reed-solomon.js";

const CODE = { parity: 32, root: 1, length: 255 };
const ROUNDS = 50;

export function reedSolomonSpeed(report) {
  const random = new Random(1);
  const data = Array.from({ length: 1000 }, () => ({ block: randomBytes(255, random) }));
  const words = libfec(CODE, "encode", data).results.map(({ block }) => block);
  const ours = firmwareCode(CODE);
  const time = (action, cases) => {
    const start = performance.now();
    for (let round = 0; round < ROUNDS; round++) {
      for (const { block } of cases) {
        ours.block.set(block);
        ours[action]();
      }
    }
    return (1000 * (performance.now() - start)) / ROUNDS / cases.length;
  };
  const best = (measure) => Math.min(measure(), measure(), measure());
  report.table("Reed-Solomon (255,223)", "Ferrite in wasm, µs", "libfec, µs", "Times as fast");
  const damaged = [0, 4, 16].map((errors) => [
    `decode, ${errors} errors`,
    "decode",
    words.map((word) => damage(word, errors, 0, random)),
  ]);
  for (const [name, action, cases] of [["encode", "encode", data], ...damaged]) {
    const [wasm, peer] = [
      best(() => time(action, cases)),
      best(() => libfec(CODE, action, cases, ROUNDS).microseconds),
    ];
    report.row(name, wasm.toFixed(1), peer.toFixed(1), (peer / wasm).toFixed(1));
  }
}
