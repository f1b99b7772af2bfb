// The commands that set an Si4463 up for NPR, when the operator has loaded none. Property names are those of its API
// documentation. A value that is not computed is one that an NPR-70 uses, and for which no formula is known.

import { RadioSetup, SWITCH_PINS } from "../packet-radio";
import { Command } from "./bus";
import { BAND_2_M, bandOf, CommandList, GFSK_2, GFSK_4, MODEM_MOD_TYPE } from "./command-list";
import {
  afcGain,
  afcLimit,
  channelFilter,
  decimation,
  inSteps,
  isCrystalFastEnough,
  isSlow,
  NARROWEST_FILTER,
  NOMINAL_CRYSTAL_HZ,
  outputDivider,
  oversampling,
  rounded,
  sampleRate,
  symbolsPerSample,
  wantedBandwidthHz,
} from "./modem-plan";
import { FREQ_CONTROL_INTE, GLOBAL_CONFIG, MODEM_RSSI_CONTROL } from "./start-up";

/** The longest has about 530. */
export const BUILT_IN_BYTES = 576;

const GLOBAL_XO_TUNE = 0x0000;
const PREAMBLE_CONFIG = 0x1004;
const MODEM_TX_RAMP_DELAY = 0x2018;
const MODEM_BCR_OSR = 0x2022;
const MODEM_AFC_WAIT = 0x202d;
const MODEM_AGC_CONTROL = 0x2035;
const MODEM_AGC_WINDOW_SIZE = 0x2038;
const MODEM_RAW_CONTROL = 0x2045;
const MODEM_RSSI_JUMP_THRESH = MODEM_RSSI_CONTROL - 1;
const MODEM_RAW_SEARCH2 = 0x2050;
const MODEM_SPIKE_DET = 0x2054;
const MODEM_RSSI_MUTE = 0x2057;
const MODEM_DSA_CTRL1 = 0x205b;
const MODEM_CHFLT_RX1 = 0x2100;
const PA_MODE = 0x2200;
const PA_BIAS_CLKDUTY = 0x2202;
const PA_TC = 0x2203;
const SYNTH_PFDCP_CPFF = 0x2300;
const FREQ_CONTROL_W_SIZE = 0x4006;

/** By SwitchPin: leave alone, TX_STATE, RX_STATE, DRIVE1 and DRIVE0. */
const GPIO_MODES: StaticArray<u8> = [0x00, 0x20, 0x21, 0x03, 0x02];
/** By the power of two that the samples are decimated by. */
const DECIMATION_CODES: StaticArray<u16> = [0x0030, 0x0020, 0x1020, 0x2020];
const TWENTY_TIMES_OVERSAMPLED = 0x08000000;

const FILTER_BYTES = 18;
/** Half of a symmetric filter each, from the centre tap: 14 low bytes, then their top two bits, four to a byte. */
// biome-ignore format: a filter to a line
const FILTERS: StaticArray<u8> = [
  0xff, 0xba, 0x0f, 0x51, 0xcf, 0xa9, 0xc9, 0xfc, 0x1b, 0x1e, 0x0f, 0x01, 0xfc, 0xfd, 0x15, 0xff, 0x00, 0x0f,
  0xff, 0xc4, 0x30, 0x7f, 0xf5, 0xb5, 0xb8, 0xde, 0x05, 0x17, 0x16, 0x0c, 0x03, 0x00, 0x15, 0xff, 0x00, 0x00,
  0xcc, 0xa1, 0x30, 0xa0, 0x21, 0xd1, 0xb9, 0xc9, 0xea, 0x05, 0x12, 0x11, 0x0a, 0x04, 0x15, 0xfc, 0x03, 0x00,
  0xa2, 0x81, 0x26, 0xaf, 0x3f, 0xee, 0xc8, 0xc7, 0xdb, 0xf2, 0x02, 0x08, 0x07, 0x03, 0x15, 0xfc, 0x0f, 0x00,
  0x7e, 0x64, 0x1b, 0xba, 0x58, 0x0b, 0xdd, 0xce, 0xd6, 0xe6, 0xf6, 0x00, 0x03, 0x03, 0x15, 0xf0, 0x3f, 0x00,
];

