// rp2040js's RP2040, from one reset to the next, made as unforgiving as the real one.

import type { RP2040 } from "rp2040js";
import { FLASH_START, hasValidSecondStage, PAGE_BYTES } from "../../../flash-tools/rp2040-image.js";
import { ClockTree } from "./clock-tree.js";
import type { FlashChip } from "./flash-chip.js";
import { FlashInterface } from "./flash-interface.js";
import { QuickCore } from "./quick-core.js";
import { BrokenRule, demand, hex, hooked, slot } from "./rules.js";
import { UsbController } from "./usb-controller.js";

const RAM_START = 0x20000000;
const RAM_BYTES = 264 * 1024;
const ROM_BYTES = 0x4000;
/** The same flash, past the cache. */
const UNCACHED_FLASH = 0x13000000;
const SYSINFO = 0x40000000;
const CHIP_ID_B2 = 0x20002927;
const USB_RAM = 0x50100000;
const SECOND_STAGE_IN_RAM = 0x20041f00;
const HARD_FAULT = 3;

const WATCHDOG = 0x40058000;
const WATCHDOG_REASON = 0x08;
const WATCHDOG_TICK = 0x2c;
const TIMER = 0x40054000;
const PSM = 0x40010000;
const PSM_WDSEL = 0x08;
/** Without these the watchdog would leave the processor running or the pins driven. */
const PROCESSOR_SIO_AND_RESETS = 0x8000 | 0x4000 | 0x0008;
const DMA_TIMER0 = 0x420;
const TIMER0_REQUEST = 59;

// A stand-in for the boot ROM's table: each function is a breakpoint, then a return.
const ROM_TABLE = 0x80;
const ROM_LOOK_UP = 0x100;
const ROM_USB_BOOT = 0x104;
const BREAKPOINT_THEN_RETURN = 0x4770be00;
const USB_BOOT_CODE = 0x4255;

const isFlash = (address: number): boolean =>
  address >>> 24 === FLASH_START >>> 24 || address >>> 24 === UNCACHED_FLASH >>> 24;

class BusFault extends Error {}

interface SimulatedClock {
  readonly nanos: number;
  readonly nanosToNextAlarm: number;
  tick(nanos: number): void;
}

/** What the watchdog keeps through a reset. */
export interface Survivors {
  reason: number;
  scratch: Uint32Array;
}

export class StrictChip {
  readonly usb: UsbController;
  readonly clocks: ClockTree;
  /** Why it has stopped running its image. */
  ended: "reset" | "boot loader" | undefined;
  /** Cycles not spent asleep. */
  busyCycles = 0;
  /** Bus faults so far; each has gone to the HardFault handler. */
  readonly faults: string[] = [];
  readonly survivors: Survivors;
  /** Called with the address and cost of every instruction, all of which rp2040js then runs. */
  onInstruction: ((address: number, cycles: number) => void) | undefined;
  private readonly clock: SimulatedClock;
  readonly flashInterface: FlashInterface;
  private readonly quickCore: QuickCore;
  /** Run, but not yet told to the clock. */
  private unclockedCycles = 0;
  private sliceCycles = 0;
  private asleep = false;

  /** `chip` is new. `bootNs` is the flash chip's time at which this one's starts. */
  constructor(
    readonly chip: RP2040,
    flash: FlashChip,
    bootNs: number,
    survivors: Survivors | undefined,
    hasCrystal = true,
  ) {
    const ignore = (): void => {};
    const refuse = (part: string, message: string): never => {
      throw new BrokenRule(`${part}: ${message}`);
    };
    chip.logger = { debug: ignore, info: ignore, warn: refuse, error: refuse };
    this.clock = chip.clock as unknown as SimulatedClock;
    this.survivors = { reason: survivors?.reason ?? 0, scratch: survivors?.scratch ?? new Uint32Array(8) };
    this.clocks = new ClockTree(chip, hasCrystal);
    this.usb = new UsbController(chip, () => this.clocks.generatorHz("usb"));
    const spend = (cycles: number): void => {
      this.unclockedCycles += cycles;
    };
    this.flashInterface = new FlashInterface(chip, flash, () => bootNs + this.clock.nanos, spend);
    this.quickCore = new QuickCore(chip, (address) => this.flashInterface.readMapped(address & 0xffffff, 2, true));
    chip.peripherals[slot(SYSINFO)] = hooked(undefined, { read: () => CHIP_ID_B2 });
    this.hookWatchdog();
    this.hookBus();
    // rp2040js has this timer's period upside down.
    chip.dma.getTimer = (request) => {
      const pace = chip.dma.readUint32(DMA_TIMER0);
      return request === TIMER0_REQUEST ? ((pace & 0xffff) * 1e6) / (pace >>> 16) / chip.clkSys : 0;
    };
    this.boot(flash);
  }

