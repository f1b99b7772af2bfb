// The RP2040's USB controller as a device (data sheet 4.1), transaction by transaction.

import type { RP2040 } from "rp2040js";
import { demand, hooked, slot } from "./rules.js";

const REGISTERS = 0x50110000;
const ADDR_ENDP = 0x00;
const MAIN_CTRL = 0x40;
const SOF_RD = 0x48;
const SIE_CTRL = 0x4c;
const SIE_STATUS = 0x50;
const BUFF_STATUS = 0x58;
const EP_ABORT = 0x60;
const EP_ABORT_DONE = 0x64;
const EP_STALL_ARM = 0x68;
const USB_MUXING = 0x74;
const USB_PWR = 0x78;
const INTE = 0x90;
const INTERRUPT = 5;

const BUS_RESET = 1 << 19;
const SETUP_RECEIVED = 1 << 17;
const START_OF_FRAME = 1 << 17;
const BUFFER_FINISHED = 1 << 4;
const PULL_UP = 1 << 16;
/** The same bit in SIE_CTRL for endpoint 0, and in the control word of any other. */
const STATUS_FOR_EACH_BUFFER = 1 << 29;

const BUFFER_CONTROLS = 0x80;
const FULL = 1 << 15;
const DATA1 = 1 << 13;
const STALL = 1 << 11;
const AVAILABLE = 1 << 10;
const LENGTH = 0x3ff;
const BULK = 2;
/** Three cycles of the 48 MHz clock. */
const SETTLING_NS = 62;
const LAST_SAFE_NS = 800_000;

export type Handshake = "nak" | "stall" | "silence";

