// Listening to a station's audio input.

import { statSync } from "node:fs";
import { sleep, WALL_CLOCK } from "../../base/clock.js";
import { causeOf, Failure } from "../../base/errors.js";
import { STANDARD_STREAM } from "../../base/files.js";
import type { Log } from "../../base/log.js";
import { openAudioLink } from "../../signal/audio/link.js";
import type { AudioOptions } from "../../signal/audio/link-types.js";
import { AudioMeter, type Level } from "../../signal/audio/meter.js";
import { FULL_SCALE } from "../../signal/audio/pcm.js";
import type { Finding } from "./finding.js";

const LISTEN_SECONDS = 2;

export function levelFinding({ percent, advice, isGood }: Level): Finding {
  return { subject: "audio", verdict: isGood ? "ok" : "warning", text: `${percent}%. ${advice}` };
}

async function listenTo(options: AudioOptions, log: Log): Promise<Level> {
  const link = await openAudioLink({ ...options, output: undefined }, log, new AbortController().signal);
  let [lowest, highest, seconds] = [FULL_SCALE, -FULL_SCALE, 0];
  const read = async (): Promise<void> => {
    for await (const { samples, rateHz } of link.input) {
      for (const sample of samples) [lowest, highest] = [Math.min(lowest, sample), Math.max(highest, sample)];
      seconds += samples.length / rateHz;
      if (seconds >= LISTEN_SECONDS) return;
    }
  };
  await Promise.race([read(), sleep(WALL_CLOCK, 1500 * LISTEN_SECONDS)]).finally(() => link.close());
  if (seconds === 0) throw new Failure(`no samples came from ${options.input}; start the program that sends them`);
  return new AudioMeter().read((50 * (highest - lowest)) / FULL_SCALE, Math.max(highest, -lowest) > 0.99 * FULL_SCALE);
}

export async function checkAudio(options: AudioOptions, log: Log): Promise<Finding> {
  const { input } = options;
  try {
    if (input === STANDARD_STREAM || statSync(input, { throwIfNoEntry: false })?.isFIFO())
      return { subject: "audio", verdict: "ok", text: `${input} is a pipe, and was left unread` };
    return levelFinding(await listenTo(options, log));
  } catch (error) {
    return { subject: "audio", verdict: "fault", text: causeOf(error) };
  }
}
