import t from "tap";
import { atest, decodeHex, decodeJson, ferrite, wavFile } from "../support/programs.js";
import { DISTRACTIONS, FM_9600, FM_LINKS, RAMPS, score } from "../support/scenes.js";

for (const { name, mode, target, make, flags } of RAMPS) {
  t.test(name, async (t) => {
    const { file, sent } = make();
    const { right, wrong } = score(decodeHex(file, mode, flags), sent);
    t.ok(right >= target, `${right} frames, of at least ${target}`);
    t.equal(wrong, 0);
  });
}

for (const { name, mode, make } of [...FM_LINKS, FM_9600]) {
  t.test(name, async (t) => {
    const { file, sent } = make(40);
    const { right, wrong } = score(decodeHex(file, mode), sent);
    const peer = score(atest(file, mode, ["-P", mode === "afsk1200" ? "E+" : "+"]), sent).right;
    t.ok(peer >= 6, "the peer decodes this model too");
    t.ok(right >= peer + (mode === "afsk1200" ? 8 : 0), `${right} frames against Dire Wolf's ${peer}`);
    t.equal(wrong, 0);
  });
}

for (const { name, mode, make } of [FM_LINKS[0], RAMPS[7]]) {
  t.test(`repair finds more frames, marks them, and can be switched off: ${name}`, async (t) => {
    const { file } = make(60);
    const [repairing, plain] = [decodeJson(file, mode), decodeJson(file, mode, ["--no-repair"])];
    t.ok(repairing.length > plain.length);
    t.ok(repairing.every((frame) => frame.repaired === frame.repairedBits > 0));
    t.same(
      plain,
      repairing.filter((frame) => !frame.repaired),
    );
  });
}

for (const [name, make] of Object.entries(DISTRACTIONS)) {
  t.test(`a minute of ${name} gives no frame`, async (t) => {
    const file = wavFile("distraction.wav", make(60, 1));
    t.match(ferrite(["decode", file, "--mode", "auto"]), { stdout: /^$/, stderr: /no packet mode was found/ });
  });
}
