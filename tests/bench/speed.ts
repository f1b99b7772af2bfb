import { judge, scratch } from "../support/programs.js";
import { RAMPS } from "../support/scenes.js";
import { cost, direWolf, multimon, ours } from "./decoders.js";

const ROUNDS = 5;
const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
const secondsOf = (file) => Number(judge("soxi", ["-D", file]));

/** The programs take turns, so that a change in the machine's speed touches all alike. */
function compare(report, name, file, mode) {
  const rounds = Array.from({ length: ROUNDS }, () =>
    [ours, direWolf, multimon].map((decoder) => decoder.cost(file, mode)),
  );
  const seconds = secondsOf(file);
  const [ferrite, peer, other] = [0, 1, 2].map((n) => median(rounds.map((round) => round[n]?.seconds ?? Number.NaN)));
  const perSecond = (cpu) => (Number.isNaN(cpu) ? "-" : ((1000 * cpu) / seconds).toFixed(1));
  const memory = median(rounds.map(([{ mib }]) => mib));
  report.row(
    name,
    `${seconds.toFixed(0)} s`,
    ...[ferrite, peer, other].map(perSecond),
    (ferrite / peer).toFixed(2),
    Math.round(seconds / ferrite),
    memory.toFixed(0),
  );
}

export function hostSpeed(report) {
  report.line(
    `Node alone takes ${median(Array.from({ length: ROUNDS }, () => cost(process.execPath, ["-e", "0"]).seconds)).toFixed(2)} s to start.`,
  );
  report.table(
    "Noise ramp",
    "Audio",
    "Ferrite, ms/s",
    "atest, ms/s",
    "multimon-ng, ms/s",
    "Ferrite / atest",
    "Times real time",
    "Ferrite, MiB",
  );
  for (const { mode, make } of RAMPS.filter(({ name }) => /^(gen_packets.*|\d+ baud|.*QPSK)$/.test(name))) {
    const { file } = make();
    const long = scratch("long.wav");
    compare(report, mode, file, mode);
    judge("sox", [file, long, "repeat", Math.ceil(600 / secondsOf(file)) - 1]);
    compare(report, `${mode}, repeated`, long, mode);
  }
}
