// A floating-point PSK sender that shares no code with the firmware, and what theory expects of a receiver.

import { RATE_HZ } from "./signals.js";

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

function rootRaisedCosine(time, rollOff) {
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
export function idealErrorRate(ebN0Db) {
  let sum = 0;
  for (let i = 0.5; i < 200; i++) sum += Math.exp(-(10 ** (ebN0Db / 10)) / Math.sin((i * Math.PI) / 400) ** 2);
  return sum / 400;
}
