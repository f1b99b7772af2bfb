// A floating-point sender and radio link that share no code with the firmware.

import { Random } from "../../host/base/random.js";

export const RATE_HZ = 48000;

export function fcs(bytes) {
  let crc = 0xffff;
  for (const byte of bytes) {
    for (let i = 0; i < 8; i++) crc = (crc ^ (byte >> i)) & 1 ? (crc >> 1) ^ 0x8408 : crc >> 1;
  }
  return crc ^ 0xffff;
}

export const lowBitsFirst = (bytes) =>
  [...bytes].flatMap((byte) => [0, 1, 2, 3, 4, 5, 6, 7].map((i) => (byte >> i) & 1));
export const highBitsFirst = (bytes) => [...bytes].flatMap((byte) => lowBitsFirst([byte]).reverse());
export const flags = (count) => lowBitsFirst(Array(count).fill(0x7e));

/** The stuffed bits of a frame and its FCS, without flags. */
export function stuffed(frame) {
  const crc = fcs(frame);
  let ones = 0;
  return lowBitsFirst([...frame, crc & 0xff, crc >> 8]).flatMap((bit) => {
    ones = bit ? ones + 1 : 0;
    if (ones < 5) return [bit];
    ones = 0;
    return [1, 0];
  });
}

export function nrzi(bits) {
  let level = 1;
  return bits.map((bit) => {
    level ^= bit ^ 1;
    return level;
  });
}

export const lineBits = (frame, leadFlags = 25) => nrzi([...flags(leadFlags), ...stuffed(frame), ...flags(3)]);

/** Continuous-phase tones of amplitude 1 that change between samples, as a real sender's do. */
export function afsk(bits, { baud = 1200, markHz = 1200, spaceHz = 2200 } = {}) {
  const samples = new Float32Array(Math.floor((bits.length * RATE_HZ) / baud));
  let phase = 0;
  let done = 0;
  for (let n = 0; n < samples.length; n++) {
    const position = (n * baud) / RATE_HZ;
    for (; done + 1 <= position; done++) phase += (bits[done] ? markHz : spaceHz) / baud;
    samples[n] = Math.sin(2 * Math.PI * (phase + ((position - done) * (bits[done] ? markHz : spaceHz)) / baud));
  }
  return samples;
}

/** Scrambled and shaped for 9600 baud: rectangular bits through a 6 kHz low-pass. */
export function g3ruh(bits, baud = 9600) {
  let sent = 0;
  const line = bits.map((bit) => {
    sent = (sent << 1) | (bit ^ ((sent >> 11) & 1) ^ ((sent >> 16) & 1));
    return sent & 1 ? 1 : -1;
  });
  const bitsPerSample = baud / RATE_HZ;
  const samples = Float32Array.from({ length: Math.floor((line.length - 1) / bitsPerSample) }, (_, n) => {
    const index = Math.floor(n * bitsPerSample);
    const share = Math.min(1, (index + 1) / bitsPerSample - n);
    return share * line[index] + (1 - share) * line[index + 1];
  });
  return lowPass(samples, 6000, 8);
}

