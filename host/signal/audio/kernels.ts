import { builtModule } from "../../base/built-module.js";

const PAGE_BYTES = 65536;

interface Exports {
  memory: WebAssembly.Memory;
  resample(
    samples: number,
    output: number,
    count: number,
    kernel: number,
    taps: number,
    phases: number,
    up: number,
    down: number,
    due: number,
  ): void;
  narrow(samples: number, count: number): void;
}

/** kernels.as.ts, with `floats` as all its memory. Addresses are four times the indexes. */
export function createKernels(floatCount: number): Exports & { floats: Float32Array } {
  const exports = new WebAssembly.Instance(builtModule("kernels")).exports as unknown as Exports;
  exports.memory.grow(Math.ceil((4 * floatCount) / PAGE_BYTES));
  return { ...exports, floats: new Float32Array(exports.memory.buffer) };
}
