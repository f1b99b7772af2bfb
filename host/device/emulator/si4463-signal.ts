// What an Si4463's properties make it send, and let it hear. Its API documentation has the fields.

import type { Signal } from "../virtual/npr-air.js";

const OUTPUT_DIVIDERS = [4, 6, 8, 12, 16, 24, 24, 24];
const OVERSAMPLING = [10, 40, 20, 10];
const FILTER_TAPS = 14;
/** A receiver follows a sender whose figures are this near to its own. */
const TOLERANCE = 0.01;

/** `count` properties as one number, high byte first. */
export type PropertyReader = (first: number, count?: number) => number;

const isNear = (value: number, wanted: number): boolean => Math.abs(value - wanted) <= TOLERANCE * Math.abs(wanted);

function reversed(byte: number): number {
  return Number.parseInt([...byte.toString(2).padStart(8, "0")].reverse().join(""), 2);
}

/** One count of a frequency's fraction, at the antenna. */
function stepHz(property: PropertyReader, crystalHz: number): number {
  return (2 * crystalHz) / OUTPUT_DIVIDERS[property(0x2051) & 7] / 2 ** 19;
}

export function sentSignal(property: PropertyReader, crystalHz: number): Signal {
  const mode = property(0x2006, 4);
  const steps = property(0x4000) * 2 ** 19 + property(0x4001, 3);
  const sync = [1, 2, 3].map((index) => reversed(property(0x1100 + index)));
  return {
    symbolRateHz: Math.round((property(0x2003, 3) * crystalHz) / (mode % 2 ** 26) / OVERSAMPLING[(mode >> 26) & 3]),
    bitsPerSymbol: property(0x2000) === 5 ? 2 : 1,
    syncWord: Buffer.from(sync).readUIntBE(0, 3),
    khz: Math.round((steps * stepHz(property, crystalHz)) / 1000),
  };
}

/** NPR's outer deviation is half of its symbol rate. */
export function hasNprDeviation(property: PropertyReader, crystalHz: number): boolean {
  return isNear(property(0x200a, 3) * stepHz(property, crystalHz), sentSignal(property, crystalHz).symbolRateHz / 2);
}

function sampleRateHz(property: PropertyReader, crystalHz: number): number {
  const [stages, bypasses] = [property(0x201e), property(0x201f)];
  const halvings = (stages >> 6) + ((stages >> 4) & 3) + ((stages >> 1) & 7) + (bypasses & 0x10 ? 0 : 1);
  return crystalHz / 8 / 2 ** halvings / (bypasses & 0x20 ? 1 : 3);
}

/** Of the filter whose taps start at `first`, at this share of the sample rate, against its gain in the middle. */
function filterGain(property: PropertyReader, first: number, frequency: number): number {
  const taps = Array.from({ length: FILTER_TAPS }, (_, tap) => {
    const topBits = property(first + FILTER_TAPS + (tap >> 2)) >> (2 * (tap & 3));
    return ((((topBits & 3) << 8) | property(first + tap)) << 22) >> 22;
  });
  const gainAt = (share: number): number =>
    taps.reduce((sum, tap, index) => sum + (index === 0 ? 1 : 2) * tap * Math.cos(2 * Math.PI * share * index), 0);
  return Math.abs(gainAt(frequency) / gainAt(0));
}

/** Whether its receiver is set for this symbol rate: the mixer, both channel filters and the clock recovery. */
export function canDemodulate(property: PropertyReader, crystalHz: number, symbolRateHz: number): boolean {
  const samplesHz = sampleRateHz(property, crystalHz);
  const intermediateHz = (property(0x201b, 3) - 2 ** 18) * stepHz(property, crystalHz);
  const gainsAt = (hz: number): number[] => [0x2100, 0x2112].map((at) => filterGain(property, at, hz / samplesHz));
  return (
    isNear(intermediateHz, -crystalHz / 64) &&
    isNear((samplesHz * property(0x2024, 3)) / 2 ** 22, symbolRateHz) &&
    isNear((8 * samplesHz) / property(0x2022, 2), symbolRateHz) &&
    gainsAt(symbolRateHz / 2).every((gain) => gain > Math.SQRT1_2) &&
    gainsAt(2 * symbolRateHz).every((gain) => gain < 0.1)
  );
}
