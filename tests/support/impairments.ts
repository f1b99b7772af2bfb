// What real senders, radios and paths do to a signal. Each scene has frames from as many senders, under noise that grows.

import { Random } from "../../host/base/random.js";
import { hexOf } from "./bench-radio.js";
import { wavFile } from "./programs.js";
import {
  afsk,
  concatenate,
  flags,
  g3ruh,
  lowPass,
  nrzi,
  overFm,
  RATE_HZ,
  silence,
  stuffed,
  testFrame,
  withNoise,
} from "./signals.js";

const TURN = 2 * Math.PI;
const BELL_202 = { baud: 1200, markHz: 1200, spaceHz: 2200 };
const SENDERS = { afsk1200: BELL_202, afsk300: { baud: 300, markHz: 1600, spaceHz: 1800 }, g3ruh9600: { baud: 9600 } };
const sineAt = (hz, n, phase = 0) => Math.sin((TURN * hz * n) / RATE_HZ + phase);
const sign = (random) => (random.integer(2) ? 1 : -1);

function onePole(samples, cornerHz) {
  const share = 1 - Math.exp((-TURN * cornerHz) / RATE_HZ);
  let state = 0;
  return samples.map((sample) => {
    state += share * (sample - state);
    return state;
  });
}

const withoutBass = (samples, cornerHz) => onePole(samples, cornerHz).map((bass, n) => samples[n] - bass);
const echoed = (samples, ms, gain) =>
  samples.map((sample, n) => sample + gain * (samples[n - Math.round(48 * ms)] ?? 0));

/** It switches between two oscillators that never stop. */
function switched(bits, { baud, markHz, spaceHz }, random) {
  const phases = [random.uniform(0, TURN), random.uniform(0, TURN)];
  return Float32Array.from({ length: Math.floor((bits.length * RATE_HZ) / baud) }, (_, n) => {
    const bit = bits[Math.floor((n * baud) / RATE_HZ)];
    return sineAt(bit ? markHz : spaceHz, n, phases[bit]);
  });
}

/** Each bit starts its tone afresh. */
const restarted = (bits, { baud, markHz, spaceHz }) =>
  Float32Array.from({ length: (bits.length * RATE_HZ) / baud }, (_, n) =>
    sineAt(bits[Math.floor((n * baud) / RATE_HZ)] ? markHz : spaceHz, n % (RATE_HZ / baud)),
  );

/** One oscillator times both the bits and the tones. */
const sped = (sender, by) => Object.fromEntries(Object.entries(sender).map(([key, value]) => [key, value * by]));
const clockOff = (least, most) => (sender, random) => sped(sender, 1 + sign(random) * random.uniform(least, most));
const beside = (hz, db) => (audio, random) => {
  const [at, phase] = [hz(random), random.uniform(0, TURN)];
  return audio.map((sample, n) => sample + 10 ** (db / 20) * sineAt(at, n, phase));
};

/**
 * `sender` changes its figures, `shape` its audio, and `path` that audio with the gaps around it. `db` is the range of
 * Eb/N0, or with `fm` of carrier to noise.
 */
function scene(name, mode, options) {
  const { db: [fromDb, toDb] = [16, 8], lead = 25, fm, amplitude = 2000 } = options;
  const {
    sender = (same) => same,
    tones = afsk,
    shape = (same) => same,
    path = (same) => same,
    after = (same) => same,
  } = options;
  const make = (count = 40, seed = 1) => {
    const random = new Random(seed + [...name].reduce((sum, letter) => sum + letter.charCodeAt(0), 0));
    const frames = Array.from({ length: count }, (_, number) => testFrame(number, random));
    const bursts = frames.map((frame, number) => {
      const own = sender(SENDERS[mode], random);
      const bits = nrzi([random.integer(2), ...flags(lead), ...stuffed(frame), ...flags(3)]).slice(1);
      const sent = shape(own.markHz ? tones(bits, own, random) : g3ruh([...bits, 0, 1], own.baud), random);
      const [gap, db] = [silence(random.uniform(0.1, 0.2)), fromDb + ((toDb - fromDb) * number) / count];
      const audio = path(concatenate([gap, sent, silence(0.03)]), random);
      if (!fm) return after(withNoise(audio, db, SENDERS[mode].baud, random, amplitude), gap.length, random);
      const link = {
        deviationHz: 3000,
        tuningHz: 0,
        carrierToNoiseDb: db,
        carrier: [gap.length, gap.length + sent.length],
      };
      const wide = mode === "g3ruh9600" && { channelHz: 15000, audioHz: 8000 };
      return after(overFm(audio, { ...link, ...wide, ...fm(random) }, random), gap.length, random);
    });
    return { file: wavFile("scene.wav", concatenate([...bursts, silence(0.5)])), sent: hexOf(frames) };
  };
  return { name, mode, make };
}

