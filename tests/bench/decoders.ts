import { readFileSync } from "node:fs";
import { atest, BAUDS, decodeHex, FERRITE, forMultimon, judge, multimonWords, scratch } from "../support/programs.js";

/** Dire Wolf 1.6's best profiles. E+ does not run at 300 baud. */
export const PROFILES = { afsk1200: "E+", afsk300: "D+", g3ruh9600: "+" };

/** CPU time, user and system, with start-up; and the most memory held. */
export function cost(program, words) {
  const figures = scratch("time.txt");
  judge("/usr/bin/time", ["-o", figures, "-f", "%U %S %M", program, ...words]);
  const [user, system, kib] = readFileSync(figures, "utf8").split(" ").map(Number);
  return { seconds: user + system, mib: kib / 1024 };
}

export const ours = {
  frames: (file, mode, repair = true) => decodeHex(file, mode, repair ? [] : ["--no-repair"]),
  cost: (file, mode) => cost(process.execPath, [FERRITE, "decode", "--mode", mode, file]),
};

export const direWolf = {
  frames: (file, mode, repair = false) => atest(file, mode, ["-P", PROFILES[mode], ...(repair ? ["-F", 1] : [])]),
  cost: (file, mode) => cost("atest", ["-B", BAUDS[mode], "-P", PROFILES[mode], file]),
};

/** It has no 300 baud mode, and prints no bytes: its frames are counted, not checked. */
export const multimon = {
  count(file, mode) {
    if (mode === "afsk300") return "-";
    const words = multimonWords(forMultimon(file), mode).filter((word) => word !== "-A");
    return judge("multimon-ng", words).match(/^(AFSK1200|FSK9600): /gm)?.length ?? 0;
  },
  cost: (file, mode) => (mode === "afsk300" ? undefined : cost("multimon-ng", multimonWords(forMultimon(file), mode))),
};
