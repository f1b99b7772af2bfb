import type { RP2040 } from "rp2040js";
import { Failure } from "../../base/errors.js";
import type { LocalBoard } from "../board.js";
import type { FlashChip } from "./flash-chip.js";
import { StrictChip, type Survivors } from "./strict-chip.js";
import { HostSerialPort, TICKS_PER_FRAME, UsbHost } from "./usb-host.js";
import { HostNetworkPort } from "./usb-network-host.js";

const MAX_BOOT_WAITS = 100;
const CRYSTAL_HZ = 12e6;
/** How far full-speed USB lets a clock be off. */
const USB_TOLERANCE = 0.0025;

/** One run of the chip, from a reset on. */
export interface ChipRun {
  strict: StrictChip;
  usb: UsbHost;
  /** On the board's clock. */
  bootNs: number;
}

/** What an emulated board is built on. */
export interface Rp2040Parts {
  createChip(): RP2040;
  flash: FlashChip;
}

/** An RP2040 board in the emulator, with a computer on its USB port. A subclass wires its other pins. */
export abstract class Rp2040Board<Session extends ChipRun> implements LocalBoard {
  readonly data = new HostSerialPort();
  readonly console = new HostSerialPort();
  /** Only a board that shows a network card uses it. */
  readonly network = new HostNetworkPort();
  readonly flash: FlashChip;
  /** The subclass's constructor ends with `this.start(0)`. */
  session!: Session;
  /** Every change of the PTT line, across resets. */
  onPtt: ((keyed: boolean, atNs: number) => void) | undefined;
  /** From the next start on; 0 for none. The board's time is its own, so this shows as a computer whose time is off. */
  crystalHz = CRYSTAL_HZ;
  private keyed = false;

  constructor(
    private readonly parts: Rp2040Parts,
    private readonly pttPin: number,
  ) {
    this.flash = parts.flash;
  }

  get ptt(): boolean {
    return this.keyed;
  }

  get nanos(): number {
    return this.session.bootNs + this.session.strict.nanos;
  }

  /** Lets about 10 ms pass. */
  abstract wait(): void;

  /** Waits until the ports are open. */
  waitUntilReady(): this {
    for (let waits = 0; !this.session.usb.ready; waits++) {
      if (waits === MAX_BOOT_WAITS) throw new Failure("the emulated board did not appear on USB");
      this.wait();
    }
    return this;
  }

  /** Unplugs the board and plugs it in again. */
  cyclePower(): void {
    this.flash.losePower(this.nanos);
    this.setPtt(false);
    this.data.unsent = this.console.unsent = Buffer.alloc(0);
    this.start(this.nanos);
  }

  protected abstract connect(run: ChipRun): Session;

  /** Calls `action`, which runs the chip, and starts the chip again if it resets itself. */
  protected run(action: (strict: StrictChip) => void): void {
    const { strict } = this.session;
    if (strict.ended === "boot loader")
      throw new Failure("the emulated board is in its boot loader, which is not emulated");
    action(strict);
    if (strict.ended) this.setPtt(false);
    if (strict.ended === "reset") this.start(this.nanos, strict.survivors);
  }

  protected start(bootNs: number, survivors?: Survivors): void {
    const chip = this.parts.createChip();
    const strict = new StrictChip(chip, this.flash, bootNs, survivors, this.crystalHz > 0);
    const haste = this.crystalHz / CRYSTAL_HZ;
    const usb = new UsbHost(strict.usb, [this.data, this.console], this.network);
    const usbAlarm = chip.clock.createAlarm(() => {
      usb.tick();
      usbAlarm.schedule((haste * 1e6) / TICKS_PER_FRAME);
    });
    if (Math.abs(haste - 1) <= USB_TOLERANCE) usbAlarm.schedule(0);
    const pin = chip.gpio[this.pttPin];
    pin.addListener(() => this.setPtt(pin.outputEnable ? pin.outputValue : pin.pullupEnabled));
    this.session = this.connect({ strict, usb, bootNs });
    strict.clocks.guardBlocks();
  }

  private setPtt(keyed: boolean): void {
    if (keyed !== this.keyed) this.onPtt?.(keyed, this.nanos);
    this.keyed = keyed;
  }
}
