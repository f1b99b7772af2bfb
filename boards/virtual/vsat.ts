// The vsat image for a host to run, with one of two radios.
// With I/Q: put pairs at `samplesAddress` and `exchange` them for those to send, a millisecond or less at a time.
// Without: `advance` by each `deadline` and `hear` each frame; after any call, `takeFrame` until it gives 0.

import { createCounters } from "../../firmware/vsat/counters";
import { Header } from "../../firmware/vsat/frame";
import { VsatImage } from "../../firmware/vsat/image";
import { IqRadio } from "../../firmware/vsat/modem/iq-radio";
import { Board } from "../../hal/board";
import { BytePort } from "../../hal/byte-port";
import { SatelliteRadio } from "../../hal/satellite-radio";
import { FrameRadio } from "./frame-radio";
import { addPort, dataPort, poll, run, settings, system } from "./host";

export { memoryUsed, receive, send, settingsAddress, settingsLength, transferAddress } from "./host";

const CONSOLE_BYTES = 16384;
/** It is port 2: the usual console has no room to list 64 clients. */
const consolePort = addPort(new BytePort(CONSOLE_BYTES));
const counters = createCounters();
const frames = new FrameRadio(counters);
const header = new Header();
let iq: IqRadio | null = null;
let image: VsatImage | null = null;

/** `storedBytes` of settings are at `settingsAddress`. With `samplesPerMs` 0, the host carries frames. */
export function boot(seed: u32, storedBytes: i32, nowUs: u32, samplesPerMs: i32): void {
  system.seed = seed;
  system.timeUs = nowUs;
  settings.length = storedBytes;
  if (samplesPerMs > 0) iq = new IqRadio(samplesPerMs, nowUs, counters);
  const radio = samplesPerMs > 0 ? (iq as IqRadio as SatelliteRadio) : (frames as SatelliteRadio);
  image = new VsatImage(new Board("virtual", system, [dataPort], consolePort, settings, system), radio, counters);
  run(image as VsatImage);
  poll();
}

export function samplesAddress(): usize {
  return changetype<usize>((iq as IqRadio).samples);
}

export function exchange(count: i32): void {
  const radio = iq as IqRadio;
  radio.hear(count);
  radio.transmit(count);
  advance(radio.nowUs);
}

export function advance(nowUs: u32): void {
  system.timeUs = nowUs;
  poll();
}

/** Microseconds from the time last given. */
export function deadline(): i32 {
  return (image as VsatImage).station.deadlineUs - system.timeUs;
}

export function frameAddress(): usize {
  return changetype<usize>(frames.shared.bytes);
}

/** `length` bytes are at `frameAddress`. */
export function hear(length: i32, symbolsPerMs: i32, offsetKhz: i32, atUs: u32, nowUs: u32): void {
  frames.offer(length, symbolsPerMs, offsetKhz, atUs);
  advance(nowUs);
}

/** Moves the next frame to send to `frameAddress`, and returns its length. The next four are about it. */
export function takeFrame(): i32 {
  return frames.take();
}

export function frameDelay(): i32 {
  return frames.shared.atUs - system.timeUs;
}

export function frameSymbols(): i32 {
  header.parse(frames.shared.bytes);
  return header.symbols;
}

export function frameSymbolsPerMs(): i32 {
  return frames.plan.symbolsPerMs[frames.shared.channel];
}

export function frameOffsetKhz(): i32 {
  return frames.plan.offsetKhz[frames.shared.channel];
}
