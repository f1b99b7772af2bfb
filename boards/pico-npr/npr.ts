import { NprModem } from "../../firmware/npr/modem";
import { MAX_SETTINGS_BYTES } from "../../hal/board";
import { RadioBoard } from "../../hal/packet-radio";
import { Flash } from "../../hal/rp2040/flash";
import { FlashArea, FlashSettings } from "../../hal/rp2040/flash-settings";
import { makeOutput, setPin, startPins } from "../../hal/rp2040/gpio";
import { Rp2040System } from "../../hal/rp2040/system";
import { Timer } from "../../hal/rp2040/timer";
import { Usb } from "../../hal/rp2040/usb";
import { feedWatchdog, Watchdog } from "../../hal/rp2040/watchdog";
import { Si4463 } from "../../hal/si4463/radio";
import { MAX_SCRIPT_BYTES, Si4463Script } from "../../hal/si4463/script";
import { LINK_LED } from "./pins";
import { Wires } from "./wires";

export { handleTrap, startClocks } from "../rp2040/entry-points";

const NAME = "pico-npr";
/** An alarm any nearer might pass while it is being set. */
const SHORTEST_SLEEP_US = 10;

export function main(): void {
  startPins();
  const wires = new Wires();
  makeOutput(LINK_LED, false);
  const watchdog = new Watchdog();
  const timer = new Timer();
  const flash = new Flash();
  const serialNumber = flash.uniqueId();
  const usb = new Usb(NAME, serialNumber, timer);
  const system = new Rp2040System(watchdog, timer, serialNumber);
  const script = new Si4463Script(new FlashSettings(flash, FlashArea.RadioChip, MAX_SCRIPT_BYTES));
  const radio = new Si4463(wires, script, timer);
  const settings = new FlashSettings(flash, FlashArea.Npr, MAX_SETTINGS_BYTES);
  const modem = new NprModem(new RadioBoard(NAME, timer, radio, script, usb.data, usb.console, settings, system));
  usb.connect();
  usb.wakeOnTransfers();
  for (;;) {
    // The radio gets a turn between any two other jobs.
    const modemIsBusy = modem.poll();
    const radioWasBusy = radio.poll();
    usb.poll();
    system.poll();
    feedWatchdog();
    wires.interrupt.forgetEdges();
    if (radio.poll() || radioWasBusy || modemIsBusy || usb.data.received.length > 0) continue;
    setPin(LINK_LED, modem.station.isLinked);
    const idleUs = i32(radio.deadlineUs(modem.station.deadlineUs) - timer.nowUs());
    if (idleUs > SHORTEST_SLEEP_US) usb.sleep(idleUs);
  }
}
