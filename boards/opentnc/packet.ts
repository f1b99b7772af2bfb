import { PacketPins, runPacketBoard } from "../rp2040/packet-board";
import { AUDIO_IN, AUDIO_OUT, CARRIER_LED, PTT, PTT_LED, SECOND_CARRIER_LED, UART_RTS } from "./pins";

export { handleTrap, startClocks } from "../rp2040/entry-points";

export function main(): void {
  runPacketBoard(
    "opentnc",
    new PacketPins(AUDIO_IN, AUDIO_OUT, PTT, PTT_LED, CARRIER_LED, SECOND_CARRIER_LED, UART_RTS),
  );
}