const afterThump = (audio, opensAt, random) => {
  const size = sign(random) * random.uniform(6000, 16000);
  return audio.map((sample, n) => (n < opensAt ? 0 : sample + size * Math.exp((opensAt - n) / 400)));
};
const offTune = (hz) => (random) => ({ tuningHz: random.uniform(-hz, hz) });
const fading = (hz, depth) => (audio, random) => {
  const phase = random.uniform(0, TURN);
  return audio.map((sample, n) => sample * (1 - depth / 2 + (depth / 2) * sineAt(hz, n, phase)));
};
const clicks = (perSecond, size) => (audio, random) =>
  audio.map((sample) => sample + (random.uniform() < perSecond / RATE_HZ ? sign(random) * size : 0));
const [VHF, HF, FAST] = Object.keys(SENDERS);

export const IMPAIRMENTS = [
  scene("Clocks 1 to 4% off", VHF, { sender: clockOff(0.01, 0.04) }),
  scene("Clocks 4% off, with 5 flags", VHF, { sender: clockOff(0.04, 0.04), lead: 5 }),
  scene("Bit rates up to 4% off, with true tones", VHF, {
    sender: (own, random) => ({ ...own, baud: 1200 * random.uniform(0.96, 1.04) }),
  }),
  scene("The tones of V.23, 1300 and 2100 Hz", VHF, { sender: (own) => ({ ...own, markHz: 1300, spaceHz: 2100 }) }),
  scene("Two free-running oscillators", VHF, { tones: switched, db: [22, 10] }),
  scene("Each bit starts its tone afresh", VHF, { tones: restarted, db: [22, 10] }),
  scene("Square waves", VHF, { shape: (audio) => audio.map(Math.sign) }),
  scene("One flag, in white noise", VHF, { lead: 1 }),
  scene("One flag, out of open squelch", VHF, { lead: 1, fm: offTune(500), db: [20, 8] }),
  scene("One flag, after a squelch's thump", VHF, { lead: 1, fm: offTune(500), db: [20, 8], after: afterThump }),
  scene("Too much deviation, 2 kHz off tune", VHF, {
    fm: (random) => ({ deviationHz: 5500, tuningHz: 2000 * sign(random) }),
    db: [22, 8],
  }),
  scene("2200 Hz 10 dB down", VHF, {
    shape: (audio) => onePole(onePole(audio, 300), 300).map((sample) => 17 * sample),
    db: [24, 12],
  }),
  scene("Hum and a sub-audible tone, each as strong", VHF, {
    path: (audio) => audio.map((sample, n) => sample + sineAt(50, n) + sineAt(203.5, n)),
  }),
  scene("An overdriven sound card", VHF, { after: (audio) => audio.map((sample) => 60 * sample) }),
  scene("Flutter of 12 Hz", VHF, { path: fading(12, 0.8), db: [26, 14] }),
  scene("Ignition noise", VHF, {
    path: (audio, random) => concatenate([lowPass(clicks(40, 25)(audio, random), 4000, 24)]),
    db: [20, 10],
  }),
  scene("An echo of 0.3 ms", VHF, { path: (audio) => echoed(audio, 0.3, 0.5), db: [20, 10] }),
  scene("Clocks 1 to 4% off", HF, { sender: clockOff(0.01, 0.04), lead: 12 }),
  scene("Bit rates up to 4% off, with true tones", HF, {
    sender: (own, random) => ({ ...own, baud: 300 * random.uniform(0.96, 1.04) }),
    lead: 12,
  }),
  scene("A carrier 30 dB up, 250 Hz from a tone", HF, {
    path: beside((random) => 1700 + 350 * sign(random), 30),
    amplitude: 500,
    lead: 12,
  }),
  scene("A carrier 30 dB up, 250 to 1300 Hz away", HF, {
    path: beside((random) => 1700 + sign(random) * random.uniform(350, 1400), 30),
    amplitude: 500,
    lead: 12,
  }),
  scene("A carrier 10 dB up, 250 to 500 Hz away", HF, {
    path: beside((random) => 1700 + sign(random) * random.uniform(350, 600), 10),
    lead: 12,
  }),
  scene("Two free-running oscillators", HF, { tones: switched, db: [24, 12], lead: 12 }),
  scene("Up to 80 Hz off tune", HF, {
    sender: (own, random) => ((hz) => ({ ...own, markHz: 1600 + hz, spaceHz: 1800 + hz }))(random.uniform(-80, 80)),
    lead: 12,
  }),
  scene("An echo of 1 ms, and slow fading", HF, {
    path: (audio, random) => fading(0.7, 0.7)(echoed(audio, random.uniform(0.8, 1.2), 0.5), random),
    db: [26, 14],
    lead: 12,
  }),
  scene("Static crashes", HF, { path: clicks(3, 150), amplitude: 200, db: [18, 10], lead: 12 }),
  scene("Four flags, up to 1.5 kHz off tune", FAST, { lead: 4, fm: offTune(1500), db: [24, 10] }),
  scene("Eight flags, up to 1.5 kHz off tune", FAST, { lead: 8, fm: offTune(1500), db: [24, 10] }),
  scene("Clocks up to 1% off", FAST, { sender: clockOff(0, 0.01), lead: 40, db: [14, 6] }),
  scene("No bass below 100 Hz", FAST, { path: (audio) => withoutBass(audio, 100), lead: 40, db: [18, 8] }),
  scene("A narrow filter in the radio", FAST, { fm: () => ({ channelHz: 11000 }), lead: 40, db: [20, 8] }),
];
