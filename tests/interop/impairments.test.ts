import { join } from "node:path";
import t from "tap";
import { direWolf } from "../bench/decoders.js";
import { IMPAIRMENTS } from "../support/impairments.js";
import { BAUDS, decodeHex, judge, needsRecordings, RECORDINGS, scratch } from "../support/programs.js";
import { score } from "../support/scenes.js";

for (const { name, mode, make } of IMPAIRMENTS) {
  t.test(`${name}, in ${mode}`, async (t) => {
    const { file, sent } = make(mode === "afsk300" ? 8 : 15);
    const { right, wrong } = score(decodeHex(file, mode), sent);
    const peer = score(direWolf.frames(file, mode, true), sent).right;
    t.ok(right >= Math.max(1, peer - 1), `${right} frames against Dire Wolf's ${peer}`);
    t.equal(wrong, 0);
  });
}

t.test("Dire Wolf's clean frames, played up to 4% slow or fast", async (t) => {
  for (const mode of ["afsk1200", "afsk300"]) {
    judge("gen_packets", ["-B", BAUDS[mode], "-r", 48000, "-o", scratch("clean.wav")]);
    for (const speed of [0.96, 0.98, 1.02, 1.03, 1.04]) {
      judge("sox", ["-D", scratch("clean.wav"), scratch("sped.wav"), "gain", -3, "speed", speed, "rate", "48k"]);
      t.equal(decodeHex(scratch("sped.wav"), mode).length, 4, `${mode} at ${speed}`);
    }
  }
});

t.test("the made recordings of short preambles and phase jumps", needsRecordings, async (t) => {
  for (const [name, mode, least] of [
    ["9600_short_preamble", "g3ruh9600", 20],
    ["1200_squelch_opens_late", "afsk1200", 13],
    ["1200_phase_jumps", "afsk1200", 12],
  ]) {
    const { length } = decodeHex(join(RECORDINGS, "made", `${name}.wav`), mode);
    t.ok(length >= least, `${name}: ${length} of at least ${least}`);
  }
});