export function concatenate(parts) {
  const whole = new Float32Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export function amplitudeAt(audio, hz) {
  const sum = (wave) => audio.reduce((total, sample, n) => total + sample * wave((2 * Math.PI * hz * n) / RATE_HZ), 0);
  return (2 * Math.hypot(sum(Math.cos), sum(Math.sin))) / audio.length;
}

export const silence = (seconds) => new Float32Array(Math.round(seconds * RATE_HZ));

export function lowPass(samples, cutoffHz, half) {
  const taps = Float32Array.from({ length: 2 * half + 1 }, (_, i) => {
    const k = i - half;
    const ideal = k === 0 ? (2 * cutoffHz) / RATE_HZ : Math.sin((2 * Math.PI * cutoffHz * k) / RATE_HZ) / (Math.PI * k);
    return ideal * (0.54 + 0.46 * Math.cos((Math.PI * k) / half));
  });
  const padded = concatenate([new Float32Array(half), samples, new Float32Array(half)]);
  const output = new Float32Array(samples.length);
  for (let n = 0; n < output.length; n++) {
    let sum = 0;
    for (let i = 0; i < taps.length; i++) sum += taps[i] * padded[n + i];
    output[n] = sum;
  }
  return output;
}

const EMPHASIS_POLE = Math.exp((-2 * Math.PI * 300) / RATE_HZ);
const emphasisGain = (hz) => {
  const angle = (2 * Math.PI * hz) / RATE_HZ;
  return Math.hypot(1 - EMPHASIS_POLE * Math.cos(angle), EMPHASIS_POLE * Math.sin(angle));
};

/** 6 dB an octave from 300 Hz. The higher tone keeps the deviation. */
const preEmphasised = (samples) =>
  samples.map((sample, n) => (sample - EMPHASIS_POLE * (n ? samples[n - 1] : 0)) / emphasisGain(2200));

function deEmphasised(samples) {
  let state = 0;
  return samples.map((sample) => {
    state = sample + EMPHASIS_POLE * state;
    return state * emphasisGain(1200);
  });
}

/** Frequency modulation, white noise, a channel filter, a discriminator and an audio filter. */
export function overFm(audio, link, random) {
  const { deviationHz, tuningHz, carrierToNoiseDb, carrier, channelHz = 12000, audioHz = 4000 } = link;
  const sigma = Math.sqrt((10 ** (-carrierToNoiseDb / 10) * RATE_HZ) / channelHz / 2);
  let real = new Float32Array(audio.length);
  let imaginary = new Float32Array(audio.length);
  for (let n = 0, phase = 0; n < audio.length; n++) {
    phase += (2 * Math.PI * (tuningHz + deviationHz * audio[n])) / RATE_HZ;
    const on = n >= carrier[0] && n < carrier[1] ? 1 : 0;
    real[n] = on * Math.cos(phase) + sigma * random.gaussian();
    imaginary[n] = on * Math.sin(phase) + sigma * random.gaussian();
  }
  real = lowPass(real, channelHz / 2, 32);
  imaginary = lowPass(imaginary, channelHz / 2, 32);
  const turn = real.map((_, n) =>
    n === 0
      ? 0
      : Math.atan2(
          imaginary[n] * real[n - 1] - real[n] * imaginary[n - 1],
          real[n] * real[n - 1] + imaginary[n] * imaginary[n - 1],
        ),
  );
  // 3 kHz of deviation gives a fifth of full scale, which leaves room for the clicks.
  return lowPass(turn, audioHz, 24).map((angle) => ((angle * RATE_HZ) / (2 * Math.PI * 3000)) * 6500);
}

export function uiFrame(source, destination, info) {
  const address = (call, last) =>
    [...Buffer.from(call.padEnd(6))].map((letter) => letter << 1).concat(last ? 0x61 : 0xe0);
  return Buffer.from([...address(destination, false), ...address(source, true), 0x03, 0xf0, ...Buffer.from(info)]);
}

/** About 65 bytes, all different. */
export function testFrame(number, random) {
  const text = String.fromCharCode(...Array.from({ length: 40 + random.integer(9) }, () => 33 + random.integer(94)));
  return uiFrame(`N${number % 10}CALL`, "APZFER", `${String(number).padStart(4, "0")} ${text}`);
}

/**
 * Frames from as many different senders, with open-squelch noise between them. By default the carrier
 * falls from 10 dB to 0 dB over the noise, so ten frames are 1 dB. Each sender's clock and tones are
 * off by up to the given fractions.
 */
export function fmLink(options) {
  const { seed, count = 100, pre = false, de = false, clockError = 0, toneError = 0, fromDb = 10, toDb = 0 } = options;
  const { baud = 1200, leadFlags = 25, tuningHz = 500 } = options;
  const random = new Random(seed);
  const off = (limit) => 1 + random.uniform(-limit, limit);
  const frames = Array.from({ length: count }, (_, number) => testFrame(number, random));
  const bursts = frames.map((frame, number) => {
    const sender = { baud: baud * off(clockError), markHz: 1200 * off(toneError), spaceHz: 2200 * off(toneError) };
    const bits = lineBits(frame, leadFlags);
    const tones = baud === 9600 ? g3ruh([...bits, 0, 1], sender.baud) : afsk(bits, sender);
    const gap = silence(random.uniform(0.1, 0.2));
    const link = {
      deviationHz: random.uniform(2500, 3500),
      tuningHz: random.uniform(-tuningHz, tuningHz),
      ...(baud === 9600 && { channelHz: 15000, audioHz: 8000 }),
      carrierToNoiseDb: fromDb + ((toDb - fromDb) * number) / count,
      carrier: [gap.length, gap.length + tones.length],
    };
    return overFm(concatenate([gap, pre ? preEmphasised(tones) : tones, silence(0.02)]), link, random);
  });
  const audio = concatenate(bursts);
  return { frames, audio: de ? deEmphasised(audio) : audio };
}

export function openSquelch(seconds, random) {
  return overFm(silence(seconds), { deviationHz: 0, tuningHz: 0, carrierToNoiseDb: 0, carrier: [0, 0] }, random);
}

/** Adds white Gaussian noise to a signal of amplitude 1, for an energy per bit over noise density. */
export function withNoise(samples, ebN0Db, baud, random, amplitude = 2000) {
  const sigma = Math.sqrt(RATE_HZ / baud / 4 / 10 ** (ebN0Db / 10));
  return samples.map((sample) => (sample + sigma * random.gaussian()) * amplitude);
}
