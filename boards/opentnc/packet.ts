import { PacketTnc } from "../../firmware/packet/tnc";
import { MAX_PACKET_SETTINGS_BYTES } from "../../hal/board";
import { FlashArea } from "../../hal/rp2040/flash-settings";
import { makeRig } from "./rig";

export { handleTrap, startChip } from "../rp2040/entry-points";

export function main(): void {
  const rig = makeRig(FlashArea.Packet, MAX_PACKET_SETTINGS_BYTES);
  rig.run(new PacketTnc(rig.board));
}
