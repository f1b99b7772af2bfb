// For kinds of recording that the worker cannot read in pieces. The browser decodes these all at once, in memory.

import type { Job } from "../messages.js";

const MAX_FILE_MB = 200;
const RATE_HZ = 48000;
const PIECE_SECONDS = 5;

function* jobsOf(buffer: AudioBuffer): Generator<Job> {
  for (let at = 0; at < buffer.length; at += PIECE_SECONDS * RATE_HZ) {
    const channels = Array.from({ length: buffer.numberOfChannels }, (_, channel) =>
      buffer.getChannelData(channel).slice(at, at + PIECE_SECONDS * RATE_HZ),
    );
    yield { kind: "piece", sound: { rateHz: RATE_HZ, channels }, totalSeconds: buffer.duration };
  }
  yield { kind: "end" };
}

export async function decodeWhole(file: File): Promise<Generator<Job>> {
  if (file.size === 0) throw new Error("it is empty, or it is a folder");
  if (file.size > MAX_FILE_MB * 1e6)
    throw new Error(`this browser cannot read it in pieces, and it is over ${MAX_FILE_MB} MB. Save it as WAV`);
  const bytes = await file.arrayBuffer();
  try {
    return jobsOf(await new OfflineAudioContext(1, 1, RATE_HZ).decodeAudioData(bytes));
  } catch {
    throw new Error('it is not a recording that this browser can play. "ferrite decode" knows more kinds');
  }
}
