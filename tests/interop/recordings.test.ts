import t from "tap";
import { atest, decodeHex, decodeJson, ferrite, judge, needsRecordings, scratch } from "../support/programs.js";
import { recordings } from "../support/scenes.js";

/** The best of Dire Wolf 1.6, Dire Wolf 1.9 and multimon-ng where that is more than one; and our own target for pymodem. */
const AT_LEAST = { bertos: 17, "144800": 2, chomptt: 2, swiatowid: 2, tigrisat: 4, ninotnc: 6, il2p_: 4, pymodem: 48 };

t.test("every recording gives at least the best peer's frames", needsRecordings, async (t) => {
  for (const { name, file, mode } of recordings()) {
    const heard = decodeHex(file, mode);
    const least = Object.entries(AT_LEAST).find(([word]) => name.includes(word))?.[1] ?? 1;
    t.ok(heard.length >= least, `${name}: ${heard.length} of at least ${least}`);
    judge("sox", ["-D", "-V1", file, "-b", 16, "-e", "signed", scratch("mono.wav"), "remix", 1, "pad", 0, 0.5]);
    const peer = atest(scratch("mono.wav"), mode, ["-P", { afsk1200: "E+", afsk300: "D+", g3ruh9600: "+" }[mode]]);
    t.same(
      peer.filter((frame) => !heard.includes(frame)),
      [],
      "and all that atest finds",
    );
  }
});

t.test("Dire Wolf 1.9's IL2P, in both header types and both layouts", needsRecordings, async (t) => {
  const files = recordings(/^gen_.*il2p/);
  t.equal(files.length, 4);
  for (const { name, file, mode } of files) {
    t.same(
      ferrite(["decode", file, "--mode", mode]).lines,
      [
        "N0CALL-1>TEST:IL2P type 1 header<0x0a>",
        "N0CALL-7>APZ001,WIDE1-1,WIDE2-2:!4903.50N/07201.75W-IL2P type 0 header<0x0a>",
        `N0CALL-15>CQ-3:${"0123456789".repeat(10)}<0x0a>`,
        `N0CALL>TEST:${"ABCDEFGHIJ".repeat(30)}`,
      ],
      name,
    );
  }
});

t.test("the noisy IL2P recording gives each numbered frame once", needsRecordings, async (t) => {
  const [{ file }] = recordings(/pymodem/);
  const heard = decodeJson(file, "afsk300");
  t.same(
    heard.filter(({ text, fec }) => fec !== "il2p" || !/^NOISE-?\d*>MODEM-?\d*:packet \d+ [ -~]+$/.test(text)),
    [],
  );
  t.equal(new Set(heard.map(({ info }) => info.split(" ")[1])).size, heard.length);
});
