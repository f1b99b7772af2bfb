import { Format, SYMBOLS_PER_SECOND } from "../modem/serial/format";

/** Of silence, while a radio turns from receiving to sending. */
export const KEYING_MS = 50;
/** For a receiver to decode a block, and for the audio's way to it. */
const DECODING_MS = 250;

/** What the node knows of its modem's timing. Of an external modem it knows only what its settings say. */
export class Pacing {
  /** Of Ferrite's own serial-tone modem, as it will next send. */
  format: Format | null = null;
  /** Of the Morse identification that will end the next transmission, if one is due. */
  identityMs: i32 = 0;
  /** Whether that is due even with nothing else to send. */
  owesIdentity: bool = false;

  /** From keying up until the first byte would be on the air, if there were no interleaver. */
  get leadMs(): i32 {
    const format = this.format;
    return format ? KEYING_MS + (1000 * format.preambleSymbols) / SYMBOLS_PER_SECOND : 0;
  }

  turnaroundMs(configuredMs: i32): i32 {
    const format = this.format;
    return format ? this.leadMs + format.lengthMs(0) + DECODING_MS : configuredMs;
  }
}