export class UsbController {
  private readonly registers = new Map<number, number>();
  private readonly preparedAt = new Map<number, number>();
  private frameHasStarted = false;
  private frameStartNs = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly chip: RP2040,
    private readonly clockHz: () => number,
  ) {
    chip.peripherals[slot(REGISTERS)] = hooked(undefined, {
      read: (offset) => {
        if (offset === SOF_RD) this.updateInterrupt(false);
        return this.register(offset);
      },
      write: (offset, value) => {
        if (offset === MAIN_CTRL) demand(this.clockHz() === 48e6, "USB was enabled without its 48 MHz clock");
        const clearsBits = [SIE_STATUS, BUFF_STATUS, EP_ABORT_DONE].includes(offset);
        if (offset === EP_ABORT) this.raise(EP_ABORT_DONE, value);
        this.registers.set(offset, clearsBits ? this.register(offset) & ~value : value);
        this.updateInterrupt();
      },
    });
  }

  /** Whether a host would see a device. */
  get isAttached(): boolean {
    const has = (offset: number, bits: number): boolean => (this.register(offset) & bits) === bits;
    return has(MAIN_CTRL, 1) && has(USB_MUXING, 0b1001) && has(USB_PWR, 0b1100) && has(SIE_CTRL, PULL_UP);
  }

  /** The processor writes a word of the dual-port RAM. */
  writeRam(offset: number, value: number): void {
    const { nanos } = this.chip.clock;
    if (offset >= BUFFER_CONTROLS && offset < 2 * BUFFER_CONTROLS && value & AVAILABLE) {
      const index = (offset - BUFFER_CONTROLS) >> 2;
      const settled =
        this.word(offset) === (value & ~AVAILABLE) >>> 0 && nanos - (this.preparedAt.get(offset) ?? 0) >= SETTLING_NS;
      demand(settled, "a USB buffer was made available before its other bits had settled");
      const bulkIn = index >= 2 && index % 2 === 0 && this.typeOf(index) === BULK;
      const intoFrame = nanos - this.frameStartNs;
      demand(
        !bulkIn || intoFrame < LAST_SAFE_NS || intoFrame > 1e6,
        "a bulk IN buffer was offered in the last 200 us of a frame (RP2040-E15)",
      );
    }
    if (this.isAttached && offset >= BUFFER_CONTROLS && offset < 2 * BUFFER_CONTROLS && this.word(offset) & AVAILABLE)
      demand(
        (this.register(EP_ABORT) & (1 << ((offset - BUFFER_CONTROLS) >> 2))) !== 0,
        "a USB buffer was taken from the controller without an abort",
      );
    this.preparedAt.set(offset, nanos);
    this.chip.usbDPRAMView.setUint32(offset, value, true);
  }

  resetBus(): void {
    this.raise(SIE_STATUS, BUS_RESET);
  }

  startFrame(): void {
    this.frameStartNs = this.chip.clock.nanos;
    this.registers.set(SOF_RD, (this.register(SOF_RD) + 1) & 0x7ff);
    this.updateInterrupt(true);
  }

  setup(address: number, packet: Uint8Array): Handshake | undefined {
    if (address !== this.register(ADDR_ENDP)) return "silence";
    this.chip.usbDPRAM.set(packet);
    this.registers.set(EP_STALL_ARM, 0);
    this.raise(SIE_STATUS, SETUP_RECEIVED);
    return undefined;
  }

  /** An IN transaction for which the host expects this toggle. */
  collect(address: number, endpoint: number, data1: boolean): Uint8Array | Handshake {
    const index = 2 * endpoint;
    const refusal = this.refusal(address, index, data1);
    if (refusal) return refusal;
    const control = this.word(BUFFER_CONTROLS + 4 * index);
    demand((control & FULL) !== 0 && (control & LENGTH) <= 64, "an IN buffer was offered without FULL, or too long");
    const start = this.bufferOf(index);
    this.finish(index, control & ~(FULL | AVAILABLE));
    return this.chip.usbDPRAM.slice(start, start + (control & LENGTH));
  }

  /** An OUT transaction. */
  deliver(address: number, endpoint: number, data1: boolean, packet: Uint8Array): Handshake | undefined {
    const index = 2 * endpoint + 1;
    const refusal = this.refusal(address, index, data1);
    if (refusal) return refusal;
    const control = this.word(BUFFER_CONTROLS + 4 * index);
    demand(
      (control & FULL) === 0 && (control & LENGTH) >= packet.length,
      "an OUT buffer was offered full, or too short",
    );
    this.chip.usbDPRAM.set(packet, this.bufferOf(index));
    this.finish(index, (control & ~(AVAILABLE | LENGTH)) | FULL | packet.length);
    return undefined;
  }

  /** As the endpoint's control word has it, or -1 if it is not enabled. Even indexes are IN. */
  typeOf(index: number): number {
    return this.word(4 * index) >>> 31 ? (this.word(4 * index) >> 26) & 3 : -1;
  }

  private refusal(address: number, index: number, data1: boolean): Handshake | undefined {
    if (address !== this.register(ADDR_ENDP) || (index >= 2 && this.typeOf(index) < 0)) return "silence";
    const control = this.word(BUFFER_CONTROLS + 4 * index);
    if (control & STALL && (index >= 2 || this.register(EP_STALL_ARM) & (1 << index))) return "stall";
    if ((control & AVAILABLE) === 0 || this.register(EP_ABORT) & (1 << index)) return "nak";
    demand(
      ((control & DATA1) !== 0) === data1,
      `endpoint ${index >> 1} ${index % 2 ? "OUT" : "IN"} had the wrong data toggle`,
    );
    return undefined;
  }

  private bufferOf(index: number): number {
    const start = index < 2 ? 0x100 : this.word(4 * index) & 0xffff;
    demand(index < 2 || (start % 64 === 0 && start >= 0x180 && start < 0x1000), "an endpoint's buffer is misplaced");
    return start;
  }

  private finish(index: number, control: number): void {
    this.chip.usbDPRAMView.setUint32(BUFFER_CONTROLS + 4 * index, control, true);
    if ((index < 2 ? this.register(SIE_CTRL) : this.word(4 * index)) & STATUS_FOR_EACH_BUFFER)
      this.raise(BUFF_STATUS, 1 << index);
  }

  private word(offset: number): number {
    return this.chip.usbDPRAMView.getUint32(offset, true);
  }

  private register(offset: number): number {
    return this.registers.get(offset) ?? 0;
  }

  private raise(offset: number, bits: number): void {
    this.registers.set(offset, this.register(offset) | bits);
    this.updateInterrupt();
  }

  private updateInterrupt(frameHasStarted = this.frameHasStarted): void {
    this.frameHasStarted = frameHasStarted;
    const causes = (frameHasStarted ? START_OF_FRAME : 0) | (this.register(BUFF_STATUS) ? BUFFER_FINISHED : 0);
    this.chip.setInterrupt(INTERRUPT, (causes & this.register(INTE)) !== 0);
  }
}
