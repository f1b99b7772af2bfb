// STM32F405 (reference manual RM0090): as little as the packet image needs.

import { Clock, RadioPins, System } from "../board";
import { readRegister, writeRegister } from "../env";

const RCC_CR: u32 = 0x40023800;
const RCC_PLLCFGR: u32 = 0x40023804;
const RCC_CFGR: u32 = 0x40023808;
const RCC_AHB1ENR: u32 = 0x40023830;
const RCC_APB1ENR: u32 = 0x40023840;
const RCC_APB2ENR: u32 = 0x40023844;
const FLASH_ACR: u32 = 0x40023c00;
const PLL_ON = 1 << 24;
const PLL_READY = 1 << 25;
/** The internal 16 MHz, divided by 8, times 168, divided by 2; bit 29 keeps its reset value. */
const PLL_168_MHZ = 8 | (168 << 6) | (7 << 24) | (1 << 29);
const FIVE_WAIT_STATES_WITH_CACHES = 5 | (7 << 8);
const BUSES_AT_42_AND_84_MHZ = (5 << 10) | (4 << 13);
const SYSTEM_FROM_PLL = 2;
/** QEMU has no PLL to report ready, so the wait is bounded. */
const MAX_PLL_POLLS = 10000;
export const APB1_HZ = 42000000;
export const APB2_HZ = 84000000;

export const GPIO_A: u32 = 0x40020000;
export const GPIO_B: u32 = 0x40020400;
const MODER = 0x00;
const PUPDR = 0x0c;
const BSRR = 0x18;
const AFRL = 0x20;
const PTT_PIN = 0;
const CARRIER_PIN = 1;

const SYST_CSR: u32 = 0xe000e010;
const SYST_RVR: u32 = 0xe000e014;
const SYST_CVR: u32 = 0xe000e018;
const TICK_MASK = 0xffffff;
const TICKS_PER_US = 21;
const AIRCR: u32 = 0xe000ed0c;
const SYSTEM_RESET = 0x05fa0004;

function setField(address: u32, shift: i32, width: i32, value: u32): void {
  writeRegister(address, (readRegister(address) & ~(((1 << width) - 1) << shift)) | (value << shift));
}

/** Gives a pin to a USART, with a pull-up so that an open input stays idle. */
export function assignToUsart(gpio: u32, pin: i32): void {
  setField(gpio + AFRL + 4 * (pin >> 3), 4 * (pin & 7), 4, 7);
  setField(gpio + PUPDR, 2 * pin, 2, 1);
  setField(gpio + MODER, 2 * pin, 2, 2);
}

function setPin(pin: i32, high: bool): void {
  writeRegister(GPIO_B + BSRR, 1 << (high ? pin : pin + 16));
}

export function resetChip(): void {
  setPin(PTT_PIN, false);
  writeRegister(AIRCR, SYSTEM_RESET);
}

export class Stm32Chip implements Clock, RadioPins, System {
  private lastCount: u32 = 0;
  private ticks: u32 = 0;
  private timeUs: u32 = 0;

  constructor() {
    writeRegister(FLASH_ACR, FIVE_WAIT_STATES_WITH_CACHES);
    writeRegister(RCC_PLLCFGR, PLL_168_MHZ);
    writeRegister(RCC_CR, readRegister(RCC_CR) | PLL_ON);
    for (let i = 0; i < MAX_PLL_POLLS && (readRegister(RCC_CR) & PLL_READY) === 0; i++);
    writeRegister(RCC_CFGR, BUSES_AT_42_AND_84_MHZ | SYSTEM_FROM_PLL);
    // GPIO A and B; USART 2 and 3; USART 1.
    setField(RCC_AHB1ENR, 0, 2, 3);
    setField(RCC_APB1ENR, 17, 2, 3);
    setField(RCC_APB2ENR, 4, 1, 1);
    setField(GPIO_B + MODER, 2 * PTT_PIN, 2, 1);
    setField(GPIO_B + MODER, 2 * CARRIER_PIN, 2, 1);
    writeRegister(SYST_RVR, TICK_MASK);
    writeRegister(SYST_CVR, 0);
    writeRegister(SYST_CSR, 1);
  }

  /** Must be called before the counter wraps, which is every 0.8 s. */
  nowUs(): u32 {
    const count = readRegister(SYST_CVR);
    this.ticks += (this.lastCount - count) & TICK_MASK;
    this.lastCount = count;
    this.timeUs += this.ticks / TICKS_PER_US;
    this.ticks %= TICKS_PER_US;
    return this.timeUs;
  }

  setPtt(keyed: bool): void {
    setPin(PTT_PIN, keyed);
  }

  showCarrier(heard: bool): void {
    setPin(CARRIER_PIN, heard);
  }

  randomSeed(): u32 {
    return readRegister(SYST_CVR);
  }

  /** QEMU has no unique ID to read. */
  identity(): u32 {
    return 0;
  }

  serialNumber(): u64 {
    return 0;
  }

  buildId(): u32 {
    return 0;
  }

  startReason(): string {
    return "at reset";
  }

  trapAddress(): u32 {
    return 0;
  }

  restart(_intoBootLoader: bool): bool {
    return false;
  }
}