  get nanos(): number {
    return this.clock.nanos;
  }

  /** Runs until the given time, unless it ends first. */
  run(untilNs: number): void {
    const { clock } = this;
    const { core } = this.chip;
    while (!this.ended && clock.nanos < untilNs) {
      const sliceNs = Math.min(clock.nanosToNextAlarm || 1000, untilNs - clock.nanos);
      // A pending interrupt ends a wait even while it is masked.
      if (core.pendingInterrupts & core.enabledInterrupts) this.asleep = false;
      if (this.asleep) {
        clock.tick(Math.max(sliceNs, 1));
      } else {
        this.sliceCycles = (sliceNs * this.chip.clkSys) / 1e9;
        this.executeSlice();
        // Left waiting, rp2040js would run the handler of a masked interrupt.
        this.asleep = core.waiting;
        core.waiting = false;
        this.catchUp();
      }
    }
  }

  private executeSlice(): void {
    const { core } = this.chip;
    const { onInstruction } = this;
    let address = 0;
    try {
      do {
        // Its waits for flash are added while it runs.
        const quickCycles = onInstruction ? 0 : this.quickCore.run((this.sliceCycles - this.unclockedCycles) | 0);
        this.unclockedCycles += quickCycles;
        address = core.registers[15];
        const cycles = core.executeInstruction();
        this.unclockedCycles += cycles;
        onInstruction?.(address, cycles);
      } while (this.unclockedCycles < this.sliceCycles && !core.waiting);
    } catch (error) {
      if (!(error instanceof BusFault)) throw error;
      demand(core.IPSR !== HARD_FAULT, `the processor locked up: ${error.message} in the fault handler`);
      this.faults.push(`${error.message} at ${hex(address)}`);
      core.PC = address;
      core.exceptionEntry(HARD_FAULT);
    }
  }

  /** Brings the peripherals up to the processor's time, and ends the slice since they may set alarms. */
  private catchUp(): void {
    const cycles = this.unclockedCycles;
    this.unclockedCycles = this.sliceCycles = 0;
    this.busyCycles += cycles;
    // The DMA also comes here, from inside a tick.
    if (cycles > 0) this.clock.tick((cycles * 1e9) / this.chip.clkSys);
  }

  /** What the ROM does: it runs the second stage from RAM if its CRC is right. Memory holds junk. */
  private boot(flash: FlashChip): void {
    const { chip } = this;
    chip.sram.fill(0xa5);
    chip.usbDPRAM.fill(0xa5);
    chip.bootrom.set([ROM_TABLE, ROM_LOOK_UP + 1], 0x14 / 4);
    chip.bootrom.fill(BREAKPOINT_THEN_RETURN, ROM_LOOK_UP / 4, ROM_USB_BOOT / 4 + 1);
    chip.onBreak = () => this.callRom();
    if (!hasValidSecondStage(flash.memory)) this.ended = "boot loader";
    chip.sram.set(flash.memory.subarray(0, PAGE_BYTES), SECOND_STAGE_IN_RAM - RAM_START);
    chip.core.SP = SECOND_STAGE_IN_RAM;
    chip.core.PC = SECOND_STAGE_IN_RAM;
  }

  private callRom(): void {
    const { core } = this.chip;
    const address = (core.PC & ~1) - 2;
    if (address === ROM_USB_BOOT) {
      this.end("boot loader");
      return;
    }
    if (address !== ROM_LOOK_UP) throw new BusFault("an undefined instruction");
    demand(
      core.registers[0] === ROM_TABLE && core.registers[1] === USB_BOOT_CODE,
      "an unknown ROM function was looked up",
    );
    core.registers[0] = ROM_USB_BOOT + 1;
  }

  private end(cause: "reset" | "boot loader"): void {
    this.ended ??= cause;
    this.chip.core.waiting = true;
  }

