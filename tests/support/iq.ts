import { join } from "node:path";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { judge, scratch } from "./programs.js";

let program = "";

export function liquid(words, input) {
  if (!program) {
    program = scratch("liquid-judge");
    judge("gcc", ["-O2", join(PACKAGE_ROOT, "tests/support/liquid-judge.c"), "-o", program, "-lliquid", "-lm"]);
  }
  return new Float32Array(Uint8Array.from(judge(program, words, { input, encoding: "buffer" })).buffer);
}

/** NPR 3.1 and 3.3, from the lowest frequency up. */
export function symbolsOf(airBytes, bitsPerSymbol) {
  const bits = [...airBytes].map((byte) => byte.toString(2).padStart(8, "0")).join("");
  const codes = bitsPerSymbol === 1 ? ["0", "1"] : ["00", "01", "11", "10"];
  const preamble = Array.from({ length: 128 }, (_, index) => (index % 2 ? 0 : codes.length - 1));
  return [...preamble, ...bits.match(new RegExp(`.{${bitsPerSymbol}}`, "g")).map((code) => codes.indexOf(code))];
}

/** `pairs` has a magnitude of 1 and 8 samples a symbol. Returns cf32. */
export function throughChannel(pairs, { ebN0Db, bitsPerSymbol, offset = 0, gain = 1 }, random) {
  const deviation = Math.sqrt(8 / bitsPerSymbol / 10 ** (ebN0Db / 10) / 2);
  const output = new Float32Array(pairs.length);
  for (let i = 0; i < pairs.length; i += 2) {
    const [cos, sin] = [Math.cos((Math.PI * offset * i) / 8), Math.sin((Math.PI * offset * i) / 8)];
    output[i] = gain * (pairs[i] * cos - pairs[i + 1] * sin + deviation * random.gaussian());
    output[i + 1] = gain * (pairs[i] * sin + pairs[i + 1] * cos + deviation * random.gaussian());
  }
  return Buffer.from(output.buffer);
}

/** Transmissions by liquid-dsp, with silence between. */
export function liquidSignal(airFrames, bitsPerSymbol) {
  const bursts = airFrames.map((bytes) => [...symbolsOf(bytes, bitsPerSymbol), ...Array(24).fill(0)]);
  const pairs = liquid(["send", bitsPerSymbol], Buffer.from(bursts.flat()));
  let end = 0;
  for (const burst of bursts) {
    end += 16 * burst.length;
    pairs.fill(0, end - 16 * 18, end);
  }
  return pairs;
}
