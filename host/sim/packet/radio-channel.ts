import type { Random } from "../../base/random.js";
import { BLOCK_MS, BLOCK_SAMPLES, RATE_HZ, type SteppedBoard } from "../../device/board.js";
import { FULL_SCALE, toInt16 } from "../../signal/audio/pcm.js";
import { Resampler } from "../../signal/audio/resampler.js";

export interface ChannelOptions {
  /** Of a signal at the default transmit level, against white noise in 3 kHz. */
  snrDb: number;
  delayMs: number;
  /** How quickly each path fades (Rayleigh); 0 for not at all. */
  fadingHz: number;
  /** Each node's sample clock is off by up to this much. */
  clockPpm: number;
  hears(listener: number, sender: number): boolean;
}

/** Leaves room for several signals and noise to add up. */
const PATH_GAIN = 0.25;
const SIGNAL_RMS = (FULL_SCALE / 2) * PATH_GAIN * Math.SQRT1_2;
const NOISE_BANDWIDTH_HZ = 3000;
/** Each block of noise is the sum of two stretches of one table, which is far quicker than drawing it. */
const NOISE_TABLE_SAMPLES = 1 << 16;

/** One node's audio on its way through the air. */
class Emission {
  /** What is arriving now, or undefined in silence. */
  block: Float32Array | undefined;
  private inFlight = new Float32Array(0);
  private keyed = false;
  private readonly clock: Resampler;
  private readonly leadSamples: number;

  constructor(delayMs: number, clockError: number) {
    this.clock = new Resampler(RATE_HZ, Math.round(RATE_HZ / (1 + clockError)));
    // A fast clock makes fewer samples than are taken, so it needs a head start: enough for 100 s.
    this.leadSamples = Math.round((delayMs * RATE_HZ) / 1000 + Math.max(0, clockError) * 100 * RATE_HZ);
  }

  advance(sent: Int16Array | undefined): void {
    if (sent) {
      const fresh = this.clock.process(new Float32Array(sent));
      const start = this.keyed ? this.inFlight.length : Math.max(this.leadSamples, this.inFlight.length);
      const joined = new Float32Array(start + fresh.length);
      joined.set(this.inFlight);
      joined.set(fresh, start);
      this.inFlight = joined;
    }
    this.keyed = sent !== undefined;
    this.block = this.inFlight.length > 0 ? this.inFlight.subarray(0, BLOCK_SAMPLES) : undefined;
    this.inFlight = this.inFlight.subarray(BLOCK_SAMPLES);
  }
}

/** The strength of one path: the length of a slowly wandering complex Gaussian. */
class Fade {
  private real = 1;
  private imaginary = 0;
  private readonly memory: number;

  constructor(
    fadingHz: number,
    private readonly random: Random,
  ) {
    this.memory = Math.exp((-2 * Math.PI * fadingHz * BLOCK_MS) / 1000);
  }

  next(): number {
    if (this.memory === 1) return 1;
    const renewal = Math.sqrt((1 - this.memory ** 2) / 2);
    this.real = this.memory * this.real + renewal * this.random.gaussian();
    this.imaginary = this.memory * this.imaginary + renewal * this.random.gaussian();
    return Math.hypot(this.real, this.imaginary);
  }
}

/**
 * Half-duplex radios on one frequency, at sample level. Signals add as audio, so a collision usually
 * spoils both frames: FM's capture effect is not modelled.
 */
export class RadioChannel {
  elapsedMs = 0;
  /** Time in which any node was sending, and in which some node heard two at once. */
  busyMs = 0;
  collisionMs = 0;
  private readonly emissions: Emission[];
  private readonly fades: Fade[][];
  private readonly noise: Float32Array;
  private readonly mix = new Float32Array(BLOCK_SAMPLES);

  constructor(
    private readonly boards: SteppedBoard[],
    private readonly options: ChannelOptions,
    private readonly random: Random,
  ) {
    const { snrDb, delayMs, fadingHz, clockPpm } = options;
    const noiseRms = SIGNAL_RMS * Math.sqrt(RATE_HZ / 2 / NOISE_BANDWIDTH_HZ / 10 ** (snrDb / 10));
    this.noise = Float32Array.from({ length: NOISE_TABLE_SAMPLES }, () => random.gaussian() * noiseRms * Math.SQRT1_2);
    this.emissions = boards.map(() => new Emission(delayMs, random.uniform(-clockPpm, clockPpm) / 1e6));
    this.fades = boards.map(() => boards.map(() => new Fade(fadingHz, random)));
  }

  get isQuiet(): boolean {
    return this.emissions.every(({ block }) => !block);
  }

  /** Advances every node by one block. */
  step(): void {
    const arriving = this.boards.map((_, listener) => this.sendersHeardBy(listener));
    this.elapsedMs += BLOCK_MS;
    if (!this.isQuiet) this.busyMs += BLOCK_MS;
    if (arriving.some((senders, listener) => senders.length + Number(this.boards[listener].ptt) > 1))
      this.collisionMs += BLOCK_MS;
    const outputs = this.boards.map((board, listener) => {
      const output = board.step(
        board.ptt ? new Int16Array(BLOCK_SAMPLES) : this.audioFor(listener, arriving[listener]),
      );
      return board.ptt ? output : undefined;
    });
    for (const [node, output] of outputs.entries()) this.emissions[node].advance(output);
  }

  private sendersHeardBy(listener: number): number[] {
    return [...this.emissions.keys()].filter(
      (sender) => sender !== listener && this.emissions[sender].block && this.options.hears(listener, sender),
    );
  }

  private audioFor(listener: number, senders: number[]): Int16Array {
    const { mix, noise } = this;
    const first = this.random.integer(NOISE_TABLE_SAMPLES - BLOCK_SAMPLES);
    const second = this.random.integer(NOISE_TABLE_SAMPLES - BLOCK_SAMPLES);
    for (let i = 0; i < BLOCK_SAMPLES; i++) mix[i] = noise[first + i] + noise[second + i];
    for (const sender of senders) {
      const block = this.emissions[sender].block ?? [];
      const gain = PATH_GAIN * this.fades[listener][sender].next();
      for (let i = 0; i < block.length; i++) mix[i] += gain * block[i];
    }
    return toInt16(mix);
  }
}
