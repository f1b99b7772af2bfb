import { Readable } from "node:stream";
import { asBuffer } from "../../base/as-buffer.js";
import { WALL_CLOCK } from "../../base/clock.js";
import { causeOf, Failure, UsageError } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import { loadOptional } from "../../base/optional-package.js";
import { quoted } from "../../base/text.js";
import type { AudioLink, AudioOptions } from "./link-types.js";
import { PcmDecoder, rawFormat, toRawBytes } from "./pcm.js";

export const CARD_PREFIX = "card";
const SIGNED_16 = 0x2;
const BUFFER_MS = 20;
/** Silence put before a transmission, so that a late event loop leaves no gap in it. */
const CUSHION_BUFFERS = 4;
/** The system's own output buffers, which the driver does not report. */
const DRIVER_BUFFERS = 5;
/** Time for the rest of the station to close. */
const EXIT_DELAY_MS = 1000;
const MAX_WAITING_BUFFERS = 250;
/** RtAudio's error types above this one are fatal. */
const WARNING = 1;

export interface SoundCard {
  id: number;
  name: string;
  inputChannels: number;
  outputChannels: number;
  isDefaultInput: number;
  isDefaultOutput: number;
}

interface Stream {
  deviceId: number;
  nChannels: number;
}

/** The part of audify's RtAudio that is used here. */
interface RtAudio {
  getDevices(): SoundCard[];
  openStream(
    output: Stream | null,
    input: Stream,
    format: number,
    rateHz: number,
    bufferSamples: number,
    name: string,
    onInput: (bytes: Buffer) => void,
    onOutput: null,
    flags: number,
    onError: (type: number, message: string) => void,
  ): number;
  start(): void;
  write(bytes: Buffer): void;
  closeStream(): void;
}

async function loadDriver(): Promise<RtAudio> {
  const remedy = "On Debian it builds with libasound2-dev and cmake installed. ";
  const { RtAudio } = await loadOptional<{ RtAudio: new () => RtAudio }>("audify", "a sound card", remedy);
  return new RtAudio();
}

export async function listSoundCards(): Promise<SoundCard[]> {
  return (await loadDriver()).getDevices();
}

export function isCard(path: string): boolean {
  return path === CARD_PREFIX || path.startsWith(`${CARD_PREFIX}:`);
}

/** "card" is the default one, and "card:NAME" any whose name holds NAME. */
function chooseCard(cards: SoundCard[], path: string, direction: "input" | "output"): SoundCard {
  const wanted = path.slice(CARD_PREFIX.length + 1).toLowerCase();
  const able = cards.filter((card) => (direction === "input" ? card.inputChannels : card.outputChannels) > 0);
  const exact = able.find((card) =>
    wanted ? card.name.toLowerCase() === wanted : direction === "input" ? card.isDefaultInput : card.isDefaultOutput,
  );
  const matches = exact ? [exact] : able.filter((card) => card.name.toLowerCase().includes(wanted));
  if (matches.length === 1) return matches[0];
  const names = able.map((card) => `"${card.name}"`).join(", ") || "none";
  throw new UsageError(
    `${matches.length > 1 ? "several" : "no"} sound card ${direction}s match ${quoted(path)}; there are: ${names}`,
  );
}

/** Sends only transmissions to the card, so that two cards' clocks cannot drift apart in the queue. */
class CardWriter {
  private idle = true;

  constructor(private readonly driver: RtAudio) {}

  write(samples: Int16Array): void {
    const silent = samples.every((sample) => sample === 0);
    for (let i = 0; this.idle && !silent && i < CUSHION_BUFFERS; i++)
      this.driver.write(Buffer.alloc(samples.byteLength));
    if (!silent) this.driver.write(asBuffer(toRawBytes(samples)));
    this.idle = silent;
  }
}

/** Once a stream has been opened, audify keeps Node alive for ever. */
function endDespiteDriver(): void {
  WALL_CLOCK.after(EXIT_DELAY_MS, () => process.exit());
}

export async function openSoundCard(options: AudioOptions, log: Log): Promise<AudioLink> {
  const { rateHz, channel } = options;
  const driver = await loadDriver();
  const cards = driver.getDevices();
  const source = chooseCard(cards, options.input, "input");
  const sink = options.output === undefined ? undefined : chooseCard(cards, options.output, "output");
  if (channel > source.inputChannels) throw new UsageError(`"${source.name}" has no channel ${channel}`);
  const decoder = new PcmDecoder(rawFormat(rateHz, channel));
  const input = new Readable({ objectMode: true, read: () => {} });
  let dropped = 0;
  const onInput = (bytes: Buffer): void => {
    if (input.readableLength < MAX_WAITING_BUFFERS)
      input.push({ rateHz, samples: decoder.process(bytes)[channel - 1] });
    else if (dropped++ === 0) log("this computer is not keeping up with the sound card; audio is being dropped");
  };
  const onError = (type: number, message: string): void => {
    if (type > WARNING) input.destroy(new Failure(`the sound card failed: ${message}`));
  };
  let bufferSamples = Math.round((rateHz * BUFFER_MS) / 1000);
  try {
    const output = sink ? { deviceId: sink.id, nChannels: 1 } : null;
    const from = { deviceId: source.id, nChannels: channel };
    bufferSamples = driver.openStream(
      output,
      from,
      SIGNED_16,
      rateHz,
      bufferSamples,
      "ferrite",
      onInput,
      null,
      0,
      onError,
    );
    driver.start();
  } catch (error) {
    endDespiteDriver();
    throw new Failure(`cannot open "${source.name}" at ${rateHz} Hz: ${causeOf(error)}`);
  }
  const writer = sink && new CardWriter(driver);
  return {
    input,
    latencyMs: ((CUSHION_BUFFERS + DRIVER_BUFFERS) * bufferSamples * 1000) / rateHz,
    write: async (samples) => writer?.write(samples),
    close: async () => {
      input.destroy();
      driver.closeStream();
      endDespiteDriver();
    },
  };
}
