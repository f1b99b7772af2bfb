import { builtModule } from "../../base/built-module.js";
import { BLOCK_SAMPLES } from "../../device/board.js";
import { SERIAL_INTERLEAVES, SERIAL_WAVEFORMS, type SerialMode } from "../../wire/s5066/serial-tone.js";

/** Half of full scale at the very most. */
const AMPLITUDE = 16384;

/** See boards/virtual/serial-codec.ts. */
export interface SerialExports {
  memory: WebAssembly.Memory;
  setUp(waveform: number, expectedRate: number, expectedInterleave: number): void;
  samplesAddress(): number;
  outputsAddress(): number;
  beginSending(bitsPerSecond: number, interleave: number, amplitude: number): number;
  addByte(byte: number): number;
  finishSending(): void;
  sendBlock(): number;
  receiveBlock(): number;
  hearsCarrier(): number;
  heardDisagreement(): number;
  heardWeakness(): number;
  heardRate(): number;
  heardInterleave(): number;
  heardPresence(): number;
  heardSignal(): number;
  heardNoise(): number;
  heardTuning(): number;
}

/** The firmware's serial-tone modem, and the block of audio that it takes and gives. */
export function loadSerialCodec({ waveform, rateBps, interleave }: SerialMode): [SerialExports, samples: Int16Array] {
  const firmware = new WebAssembly.Instance(builtModule("serial-codec"), {}).exports as unknown as SerialExports;
  firmware.setUp(SERIAL_WAVEFORMS.indexOf(waveform), rateBps, SERIAL_INTERLEAVES.indexOf(interleave));
  return [firmware, new Int16Array(firmware.memory.buffer, firmware.samplesAddress(), BLOCK_SAMPLES)];
}

/** One transmission at 48 kHz. Each block is only lent. */
export function* serialBlocks(mode: SerialMode, bytes: Uint8Array): Generator<Int16Array> {
  const [firmware, samples] = loadSerialCodec(mode);
  if (!firmware.beginSending(mode.rateBps, SERIAL_INTERLEAVES.indexOf(mode.interleave), AMPLITUDE))
    throw new RangeError(`${mode.waveform} has no rate of ${mode.rateBps}`);
  for (let given = 0, hasMore = true; hasMore; yield samples) {
    while (given < bytes.length && firmware.addByte(bytes[given])) given++;
    if (given === bytes.length) firmware.finishSending();
    hasMore = firmware.sendBlock() !== 0;
  }
}
