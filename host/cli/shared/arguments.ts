import { InvalidArgumentError, Option } from "commander";
import { causeOf } from "../../base/errors.js";
import { SYSTEM_NAME } from "../../base/network.js";
import { MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ } from "../../signal/audio/pcm.js";
import { NPR_MODES } from "../../wire/npr/options.js";
import { normalCall } from "../../wire/packet/ax25.js";
import { BITS_PER_SECOND, FECS, MAX_CENTRE_HZ, MIN_CENTRE_HZ, MODES } from "../../wire/packet/options.js";
import { NODE_ADDRESS } from "../../wire/s5066/address.js";
import { RATES_BPS } from "../../wire/s5066/options.js";
import { isWaveform, NODE_WAVEFORMS, type Waveform } from "../../wire/s5066/serial-tone.js";
import { MAX_VSAT_CHANNELS, SYMBOL_RATES, VSAT_MODE } from "../../wire/vsat/options.js";

export function numberFrom(lowest: number, highest: number, whole = false): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (value >= lowest && value <= highest && (!whole || Number.isInteger(value))) return value;
    throw new InvalidArgumentError(`Use a ${whole ? "whole " : ""}number from ${lowest} to ${highest}.`);
  };
}

export function wholeFrom(lowest: number, highest: number): (text: string) => number {
  return numberFrom(lowest, highest, true);
}

/** Also takes 48k and 2.4M, as rtl_fm and sox do. */
export function inHertz(parse: (text: string) => number): (text: string) => number {
  return (text) =>
    parse(text.replace(/^(-?[\d.]+)([km])(hz)?$/i, (_, digits, unit) => `${digits}e${/k/i.test(unit) ? 3 : 6}`));
}

/** Numbers with commas between. */
export function listFrom(lowest: number, highest: number): (text: string) => number[] {
  return (text) => text.split(",").map(numberFrom(lowest, highest));
}

/** Of an interface or a network namespace. */
export function systemName(text: string): string {
  if (SYSTEM_NAME.test(text)) return text;
  throw new InvalidArgumentError("Use up to 15 letters, digits and hyphens, starting with a letter.");
}

export function callsign(text: string): string {
  try {
    return normalCall(text);
  } catch (error) {
    throw new InvalidArgumentError(`${causeOf(error)}.`);
  }
}

export function nodeAddress(text: string): string {
  if (NODE_ADDRESS.test(text)) return text;
  throw new InvalidArgumentError("Use four numbers with dots between, up to 15.255.255.255.");
}

export function modemRate(text: string): number {
  if (RATES_BPS.some((rate) => String(rate) === text)) return Number(text);
  throw new InvalidArgumentError(`Use one of ${RATES_BPS.join(", ")}.`);
}

export function waveform(text: string): Waveform {
  const name = text.toLowerCase();
  if (isWaveform(name) && NODE_WAVEFORMS.includes(name)) return name;
  throw new InvalidArgumentError(`Use one of ${NODE_WAVEFORMS.join(", ")}.`);
}

export function symbolRates(text: string): number[] {
  const rates = text.split(",").map(Number);
  if (rates.length <= MAX_VSAT_CHANNELS && rates.every((rate) => SYMBOL_RATES.some((each) => each === rate)))
    return rates;
  throw new InvalidArgumentError(`Use up to ${MAX_VSAT_CHANNELS} of ${SYMBOL_RATES.join(", ")}, with commas between.`);
}

export const ALL_MODES = [...MODES, ...NPR_MODES, VSAT_MODE];

export const port = wholeFrom(0, 65535);
export const sampleRate = inHertz(wholeFrom(MIN_RATE_HZ, MAX_RATE_HZ));
export const channel = wholeFrom(1, MAX_CHANNELS);

/** A bare bit rate names the first mode that has it. */
export function modeOption(modes: readonly string[] = ALL_MODES): Option {
  return new Option("--mode <mode>", "the kind of signal").choices(modes).argParser((text) => {
    const mode = MODES.find((each) => String(BITS_PER_SECOND[each]) === text) ?? text.toLowerCase();
    if (modes.includes(mode)) return mode;
    throw new InvalidArgumentError(`Allowed choices are ${modes.join(", ")}.`);
  });
}

export function centreOption(): Option {
  return new Option("--centre <hz>", "afsk300 and PSK: the audio frequency in the middle of the signal").argParser(
    inHertz(wholeFrom(MIN_CENTRE_HZ, MAX_CENTRE_HZ)),
  );
}

export function fecOption(): Option {
  return new Option(
    "--fec <fec>",
    "error correction to send with (default: none, or il2p for PSK and g3ruh4800)",
  ).choices(FECS);
}
