// The hf image with its own audio modems, for a host to run. Call `boot` once.

import { AudioModem } from "../../firmware/s5066/modem/audio-modem";
import { HfNode } from "../../firmware/s5066/node";
import { makeBoard } from "./audio-host";
import { run } from "./host";

export { carrier, idle, ptt, samplesAddress, step } from "./audio-host";
export { memoryUsed, receive, send, settingsAddress, settingsLength, transferAddress } from "./host";

export function boot(seed: u32, storedBytes: i32): void {
  const board = makeBoard(seed, storedBytes);
  run(new HfNode(board, new AudioModem(board)));
}
