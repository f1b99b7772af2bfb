// NPR-VSAT frames built by hand, a channel, and a second modulator in floating point that shares nothing with the firmware's.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { Random } from "../../host/base/random.js";
import { VsatIqDecoder, VsatIqEncoder } from "../../host/modem/vsat/iq-files.js";
import { IqResampler, Mixer, silentIq } from "../../host/signal/iq/samples.js";
import { firmwareCode } from "./reed-solomon.js";

export function headerOf({ top = true, length, third = 0, qpsk = false, sender = 0, channel = 0, slot = 0 }) {
  const header = Buffer.alloc(8);
  header.writeUInt16BE(length + (top ? 0x8000 : 0));
  header[2] = third;
  header.writeUInt16BE(sender + (qpsk ? 0x4000 : 0), 3);
  header.writeUInt16BE(128 * channel + (slot % 128), 5);
  return withChecksum(header);
}

function withChecksum(frame) {
  const sum = frame.subarray(0, 7).reduce((total, byte) => total + byte);
  return frame.fill(sum + (sum >> 8), 7, 8);
}

/** Makes the header's length and checksum right, whatever else it says. */
export function resealed(bytes) {
  const frame = Buffer.concat([bytes], Math.min(8 + 189, Math.max(16, bytes.length)));
  frame.writeUInt16BE(frame.length - 8 + (frame[0] & 0x80) * 256);
  return withChecksum(frame);
}

export const frameOf = (data, fields = {}) => Buffer.concat([headerOf({ length: data.length, ...fields }), data]);

export function joined(parts) {
  const whole = silentIq(parts.reduce((sum, { inPhase }) => sum + inPhase.length, 0));
  let at = 0;
  for (const { inPhase, quadrature } of parts) {
    whole.inPhase.set(inPhase, at);
    whole.quadrature.set(quadrature, at);
    at += inPhase.length;
  }
  return whole;
}

export const sliced = ({ inPhase, quadrature }, from, to) => ({
  inPhase: inPhase.slice(from, to),
  quadrature: quadrature.slice(from, to),
});
export const modulated = (frames, channels = [100]) => joined([...new VsatIqEncoder({ channels }).encode(frames)]);

export function demodulated(iq, channels = [100]) {
  const decoder = new VsatIqDecoder({ channels });
  const heard = [...decoder.process(iq), ...decoder.end()];
  return {
    ...decoder.modem.tally,
    heard,
    frames: heard.filter(({ corrected }) => corrected >= 0).map(({ bytes }) => bytes),
  };
}

export function addNoise(iq, deviation, random) {
  for (const part of [iq.inPhase, iq.quadrature])
    for (let i = 0; i < part.length; i++) part[i] += deviation * random.gaussian();
  return iq;
}

export const offTune = (iq, rateHz, offsetHz, ppm) =>
  new Mixer(offsetHz / rateHz).process(new IqResampler(1e6, 1e6 + ppm, 1e6).process(iq));

const HAMMING = [];
for (let word = 1; HAMMING.length < 256; word++)
  if (HAMMING.every((other) => (word ^ other).toString(2).replaceAll("0", "").length >= 3)) HAMMING.push(word);

const codes = new Map();

function withParity(bytes, parity) {
  const code = codes.getOrInsertComputed(`${bytes.length} ${parity}`, () =>
    firmwareCode({ parity, root: 19, length: bytes.length + parity }),
  );
  code.block.set(bytes);
  code.encode();
  return Buffer.from(code.block);
}

/** The header and the data field, each with its checksum and parity. */
export function codedBlocks(frame) {
  const data = frame.subarray(8);
  const sum = data.reduce((total, byte, at) => total + (at % 2 ? byte : 256 * byte), 0);
  const parity = [24, 48, 72, 96, 144, 190]
    .map((most, at) => [most, [8, 16, 24, 32, 48, 64][at]])
    .find(([most]) => data.length <= most)[1];
  return [withParity(frame.subarray(0, 8), 4), withParity(Buffer.concat([data, Buffer.of(sum >> 8, sum)]), parity)];
}

