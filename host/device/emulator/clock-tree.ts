// Oscillator, PLLs, clock generators and resets (data sheet 2.14 to 2.18), with their waits and their order.

import type { RP2040 } from "rp2040js";
import { demand, hex, hooked, slot } from "./rules.js";

const CRYSTAL_HZ = 12e6;
const RING_OSCILLATOR_HZ = 6.5e6;
const PLL_LOCK_NS = 100_000;
const RESET_DONE_NS = 2000;

/** The fastest system clock that each of the regulator's settings is rated for, and how long it takes to get there. */
const FASTEST_HZ: Record<number, number> = { 11: 133e6, 12: 200e6 };
const REGULATOR_SETTLING_NS = 1e6;
const COUNTING_NS = 1e6;

const VREG = 0x40064000;
const COUNTER = { reference: 0x80, source: 0x94, status: 0x98, result: 0x9c };
const XOSC = 0x40024000;
const CLOCKS = 0x40008000;
const RESETS = 0x4000c000;
const PLL_BASES = { sys: 0x40028000, usb: 0x4002c000 };
const CONTROLS = { ref: 0x30, sys: 0x3c, peri: 0x48, usb: 0x54, adc: 0x60 };
const DIVIDER = 4;
const ENABLE = 1 << 11;
const AUX_SOURCE = 7 << 5;

type Generator = "peri" | "usb" | "adc";

/** Each block's bit in RESETS, and the clock that it needs besides the system's. */
const BLOCKS: { name: string; base: number; bit: number; clock?: Generator }[] = [
  { name: "ADC", base: 0x4004c000, bit: 0, clock: "adc" },
  { name: "DMA", base: 0x50000000, bit: 2 },
  { name: "IO_BANK0", base: 0x40014000, bit: 5 },
  { name: "PADS_BANK0", base: 0x4001c000, bit: 8 },
  { name: "PLL_SYS", base: PLL_BASES.sys, bit: 12 },
  { name: "PLL_USB", base: PLL_BASES.usb, bit: 13 },
  { name: "PWM", base: 0x40050000, bit: 14 },
  { name: "SPI0", base: 0x4003c000, bit: 16, clock: "peri" },
  { name: "TIMER", base: 0x40054000, bit: 21 },
  { name: "UART0", base: 0x40034000, bit: 22, clock: "peri" },
  { name: "UART1", base: 0x40038000, bit: 23, clock: "peri" },
  { name: "USB", base: 0x50110000, bit: 24, clock: "usb" },
];
/** The boot ROM has taken the flash pins and the timer out of reset. */
const QSPI_BLOCKS = (1 << 6) | (1 << 9);
const HELD_AT_BOOT = 0x1ffffff & ~QSPI_BLOCKS & ~(1 << 21);

export class ClockTree {
  private crystalStableAt = Number.POSITIVE_INFINITY;
  private readonly lockedAt = { sys: Number.POSITIVE_INFINITY, usb: Number.POSITIVE_INFINITY };
  /** rp2040js reads the ADC's divider back wrongly. */
  private readonly written = new Map<number, number>();
  private held = HELD_AT_BOOT;
  private readonly releasedAt = new Map<number, number>();

  private regulator = { setting: 11, settledAt: 0 };
  private countedAt = Number.POSITIVE_INFINITY;

  /** A crystal that does not start never becomes stable. */
  constructor(
    private readonly chip: RP2040,
    private readonly hasCrystal = true,
  ) {
    this.hookRegulator();
    this.hookCrystal();
    this.hookPll("sys");
    this.hookPll("usb");
    this.hookGenerators();
    this.hookResets();
    chip.clkSys = RING_OSCILLATOR_HZ;
  }

  get referenceHz(): number {
    return (this.control("ref") & 3) === 2 ? CRYSTAL_HZ : RING_OSCILLATOR_HZ;
  }

  /** 0 if it is stopped, or on a source other than its usual one. */
  generatorHz(name: Generator): number {
    if ((this.control(name) & (ENABLE | AUX_SOURCE)) !== ENABLE) return 0;
    if (name === "peri") return this.chip.clkSys;
    return this.pllHz("usb") / ((this.written.get(CONTROLS[name] + DIVIDER) ?? 0x100) >> 8);
  }

  /** Call last, so that these checks come before any other hook. */
  guardBlocks(): void {
    for (const { name, base } of BLOCKS) {
      this.chip.peripherals[slot(base)] = hooked(this.chip.peripherals[slot(base)], {
        check: () => this.demandRunning(name),
      });
    }
  }

  demandRunning(name: string): void {
    const block = BLOCKS.find((candidate) => candidate.name === name);
    if (!block || this.isDone(block.bit)) return;
    demand(!block.clock || this.generatorHz(block.clock) > 0, `${name} was used with clk_${block.clock} stopped`);
    demand(false, `${name} was used before it had come out of reset`);
  }

  private get now(): number {
    return this.chip.clock.nanos;
  }

  private control(name: keyof typeof CONTROLS): number {
    return this.chip.clocks.readUint32(CONTROLS[name]);
  }

  private pll(name: "sys" | "usb"): RP2040["pllSys"] {
    return name === "sys" ? this.chip.pllSys : this.chip.pllUsb;
  }

  private pllHz(name: "sys" | "usb"): number {
    const postDividersOn = (this.pll(name).readUint32(4) & 8) === 0;
    return postDividersOn && this.now >= this.lockedAt[name] ? this.pll(name).frequency : 0;
  }

