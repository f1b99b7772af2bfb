// Reads a recording a piece at a time, so that its length does not matter.

import {
  ADTS,
  type AudioSample,
  AudioSampleSink,
  BlobSource,
  FLAC,
  Input,
  MATROSKA,
  MP3,
  MP4,
  MPEG_TS,
  OGG,
  QTFF,
  WAVE,
  WEBM,
} from "mediabunny";
import type { Sound } from "../messages.js";

/** Playlists are left out, because they name other files. */
const FORMATS = [WAVE, OGG, FLAC, MP4, QTFF, MATROSKA, WEBM, MP3, ADTS, MPEG_TS];
/** A browser's decoder stops at damage, and is started again this much later. */
const SKIPPED_SECONDS = 0.5;
const MAX_DAMAGED_PLACES = 100;

export interface Piece {
  sound: Sound;
  totalSeconds: number;
  /** So far. */
  damagedPlaces: number;
}

function soundOf(sample: AudioSample): Sound {
  const channels = Array.from({ length: sample.numberOfChannels }, (_, planeIndex) => {
    const samples = new Float32Array(sample.numberOfFrames);
    sample.copyTo(samples, { planeIndex, format: "f32-planar" });
    return samples;
  });
  sample.close();
  return { rateHz: sample.sampleRate, channels };
}

const gapLike = ({ rateHz, channels }: Sound): Sound => ({
  rateHz,
  channels: channels.map(() => new Float32Array(Math.round(SKIPPED_SECONDS * rateHz))),
});

async function open(file: File): Promise<{ sink: AudioSampleSink; totalSeconds: number } | undefined> {
  const track = await new Input({ source: new BlobSource(file), formats: FORMATS }).getPrimaryAudioTrack();
  if (!(await track?.canDecode()) || !track) return undefined;
  const totalSeconds = (await track.getDurationFromMetadata()) ?? (await track.computeDuration());
  return { sink: new AudioSampleSink(track), totalSeconds };
}

/** Gives nothing if the file is of a kind that cannot be read this way. */
export async function* readSound(file: File): AsyncGenerator<Piece> {
  const opened = await open(file).catch(() => undefined);
  if (!opened) return;
  const { sink, totalSeconds } = opened;
  let sound: Sound | undefined;
  let reachedSeconds = 0;
  for (let damagedPlaces = 0; damagedPlaces <= MAX_DAMAGED_PLACES; damagedPlaces++) {
    if (sound) yield { sound: gapLike(sound), totalSeconds, damagedPlaces };
    try {
      for await (const sample of sink.samples(sound ? reachedSeconds : undefined)) {
        reachedSeconds = Math.max(reachedSeconds, sample.timestamp + sample.duration);
        sound = soundOf(sample);
        yield { sound, totalSeconds, damagedPlaces };
      }
      return;
    } catch {
      if (!sound) return;
      reachedSeconds += SKIPPED_SECONDS;
    }
  }
  throw new Error(`it is damaged in more than ${MAX_DAMAGED_PLACES} places`);
}
