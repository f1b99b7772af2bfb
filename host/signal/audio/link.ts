// A station's audio: where it comes from and where it goes.

import { WALL_CLOCK } from "../../base/clock.js";
import { causeOf, Failure, UsageError } from "../../base/errors.js";
import { isSameFile, Output, openInput } from "../../base/files.js";
import type { Log } from "../../base/log.js";
import { readAudio } from "./audio-stream.js";
import type { AudioLink, AudioOptions, MonoChunk } from "./link-types.js";
import { type RawForm, toRawBytes } from "./pcm.js";
import { Playout } from "./playout.js";
import { CARD_PREFIX, isCard, openSoundCard } from "./sound-card.js";
import { listenForAudio, UDP_PREFIX, UdpSender } from "./udp.js";

/** A guess for a program such as aplay at the far end of a pipe. */
const PIPE_LATENCY_MS = 100;

export function checkAudioOptions({ input, output }: AudioOptions): void {
  if (output === undefined) return;
  if (isCard(input) !== isCard(output)) {
    throw new UsageError(`a sound card must be both the audio input and the output: start both with "${CARD_PREFIX}"`);
  }
  if (isSameFile(input, output)) throw new UsageError(`${output} is the audio input; writing to it would destroy it`);
}

async function* channelOf(
  bytes: AsyncIterable<Uint8Array>,
  options: AudioOptions,
  onRate: (rateHz: number) => void,
): AsyncGenerator<MonoChunk> {
  const raw: RawForm = { rateHz: options.rateHz, channels: 1, kind: "s16" };
  try {
    for await (const { rateHz, channels } of readAudio({ bytes, raw })) {
      if (options.channel > channels.length) throw new Failure(`it has no channel ${options.channel}`);
      onRate(rateHz);
      yield { rateHz, samples: channels[options.channel - 1] };
    }
  } catch (error) {
    throw readFailure(options.input, error);
  }
}

function readFailure(input: string, error: unknown): Failure {
  return new Failure(`cannot read audio from ${input}: ${causeOf(error)}`);
}

export async function openAudioLink(options: AudioOptions, log: Log, signal: AbortSignal): Promise<AudioLink> {
  const { input, output } = options;
  if (isCard(input)) return openSoundCard(options, log);
  const source = await (async () =>
    input.startsWith(UDP_PREFIX) ? listenForAudio(input, log) : openInput(input).stream)().catch((error) => {
    throw error instanceof UsageError ? error : readFailure(input, error);
  });
  try {
    const sink =
      output === undefined
        ? undefined
        : output.startsWith(UDP_PREFIX)
          ? new UdpSender(output)
          : await Output.open(output, signal);
    const playout = new Playout(WALL_CLOCK);
    const bytesInPipe = sink instanceof Output ? await sink.watchPipe() : () => 0;
    let bytesPerMs = 1;
    return {
      input: channelOf(source, options, (rateHz) => {
        bytesPerMs = (Int16Array.BYTES_PER_ELEMENT * rateHz) / 1000;
      }),
      latencyMs: options.delayMs ?? PIPE_LATENCY_MS,
      queuedMs: () => Math.max(playout.queuedMs, bytesInPipe() / bytesPerMs),
      write: async (samples) => {
        playout.add(samples.byteLength / bytesPerMs);
        await sink?.write(toRawBytes(samples));
      },
      close: async () => {
        source.destroy();
        await sink?.close();
      },
    };
  } catch (error) {
    source.destroy();
    throw error;
  }
}
