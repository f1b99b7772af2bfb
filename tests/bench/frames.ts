import { MODES } from "../../host/wire/packet/options.js";
import { IMPAIRMENTS } from "../support/impairments.js";
import { decodeJson, judge, needsRecordings, scratch, wavFile } from "../support/programs.js";
import { DISTRACTIONS, FM_9600, FM_LINKS, RAMPS, recordings, score } from "../support/scenes.js";
import { direWolf, multimon, ours } from "./decoders.js";

const cpuSeconds = (file, mode) =>
  [ours, direWolf, multimon].map((decoder) => decoder.cost(file, mode)?.seconds.toFixed(2) ?? "-").join(" / ");

export function framesHeard(report) {
  report.table(
    "Input, 100 frames",
    "Ferrite",
    "without repair",
    "atest",
    "with repair",
    "multimon-ng",
    "Wrong: Ferrite / atest",
    "CPU s: Ferrite / atest / multimon-ng",
  );
  for (const { name, mode, make } of [...RAMPS, ...FM_LINKS, FM_9600]) {
    const { file, sent } = make();
    const scores = [
      ours.frames(file, mode),
      ours.frames(file, mode, false),
      direWolf.frames(file, mode),
      direWolf.frames(file, mode, true),
    ].map((heard) => score(heard, sent));
    report.row(
      name,
      ...scores.map(({ right }) => right),
      multimon.count(file, mode),
      `${scores[0].wrong} / ${scores[3].wrong}`,
      cpuSeconds(file, mode),
    );
  }
}

export function recordingsHeard(report) {
  if (needsRecordings.skip) return report.line(`Skipped: ${needsRecordings.skip}.`);
  report.table("Recording", "Ferrite", "atest", "multimon-ng", "CPU s: Ferrite / atest / multimon-ng");
  for (const { name, file, mode } of recordings()) {
    const mono = scratch("mono.wav");
    judge("sox", ["-D", "-V1", file, "-b", 16, "-e", "signed", mono, "remix", 1, "pad", 0, 0.5]);
    report.row(
      name,
      ours.frames(file, mode).length,
      direWolf.frames(mono, mode).length,
      multimon.count(mono, mode),
      cpuSeconds(mono, mode),
    );
  }
}

export function underImpairments(report) {
  report.table("Mode", "Sender or path, 100 frames", "Ferrite", "atest with repair", "Wrong: Ferrite / atest");
  for (const { name, mode, make } of IMPAIRMENTS) {
    const { file, sent } = make(100, 2);
    const [ferrite, peer] = [ours.frames(file, mode), direWolf.frames(file, mode, true)].map((heard) =>
      score(heard, sent),
    );
    report.row(mode, name, ferrite.right, peer.right, `${ferrite.wrong} / ${peer.wrong}`);
  }
}

export function falseFrames(report) {
  report.table("An hour of", ...MODES);
  for (const [name, make] of Object.entries(DISTRACTIONS)) {
    const heard = Array.from({ length: 12 }, (_, part) =>
      decodeJson(wavFile("part.wav", make(300, 100 + part)), "auto"),
    );
    report.row(name, ...MODES.map((mode) => heard.flat().filter((frame) => frame.mode === mode).length));
  }
}
