import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { decodeJson, needsRecordings, RECORDINGS } from "../support/programs.js";
import { FOX, misfitOf, overHf, phasesOf, serialAudio, serialHeard } from "../support/serial-tone.js";
import { lowBitsFirst } from "../support/signals.js";

const fileOf = (name) => join(RECORDINGS, "hf", `${name}.wav`);
const samplesOf = (name) =>
  Float32Array.from(new Int16Array(Uint8Array.from(readFileSync(fileOf(name)).subarray(44)).buffer));
const modeOf = (name, waveform) => ({
  waveform,
  rateBps: Number.parseInt(name, 10),
  interleave: name.endsWith("S") ? "short" : "long",
});
const holds = (hex, bytes) => lowBitsFirst(Buffer.from(hex, "hex")).join("").includes(lowBitsFirst(bytes).join(""));

/** With the symbols that the standard requires of each. */
const MS_DMT = {
  "2400S": 2880,
  "1200S": 2880,
  "1200L": 23040,
  "600L": 23040,
  "300S": 7200,
  "300L": 23040,
  "150S": 11520,
  "75S": 21600,
};

t.test("MS-DMT's 110A is decoded, also through a poor channel", needsRecordings, async (t) => {
  for (const name of Object.keys(MS_DMT)) {
    const { rateBps, interleave } = modeOf(name);
    t.match(
      decodeJson(fileOf(`prog_110a_${name}`), "110a"),
      [{ rateBps, interleave, whole: true, hex: FOX.toString("hex") }],
      name,
    );
    const air = overHf(samplesOf(`prog_110a_${name}`), {
      delayMs: 2,
      spreadHz: 1,
      snrDb: 22,
      tuningHz: -60,
      clockPpm: 100,
    });
    t.same(
      serialHeard(air).map(({ bytes }) => Buffer.from(bytes)),
      [FOX],
    );
  }
});

t.test("our symbols are MS-DMT's, every one", needsRecordings, async (t) => {
  for (const [name, count] of Object.entries(MS_DMT)) {
    const audio = serialAudio(modeOf(name, "110a"), FOX);
    // Its pulse is too narrow to read its symbols one by one, so ours must explain its audio.
    const phases = phasesOf(audio, 123, count);
    const theirs = samplesOf(`prog_110a_${name}`);
    t.ok(Math.abs(audio.findLastIndex((sample) => sample !== 0) - 20 * count) < 300, `${name} has ${count} symbols`);
    const worst = Math.max(...misfitOf(theirs, 257, phases));
    t.ok(worst < 0.02, `the worst misfit is ${worst}`);
    if (count > 2880) continue;
    const spoilt = `${phases.slice(0, 2000)}${(Number(phases[2000]) + 1) % 8}${phases.slice(2001)}`;
    t.ok(Math.max(...misfitOf(theirs, 257, spoilt)) > 0.1, "one wrong symbol would show");
  }
});

t.test("the mode of each 4285 recording is found, and its data", needsRecordings, async (t) => {
  const offAir = Buffer.from("ff3f1b05e41bffa9ff50ffd2ffe2ff31ff400b19e43bffecff33ff03fff9ff64", "hex");
  for (const name of ["prog_4285_1200S", "prog_4285_600L", "prog_4285_300S", "prog_4285_75S", "real_4285_1200L"]) {
    const heard = decodeJson(fileOf(name), "4285");
    const { rateBps, interleave } = modeOf(name.split("_")[2]);
    t.match(heard, [{ rateBps, interleave }], name);
    t.ok(name.startsWith("real") ? holds(heard[0].hex, offAir) : heard[0].text.includes(FOX));
  }
});
