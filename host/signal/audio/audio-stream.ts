import { ContainerReader } from "./container.js";
import { PcmDecoder, type PcmFormat } from "./pcm.js";

export interface AudioChunk {
  rateHz: number;
  channels: Float32Array[];
}

/** The samples of a WAV, AU or raw stream. `onCutShort` is called if it ends sooner than its header says. */
export async function* readAudio(
  bytes: AsyncIterable<Uint8Array>,
  raw?: PcmFormat,
  onCutShort?: () => void,
): AsyncGenerator<AudioChunk> {
  const container = new ContainerReader(raw);
  let decoder: PcmDecoder | undefined;
  const decode = (samples: Uint8Array): AudioChunk[] => {
    if (!container.format || samples.length === 0) return [];
    decoder ??= new PcmDecoder(container.format);
    return [{ rateHz: container.format.rateHz, channels: decoder.process(samples) }];
  };
  for await (const chunk of bytes) yield* decode(container.process(chunk));
  yield* decode(container.end());
  if (container.cutShort) onCutShort?.();
}
