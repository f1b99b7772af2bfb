// The packet image for a host to run. It imports nothing, so any wasm engine can load it. Call `boot` once.

import { PacketTnc } from "../../firmware/packet/tnc";
import { makeBoard } from "./audio-host";
import { run } from "./host";

export { carrier, idle, ptt, samplesAddress, step } from "./audio-host";
export { memoryUsed, receive, send, settingsAddress, settingsLength, transferAddress } from "./host";

export function boot(seed: u32, storedBytes: i32): void {
  run(new PacketTnc(makeBoard(seed, storedBytes)));
}
