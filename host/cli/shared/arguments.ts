import { InvalidArgumentError, Option } from "commander";
import { causeOf } from "../../base/errors.js";
import { SYSTEM_NAME } from "../../base/network.js";
import { MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ } from "../../signal/audio/pcm.js";
import { NPR_MODES } from "../../wire/npr/options.js";
import { normalCall } from "../../wire/packet/ax25.js";
import { FECS, MODES } from "../../wire/packet/options.js";
import { NODE_ADDRESS } from "../../wire/s5066/address.js";
import { RATES_BPS } from "../../wire/s5066/options.js";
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

export function symbolRates(text: string): number[] {
  const rates = text.split(",").map(Number);
  if (rates.length <= MAX_VSAT_CHANNELS && rates.every((rate) => SYMBOL_RATES.some((each) => each === rate)))
    return rates;
  throw new InvalidArgumentError(`Use up to ${MAX_VSAT_CHANNELS} of ${SYMBOL_RATES.join(", ")}, with commas between.`);
}

export const port = wholeFrom(0, 65535);
export const sampleRate = wholeFrom(MIN_RATE_HZ, MAX_RATE_HZ);
export const channel = wholeFrom(1, MAX_CHANNELS);

export function modeOption(modes: readonly string[] = [...MODES, ...NPR_MODES, VSAT_MODE]): Option {
  return new Option("--mode <mode>", "modem").choices(modes);
}

export function fecOption(): Option {
  return new Option("--fec <fec>", "error correction to send with").choices(FECS);
}