/** Reads the whitening sequence from the specification. `turnAt` turns all from that symbol on by a quarter. */
export function referenceBurst(frames, { turnAt = Number.POSITIVE_INFINITY } = {}) {
  const spec = readFileSync(join(PACKAGE_ROOT, "..", "shared", "specs", "npr-vsat.txt"), "utf8");
  const sequence = /whitening_pattern\[256\] = \{([^}]*)/.exec(spec)[1].match(/\d/g).map(Number);
  const symbolsOf = (block, isQpsk) => {
    const bits = [11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0].flatMap((bit) =>
      [...block].map((byte) => (HAMMING[byte] >> bit) & 1),
    );
    if (!isQpsk) return bits.map((bit, n) => 3 * (bit ^ (sequence[n % 256] & 1)));
    return Array.from({ length: bits.length / 2 }, (_, n) => (2 * bits[2 * n] + bits[2 * n + 1]) ^ sequence[n % 256]);
  };
  const raw = (text) => [...text].map((bit) => 3 * bit);
  const symbols = frames.flatMap((frame, at) => {
    const [header, data] = codedBlocks(frame);
    const stuffed = symbolsOf(data, frame[3] >> 5 === 2).flatMap((symbol, n) =>
      n > 0 && n % 16 === 0 ? [3, symbol] : [symbol],
    );
    return [
      ...raw("11001100".repeat(at === 0 ? 32 : 8)),
      ...raw((0xba96).toString(2)),
      ...symbolsOf(header, false),
      ...stuffed,
    ];
  });
  const iq = silentIq(4 * (symbols.length + 200));
  const pulse = (t) =>
    (Math.sin(0.65 * Math.PI * t) + 1.4 * t * Math.cos(1.35 * Math.PI * t)) / (Math.PI * t * (1 - (1.4 * t) ** 2));
  for (const [n, symbol] of symbols.entries()) {
    const [x, y] = [symbol & 2 ? -0.2 : 0.2, symbol & 1 ? -0.2 : 0.2];
    for (let step = -32; step <= 32; step++) {
      iq.inPhase[4 * (n + 100) + step] += (n < turnAt ? x : -y) * pulse(step / 4 + 0.1);
      iq.quadrature[4 * (n + 100) + step] += (n < turnAt ? y : x) * pulse(step / 4 + 0.1);
    }
  }
  return iq;
}

/**
 * Bursts of one longest frame through white noise, with errors of tuning and clock. Eb is a channel bit's, from the
 * signal's measured power. Raw errors are counted before any decoding, in every frame whose header was read.
 */
export function throughNoise({ qpsk, ebN0Db, frames: count, symbolRate = 100, offsetHz = 2000, ppm = 50, seed = 1 }) {
  const random = new Random(seed);
  const channels = [symbolRate];
  const frames = Array.from({ length: count }, (_, n) => frameOf(random.bytes(189), { qpsk, sender: n }));
  const decoder = new VsatIqDecoder({ channels });
  const clean = modulated(frames, channels);
  const inData = sliced(clean, 4 * 800, 4 * 2000);
  const power =
    inData.inPhase.reduce((sum, x, i) => sum + x ** 2 + inData.quadrature[i] ** 2, 0) / inData.inPhase.length;
  const deviation = Math.sqrt((4 * power) / (qpsk ? 2 : 1) / 10 ** (ebN0Db / 10) / 2);
  const iq = addNoise(offTune(joined([clean, silentIq(4000)]), decoder.rateHz, offsetHz, ppm), deviation, random);
  const result = { bits: 0, errors: 0, headers: 0, right: 0, wrong: 0 };
  const pairs = Int16Array.from({ length: 2 * iq.inPhase.length }, (_, i) =>
    Math.round(3000 * (i % 2 ? iq.quadrature : iq.inPhase)[i >> 1]),
  );
  for (const { bytes, corrected } of decoder.modem.hear(pairs)) {
    const sent = frames[bytes.readUInt16BE(3) & 0x1fff];
    if (corrected >= 0) result[sent?.equals(bytes) ? "right" : "wrong"]++;
    if (!sent?.subarray(0, 8).equals(bytes.subarray(0, 8))) continue;
    result.headers++;
    for (const [at, byte] of codedBlocks(sent)[1].entries())
      for (let bit = 0; bit < 12; bit++, result.bits++)
        result.errors += ((HAMMING[byte] >> bit) & 1) !== +(decoder.modem.softBits[12 * at + bit] < 0);
  }
  return { ...result, bitErrorRate: result.errors / result.bits, frameErrorRate: 1 - result.right / count };
}

/** Of coherent BPSK and QPSK, by Craig's integral. */
export function theory(ebN0Db) {
  const steps = Array.from({ length: 400 }, (_, n) =>
    Math.exp(-(10 ** (ebN0Db / 10)) / Math.sin(((n + 0.5) * Math.PI) / 800) ** 2),
  );
  return steps.reduce((sum, step) => sum + step) / 800;
}

export function lossDb(ebN0Db, bitErrorRate) {
  let loss = -1;
  while (theory(ebN0Db - loss) < bitErrorRate) loss += 0.01;
  return loss;
}
