// The serial-tone HF modem with no node above it, for files and measurements.

import { SerialSink } from "../../firmware/modem/serial/decoder";
import { LEAST_PRESENCE } from "../../firmware/modem/serial/follower";
import { Format } from "../../firmware/modem/serial/format";
import { SerialReceiver } from "../../firmware/modem/serial/receiver";
import { SerialTransmitter } from "../../firmware/modem/serial/transmitter";
import { STANAG_4539 } from "../../firmware/modem/serial/waveform-4539";
import { MIL_110A, STANAG_4285, Waveform } from "../../firmware/modem/serial/waveforms";
import { BLOCK_SAMPLES } from "../../hal/audio";

/** Among the bits, which are 0 and 1. */
enum Mark {
  Start = 2,
  WholeEnd,
  CutEnd,
}

/** More than one block of audio can give. */
const MAX_OUTPUTS = 8192;
/** So that a long block is done before the next transmission can begin. */
const BITS_PER_WORK = 150;

class Outputs implements SerialSink {
  readonly bytes: StaticArray<u8> = new StaticArray<u8>(MAX_OUTPUTS);
  count: i32 = 0;

  handleStart(): void {
    this.handleBit(Mark.Start);
  }

  handleBit(bit: i32): void {
    this.bytes[this.count++] = u8(bit);
  }

  handleEnd(isWhole: bool): void {
    this.handleBit(isWhole ? Mark.WholeEnd : Mark.CutEnd);
  }
}

const WAVEFORMS: StaticArray<Waveform> = [MIL_110A, STANAG_4285, STANAG_4539];

const block = new StaticArray<i16>(BLOCK_SAMPLES);
const outputs = new Outputs();
let transmitter!: SerialTransmitter;
let receiver!: SerialReceiver;
let format!: Format;

/** Call it once, first. */
export function setUp(index: i32, expectedRate: i32, expectedInterleave: i32): void {
  const waveform = WAVEFORMS[index];
  format = waveform.newFormat();
  transmitter = new SerialTransmitter(waveform.sendBytes);
  receiver = new SerialReceiver(waveform, outputs);
  receiver.bitsPerWork = BITS_PER_WORK;
  receiver.expectedRate = expectedRate;
  receiver.expectedInterleave = expectedInterleave;
}

export function samplesAddress(): usize {
  return changetype<usize>(block);
}

export function outputsAddress(): usize {
  return changetype<usize>(outputs.bytes);
}

/** Returns false if there is no such mode. */
export function beginSending(bitsPerSecond: i32, interleave: i32, amplitude: i32): bool {
  if (!format.select(bitsPerSecond, interleave)) return false;
  transmitter.start(format, amplitude);
  return true;
}

/** Returns false if there is no room for it yet. */
export function addByte(byte: i32): bool {
  if (!transmitter.hasRoom) return false;
  transmitter.add(byte);
  return true;
}

export function finishSending(): void {
  transmitter.finish();
}

/** Fills the block, and returns whether more will follow. */
export function sendBlock(): bool {
  return transmitter.execute(block);
}

/** Takes the block, and returns how many outputs there are. */
export function receiveBlock(): i32 {
  outputs.count = 0;
  receiver.execute(block);
  return outputs.count;
}

/** The rest are about the latest reception. */
export function hearsCarrier(): bool {
  return receiver.hearsCarrier;
}

/** In 2^-16: the share of the soft bits' weight that goes against the decoded data, and that of them which said nothing. */
export function heardDisagreement(): i32 {
  const decoder = receiver.decoder;
  return i32((i64(decoder.evidence - decoder.viterbi.score) << 15) / max(1, decoder.evidence));
}

export function heardWeakness(): i32 {
  return i32((i64(receiver.decoder.weakBits) << 16) / max(1, receiver.decoder.softBits));
}

export function heardRate(): i32 {
  return receiver.format.bitsPerSecond;
}

export function heardInterleave(): i32 {
  return receiver.format.interleave;
}

export function heardPresence(): bool {
  return receiver.isFollowing && receiver.follower.presence >= LEAST_PRESENCE;
}

export function heardSignal(): i32 {
  return receiver.follower.signal;
}

export function heardNoise(): i32 {
  return receiver.follower.noise;
}

/** In 2^-32 of the symbol rate. */
export function heardTuning(): i32 {
  return receiver.follower.tuning;
}
