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

/** How an image uses its chip. */
export interface Layout {
  mhz: number;
  linearBytes: number;
  /** Matches the functions that run from RAM, by file and name. The rest run from flash, through a cache of 16 KiB. */
  inRam?: RegExp;
  /** Of the rest, those that run often. They lie side by side, so that they do not push each other out of the cache. */
  inCache?: RegExp;
}

const KIB = 1024;
/** What runs for every sample or bit, and for every turn of the main loop. A USB buffer must also be offered on time. */
const EVERY_BLOCK = [
  "firmware/(dsp|fec|modem)/|firmware/s5066/(wire|store|modem)/|boards/",
  "hal/(byte-ring|copy-bytes|rp2040/(audio|dma-ring|uart|usb-serial|usb/|usb-endpoint/.*#(send|arm)))",
  "firmware/packet/(tnc|receiver|deframer|hdlc|repair-|capture|(fx25|il2p)-(collector|job)|block-corrector|recovery)",
].join("|");
/** Fetched from flash, this would take a quarter of the block in which the first frame comes or goes. */
const EVERY_FRAME = [
  "firmware/(kiss/.*drainInto|console/writer/Writer#(hex|text)$)",
  "firmware/packet/(frame/|monitor|heard-list|duplicate-filter|plausibility|ax25|kiss-port/.*#(poll|begin))",
  "firmware/packet/(il2p-header|(il2p-encoder|burst)/.*#(start|advance))",
].join("|");
const SELDOM = "#(constructor|reset)$|firmware/(console|selftest)/|/commands/|vitals|si4463/.*[Pp]robe";
const NPR_SELDOM = `${SELDOM}|si4463/(script|command-list|built-in-script|modem-plan)|npr/(module-settings|ethernet/reports)|usb-descriptor`;
const ON_CHANGE_OF_MODE = "modem/(arena|afsk-profile|morse)|modem/identity|#write|dsp/pulse|bandPassTap|#configure";
/** RAM has no room for these. */
const CACHED = "firmware/modem/(psk|g3ruh-)|hal/audio/|firmware/packet/(transmitter|send-queue|burst)|Terminal#poll";
/** In the hf image, the serial-tone modem has its place. */
const AFSK = "firmware/modem/(afsk-|tone-|sequence-|sender-|bit-timing|clock-search|sideband|modem/Demodulator)";

/** NPR answers its radio within microseconds, so all its working code is in RAM. The HF modems have the faster clock. */
export function layoutOf({ chip, radio }: BoardDescription, image: string): Layout {
  if (chip === "stm32f405") return { mhz: 168, linearBytes: 124 * KIB };
  if (image === "npr") return { mhz: 125, linearBytes: 140 * KIB, inRam: new RegExp(`^(?!.*(${NPR_SELDOM}))`) };
  const [mhz, linearKib] = image === "hf" ? [radio === "audio" ? 200 : 125, 192] : [125, 182];
  const often = (names: string, but: string): string => `^(?!.*(${but}))(${names})`;
  const cached = image === "hf" ? `${CACHED}|${AFSK}` : CACHED;
  const everyBlock = often(EVERY_BLOCK, `${SELDOM}|${ON_CHANGE_OF_MODE}|${cached}`);
  const inRam = new RegExp(`${everyBlock}|${often(EVERY_FRAME, "#constructor")}`);
  return { mhz, linearBytes: linearKib * KIB, inRam, inCache: new RegExp(often(`.*(${cached})`, "#constructor")) };
}
