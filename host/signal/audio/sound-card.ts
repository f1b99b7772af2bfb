import { Readable } from "node:stream";
import { asBuffer } from "../../base/as-buffer.js";
import { WALL_CLOCK } from "../../base/clock.js";
import { causeOf, Failure, UsageError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { quoted } from "../../base/text.js";
import { loadAudify } from "./audify-driver.js";
import { BUFFER_MS, type CardDriver, type CardStream, type Direction, type SoundCard } from "./card-driver.js";
import type { AudioLink, AudioOptions, AudioOutput } from "./link-types.js";
import { PcmDecoder, rawFormat, toRawBytes } from "./pcm.js";
import { Playout } from "./playout.js";
import { loadAlsaTools, loadSox } from "./program-drivers.js";

export const CARD_PREFIX = "card";
/** Silence put before a transmission, so that a late event loop leaves no gap in it. */
const CUSHION_BUFFERS = 4;
/** Silence put after it, since a player keeps back what does not fill a buffer. */
const TRAILING_BUFFERS = 2;
const MAX_WAITING_BUFFERS = 250;

/** The first that loads is used, unless FERRITE_SOUND names one. */
const DRIVERS = new Map<string, () => CardDriver | Promise<CardDriver>>([
  ["audify", loadAudify],
  ["alsa", loadAlsaTools],
  ["sox", loadSox],
]);

export async function loadCardDriver(): Promise<CardDriver> {
  const wanted = process.env.FERRITE_SOUND;
  const chosen = wanted ? DRIVERS.get(wanted) : undefined;
  if (chosen) return chosen();
  if (wanted) throw new UsageError(`FERRITE_SOUND must be one of ${[...DRIVERS.keys()].join(", ")}`);
  for (const load of DRIVERS.values()) {
    try {
      return await load();
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
    }
  }
  const remedy = process.platform === "linux" ? 'arecord and aplay ("sudo apt install alsa-utils") or sox' : "sox";
  throw new Failure(`the optional package "audify" did not load, so a sound card needs ${remedy}; install that`);
}

export function isCard(path: string): boolean {
  return path === CARD_PREFIX || path.startsWith(`${CARD_PREFIX}:`);
}

/** "card" is the default one, and "card:NAME" any whose name holds NAME. */
function chooseCard(driver: CardDriver, path: string, direction: Direction): SoundCard {
  const given = path.slice(CARD_PREFIX.length + 1);
  const wanted = given.toLowerCase();
  const able = driver.list().filter(({ channels }) => channels[direction] !== 0);
  const exact = able.find(({ name, isDefault }) => (wanted ? name.toLowerCase() === wanted : isDefault[direction]));
  const matches = exact ? [exact] : able.filter(({ name }) => name.toLowerCase().includes(wanted));
  const card = matches.length === 0 ? driver.unlisted?.(given) : matches[0];
  if (card && matches.length <= 1) return card;
  const names = able.map(({ name }) => `"${name}"`).join(", ") || "none";
  throw new UsageError(
    `${matches.length > 1 ? "several" : "no"} sound card ${direction}s match ${quoted(path)}; there are: ${names}`,
  );
}

/** Sends only transmissions to the card, so that two cards' clocks cannot drift apart in the queue. */
function transmissionsTo(stream: CardStream, rateHz: number, delayMs = 0): AudioOutput {
  const playout = new Playout(WALL_CLOCK);
  const play = (samples: Int16Array): void => {
    playout.add((1000 * samples.length) / rateHz);
    stream.write(asBuffer(toRawBytes(samples)));
  };
  const silence = (buffers: number): Int16Array => new Int16Array(buffers * Math.round((rateHz * BUFFER_MS) / 1000));
  let wasTransmission = false;
  return {
    latencyMs: stream.latencyMs + delayMs,
    queuedMs: () => Math.max(playout.queuedMs, stream.queuedMs?.() ?? 0),
    write: async (samples, isTransmission) => {
      if (isTransmission !== wasTransmission) play(silence(isTransmission ? CUSHION_BUFFERS : TRAILING_BUFFERS));
      if (isTransmission) play(samples);
      wasTransmission = isTransmission;
    },
  };
}

export async function openSoundCard(options: AudioOptions, log: Log): Promise<AudioLink> {
  const { rateHz, channel } = options;
  const driver = await loadCardDriver();
  const source = chooseCard(driver, options.input, "input");
  const sink = options.output === undefined ? undefined : chooseCard(driver, options.output, "output");
  if (channel > (source.channels.input ?? channel)) throw new UsageError(`"${source.name}" has no channel ${channel}`);
  const decoder = new PcmDecoder(rawFormat(rateHz, channel));
  const input = new Readable({ objectMode: true, read: () => {} }).on("error", () => {});
  let dropped = 0;
  const onInput = (bytes: Buffer): void => {
    // Decoded even if it is dropped, since a pipe may cut a sample in two.
    const samples = decoder.process(bytes)[channel - 1];
    if (input.readableLength < MAX_WAITING_BUFFERS) input.push({ rateHz, samples });
    else if (dropped++ === 0) log("this computer is not keeping up with the sound card; audio is being dropped");
  };
  const onFailure = (cause: string): void => void input.destroy(new Failure(`the sound card failed: ${cause}`));
  let stream: CardStream;
  try {
    stream = driver.open({ source, sink, rateHz, inputChannels: channel, onInput, onFailure });
  } catch (error) {
    throw new Failure(`cannot open "${source.name}" at ${rateHz} Hz: ${causeOf(error)}`);
  }
  return {
    input,
    ...transmissionsTo(stream, rateHz, options.delayMs),
    ...(!sink && { write: async () => {} }),
    close: async () => {
      input.destroy();
      stream.close();
    },
  };
}
