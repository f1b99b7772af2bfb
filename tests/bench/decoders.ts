import { readFileSync } from "node:fs";
import {
  atest,
  decodeHex,
  direWolfMode,
  FERRITE,
  forMultimon,
  judge,
  multimonWords,
  scratch,
} from "../support/programs.js";

/** Dire Wolf 1.6's best profiles. E+ does not run at 300 baud. */
const PROFILES = { afsk1200: "E+", afsk300: "D+", g3ruh9600: "+", g3ruh4800: "+", qpsk2400: "PQRS" };

/** CPU time, user and system, with start-up; and the most memory held. */
export function cost(program, words) {
  const figures = scratch("time.txt");
  judge("/usr/bin/time", ["-o", figures, "-f", "%U %S %M", program, ...words]);
  const [user, system, kib] = readFileSync(figures, "utf8").split(" ").map(Number);
  return { seconds: user + system, mib: kib / 1024 };
}

const ourMode = (mode) => ["--mode", mode, ...(mode === "qpsk2400" ? ["--centre", 1800] : [])];

/** Set for Dire Wolf's signals. */
export const ours = {
  frames: (file, mode, repair = true) => decodeHex(file, mode, [...ourMode(mode), ...(repair ? [] : ["--no-repair"])]),
  cost: (file, mode) => cost(process.execPath, [FERRITE, "decode", ...ourMode(mode), file]),
};

export const direWolf = {
  frames: (file, mode, repair = false) => atest(file, mode, ["-P", PROFILES[mode], ...(repair ? ["-F", 1] : [])]),
  cost: (file, mode) => cost("atest", [...direWolfMode(mode), "-P", PROFILES[mode], file]),
};

const hasMode = (mode) => mode === "afsk1200" || mode === "g3ruh9600";

/** It prints no bytes: its frames are counted, not checked. */
export const multimon = {
  count(file, mode) {
    if (!hasMode(mode)) return "-";
    const words = multimonWords(forMultimon(file), mode).filter((word) => word !== "-A");
    return judge("multimon-ng", words).match(/^(AFSK1200|FSK9600): /gm)?.length ?? 0;
  },
  cost: (file, mode) => (hasMode(mode) ? cost("multimon-ng", multimonWords(forMultimon(file), mode)) : undefined),
};
