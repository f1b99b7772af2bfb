import { Failure } from "../../base/errors.js";
import { ContainerReader, ForeignAudio } from "./container.js";
import { convertToWav } from "./converter.js";
import { PcmDecoder, type PcmFormat, type RawForm, rawFormat } from "./pcm.js";
import { GUESS_BYTES, guessRawFormat } from "./raw-guess.js";

/** What is kept of a pipe's start, in case a converter needs it. Tags with pictures make it long. */
const MAX_HEADER_BYTES = 16 * 1024 * 1024;
/** One sample on both channels, in the widest form that is guessed. */
const PAIR_BYTES = 8;
const SILENCE = new Uint8Array(65536);

export interface AudioChunk {
  rateHz: number;
  channels: Float32Array[];
}

export interface AudioSource {
  bytes: AsyncIterable<Uint8Array>;
  /** Given only for an ordinary file. */
  path?: string;
  /** For input that has no header, which is refused without it. What it leaves open is guessed. */
  raw?: RawForm;
  /** Whether two channels may come faster than audio does. */
  allowsIq?: boolean;
  onRemark?(remark: string): void;
}

interface Samples {
  format: PcmFormat;
  bytes: Uint8Array;
}

async function* samplesIn({ bytes, allowsIq, onRemark }: AudioSource, raw?: PcmFormat): AsyncGenerator<Samples> {
  const container = new ContainerReader(raw, allowsIq);
  const withFormat = (samples: Uint8Array): Samples[] =>
    container.format && samples.length > 0 ? [{ format: container.format, bytes: samples }] : [];
  for await (const chunk of bytes) yield* withFormat(container.process(chunk));
  yield* withFormat(container.end());
  if (container.cutShort) onRemark?.("it is shorter than its header says; decoded what there is");
  if (container.runsOn) onRemark?.("it is longer than its header says; decoded all of it");
}

async function* convertingIfForeign(source: AudioSource, raw?: PcmFormat): AsyncGenerator<Samples> {
  const input = source.bytes[Symbol.asyncIterator]();
  let start: Uint8Array[] | undefined = [];
  let startBytes = 0;
  async function* after(first: Uint8Array[]): AsyncGenerator<Uint8Array> {
    yield* first;
    for (let step = await input.next(); !step.done; step = await input.next()) {
      startBytes += step.value.length;
      if (startBytes > MAX_HEADER_BYTES) start = undefined;
      start?.push(step.value);
      yield step.value;
    }
  }
  try {
    for await (const samples of samplesIn({ ...source, bytes: after([]) }, raw)) {
      start = undefined;
      yield samples;
    }
  } catch (error) {
    if (!(error instanceof ForeignAudio)) throw error;
    const converterInput = source.path ?? (start && after(start));
    if (!converterInput) throw new Failure(`its header is longer than the limit of ${MAX_HEADER_BYTES >> 20} MiB`);
    start = undefined;
    // A converter's header may give a length that is only its estimate.
    yield* samplesIn({ bytes: convertToWav(error, converterInput), allowsIq: source.allowsIq });
  } finally {
    void input.return?.();
  }
}

/** Holds samples in the `presumed` format back until there is sound enough to tell their true one. */
async function* withGuess(
  pieces: AsyncIterable<Samples>,
  presumed: PcmFormat,
  guess: (sound: Buffer) => PcmFormat,
): AsyncGenerator<Samples> {
  let [held, zeros] = [Buffer.alloc(0), 0];
  let format: PcmFormat | undefined;
  function* release(): Generator<Samples> {
    format = guess(held.subarray(0, GUESS_BYTES));
    for (; zeros > 0; zeros -= SILENCE.length) yield { format, bytes: SILENCE.subarray(0, zeros) };
    yield { format, bytes: held };
  }
  for await (const piece of pieces) {
    if (format || piece.format !== presumed) {
      format ??= piece.format;
      yield { format, bytes: piece.bytes };
      continue;
    }
    held = Buffer.concat([held, piece.bytes]);
    const soundAt = held.findIndex((byte) => byte !== 0);
    const silent = PAIR_BYTES * Math.floor((soundAt < 0 ? held.length : soundAt) / PAIR_BYTES);
    [held, zeros] = [held.subarray(silent), zeros + silent];
    if (held.length >= GUESS_BYTES) yield* release();
  }
  if (!format) yield* release();
}

function samplesOf(source: AudioSource): AsyncIterable<Samples> {
  const { raw, onRemark } = source;
  if (!raw) return convertingIfForeign(source);
  const presumed = rawFormat(raw.rateHz, raw.channels, raw.kind);
  const pieces = convertingIfForeign(source, presumed);
  if (raw.channels && raw.kind) return pieces;
  return withGuess(pieces, presumed, (sound) => {
    const format = guessRawFormat(raw, sound);
    if (format.encoding !== presumed.encoding) onRemark?.("its samples look like floats; if not, add --samples s16");
    if (format.channels !== presumed.channels) onRemark?.("it looks like two channels; if not, add --raw-channels 1");
    return format;
  });
}

/** The samples of a recording or a stream, in whatever form it was saved. */
export async function* readAudio(source: AudioSource): AsyncGenerator<AudioChunk> {
  let decoder: PcmDecoder | undefined;
  for await (const { format, bytes } of samplesOf(source)) {
    decoder ??= new PcmDecoder(format);
    yield { rateHz: format.rateHz, channels: decoder.process(bytes) };
  }
}
