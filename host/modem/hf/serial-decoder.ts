import { BLOCK_SAMPLES, BlockFeeder } from "../../device/board.js";
import { SERIAL_RATES, type SerialMode } from "../../wire/s5066/serial-tone.js";
import { type Reception, SerialLane } from "./serial-lane.js";

/** Longer than a lost signal takes to be given up and decoded. */
const FLUSH_BLOCKS = 800;
/** Receivers that begin this close in time have found the same signal. */
const SAME_START_SECONDS = 0.5;
/** What STANAG 4285 sends before its data, top bit first. */
const START_OF_MESSAGE = 0x03873c3c;
/** Further in, it would more likely be data. */
const START_SECONDS = 60;

/** The rate and the interleaver narrow the modes that are tried. */
type SerialExpectation = Pick<SerialMode, "waveform"> & Partial<SerialMode>;

export interface Transmission extends Omit<Reception, "bits" | "misfit"> {
  /** Without the patterns of start and end. Each was sent lowest bit first. */
  bytes: Uint8Array;
}

function bytesOf(bits: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(Math.ceil(bits.length / 8));
  for (let at = 0; at < bits.length; at++) bytes[at >> 3] |= bits[at] << (at & 7);
  return bytes;
}

/** With no start pattern, nothing says where bytes begin; so it is taken to be where they make the most text. */
function fromStart({ bits, rateBps, isWhole }: Reception): Uint8Array {
  for (let at = 0, recent = 0; at < Math.min(bits.length, START_SECONDS * rateBps); at++) {
    recent = (recent << 1) | bits[at];
    const wrong = recent ^ START_OF_MESSAGE;
    if ((wrong & (wrong - 1)) === 0) return bytesOf(bits.subarray(at + 1));
  }
  if (isWhole) return bytesOf(bits.subarray(bits.length % 8));
  const textIn = (bytes: Uint8Array): number => bytes.filter((byte) => /[\w ]/.test(String.fromCharCode(byte))).length;
  const choices = Array.from({ length: 8 }, (_, skipped) => bytesOf(bits.subarray(skipped)));
  const counts = choices.map(textIn);
  return choices[counts.indexOf(Math.max(...counts))];
}

function transmissionOf(reception: Reception): Transmission {
  const { bits, misfit: _, ...rest } = reception;
  return { ...rest, bytes: rest.waveform === "4285" ? fromStart(reception) : bytesOf(bits) };
}

/** STANAG 4285 does not announce its mode, so each is tried. */
function modesToTry({ waveform, rateBps, interleave }: SerialExpectation): SerialMode[] {
  if (waveform !== "4285") return [{ waveform, rateBps: 0, interleave: interleave ?? "short" }];
  return (rateBps ? [rateBps] : SERIAL_RATES[waveform]).flatMap((rate) =>
    (interleave ? [interleave] : (["short", "long"] as const)).map((each) => ({
      waveform,
      rateBps: rate,
      interleave: each,
    })),
  );
}

/** Takes audio at 48 kHz, in pieces of any length. */
export class SerialDecoder {
  private readonly lanes: SerialLane[];
  private readonly feeder = new BlockFeeder((block) => this.step(block));
  private readonly heard: Transmission[] = [];

  constructor(expectation: SerialExpectation) {
    this.lanes = modesToTry(expectation).map((mode) => new SerialLane(mode));
  }

  get hearsCarrier(): boolean {
    return this.lanes.some((lane) => lane.hearsCarrier);
  }

  process(samples: Int16Array): Transmission[] {
    this.feeder.push(samples);
    return this.heard.splice(0);
  }

  end(): Transmission[] {
    return this.process(new Int16Array(FLUSH_BLOCKS * BLOCK_SAMPLES));
  }

  private step(block: Int16Array): void {
    const { lanes } = this;
    for (const lane of lanes) lane.step(block);
    const ended = lanes.flatMap((lane) => lane.ended);
    if (ended.length === 0) return;
    const first = Math.min(...ended.map(({ time }) => time));
    if (lanes.some((lane) => lane.isReceivingSince(first + SAME_START_SECONDS))) return;
    const rivals = lanes.flatMap(({ ended: own }) =>
      (own.at(0)?.time ?? Number.NaN) < first + SAME_START_SECONDS ? own.splice(0, 1) : [],
    );
    const [best] = rivals.sort((a, b) => Number(b.isWhole) - Number(a.isWhole) || a.misfit - b.misfit);
    this.heard.push(transmissionOf(best));
  }
}
