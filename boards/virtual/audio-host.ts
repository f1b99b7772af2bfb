// What a host reaches on a virtual board with audio: `step` for each block, and `send` and `receive` in between.

import { AudioBoard } from "../../hal/audio";
import { VirtualAudio } from "./audio";
import { consolePort, dataPort, poll, send, settings, system } from "./host";

const audio = new VirtualAudio(system);

/** `storedBytes` of settings are at `settingsAddress`. */
export function makeBoard(seed: u32, storedBytes: i32): AudioBoard {
  system.seed = seed;
  settings.length = storedBytes;
  return new AudioBoard("virtual", system, audio, audio, [dataPort], consolePort, settings, system);
}

export function samplesAddress(): usize {
  return changetype<usize>(audio.samples);
}

export function step(): void {
  audio.blockWaiting = true;
  poll();
  // A chip polls many times in each block.
  send(0, 0);
}

/** Lets time pass with no audio. */
export function idle(microseconds: u32): void {
  system.timeUs += microseconds;
  poll();
}

export function ptt(): bool {
  return audio.ptt;
}

export function carrier(): bool {
  return audio.carrier;
}
