import * as openTncPins from "../boards/opentnc/pins.js";
import * as picoHfPins from "../boards/pico-hf/pins.js";
import * as picoNprPins from "../boards/pico-npr/pins.js";
import * as picoTncPins from "../boards/pico-tnc/pins.js";

export type Chip = "rp2040" | "stm32f405";

export interface RadioWiring {
  AUDIO_IN: number;
  AUDIO_OUT: number;
  PTT: number;
  UART_RTS: number;
}

export type Si4463Wiring = Record<keyof typeof picoNprPins, number>;
export type ModemWiring = Record<keyof typeof picoHfPins, number>;

/** The first of `images` is the usual one. */
export type BoardDescription = { name: string; images: string[] } & (
  | { chip: "rp2040"; radio: "audio"; pins: RadioWiring }
  | { chip: "rp2040"; radio: "si4463"; pins: Si4463Wiring }
  | { chip: "rp2040"; radio: "modem"; pins: ModemWiring }
  | { chip: "stm32f405"; radio: "audio" }
);

export const BOARDS: BoardDescription[] = [
  { name: "pico-tnc", chip: "rp2040", radio: "audio", images: ["packet", "hf"], pins: picoTncPins },
  { name: "opentnc", chip: "rp2040", radio: "audio", images: ["packet", "hf"], pins: openTncPins },
  { name: "pico-npr", chip: "rp2040", radio: "si4463", images: ["npr"], pins: picoNprPins },
  { name: "pico-hf", chip: "rp2040", radio: "modem", images: ["hf"], pins: picoHfPins },
  { name: "stm32f405", chip: "stm32f405", radio: "audio", images: ["packet"] },
];

export const BOARD_NAMES = BOARDS.map((board) => board.name);
