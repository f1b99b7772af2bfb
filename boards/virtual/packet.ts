// The packet image for a host to run. It imports nothing, so any wasm engine can load it. Call `boot` once.

import { PacketTnc } from "../../firmware/packet/tnc";
import { makeBoard } from "./audio-host";
import { run } from "./host";

export { carrier, idle, ptt, samplesAddress, step } from "./audio-host";
export { memoryUsed, receive, send, settingsAddress, settingsLength, transferAddress } from "./host";

let tnc!: PacketTnc;

export function boot(seed: u32, storedBytes: i32): void {
  tnc = new PacketTnc(makeBoard(seed, storedBytes));
  run(tnc);
}

// For a host that runs several modems on one radio.

export function holdsRadio(): bool {
  return tnc.holdsRadio;
}

export function shareRadio(othersHearCarrier: bool, othersHoldRadio: bool): void {
  tnc.shareRadio(othersHearCarrier, othersHoldRadio);
}
