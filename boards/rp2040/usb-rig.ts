import { Flash } from "../../hal/rp2040/flash";
import { FlashArea, FlashSettings } from "../../hal/rp2040/flash-settings";
import { Rp2040System } from "../../hal/rp2040/system";
import { Timer } from "../../hal/rp2040/timer";
import { Usb } from "../../hal/rp2040/usb";
import { Rp2040Vitals } from "../../hal/rp2040/vitals";
import { Watchdog } from "../../hal/rp2040/watchdog";

/** What every RP2040 board has, whatever its radio. Making it starts the watchdog, so put the pins at rest first. */
export class UsbRig {
  readonly timer: Timer;
  readonly flash: Flash;
  readonly usb: Usb;
  readonly system: Rp2040System;
  readonly settings: FlashSettings;
  readonly vitals: Rp2040Vitals;

  constructor(name: string, area: FlashArea, settingsBytes: i32) {
    const watchdog = new Watchdog();
    const timer = new Timer();
    const flash = new Flash();
    const serialNumber = flash.uniqueId();
    this.timer = timer;
    this.flash = flash;
    const usb = new Usb(name, serialNumber, timer);
    const settings = new FlashSettings(flash, area, settingsBytes);
    this.usb = usb;
    this.system = new Rp2040System(watchdog, timer, serialNumber);
    this.settings = settings;
    this.vitals = new Rp2040Vitals(usb, flash, settings);
  }
}
