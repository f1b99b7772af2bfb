import { Random } from "../../host/base/random.js";
import { transmit } from "../support/bench-radio.js";
import { decodeHex, needsRecordings } from "../support/programs.js";
import { hardTargetsHeard, PSK_RECORDINGS, samplesOf } from "../support/psk-recordings.js";
import { lossDb, occupiedHz, PSK_SENDERS } from "../support/psk-signals.js";
import { testFrame } from "../support/signals.js";

const COUNT = 400;

export function pskModes(report) {
  const random = new Random(1);
  report.table("Mode", "Loss in tune, dB", "Off tune by, Hz", "Loss off tune, dB", "Our width, Hz");
  for (const [mode, { baud }] of Object.entries(PSK_SENDERS)) {
    const offTuneHz = baud === 300 ? 50 : 100;
    const [inTune, offTune] = [0, offTuneHz].map((hz) => lossDb(mode, { count: COUNT, offTuneHz: hz }).toFixed(2));
    const frames = Array.from({ length: 20 }, (_, number) => testFrame(number, random));
    report.row(mode, inTune, offTuneHz, offTune, occupiedHz(transmit(frames, { mode }), 48000));
  }
  if (needsRecordings.skip) return report.line(`Skipped: ${needsRecordings.skip}.`);
  report.table("Recording", "Frames known", "Ferrite", "Width, Hz");
  for (const { name, file, mode, count } of PSK_RECORDINGS)
    report.row(name, count, decodeHex(file, mode).length, occupiedHz(samplesOf(file), 48000));
  report.row("The 18 hard clips", 18, hardTargetsHeard(), "");
}
