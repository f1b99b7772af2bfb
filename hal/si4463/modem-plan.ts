// The figures that the Si4463's modem needs for GFSK whose outer deviation is half its symbol rate. With a 30 MHz
// crystal they are those that an NPR-70 has from the vendor's calculator, in every modulation and on both bands.

import { RadioSetup } from "../packet-radio";
import { BAND_2_M, bandOf } from "./command-list";

export const NOMINAL_CRYSTAL_HZ = 30000000;
/** Of the five channel filters, with that crystal and no decimation. */
const FILTER_WIDTHS_HZ: StaticArray<i32> = [915700, 824500, 740900, 661100, 593600];
export const NARROWEST_FILTER = 4;
const MAX_BANDWIDTH_HZ = 900000;
const MAX_DECIMATION = 8;
/** The chip samples at an eighth of its crystal's frequency, before decimation. */
const CLOCKS_PER_SAMPLE = 8;
const WANTED_SAMPLES_PER_SYMBOL = 8;
const LEAST_SAMPLES_PER_SYMBOL = 7;
const MAX_AFC_GAIN = 4095;

/** Halves go up. */
export function rounded(dividend: i64, divisor: i64): i32 {
  return i32((2 * dividend + divisor) / (2 * divisor));
}

export function isCrystalFastEnough(setup: RadioSetup): bool {
  return setup.crystalHz >= CLOCKS_PER_SAMPLE * LEAST_SAMPLES_PER_SYMBOL * setup.symbolRateHz;
}

/** Between the synthesiser's oscillator and the antenna. */
export function outputDivider(setup: RadioSetup): i32 {
  return bandOf(setup.sendKhz) === BAND_2_M ? 24 : 8;
}

/** `hz` divided by `parts`, in steps of the synthesiser. */
export function inSteps(setup: RadioSetup, hz: i64, parts: i32): i32 {
  return rounded((hz << 18) * outputDivider(setup), i64(setup.crystalHz) * parts);
}

export function decimation(setup: RadioSetup): i32 {
  const wantedHz = CLOCKS_PER_SAMPLE * WANTED_SAMPLES_PER_SYMBOL * setup.symbolRateHz;
  let factor = MAX_DECIMATION;
  while (factor > 1 && factor * wantedHz > setup.crystalHz) factor >>= 1;
  return factor;
}

/** The receiver's sample rate, in units of `unitHz`. */
export function sampleRate(setup: RadioSetup, unitHz: i32): i32 {
  return rounded(setup.crystalHz, i64(unitHz) * CLOCKS_PER_SAMPLE * decimation(setup));
}

/** Samples a symbol, in eighths. */
export function oversampling(setup: RadioSetup): i32 {
  return rounded(setup.crystalHz, decimation(setup) * setup.symbolRateHz);
}

/** The share of a symbol that one sample takes, times `scale` divided by `parts`. */
export function symbolsPerSample(setup: RadioSetup, scale: i32, parts: i32): i32 {
  const clocks = i64(CLOCKS_PER_SAMPLE * decimation(setup)) * setup.symbolRateHz;
  return rounded(clocks * scale, i64(setup.crystalHz) * parts);
}

export function wantedBandwidthHz(setup: RadioSetup): i32 {
  return min(2 * setup.symbolRateHz, MAX_BANDWIDTH_HZ);
}

/** Which channel filter, from 0 for the widest. */
export function channelFilter(setup: RadioSetup): i32 {
  let filter = NARROWEST_FILTER;
  while (filter > 0 && filterWidthHz(setup, filter) < wantedBandwidthHz(setup)) filter--;
  const isFastTwoLevel = setup.bitsPerSymbol === 1 && setup.symbolRateHz >= 300000;
  return min(filter + i32(isFastTwoLevel), NARROWEST_FILTER);
}

/** Frequency control has other constants below 100,000 symbols a second. */
export function isSlow(setup: RadioSetup): bool {
  return setup.symbolRateHz < 100000;
}

export function afcGain(setup: RadioSetup): i32 {
  return min(wantedAfcGain(setup), MAX_AFC_GAIN);
}

/** Frequency control may pull by about 40% of the bandwidth. */
export function afcLimit(setup: RadioSetup): i32 {
  const widthHz = i64(max(filterWidthHz(setup, channelFilter(setup)), wantedBandwidthHz(setup)));
  const usualPpm = wantedAfcGain(setup) > MAX_AFC_GAIN ? 380000 : 400000;
  const sharePpm = usualPpm + (isSlow(setup) ? 40000 - rounded(10 * widthHz, 206) : 0);
  const pullMilliHz = i64(rounded(widthHz * sharePpm, 1000));
  return inSteps(setup, 64 * pullMilliHz, 1000 * afcGain(setup));
}

function filterWidthHz(setup: RadioSetup, filter: i32): i32 {
  return rounded(i64(FILTER_WIDTHS_HZ[filter]) * setup.crystalHz, i64(NOMINAL_CRYSTAL_HZ) * decimation(setup));
}

function wantedAfcGain(setup: RadioSetup): i32 {
  const gain = inSteps(setup, setup.symbolRateHz, isSlow(setup) ? 8 : 4);
  return gain > MAX_AFC_GAIN ? rounded(gain, 2) : gain;
}