/** Returns why there is none for this setup; empty if `list` now holds it. */
export function writeBuiltInScript(list: CommandList, setup: RadioSetup): string {
  if (!isCrystalFastEnough(setup)) return "modulations 14 and 24 need a crystal of at least 28 MHz";
  list.length = 0;
  list.command(Command.PowerUp).put(1, 1).put(1, i32(setup.hasTcxo)).put(4, setup.crystalHz);
  list.command(Command.GpioPinConfig);
  for (let pin = 0; pin < SWITCH_PINS; pin++) list.put(1, GPIO_MODES[setup.switchPins[pin]]);
  list.put(3, 0);
  // The trimming capacitors would only load an oscillator.
  list.properties(GLOBAL_XO_TUNE).put(1, setup.hasTcxo ? 0 : setup.crystalTrim);
  list.put(1, 0);
  if (setup.crystalHz === NOMINAL_CRYSTAL_HZ) calibrateImageRejection(list, bandOf(setup.sendKhz));
  setModulator(list, setup);
  setClockRecovery(list, setup);
  setGainControl(list, setup);
  setDetectors(list, setup);
  setChannelFilter(list, channelFilter(setup));
  list.properties(PA_MODE).put(1, 0x08);
  list.properties(PA_BIAS_CLKDUTY).put(1, 0).put(1, amplifierRamp(setup));
  setSynthesiserLoop(list, setup.symbolRateHz);
  list.properties(FREQ_CONTROL_W_SIZE).put(1, 0x20);
  list.put(1, -outputDivider(setup) / 4);
  return "";
}

/** The chip listens to a tone of its own through a narrow modem, whose values are known only for the usual crystal. */
function calibrateImageRejection(list: CommandList, band: i32): void {
  const isTwoMetres = band === BAND_2_M;
  list.properties(GLOBAL_CONFIG).put(1, 0x20);
  list.properties(PREAMBLE_CONFIG).put(1, 0x21);
  list.properties(MODEM_MOD_TYPE).put(3, 0x030007).put(3, 0x027100).put(4, 0x05c9c380);
  list.put(3, isTwoMetres ? 0xd2 : 0x46);
  list.properties(MODEM_TX_RAMP_DELAY).put(3, 0x010008);
  list.put(3, isTwoMetres ? 0x028000 : 0x038000).put(4, 0xb0100ce8);
  list.put(2, 0x004e).put(3, 0x068db9).put(2, 0).put(4, 0x02c00800).put(1, 0x12);
  list.put(2, isTwoMetres ? 0x69 : 0x23).put(3, 0x015ca0);
  list.properties(MODEM_AGC_CONTROL).put(1, 0xe0);
  list.properties(MODEM_AGC_WINDOW_SIZE).put(3, 0x111111).put(4, 0x801a2000).put(2, 0x0028).put(3, 0x0ca423);
  list.properties(MODEM_RAW_CONTROL).put(3, 0x030085).put(2, 0x0100);
  list.properties(MODEM_RSSI_JUMP_THRESH).put(4, 0x06091040);
  list.properties(MODEM_RAW_SEARCH2).put(1, 0x94).put(1, band);
  list.properties(MODEM_SPIKE_DET).put(2, 0x0307);
  list.properties(MODEM_RSSI_MUTE).put(1, 0);
  list.properties(MODEM_DSA_CTRL1).put(2, 0x4004).put(3, 0x047820);
  setChannelFilter(list, NARROWEST_FILTER);
  list.properties(PA_TC).put(1, 0x1d);
  setSynthesiserLoop(list, 0);
  list.properties(FREQ_CONTROL_INTE).put(4, isTwoMetres ? 0x3b0b0000 : 0x37090000);
  list.put(4, isTwoMetres ? 0x20c520fa : 0x0aec20fe);
  list.command(Command.StartRx).put(4, 0).put(3, 0);
  // Coarse, then fine.
  list.command(Command.CalibrateImage).put(4, 0x5610caf0);
  list.command(Command.CalibrateImage).put(4, 0x1310caf0);
}

function setModulator(list: CommandList, setup: RadioSetup): void {
  const rateHz = setup.symbolRateHz;
  const hasFourLevels = setup.bitsPerSymbol === 2;
  const isFinelySampled = rateHz <= 200000;
  list.properties(MODEM_MOD_TYPE).put(1, hasFourLevels ? GFSK_4 : GFSK_2);
  list.put(2, 0x0007).put(3, (isFinelySampled ? 20 : 10) * rateHz);
  list.put(4, setup.crystalHz + (isFinelySampled ? TWENTY_TIMES_OVERSAMPLED : 0));
  list.put(3, inSteps(setup, rateHz, 2));
  list.properties(MODEM_TX_RAMP_DELAY).put(3, hasFourLevels ? 0x050008 : 0x010008);
  // The intermediate frequency is a 64th of the crystal's, below the channel.
  list.put(3, (1 << 18) - 4096 * outputDivider(setup));
  list.put(2, DECIMATION_CODES[ctz(decimation(setup))]).put(2, 0x00e8);
}

