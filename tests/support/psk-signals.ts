// A floating-point PSK sender that shares no code with the firmware, and what theory expects of a receiver.

import { Random } from "../../host/base/random.js";
import { hexOf, receive } from "./bench-radio.js";
import { concatenate, lineBits, RATE_HZ, silence, testFrame, withNoise } from "./signals.js";

/** With the roll-offs that the NinoTNC's recordings show. */
export const PSK_SENDERS = {
  bpsk300: { baud: 300, bitsPerSymbol: 1, centreHz: 1500, rollOff: 0.5 },
  qpsk600: { baud: 300, bitsPerSymbol: 2, centreHz: 1500, rollOff: 0.5 },
  bpsk1200: { baud: 1200, bitsPerSymbol: 1, centreHz: 1500, rollOff: 0.9 },
  qpsk2400: { baud: 1200, bitsPerSymbol: 2, centreHz: 1500, rollOff: 0.9 },
  qpsk3600: { baud: 1800, bitsPerSymbol: 2, centreHz: 1650, rollOff: 0.3 },
};
const QUARTER_TURNS = { 1: 0, 0: 2, 11: 0, 10: 1, "00": 2, "01": 3 };
const REACH = 6;
const STEPS = 480;

export function rootRaisedCosine(time, rollOff) {
  const [angle, ratio] = [Math.PI * (time + 1e-7), 4 * rollOff * (time + 1e-7)];
  return (Math.sin(angle * (1 - rollOff)) + ratio * Math.cos(angle * (1 + rollOff))) / (angle * (1 - ratio ** 2));
}

/** It has the power of a tone of amplitude 1. */
export function psk(bits, { baud, bitsPerSymbol, centreHz, rollOff }) {
  const pulse = Float32Array.from({ length: 2 * REACH * STEPS + 1 }, (_, i) =>
    rootRaisedCosine(i / STEPS - REACH, rollOff),
  );
  const count = Math.floor(bits.length / bitsPerSymbol);
  const length = Math.ceil(((count + 2 * REACH) * RATE_HZ) / baud);
  const parts = [0, 1, 2, 3].map(() => new Float32Array(length));
  for (let symbol = 0, quarter = 0; symbol < count; symbol++) {
    quarter = (quarter + QUARTER_TURNS[bits.slice(symbol * bitsPerSymbol, (symbol + 1) * bitsPerSymbol).join("")]) % 4;
    for (let n = Math.ceil((symbol * RATE_HZ) / baud); (n * baud) / RATE_HZ < symbol + 2 * REACH; n++)
      parts[quarter][n] += pulse[Math.abs(Math.round(((n * baud) / RATE_HZ - symbol) * STEPS))];
  }
  return parts[0].map((_, n) => {
    const angle = (2 * Math.PI * centreHz * n) / RATE_HZ;
    return (parts[0][n] - parts[2][n]) * Math.cos(angle) - (parts[1][n] - parts[3][n]) * Math.sin(angle);
  });
}

/** The chance that coherent detection gets one of the two-way decisions of BPSK or QPSK wrong. */
function idealErrorRate(ebN0Db) {
  let sum = 0;
  for (let i = 0.5; i < 200; i++) sum += Math.exp(-(10 ** (ebN0Db / 10)) / Math.sin((i * Math.PI) / 400) ** 2);
  return sum / 400;
}

/** Where theory loses about a third of the frames. */
const TRIAL_DB = 6.8;

/**
 * How much more signal than a perfect receiver Ferrite needs, in dB, by the share of plain frames that it hears with no
 * repair. Each has 100 ms of preamble, and is `offTuneHz` high or low.
 */
export function lossDb(mode, { count, offTuneHz = 0, rollOff = PSK_SENDERS[mode].rollOff }) {
  const [sender, random] = [PSK_SENDERS[mode], new Random(count)];
  const bitsPerSecond = sender.baud * sender.bitsPerSymbol;
  const leadFlags = Math.ceil(bitsPerSecond / 80);
  const frames = Array.from({ length: count }, (_, number) => testFrame(number, random));
  const bursts = frames.flatMap((frame, number) => [
    silence(random.uniform(0.2, 0.3)),
    psk(lineBits(frame, leadFlags), {
      ...sender,
      rollOff,
      centreHz: sender.centreHz + (number % 2 ? 1 : -1) * offTuneHz,
    }),
  ]);
  const heard = receive(withNoise(concatenate(bursts), TRIAL_DB, bitsPerSecond, random, 1000), { mode, repair: false });
  const share = hexOf(frames).filter((frame) => heard.includes(frame)).length / count;
  const bits = frames.reduce((sum, frame) => sum + lineBits(frame, 0).length - 8, 0) / count;
  let idealDb = 0;
  while ((1 - idealErrorRate(idealDb)) ** bits < share && idealDb < 12) idealDb += 0.01;
  return TRIAL_DB - idealDb;
}

/** The width that holds 99% of the power, from spectra of 100 ms. Quiet pieces are left out. */
export function occupiedHz(samples, rateHz) {
  const length = rateHz / 10;
  const energyOf = (piece) => piece.reduce((sum, sample) => sum + sample * sample, 0);
  const pieces = Array.from({ length: Math.floor(samples.length / length) }, (_, n) =>
    Float32Array.from(samples.subarray(n * length, (n + 1) * length)),
  );
  const loudest = Math.max(...pieces.map(energyOf));
  const [cosines, sines] = [Math.cos, Math.sin].map((wave) =>
    Float32Array.from({ length }, (_, n) => wave((2 * Math.PI * n) / length)),
  );
  const powers = new Float64Array(400);
  for (const piece of pieces.filter((each) => energyOf(each) > loudest / 2)) {
    const shaped = piece.map((sample, n) => sample * (1 - cosines[n]));
    for (let bin = 5; bin < powers.length; bin++) {
      let [x, y] = [0, 0];
      for (let n = 0; n < length; n++) {
        x += shaped[n] * cosines[(n * bin) % length];
        y += shaped[n] * sines[(n * bin) % length];
      }
      powers[bin] += x * x + y * y;
    }
  }
  const total = powers.reduce((sum, power) => sum + power);
  const binAt = (share) => {
    let sum = 0;
    return powers.findIndex((power) => {
      sum += power;
      return sum >= share * total;
    });
  };
  return 10 * (binAt(0.995) - binAt(0.005));
}
