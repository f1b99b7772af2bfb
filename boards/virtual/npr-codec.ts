// The npr image's frames and I/Q modem, with no link around them, for files and for dissecting.
// Bytes pass through the buffers whose addresses are exported. Call `configure` once, before any modem call.

import { GfskModulator } from "../../firmware/modem/gfsk-modulator";
import { AirReceiver, AirSender } from "../../firmware/npr/air-modem";
import { createCounters } from "../../firmware/npr/counters";
import { emitFrame, HeardFrame, MAX_CLIENTS, MAX_RAW_BYTES, Protocol } from "../../firmware/npr/frame";
import { packetLength } from "../../firmware/npr/ipv4";
import { Modulation, modulationWithId } from "../../firmware/npr/modulation";
import { Reassembler } from "../../firmware/npr/reassembler";
import { Packet, Segmenter } from "../../firmware/npr/segmenter";
import { MAX_RADIO_FRAME_BYTES } from "../../hal/packet-radio";

export { downlinkByte } from "../../firmware/npr/frame";

/** The longest transmission, of two levels with the longest preamble, has fewer. */
export const MAX_SAMPLES = 13312;

const samples = new StaticArray<i16>(2 * MAX_SAMPLES);
const frame = new StaticArray<u8>(MAX_RADIO_FRAME_BYTES);
const heard = new HeardFrame();
const modulator = new GfskModulator(samples);
const packet = new Packet();
const segmenter = new Segmenter();
const counters = createCounters();
/** Uplinks, then downlinks. */
const reassemblers = new StaticArray<Reassembler>(2 * MAX_CLIENTS);
for (let i = 0; i < reassemblers.length; i++) reassemblers[i] = new Reassembler(counters);
let sender: AirSender | null = null;
let receiver: AirReceiver | null = null;

function modulation(id: i32): Modulation {
  return modulationWithId(id) as Modulation;
}

export function symbolsPerMs(id: i32): i32 {
  return modulation(id).symbolsPerMs;
}

export function frameUs(id: i32): i32 {
  return modulation(id).frameUs;
}

export function microslotUs(id: i32): i32 {
  return modulation(id).microslotUs;
}

export function reducedSlotUs(id: i32): i32 {
  return modulation(id).reducedSlotUs;
}

export function longPreambleBytes(id: i32): i32 {
  return modulation(id).longPreambleBytes;
}

export function samplesAddress(): usize {
  return changetype<usize>(samples);
}

export function frameAddress(): usize {
  return changetype<usize>(frame);
}

export function rawAddress(): usize {
  return changetype<usize>(heard.raw);
}

export function packetAddress(): usize {
  return changetype<usize>(packet.bytes);
}

/** From the raw buffer to the frame one. Returns the frame's length. */
export function emit(rawBytes: i32, tdmaByte: i32): i32 {
  return emitFrame(heard.raw, rawBytes, tdmaByte, frame);
}

/** From the frame buffer to the raw one. Returns the verdict. */
export function parse(length: i32): i32 {
  heard.parse(frame, length);
  return heard.verdict;
}

export function rawBytes(): i32 {
  return heard.rawBytes;
}

export function badParts(): i32 {
  return heard.badParts;
}

/** If the frame last parsed completes a packet, puts that in the packet buffer and returns its length. */
export function reassemble(): i32 {
  const isSegment = heard.rawBytes > 0 && heard.protocol === Protocol.Ipv4 && u32(heard.clientId) < u32(MAX_CLIENTS);
  if (!isSegment) return 0;
  const reassembler = reassemblers[heard.clientId + (heard.isDownlink ? MAX_CLIENTS : 0)];
  const length = reassembler.handleFrame(heard, heard.isDownlink);
  for (let i = 0; i < length; i++) packet.bytes[i] = reassembler.packet[i];
  return length;
}

/** Starts cutting the packet buffer into downlink frames. Returns false if it holds no IPv4 packet of that length. */
export function beginPacket(length: i32, clientId: i32): bool {
  packet.length = length;
  packet.clientId = clientId;
  segmenter.begin(packet, true, false);
  return length > 0 && packetLength(packet.bytes, 0, length) === length;
}

/** Puts the packet's next frame in the frame buffer and returns its length, or 0 after the last. */
export function nextFrame(tdmaByte: i32): i32 {
  if (segmenter.bytesLeft > 0) return emitFrame(heard.raw, segmenter.emit(heard.raw, MAX_RAW_BYTES), tdmaByte, frame);
  segmenter.end();
  return 0;
}

export function configure(id: i32, whitening: i32): void {
  sender = new AirSender(modulator, modulation(id).bitsPerSymbol, whitening);
  receiver = new AirReceiver(modulation(id).bitsPerSymbol, whitening);
}

/** From the frame buffer to the samples. Returns how many pairs those are. */
export function modulate(length: i32, networkId: i32, preambleBytes: i32): i32 {
  (sender as AirSender).send(frame, length, networkId, preambleBytes);
  return modulator.sampleCount;
}

/** Stops after the pair that ends a frame, and returns that pair's index; or returns `end` if none does. */
export function demodulate(start: i32, end: i32): i32 {
  const air = receiver as AirReceiver;
  let at = start;
  while (at < end && !air.execute(samples[2 * at], samples[2 * at + 1])) at++;
  return at;
}

/** Returns whether the end of the input cuts a frame short. */
export function endInput(): bool {
  return (receiver as AirReceiver).endFrame();
}

/** Puts the frame that has just ended in the frame buffer, and returns its length. */
export function takeHeard(): i32 {
  const air = receiver as AirReceiver;
  for (let i = 0; i < air.length; i++) frame[i] = air.frame[i];
  return air.length;
}

export function heardNetworkId(): i32 {
  return (receiver as AirReceiver).networkId;
}

export function heardTuningError(): i32 {
  return (receiver as AirReceiver).tuningError;
}
