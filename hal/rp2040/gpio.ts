// 2.19 and 2.3.1.2.

import { readRegister, writeRegister } from "../env";
import { Block, restartBlocks } from "./resets";

export const NO_PIN = -1;

const GPIO0_CTRL: u32 = 0x40014004;
const GPIO0_PAD: u32 = 0x4001c004;
const GPIO_IN: u32 = 0xd0000004;
const OUT_SET: u32 = 0xd0000014;
const OUT_CLEAR: u32 = 0xd0000018;
const ENABLE_SET: u32 = 0xd0000024;
const ALL_PINS = 0x3fffffff;
const INPUT_INVERTED = 1 << 16;

const PAD_OUTPUT_OFF = 1 << 7;
const PAD_INPUT_ON = 1 << 6;
const PAD_DRIVE_4_MA = 1 << 4;
const PAD_PULL_UP = 1 << 3;
const PAD_SCHMITT = 1 << 1;

export enum PinFunction {
  Spi = 1,
  Uart = 2,
  Pwm = 4,
  Software = 5,
  None = 31,
}

/** Leaves every pin an input with its pull-down on, as at power-up. */
export function startPins(): void {
  restartBlocks(Block.IoBank0 | Block.PadsBank0);
}

export function assignPin(pin: i32, role: PinFunction): void {
  writeRegister(GPIO0_CTRL + 8 * pin, role);
}

/** The peripheral, and GPIO_IN, see the opposite of the pad. */
export function assignInverted(pin: i32, role: PinFunction): void {
  writeRegister(GPIO0_CTRL + 8 * pin, role | INPUT_INVERTED);
}

export function pullUp(pin: i32): void {
  writeRegister(GPIO0_PAD + 4 * pin, PAD_INPUT_ON | PAD_DRIVE_4_MA | PAD_PULL_UP | PAD_SCHMITT);
}

/** 4.9: the ADC needs the digital input, the output and both pulls off. */
export function makeAnalogue(pin: i32): void {
  assignPin(pin, PinFunction.None);
  writeRegister(GPIO0_PAD + 4 * pin, PAD_OUTPUT_OFF);
}

export function isHigh(pin: i32): bool {
  return ((readRegister(GPIO_IN) >> pin) & 1) !== 0;
}

export function setPin(pin: i32, high: bool): void {
  if (pin !== NO_PIN) writeRegister(high ? OUT_SET : OUT_CLEAR, 1 << pin);
}

/** The level is set before the pin starts to drive, so it never shows the other. */
export function makeOutput(pin: i32, high: bool): void {
  if (pin === NO_PIN) return;
  setPin(pin, high);
  writeRegister(ENABLE_SET, 1 << pin);
  assignPin(pin, PinFunction.Software);
}

/** PTT is active high on every board, so this releases it without knowing its pin. */
export function lowerAllPins(): void {
  writeRegister(OUT_CLEAR, ALL_PINS);
}
