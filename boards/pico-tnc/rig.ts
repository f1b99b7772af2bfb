import { FlashArea } from "../../hal/rp2040/flash-settings";
import { AudioPins, AudioRig } from "../rp2040/audio-rig";
import { AUDIO_IN, AUDIO_OUT, CARRIER_LED, PTT, PTT_LED, SECOND_CARRIER_LED, UART_RTS } from "./pins";

export function makeRig(area: FlashArea, settingsBytes: i32): AudioRig {
  const pins = new AudioPins(AUDIO_IN, AUDIO_OUT, PTT, PTT_LED, CARRIER_LED, SECOND_CARRIER_LED, UART_RTS);
  return new AudioRig("pico-tnc", pins, area, settingsBytes);
}