function setClockRecovery(list: CommandList, setup: RadioSetup): void {
  const eighths = oversampling(setup);
  list.properties(MODEM_BCR_OSR).put(2, eighths);
  list.put(3, symbolsPerSample(setup, 1 << 22, 1)).put(2, min(rounded(1 << 17, eighths), 2047));
  list.put(4, setup.bitsPerSymbol === 2 ? 0x02020000 : 0x02000000);
  list.properties(MODEM_AFC_WAIT).put(1, isSlow(setup) ? 0x12 : 0x23);
  list.put(2, 0x8000 + afcGain(setup));
  list.put(2, afcLimit(setup)).put(1, 0xa0);
}

function isWide(setup: RadioSetup): bool {
  return wantedBandwidthHz(setup) > 500000;
}

function setGainControl(list: CommandList, setup: RadioSetup): void {
  const measuring = max(1, sampleRate(setup, 2000000));
  const settling = max(1, sampleRate(setup, 2500000));
  const decay = rounded(7 * oversampling(setup), 16 * (measuring + settling));
  list.properties(MODEM_AGC_CONTROL).put(1, isWide(setup) ? 0xe2 : 0xe0);
  list.properties(MODEM_AGC_WINDOW_SIZE).put(1, 16 * measuring + settling);
  list.put(1, decay).put(1, decay);
  // The gain, threshold and map for four levels, and then the peak detector.
  list.put(4, setup.bitsPerSymbol === 2 ? 0x001a1555 : 0x801a4000).put(1, 0);
  list.put(1, 0x21 + 32 - clz(oversampling(setup) - 1)).put(3, 0x0ca423);
}

/** Their thresholds go with how far the phase turns in one sample. */
function setDetectors(list: CommandList, setup: RadioSetup): void {
  const eye = symbolsPerSample(setup, 624 * 416, 100);
  const spike = symbolsPerSample(setup, 8 * 416, 100);
  const arrivalQuality = symbolsPerSample(setup, 182 * 416, 1000);
  list.properties(MODEM_RAW_CONTROL).put(1, 0x03).put(2, eye).put(3, 0x0100ff);
  list.put(1, isWide(setup) ? 8 : 6).put(3, 0x021840);
  list.properties(MODEM_RAW_SEARCH2).put(1, 0x84).put(1, bandOf(setup.sendKhz));
  list.properties(MODEM_SPIKE_DET).put(1, spike).put(1, 0x07);
  list.properties(MODEM_RSSI_MUTE).put(1, 0);
  list.properties(MODEM_DSA_CTRL1).put(2, 0x4004).put(1, arrivalQuality).put(2, 0x7820);
}

/** The chip has one filter for the preamble and one for the rest. They are alike. */
function setChannelFilter(list: CommandList, filter: i32): void {
  list.properties(MODEM_CHFLT_RX1);
  for (let i = 0; i < 2 * FILTER_BYTES; i++) list.put(1, FILTERS[filter * FILTER_BYTES + (i % FILTER_BYTES)]);
}

function amplifierRamp(setup: RadioSetup): i32 {
  // Four levels take the value that two take at the next lower rate, but for the highest.
  const middleHz = setup.bitsPerSymbol === 2 ? 300000 : 180000;
  return setup.symbolRateHz < middleHz ? 0x1d : setup.symbolRateHz === middleHz ? 0x3d : 0x5d;
}

function setSynthesiserLoop(list: CommandList, symbolRateHz: i32): void {
  list.properties(SYNTH_PFDCP_CPFF);
  if (symbolRateHz <= 50000) list.put(4, 0x2c0e0b04).put(3, 0x0c7303);
  else if (symbolRateHz <= 100000) list.put(4, 0x34040b04).put(3, 0x077003);
  else if (symbolRateHz <= 180000) list.put(4, 0x39040b05).put(3, 0x040103);
  else list.put(4, 0x01050b05).put(3, 0x020003);
}
