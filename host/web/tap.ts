// Runs on the browser's audio thread, and passes the microphone's samples straight to the worker.

import type { LiveSound } from "./messages.js";

declare const sampleRate: number;
declare const AudioWorkletProcessor: new () => { port: MessagePort };
declare function registerProcessor(name: string, processor: unknown): void;

/** About 85 ms, which is one line of the waterfall. */
const BLOCK_SAMPLES = 4096;
const MAX_CHANNELS = 2;

class Tap extends AudioWorkletProcessor {
  private worker: MessagePort | undefined;
  private channels: Float32Array[] = [];
  private filled = 0;

  constructor() {
    super();
    this.port.onmessage = ({ ports }) => {
      this.worker = ports[0];
    };
  }

  process([input]: Float32Array[][]): boolean {
    if (input.length === 0) return true;
    if (this.filled === 0) this.channels = input.slice(0, MAX_CHANNELS).map(() => new Float32Array(BLOCK_SAMPLES));
    for (const [index, channel] of this.channels.entries()) channel.set(input[index] ?? [], this.filled);
    this.filled = (this.filled + input[0].length) % BLOCK_SAMPLES;
    if (this.filled === 0)
      this.worker?.postMessage({ rateHz: sampleRate, channels: this.channels, timeMs: Date.now() } satisfies LiveSound);
    return true;
  }
}

registerProcessor("tap", Tap);
