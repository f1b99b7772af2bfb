import * as openTncPins from "../boards/opentnc/pins.js";
import * as picoTncPins from "../boards/pico-tnc/pins.js";

export type Chip = "rp2040" | "stm32f405";

export interface RadioWiring {
  AUDIO_IN: number;
  AUDIO_OUT: number;
  PTT: number;
  UART_RTS: number;
}

export type BoardDescription = { name: string; images: string[] } & (
  | { chip: "rp2040"; pins: RadioWiring }
  | { chip: "stm32f405" }
);

export const BOARDS: BoardDescription[] = [
  { name: "pico-tnc", chip: "rp2040", images: ["packet"], pins: picoTncPins },
  { name: "opentnc", chip: "rp2040", images: ["packet"], pins: openTncPins },
  { name: "stm32f405", chip: "stm32f405", images: ["packet"] },
];

export const BOARD_NAMES = BOARDS.map((board) => board.name);
