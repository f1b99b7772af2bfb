// 4.1: the USB controller as a device. It is polled: until firmware answers, the hardware says "wait".

import { BytePort, CONSOLE_SEND_BYTES, DATA_SEND_BYTES } from "../byte-port";
import { readRegister, writeRegister } from "../env";
import { Block, restartBlocks } from "./resets";
import { StatusLed } from "./status-led";
import { Timer } from "./timer";
import { UsbControl } from "./usb-control";
import { PORT_COUNT } from "./usb-descriptors";
import { DPRAM } from "./usb-endpoint";
import { UsbFunction } from "./usb-function";
import { UsbSerial } from "./usb-serial";

const MAIN_CTRL: u32 = 0x50110040;
const SOF_RD: u32 = 0x50110048;
const SIE_CTRL: u32 = 0x5011004c;
const SIE_STATUS: u32 = 0x50110050;
const BUFF_STATUS: u32 = 0x50110058;
const USB_MUXING: u32 = 0x50110074;
const USB_PWR: u32 = 0x50110078;
const INTE: u32 = 0x50110090;
const DPRAM_BYTES = 4096;

const DEVICE_ENABLE = 1 << 0;
const ONBOARD_PHY_CONNECTED = (1 << 0) | (1 << 3);
/** A Pico does not wire VBUS to the controller. */
const PRETEND_VBUS = (1 << 2) | (1 << 3);
const STATUS_FOR_EACH_EP0_BUFFER = 1 << 29;
const PULL_UP = 1 << 16;
const BUS_RESET = 1 << 19;
const SETUP_RECEIVED = 1 << 17;
const START_OF_FRAME = 1 << 17;
const BUFFER_FINISHED = 1 << 4;

const FRAME_US: u32 = 1000;
/** Erratum RP2040-E15: a bulk IN buffer offered in the last 200 us of a frame can hang a Raspberry Pi 4's bus. */
const SAFE_PART_OF_FRAME_US: u32 = 700;
/** After this long without seeing a frame start, there is no rhythm to keep to. */
const FRAME_MEMORY_US: u32 = 100000;
const ADDRESS_WAIT_US: u32 = 5000;

export class Usb {
  readonly data: BytePort = new BytePort(DATA_SEND_BYTES);
  readonly console: BytePort = new BytePort(CONSOLE_SEND_BYTES);
  private readonly ports!: StaticArray<UsbSerial>;
  private readonly control!: UsbControl;
  /** Of the last frame whose start was seen; its number has 11 bits, and is -1 before any. */
  frameStartUs: u32 = 0;
  frameNumber: i32 = -1;
  private readonly led: StatusLed = new StatusLed();

  constructor(
    product: string,
    serialNumber: u64,
    private readonly timer: Timer,
  ) {
    restartBlocks(Block.Usb);
    // A reset leaves this memory as it was.
    for (let at = 0; at < DPRAM_BYTES; at += 4) writeRegister(DPRAM + at, 0);
    const ports: StaticArray<UsbSerial> = [new UsbSerial(0, this.data), new UsbSerial(1, this.console)];
    this.ports = ports;
    this.control = new UsbControl(product, serialNumber, ports);
  }

  /** Shows the device to the host. */
  connect(extra: UsbFunction | null = null): void {
    this.control.extra = extra;
    writeRegister(USB_MUXING, ONBOARD_PHY_CONNECTED);
    writeRegister(USB_PWR, PRETEND_VBUS);
    writeRegister(MAIN_CTRL, DEVICE_ENABLE);
    writeRegister(INTE, START_OF_FRAME);
    writeRegister(SIE_CTRL, STATUS_FOR_EACH_EP0_BUFFER | PULL_UP);
  }

  /** Otherwise a port moves one packet a millisecond while the processor is idle. */
  wakeOnTransfers(): void {
    writeRegister(INTE, START_OF_FRAME | BUFFER_FINISHED);
  }

  poll(): void {
    const startUs = this.timer.nowUs();
    if (!this.led.isOver) this.led.poll(startUs, this.frameNumber >= 0, this.control.configured);
    do this.handleEvents(startUs);
    while (this.control.isChangingAddress && this.timer.nowUs() - startUs < ADDRESS_WAIT_US);
    for (let i = 0; this.control.configured && i < PORT_COUNT; i++) {
      const nowUs = this.timer.nowUs();
      this.ports[i].poll(this.maySendAt(nowUs), nowUs);
    }
    const extra = this.control.extra;
    if (extra) extra.poll(this.maySendAt(this.timer.nowUs()));
  }

  /** Sleeps for about a millisecond at most. Being woken by the start of a frame is what tells when frames start. */
  sleep(limitUs: u32 = u32.MAX_VALUE): void {
    const frame = readRegister(SOF_RD);
    this.timer.sleep(min(limitUs, FRAME_US + 100));
    const next = readRegister(SOF_RD);
    if (next === frame) return;
    this.frameStartUs = this.timer.nowUs();
    this.frameNumber = next;
  }

  private maySendAt(nowUs: u32): bool {
    const sinceFrameUs = nowUs - this.frameStartUs;
    return sinceFrameUs % FRAME_US < SAFE_PART_OF_FRAME_US || sinceFrameUs > FRAME_MEMORY_US;
  }

  /** Buffers come before the setup packet, which may already be that of the next transfer. */
  private handleEvents(nowUs: u32): void {
    const status = readRegister(SIE_STATUS);
    const finished = readRegister(BUFF_STATUS);
    if (finished) {
      writeRegister(BUFF_STATUS, finished);
      this.control.handleBuffers(finished);
      for (let i = 0; i < PORT_COUNT; i++) this.ports[i].handleBuffers(finished);
      const extra = this.control.extra;
      if (extra) extra.handleBuffers(finished);
    }
    if (status & BUS_RESET) {
      writeRegister(SIE_STATUS, BUS_RESET);
      this.control.handleBusReset();
    }
    if (status & SETUP_RECEIVED) {
      writeRegister(SIE_STATUS, SETUP_RECEIVED);
      this.control.handleSetup(nowUs);
    }
  }
}
