import { NprModem } from "../../firmware/npr/modem";
import { MAX_SETTINGS_BYTES } from "../../hal/board";
import { RadioBoard } from "../../hal/packet-radio";
import { FlashArea, FlashSettings } from "../../hal/rp2040/flash-settings";
import { makeOutput, setPin } from "../../hal/rp2040/gpio";
import { UsbNetwork } from "../../hal/rp2040/usb-network";
import { feedWatchdog } from "../../hal/rp2040/watchdog";
import { Si4463Probe } from "../../hal/si4463/probe";
import { Si4463 } from "../../hal/si4463/radio";
import { MAX_SCRIPT_BYTES, Si4463Script } from "../../hal/si4463/script";
import { UsbRig } from "../rp2040/usb-rig";
import { LINK_LED } from "./pins";
import { Wires } from "./wires";

export { handleTrap, startChip } from "../rp2040/entry-points";

const NAME = "pico-npr";
/** An alarm any nearer might pass while it is being set. */
const SHORTEST_SLEEP_US = 10;

export function main(): void {
  const wires = new Wires();
  makeOutput(LINK_LED, false);
  const rig = new UsbRig(NAME, FlashArea.Npr, MAX_SETTINGS_BYTES);
  const timer = rig.timer;
  const usb = rig.usb;
  const system = rig.system;
  const script = new Si4463Script(new FlashSettings(rig.flash, FlashArea.RadioChip, MAX_SCRIPT_BYTES));
  const radio = new Si4463(wires, script, timer);
  const board = new RadioBoard(NAME, timer, radio, script, usb.data, usb.console, rig.settings, system);
  board.vitals = rig.vitals;
  board.probe = new Si4463Probe(wires, timer);
  const modem = new NprModem(board);
  const network = board.network;
  usb.connect(network.isShown ? new UsbNetwork(network) : null);
  usb.wakeOnTransfers();
  for (;;) {
    // The radio gets a turn between any two other jobs.
    const modemIsBusy = modem.poll();
    const radioWasBusy = radio.poll();
    usb.poll();
    system.poll();
    feedWatchdog();
    wires.interrupt.forgetEdges();
    if (radio.poll() || radioWasBusy || modemIsBusy || usb.data.received.length > 0 || network.receivedBytes > 0)
      continue;
    setPin(LINK_LED, modem.station.isLinked);
    const idleUs = i32(radio.deadlineUs(modem.station.deadlineUs) - timer.nowUs());
    if (idleUs > SHORTEST_SLEEP_US) usb.sleep(idleUs);
  }
}
