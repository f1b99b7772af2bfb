// 2.15 to 2.18. This runs from flash before linear memory exists, so it may touch only registers.

import { readRegister, writeRegister } from "../env";
import { clearBits, setBits, waitForBits } from "./registers";
import { Block, restartBlocks } from "./resets";

export const ADC_CLOCK_HZ = 48000000;
export const CRYSTAL_MHZ = 12;

const XOSC_CTRL: u32 = 0x40024000;
const XOSC_STATUS: u32 = 0x40024004;
const XOSC_STARTUP: u32 = 0x4002400c;
const XOSC_RANGE_1_TO_15_MHZ = 0xaa0;
const XOSC_ENABLE = 0xfab << 12;
const XOSC_STABLE: u32 = 1 << 31;
/** In 256 cycles: 64 ms, because the crystals of many boards other than the Pico start slowly. */
const XOSC_DELAY = 64 * 47;

const VREG: u32 = 0x40064000;
const ON_AT_1150_MV = (12 << 4) | 1;
const SETTLING_READS = 10000;
const FASTEST_AT_1100_MV_MHZ = 133;

const PLL_SYS: u32 = 0x40028000;
const PLL_USB: u32 = 0x4002c000;
const PLL_CS = 0x0;
const PLL_PWR = 0x4;
const PLL_FBDIV = 0x8;
const PLL_PRIM = 0xc;
const PLL_LOCK: u32 = 1 << 31;
const PLL_CORE_AND_VCO_OFF = (1 << 0) | (1 << 5);
const PLL_POST_DIVIDERS_OFF = 1 << 3;

const CLK_REF: u32 = 0x40008030;
const CLK_SYS: u32 = 0x4000803c;
const CLK_PERI: u32 = 0x40008048;
const CLK_USB: u32 = 0x40008054;
const CLK_ADC: u32 = 0x40008060;
const CLK_SYS_RESUS: u32 = 0x40008078;
const CLK_DIV = 4;
const CLK_SELECTED = 8;
const CLK_ENABLE = 1 << 11;
const DIVIDE_BY_ONE = 1 << 8;
const REF_FROM_CRYSTAL = 2;
const SYS_FROM_AUX = 1;

const WATCHDOG_TICK: u32 = 0x4005802c;
const TICK_ENABLE = 1 << 9;

/** The VCO must run at 750 to 1600 MHz, and its output stays off until it has locked. */
function startPll(pll: u32, multiplier: i32, firstDivider: i32, secondDivider: i32): void {
  writeRegister(pll + PLL_CS, 1);
  writeRegister(pll + PLL_FBDIV, multiplier);
  clearBits(pll + PLL_PWR, PLL_CORE_AND_VCO_OFF);
  waitForBits(pll + PLL_CS, PLL_LOCK);
  writeRegister(pll + PLL_PRIM, (firstDivider << 16) | (secondDivider << 12));
  clearBits(pll + PLL_PWR, PLL_POST_DIVIDERS_OFF);
}

export function systemHz(): i32 {
  const dividers = readRegister(PLL_SYS + PLL_PRIM);
  return (
    (1000000 * CRYSTAL_MHZ * readRegister(PLL_SYS + PLL_FBDIV)) / (((dividers >> 16) & 7) * ((dividers >> 12) & 7))
  );
}

/** `mhz` is 125 or 200. */
export function startClocks(mhz: i32): void {
  const isFast = mhz > FASTEST_AT_1100_MV_MHZ;
  if (isFast) {
    writeRegister(VREG, ON_AT_1150_MV);
    // Over a millisecond, on the ring oscillator or on the 48 MHz that a boot loader may leave.
    for (let i = 0; i < SETTLING_READS; i++) readRegister(VREG);
  }
  writeRegister(CLK_SYS_RESUS, 0);
  writeRegister(XOSC_CTRL, XOSC_RANGE_1_TO_15_MHZ);
  writeRegister(XOSC_STARTUP, XOSC_DELAY);
  writeRegister(XOSC_CTRL, XOSC_RANGE_1_TO_15_MHZ | XOSC_ENABLE);
  waitForBits(XOSC_STATUS, XOSC_STABLE);

  // The processor must be off the PLLs before they are touched.
  clearBits(CLK_SYS, SYS_FROM_AUX);
  waitForBits(CLK_SYS + CLK_SELECTED, 1 << 0);
  writeRegister(CLK_REF + CLK_DIV, DIVIDE_BY_ONE);
  writeRegister(CLK_REF, REF_FROM_CRYSTAL);
  waitForBits(CLK_REF + CLK_SELECTED, 1 << REF_FROM_CRYSTAL);
  writeRegister(WATCHDOG_TICK, TICK_ENABLE | CRYSTAL_MHZ);

  restartBlocks(Block.PllSys | Block.PllUsb);
  if (isFast) startPll(PLL_SYS, 1200 / CRYSTAL_MHZ, 6, 1);
  else startPll(PLL_SYS, 1500 / CRYSTAL_MHZ, 6, 2);
  startPll(PLL_USB, 1200 / CRYSTAL_MHZ, 5, 5);

  // Auxiliary source 0 is the one wanted for each. It may be chosen only while it is not in use.
  writeRegister(CLK_SYS + CLK_DIV, DIVIDE_BY_ONE);
  writeRegister(CLK_SYS, 0);
  setBits(CLK_SYS, SYS_FROM_AUX);
  waitForBits(CLK_SYS + CLK_SELECTED, 1 << SYS_FROM_AUX);
  startAuxiliary(CLK_PERI);
  writeRegister(CLK_USB + CLK_DIV, DIVIDE_BY_ONE);
  startAuxiliary(CLK_USB);
  writeRegister(CLK_ADC + CLK_DIV, DIVIDE_BY_ONE);
  startAuxiliary(CLK_ADC);
}

function startAuxiliary(clock: u32): void {
  clearBits(clock, CLK_ENABLE);
  writeRegister(clock, 0);
  setBits(clock, CLK_ENABLE);
}
