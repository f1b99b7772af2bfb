// Sound cards through the audify package, which is RtAudio.

import { asBuffer } from "../../base/as-buffer.js";
import { WALL_CLOCK } from "../../base/clock.js";
import { loadOptional } from "../../base/optional-package.js";
import { Splitter } from "../../base/splitter.js";
import { BUFFER_MS, type CardDriver, type CardRequest, type CardStream } from "./card-driver.js";

const SIGNED_16 = 0x2;
const WASAPI = 7;
/** The system's own output buffers, which the driver does not always report. */
const DRIVER_BUFFERS = 5;
/** Time for the rest of the station to close. */
const EXIT_DELAY_MS = 1000;
/** RtAudio's error types above this one are fatal. */
const WARNING = 1;

interface RtDevice {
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
  getDevices(): RtDevice[];
  openStream(
    output: Stream | null,
    input: Stream,
    format: number,
    rateHz: number,
    bufferSamples: number,
    name: string,
    onInput: (bytes: Buffer) => void,
    onPlayed: () => void,
    flags: number,
    onError: (type: number, message: string) => void,
  ): number;
  start(): void;
  /** In samples; 0 if the system does not say. */
  getStreamLatency(): number;
  write(bytes: Buffer): void;
  closeStream(): void;
}

/** Once a stream has been opened, audify keeps Node alive for ever. */
function endDespiteDriver(): void {
  WALL_CLOCK.after(EXIT_DELAY_MS, () => process.exit());
}

function openStream(
  audio: RtAudio,
  { source, sink, rateHz, inputChannels, onInput, onFailure }: CardRequest,
): CardStream {
  const output = sink ? { deviceId: Number(sink.id), nChannels: 1 } : null;
  const input = { deviceId: Number(source.id), nChannels: inputChannels };
  const onError = (type: number, message: string): void => void (type > WARNING && onFailure(message));
  const wanted = Math.round((rateHz * BUFFER_MS) / 1000);
  let unplayedBuffers = 0;
  try {
    const bufferSamples = audio.openStream(
      output,
      input,
      SIGNED_16,
      rateHz,
      wanted,
      "ferrite",
      onInput,
      () => unplayedBuffers--,
      0,
      onError,
    );
    const splitter = new Splitter(() => 2 * bufferSamples);
    audio.start();
    return {
      latencyMs: (1000 * Math.max(DRIVER_BUFFERS * bufferSamples, audio.getStreamLatency())) / rateHz,
      queuedMs: () => (1000 * unplayedBuffers * bufferSamples) / rateHz,
      // It takes exactly one buffer at a time.
      write: (bytes) => {
        for (const buffer of splitter.process(bytes)) {
          unplayedBuffers++;
          audio.write(asBuffer(buffer));
        }
      },
      close: () => {
        audio.closeStream();
        endDespiteDriver();
      },
    };
  } catch (error) {
    endDespiteDriver();
    throw error;
  }
}

export async function loadAudify(): Promise<CardDriver> {
  const { RtAudio } = await loadOptional<{ RtAudio: new (system?: number) => RtAudio }>("audify", "a sound card");
  // Left to itself it prefers ASIO, whose drivers hide every other card.
  const audio = process.platform === "win32" ? new RtAudio(WASAPI) : new RtAudio();
  return {
    name: "audify",
    list: () =>
      audio.getDevices().map(({ id, name, inputChannels, outputChannels, isDefaultInput, isDefaultOutput }) => ({
        id,
        name,
        channels: { input: inputChannels, output: outputChannels },
        isDefault: { input: Boolean(isDefaultInput), output: Boolean(isDefaultOutput) },
      })),
    open: (request) => openStream(audio, request),
  };
}
