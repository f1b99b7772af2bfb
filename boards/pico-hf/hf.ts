import { SerialModem } from "../../firmware/s5066/modem/serial-modem";
import { HfNode } from "../../firmware/s5066/node";
import { Board, MAX_LONG_SETTINGS_BYTES } from "../../hal/board";
import { ExternalModem } from "../../hal/external-modem";
import { FlashArea } from "../../hal/rp2040/flash-settings";
import { feedWatchdog } from "../../hal/rp2040/watchdog";
import { UsbRig } from "../rp2040/usb-rig";
import { Wires } from "./wires";

export { handleTrap, startChip } from "../rp2040/entry-points";

const NAME = "pico-hf";

export function main(): void {
  const wires = new Wires();
  const rig = new UsbRig(NAME, FlashArea.Hf, MAX_LONG_SETTINGS_BYTES);
  const usb = rig.usb;
  const board = new Board(NAME, rig.timer, [usb.data], usb.console, rig.settings, rig.system);
  board.vitals = rig.vitals;
  const node = new HfNode(board, new SerialModem(new ExternalModem(wires.data.port, wires.control, wires)));
  usb.connect();
  usb.wakeOnTransfers();
  for (;;) {
    wires.poll();
    node.poll();
    usb.poll();
    rig.system.poll();
    feedWatchdog();
    usb.sleep();
  }
}
