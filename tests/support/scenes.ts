// The inputs by which the receiver is judged, shared by the tests and the benchmark.

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { Random } from "../../host/base/random.js";
import { hexOf } from "./bench-radio.js";
import { judge, RECORDINGS, scratch, wavFile } from "./programs.js";
import { concatenate, fmLink, openSquelch, silence, withNoise } from "./signals.js";

const RAMP_ADDRESSES = "a88aa6a84040e0ae84649ea6b4ff03f0";
const RAMP_FRAMES = Array.from({ length: 100 }, (_, n) => {
  const text = `,The quick brown fox jumps over the lazy dog!  ${String(n + 1).padStart(4, "0")} of 0100`;
  return RAMP_ADDRESSES + Buffer.from(text).toString("hex");
});

function ramp(name, mode, target, words, effects = [], flags = []) {
  const make = () => {
    const [plain, file] = [scratch("ramp.wav"), scratch("scene.wav")];
    judge("gen_packets", [...words, "-n", 100, "-o", plain]);
    judge("sox", ["-D", plain, file, ...effects]);
    return { file, sent: RAMP_FRAMES };
  };
  return { name, mode, target, make, flags };
}

/** Dire Wolf's own test: 100 frames under noise that grows. */
export const RAMPS = [
  ramp("gen_packets -n 100", "afsk1200", 97, []),
  ramp("the same, 2200 Hz 6 dB down", "afsk1200", 92, [], ["gain", -6, "lowpass", 1500]),
  ramp("the same, 2200 Hz 6 dB up", "afsk1200", 92, [], ["gain", -6, "highpass", 1760]),
  ramp("FX.25, 16 parity bytes", "afsk1200", 98, ["-X", 16]),
  ramp("300 baud", "afsk300", 97, ["-B", 300]),
  ramp("300 baud, 50 Hz high", "afsk300", 95, ["-b", 300, "-m", 1650, "-s", 1850]),
  ramp("300 baud, 50 Hz low", "afsk300", 95, ["-b", 300, "-m", 1550, "-s", 1750]),
  ramp("9600 baud", "g3ruh9600", 67, ["-B", 9600]),
  ramp("4800 baud", "g3ruh4800", 95, ["-b", 4800, "-g"]),
  ramp("2400 bit/s QPSK", "qpsk2400", 95, ["-B", 2400, "-j", "-r", 48000], [], ["--centre", 1800]),
];

function link(name, options, mode = "afsk1200") {
  const make = (count = 100) => {
    const { audio, frames } = fmLink({ ...options, count });
    return { file: wavFile("scene.wav", audio), sent: hexOf(frames) };
  };
  return { name, mode, make };
}

export const FM_LINKS = [
  link("FM, flat", { seed: 11 }),
  link("FM, pre-emphasis only", { seed: 12, pre: true }),
  link("FM, de-emphasis only", { seed: 13, de: true }),
  link("FM, both", { seed: 14, pre: true, de: true }),
  link("FM, both, clocks off by up to 1%", { seed: 15, pre: true, de: true, clockError: 0.01 }),
  link("FM, both, tones off by up to 2%", { seed: 16, pre: true, de: true, toneError: 0.02 }),
];

export const FM_9600 = link(
  "FM at 9600 baud",
  { seed: 17, baud: 9600, fromDb: 15, toDb: 5, leadFlags: 40, tuningHz: 1000 },
  "g3ruh9600",
);

/** How many of the heard frames were sent; the rest, copies included, are wrong. */
export function score(heard, sent) {
  const unheard = new Set(sent);
  const right = heard.filter((frame) => unheard.delete(frame)).length;
  return { right, wrong: heard.length - right };
}

export function recordings(pattern = /\.(wav|au)$/) {
  const names = existsSync(RECORDINGS) ? readdirSync(RECORDINGS).filter((name) => pattern.test(name)) : [];
  const modes = { 300: "afsk300", 1200: "afsk1200", 9600: "g3ruh9600" };
  return names.map((name) => ({ name, file: join(RECORDINGS, name), mode: modes[name.split("_")[1]] }));
}

const WORDS =
  "the radio station calls again over weather north antenna signal five nine thanks for contact my name is and we hear you well today".split(
    " ",
  );
const VOICES = ["en", "en-us+f3", "de+m3", "fr+f2", "es+m7", "it+f4"];

function speech(seconds, random) {
  const parts = [];
  for (let length = 0; length < seconds * 48000; length += parts.at(-1).length) {
    const text = Array.from({ length: 40 }, () => WORDS[random.integer(WORDS.length)]).join(" ");
    const voice = [
      "-v",
      VOICES[random.integer(VOICES.length)],
      "-p",
      20 + random.integer(70),
      "-s",
      130 + random.integer(90),
    ];
    judge("espeak-ng", [...voice, "-w", scratch("speech.wav"), text]);
    const raw = judge("sox", ["-D", "-V1", scratch("speech.wav"), "-r", 48000, "-t", "raw", "-"], {
      encoding: "buffer",
    });
    parts.push(new Int16Array(Uint8Array.from(raw).buffer));
  }
  return concatenate(parts).subarray(0, seconds * 48000);
}

/** Audio that holds no frame: each is given a length in seconds and a seed. */
export const DISTRACTIONS = {
  "white noise": (seconds, seed) => withNoise(silence(seconds), 7, 1200, new Random(seed)),
  "open squelch": (seconds, seed) => openSquelch(seconds, new Random(seed)),
  "synthetic speech": (seconds, seed) => speech(seconds, new Random(seed)),
};
