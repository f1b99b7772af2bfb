// The packet image for a host to run. It imports nothing, so any wasm engine can load it.
// Call `boot` once; then `step` for each block of audio, and `send` and `receive` in between.

import { PacketTnc } from "../../firmware/packet/tnc";
import { AudioBoard } from "../../hal/audio";
import { VirtualAudio } from "./audio";
import { consolePort, dataPort, poll, run, send, settings, system } from "./host";

export { memoryUsed, receive, send, settingsAddress, settingsLength, transferAddress } from "./host";

const audio = new VirtualAudio(system);

/** `storedBytes` of settings are at `settingsAddress`. */
export function boot(seed: u32, storedBytes: i32): void {
  system.seed = seed;
  settings.length = storedBytes;
  run(new PacketTnc(new AudioBoard("virtual", system, audio, audio, [dataPort], consolePort, settings, system)));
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
