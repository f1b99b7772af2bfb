import { AudioModem } from "../../firmware/s5066/modem/audio-modem";
import { HfNode } from "../../firmware/s5066/node";
import { MAX_LONG_SETTINGS_BYTES } from "../../hal/board";
import { FlashArea } from "../../hal/rp2040/flash-settings";
import { makeRig } from "./rig";

export { handleTrap, startChip } from "../rp2040/entry-points";

export function main(): void {
  const rig = makeRig(FlashArea.Hf, MAX_LONG_SETTINGS_BYTES);
  rig.run(new HfNode(rig.board, new AudioModem(rig.board)));
}
