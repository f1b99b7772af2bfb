// An HF channel at the level of samples, for nodes with their own serial-tone modems.

import { Random } from "../../base/random.js";
import { BLOCK_MS, BLOCK_SAMPLES, type SteppedBoard } from "../../device/board.js";
import { readStatus } from "../../device/status.js";
import { serialBlocks } from "../../modem/hf/serial-codec.js";
import { toInt16 } from "../../signal/audio/pcm.js";
import { WattersonChannel } from "../../signal/audio/watterson.js";
import type { Hearing } from "./channel.js";
import { type PathOptions, wanderOf } from "./path.js";

/** The level of signal and noise together, which leaves room for the peaks of fading. */
const HEARD_RMS = 2500;
const MOST_TUNING_HZ = 25;
const SILENCE = new Int16Array(BLOCK_SAMPLES);

/** A node's board on its radio. */
export class AudioRadio {
  /** What it sent in the last block, if it was keyed. */
  sent: Int16Array | undefined;
  /** Whether nobody hears the present transmission, and whether it has met another. */
  isLost = false;
  hasCollided = false;

  constructor(
    readonly board: SteppedBoard,
    readonly onData: () => void,
  ) {}

  get isKeyed(): boolean {
    return this.sent !== undefined;
  }

  get rateBps(): number {
    return readStatus(this.board).bitsPerSecond ?? 0;
  }
}

/** The mean square of the modem's samples. */
function sentPower(): number {
  let [sum, count] = [0, 0];
  for (const block of serialBlocks({ waveform: "110a", rateBps: 2400, interleave: "short" }, new Uint8Array(0))) {
    for (const sample of block) sum += sample * sample;
    count += block.findLastIndex((sample) => sample !== 0) + 1;
  }
  return sum / count;
}

export class AudioChannel {
  readonly stepMs = BLOCK_MS;
  nowMs = 0;
  hears: Hearing;
  /** So many transmissions from now on are heard by nobody. */
  transmissionsToLose = 0;
  transmissions = 0;
  /** Transmissions that met another at some node within hearing. */
  collisions = 0;
  /** Everything that a node hears passes through one path, its own. */
  private readonly paths: WattersonChannel[];
  private readonly gain: number;
  private readonly wanderDbAt: (ms: number) => number;

  constructor(
    /** Undefined where a node has no power. */
    private readonly radios: (AudioRadio | undefined)[],
    private readonly options: { path: PathOptions; hears?: Hearing; fullDuplex?: boolean },
    random: Random,
  ) {
    const { delayMs, spreadHz, snrDb } = options.path;
    const noisePower = HEARD_RMS ** 2 / (1 + 10 ** (snrDb / 10));
    this.hears = options.hears ?? (() => true);
    this.gain = Math.sqrt((HEARD_RMS ** 2 - noisePower) / sentPower());
    this.paths = radios.map(() => {
      const tuningHz = random.uniform(-MOST_TUNING_HZ, MOST_TUNING_HZ);
      return new WattersonChannel({ delayMs, spreadHz, noisePower, tuningHz }, new Random(random.uint32()));
    });
    this.wanderDbAt = wanderOf(options.path, random);
  }

  step(): void {
    const heard = this.radios.map((radio, node) => radio && this.heardBy(node, radio));
    this.nowMs += BLOCK_MS;
    for (const [node, radio] of this.radios.entries()) {
      if (!radio) continue;
      const played = radio.board.step(heard[node] ?? SILENCE);
      if (radio.board.ptt && !radio.isKeyed) this.begin(radio);
      radio.sent = radio.board.ptt ? played.slice() : undefined;
      radio.onData();
    }
  }

  private begin(radio: AudioRadio): void {
    radio.isLost = this.transmissionsToLose > 0;
    radio.hasCollided = false;
    this.transmissionsToLose = Math.max(0, this.transmissionsToLose - 1);
    this.transmissions++;
  }

  private heardBy(node: number, own: AudioRadio): Int16Array | undefined {
    const isDeaf = own.isKeyed && !this.options.fullDuplex;
    const senders = this.radios.filter(
      (radio, at): radio is AudioRadio => !!radio?.isKeyed && (at === node ? isDeaf : this.hears(node, at)),
    );
    for (const radio of senders.length > 1 ? senders : []) {
      if (!radio.hasCollided) this.collisions++;
      radio.hasCollided = true;
    }
    if (isDeaf) return undefined;
    const audio = new Float32Array(BLOCK_SAMPLES);
    const gain = this.gain * 10 ** (this.wanderDbAt(this.nowMs) / 20);
    for (const { sent = SILENCE } of senders.filter(({ isLost }) => !isLost))
      for (let n = 0; n < BLOCK_SAMPLES; n++) audio[n] += gain * sent[n];
    return toInt16(this.paths[node].process(audio));
  }
}