  private isDone(bit: number): boolean {
    const clock = BLOCKS.find((block) => block.bit === bit)?.clock;
    return (
      (this.held & (1 << bit)) === 0 &&
      this.now >= (this.releasedAt.get(bit) ?? 0) &&
      (!clock || this.generatorHz(clock) > 0)
    );
  }

  private hookRegulator(): void {
    this.chip.peripherals[slot(VREG)] = hooked(undefined, {
      write: (offset, value) => {
        if (offset !== 0) return;
        this.regulator = { setting: (value >> 4) & 15, settledAt: this.now + REGULATOR_SETTLING_NS };
        demand(
          (value & 1) === 1 && this.chip.clkSys <= FASTEST_HZ[this.regulator.setting],
          "the core's voltage was set out of range",
        );
      },
    });
  }

  private checkSystemClock(): void {
    const [hz, { setting, settledAt }] = [this.pllHz("sys"), this.regulator];
    demand(hz > 0, "clk_sys took a PLL that was not running");
    demand(
      hz <= FASTEST_HZ[this.now >= settledAt ? setting : 11],
      `clk_sys took a PLL at ${hz / 1e6} MHz, too fast for the core's voltage`,
    );
  }

  /** The frequency counter (2.15.4), which compares a clock with clk_ref. */
  private readCounter(offset: number): number | undefined {
    const isDone = this.now >= this.countedAt;
    if (offset === COUNTER.status) return isDone ? 1 << 4 : 1 << 8;
    if (offset !== COUNTER.result) return undefined;
    const sources = [this.chip.clkSys, ...(["peri", "usb", "adc"] as const).map((name) => this.generatorHz(name))];
    const hz = (isDone && sources[(this.written.get(COUNTER.source) ?? 0) - 9]) || 0;
    return Math.round((32 * hz * (this.written.get(COUNTER.reference) ?? 0)) / this.referenceHz);
  }

  private hookCrystal(): void {
    const inner = this.chip.peripherals[slot(XOSC)];
    this.chip.peripherals[slot(XOSC)] = hooked(inner, {
      read: (offset) => (offset === 4 && this.now < this.crystalStableAt ? 0 : undefined),
      write: (offset, value) => {
        if (offset !== 0 || value >>> 12 !== 0xfab) return;
        const delayNs = (inner.readUint32(0xc) * 256 * 1e9) / CRYSTAL_HZ;
        demand((value & 0xfff) === 0xaa0, "the crystal was started without its frequency range");
        demand(delayNs >= 1e6, "the crystal was given less than a millisecond to start");
        if (this.hasCrystal) this.crystalStableAt = Math.min(this.crystalStableAt, this.now + delayNs);
      },
    });
  }

  private hookPll(name: "sys" | "usb"): void {
    const pll = this.pll(name);
    this.chip.peripherals[slot(PLL_BASES[name])] = hooked(pll, {
      read: (offset) => (offset === 0 && this.now < this.lockedAt[name] ? pll.refdiv : undefined),
      write: (offset, value) => {
        demand(name === "usb" || (this.control("sys") & 1) === 0, "PLL_SYS was changed while the processor ran on it");
        if (offset !== 4 || value & 0x21) return;
        const vcoHz = (CRYSTAL_HZ / pll.refdiv) * pll.fbdiv;
        demand(this.now >= this.crystalStableAt, "a PLL was started before the crystal was stable");
        demand(vcoHz >= 750e6 && vcoHz <= 1600e6, `a PLL's VCO was set to ${vcoHz / 1e6} MHz`);
        demand(
          (value & 8) !== 0 || this.now >= this.lockedAt[name],
          "a PLL's output was turned on before it had locked",
        );
        this.lockedAt[name] = Math.min(this.lockedAt[name], this.now + PLL_LOCK_NS);
      },
    });
  }

  private hookGenerators(): void {
    const { chip } = this;
    chip.peripherals[slot(CLOCKS)] = hooked(chip.clocks, {
      read: (offset) => this.readCounter(offset),
      write: (offset, value) => {
        this.written.set(offset, value);
        if (offset === COUNTER.source) this.countedAt = this.now + COUNTING_NS;
        if (offset >= COUNTER.reference) return true;
        if (offset === CONTROLS.ref)
          demand(
            (value & 3) !== 2 || this.now >= this.crystalStableAt,
            "clk_ref took the crystal before it was stable",
          );
        if (offset === CONTROLS.sys && value & 1) this.checkSystemClock();
        if (!Object.values(CONTROLS).includes(offset) || offset === CONTROLS.ref) return;
        const old = chip.clocks.readUint32(offset);
        const inUse = old & (offset === CONTROLS.sys ? 1 : ENABLE);
        demand(
          !inUse || ((old ^ value) & AUX_SOURCE) === 0,
          `the source of the clock at ${hex(CLOCKS + offset)} was changed while in use`,
        );
      },
    });
  }

  private hookResets(): void {
    this.chip.peripherals[slot(RESETS)] = hooked(undefined, {
      read: (offset) => {
        if (offset === 0) return this.held;
        return offset === 8
          ? BLOCKS.reduce((done, { bit }) => done | (Number(this.isDone(bit)) << bit), QSPI_BLOCKS)
          : undefined;
      },
      write: (offset, value) => {
        if (offset !== 0) return;
        demand((value & QSPI_BLOCKS) === 0, "the flash chip's pins were put in reset");
        for (const { bit } of BLOCKS)
          if (this.held & ~value & (1 << bit)) this.releasedAt.set(bit, this.now + RESET_DONE_NS);
        this.held = value;
      },
    });
  }
}