  private hookWatchdog(): void {
    const { chip, survivors } = this;
    const watchdog = chip.peripherals[slot(WATCHDOG)] as RP2040["peripherals"][number] & {
      scratchData: Uint32Array;
      onWatchdogTrigger(): void;
    };
    let tick = 0;
    const demandTick = (): void =>
      demand(tick === 0x200 + this.clocks.referenceHz / 1e6, "the timer and the watchdog have no microsecond tick");
    watchdog.scratchData = survivors.scratch;
    watchdog.onWatchdogTrigger = () => {
      const selected = chip.peripherals[slot(PSM)].readUint32(PSM_WDSEL);
      demand(
        (selected & PROCESSOR_SIO_AND_RESETS) === PROCESSOR_SIO_AND_RESETS,
        "the watchdog is not wired to reset the chip",
      );
      survivors.reason = watchdog.readUint32(WATCHDOG_REASON);
      watchdog.writeUint32(WATCHDOG_TICK, 0);
      this.end("reset");
    };
    chip.peripherals[slot(WATCHDOG)] = hooked(watchdog, {
      read: (offset) => (offset === WATCHDOG_REASON ? survivors.reason : undefined),
      write: (offset, value) => {
        if (offset === WATCHDOG_TICK) tick = value;
        if (offset === 0) demandTick();
      },
    });
    chip.peripherals[slot(TIMER)] = hooked(chip.peripherals[slot(TIMER)], { check: demandTick });
  }

  /** RAM is served here, for speed; everything else is checked and passed on. */
  private hookBus(): void {
    const { chip } = this;
    const { core, sram } = chip;
    const halves = new Uint16Array(sram.buffer);
    const words = new Uint32Array(sram.buffer);
    const original = Object.getPrototypeOf(chip) as RP2040;
    const read = (address: number, bytes: number): number => {
      this.checkAccess(address, bytes);
      if (isFlash(address)) return this.flashInterface.readMapped(address & 0xffffff, bytes, address < UNCACHED_FLASH);
      const word = original.readUint32.call(chip, address & ~3);
      return bytes === 4 ? word : (word >>> (8 * (address & 3))) & ((1 << (8 * bytes)) - 1);
    };
    const write = (address: number, bytes: number, value: number): void => {
      this.checkAccess(address, bytes);
      if (address < ROM_BYTES || isFlash(address))
        throw new BrokenRule(`ROM or flash was written like RAM at ${hex(address)}`);
      // A narrow write to a register is repeated across its width.
      const wide = bytes === 4 ? value : bytes === 2 ? (value & 0xffff) * 0x10001 : (value & 0xff) * 0x1010101;
      if (address >>> 12 === USB_RAM >>> 12) this.usb.writeRam(address - USB_RAM, wide >>> 0);
      else original.writeUint32.call(chip, address & ~3, wide);
    };
    const bus = {
      readUint8: (address: number) => {
        const at = (address - RAM_START) >>> 0;
        return at < RAM_BYTES ? sram[at] : read(address >>> 0, 1);
      },
      readUint16: (address: number) => {
        const at = (address - RAM_START) >>> 0;
        return at < RAM_BYTES && (at & 1) === 0 ? halves[at >> 1] : read(address >>> 0, 2);
      },
      readUint32: (address: number) => {
        const at = (address - RAM_START) >>> 0;
        return at < RAM_BYTES && (at & 3) === 0 ? words[at >> 2] : read(address >>> 0, 4);
      },
      writeUint8: (address: number, value: number) => {
        const at = (address - RAM_START) >>> 0;
        if (at < RAM_BYTES) sram[at] = value;
        else write(address >>> 0, 1, value);
      },
      writeUint16: (address: number, value: number) => {
        const at = (address - RAM_START) >>> 0;
        if (at < RAM_BYTES && (at & 1) === 0) halves[at >> 1] = value;
        else write(address >>> 0, 2, value);
      },
      writeUint32: (address: number, value: number) => {
        const at = (address - RAM_START) >>> 0;
        if (at < RAM_BYTES && (at & 3) === 0) words[at >> 2] = value;
        else write(address >>> 0, 4, value);
      },
    };
    Object.assign(chip, bus);
    Object.assign(core, bus);
  }

  private checkAccess(address: number, bytes: number): void {
    if (address & (bytes - 1)) throw new BusFault(`a misaligned access to ${hex(address)}`);
    // The single-cycle I/O block keeps no time.
    if (address < ROM_BYTES || isFlash(address) || address >>> 28 === 0xd) return;
    const usbRam = address >>> 12 === USB_RAM >>> 12;
    if (!usbRam && address >>> 12 !== 0xe000e && !this.chip.findPeripheral(address)) {
      throw new BusFault(`an access to ${hex(address)}, where there is nothing`);
    }
    this.catchUp();
    if (usbRam) this.clocks.demandRunning("USB");
  }
}
