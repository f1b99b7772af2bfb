// What ../shared/recordings/psk holds, by its README.

import { join } from "node:path";
import { decodeHex, judge, RECORDINGS } from "./programs.js";
import { fcs } from "./signals.js";

const pskRecording = (name) => join(RECORDINGS, "psk", `${name}.wav`);

/** With the frames that each is known to hold. */
export const PSK_RECORDINGS = Object.entries({
  bench_bpsk1200_ninotnc: 6,
  bench_qpsk2400_ninotnc: 8,
  bench_qpsk3600_ninotnc: 6,
  prog_bpsk300_qtsm: 10,
  prog_qpsk600_qtsm: 10,
  air_bpsk300_ninotnc: 1,
}).map(([name, count]) => ({ name, count, file: pskRecording(name), mode: name.split("_")[1] }));

const HARD_TARGETS = "FE92 DB06 F950 D2BE F950 F950 1CA7 E4D5 E4D5 E4D5 F950 7BAE A3D6 F950 4165 F950 ABDA F950".split(
  " ",
);

/** In how many of the 18 hard clips the frame with the target's FCS is heard. */
export const hardTargetsHeard = () =>
  HARD_TARGETS.filter((target, n) =>
    decodeHex(pskRecording(`air_bpsk300_hard_${String(n + 1).padStart(2, "0")}`), "bpsk300").some(
      (hex) => fcs(Buffer.from(hex, "hex")) === Number.parseInt(target, 16),
    ),
  ).length;

export const samplesOf = (file) =>
  new Int16Array(
    Uint8Array.from(judge("sox", ["-D", file, "-r", 48000, "-t", "s16", "-"], { encoding: "buffer" })).buffer,
  );
