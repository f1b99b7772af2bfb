// NPR-VSAT's modem and framing with no link above them, for files, `dissect` and measurements.

import { packetLength } from "../../firmware/npr/ipv4";
import { Packet } from "../../firmware/npr/segmenter";
import { MAX_DATA_BYTES } from "../../firmware/vsat/choices";
import { Block } from "../../firmware/vsat/coding/block";
import { Counter, createCounters } from "../../firmware/vsat/counters";
import { BROADCAST_ID, HEADER_BYTES, Header, HeaderFault } from "../../firmware/vsat/frame";
import { RESERVED_BYTES, Reassembler, Segmenter } from "../../firmware/vsat/link/segments";
import { IqRadio } from "../../firmware/vsat/modem/iq-radio";
import { addChannel as addToPlan } from "../../firmware/vsat/settings";
import { copyBytes } from "../../hal/copy-bytes";
import { AirFrame, ChannelPlan } from "../../hal/satellite-radio";

const counters = createCounters();
const plan = new ChannelPlan();
const frame = new AirFrame();
const header = new Header();
const block = new Block();
const packet = new Packet();
const segmenter = new Segmenter();
const reassembler = new Reassembler(counters);
let iq: IqRadio | null = null;

function radio(): IqRadio {
  return iq as IqRadio;
}

export function frameAddress(): usize {
  return changetype<usize>(frame.bytes);
}

export function blockAddress(): usize {
  return changetype<usize>(block.bytes);
}

export function packetAddress(): usize {
  return changetype<usize>(packet.bytes);
}

export function framesHeard(): u32 {
  return counters.read(Counter.FramesHeard);
}

export function framesRepaired(): u32 {
  return counters.read(Counter.FramesRepaired);
}

export function slipsCorrected(): u32 {
  return counters.read(Counter.SlipsCorrected);
}

export function framesDamaged(): u32 {
  let sum: u32 = 0;
  for (let counter: i32 = Counter.NoSync; counter <= Counter.BadData; counter++) sum += counters.read(counter);
  return sum;
}

/** Of the header at `frameAddress`. */
export function headerFault(): HeaderFault {
  return header.parse(frame.bytes);
}

/** Chooses a header, or with `dataBytes` a data field. Returns its length with checksum and parity. */
export function beginBlock(dataBytes: i32): i32 {
  if (dataBytes > 0) block.beginData(dataBytes, false);
  else block.beginHeader();
  return block.length;
}

/** Returns how many bytes were changed, or -1. */
export function correctBlock(): i32 {
  return block.correct(0) ? block.corrected : -1;
}

/** Returns false if the bytes at `packetAddress` are not one IPv4 packet. */
export function beginPacket(length: i32, packetCounter: i32): bool {
  packet.length = length;
  segmenter.begin(packet, BROADCAST_ID, packetCounter);
  return length > 0 && packetLength(packet.bytes, 0, length) === length;
}

/** As the hub would send it, each in a burst of its own. Returns its length, or 0 after the last. */
export function nextSegment(channel: i32, isQpsk: bool): i32 {
  if (segmenter.bytesLeft === 0) return 0;
  header.dataBytes = segmenter.emit(frame.bytes, MAX_DATA_BYTES);
  header.isFirst = true;
  header.isQpsk = isQpsk;
  header.channel = channel;
  header.sender = header.thirdByte = header.burstCounter = header.microSlot = 0;
  header.emit(frame.bytes);
  return HEADER_BYTES + header.dataBytes;
}

/** Of the sound IPv4 frame at `frameAddress`. Returns the length of the packet that it finishes, or 0. */
export function reassemble(nowUs: u32): i32 {
  header.parse(frame.bytes);
  reassembler.expire(nowUs);
  const length = reassembler.add(header.sender, frame.bytes, HEADER_BYTES + header.dataBytes, nowUs);
  copyBytes(reassembler.whole, RESERVED_BYTES, packet.bytes, 0, length);
  return length;
}

/** Returns its offset from channel 0, in kHz. */
export function addChannel(symbolsPerMs: i32): i32 {
  addToPlan(plan, symbolsPerMs, 0);
  return plan.offsetKhz[plan.count - 1];
}

/** Call it once, after `addChannel`. */
export function tune(samplesPerMs: i32, firstOffsetKhz: i32): bool {
  iq = new IqRadio(samplesPerMs, 0, counters);
  radio().givesDamaged = true;
  radio().takesAnyChannel = plan.count === 1;
  for (let i = 0; i < plan.count; i++) plan.offsetKhz[i] += firstOffsetKhz;
  return radio().tune(plan);
}

export function samplesAddress(): usize {
  return changetype<usize>(radio().samples);
}

/** The frame is sound. Returns how many symbols it has. */
export function send(channel: i32, atUs: u32): i32 {
  frame.channel = channel;
  frame.atUs = atUs;
  radio().send(frame);
  header.parse(frame.bytes);
  return header.symbols;
}

export function endBurst(channel: i32): void {
  radio().endBurst(channel);
}

export function transmit(count: i32): void {
  radio().transmit(count);
}

export function hear(count: i32): void {
  radio().hear(count);
}

/** Moves the next frame heard to `frameAddress`, and returns its length, or 0. The rest are about it. */
export function receive(): i32 {
  const heard = radio().receive();
  if (!heard) return 0;
  copyBytes(heard.bytes, 0, frame.bytes, 0, heard.length);
  frame.channel = heard.channel;
  frame.atUs = heard.atUs;
  return heard.length;
}

export function heardChannel(): i32 {
  return frame.channel;
}

export function heardUs(): u32 {
  return frame.atUs;
}

/** -1 if the data field was beyond repair. */
export function heardCorrections(): i32 {
  return radio().wasDamaged ? -1 : radio().block.corrected;
}

/** In 2^-32 of the symbol rate. */
export function heardTuningError(): i32 {
  return radio().demodulators[frame.channel].tracker.frequency;
}

/** The data field's bits before any decoding: 12 for each word, from bit 0 up, and negative for 1. */
export function softAddress(): usize {
  return changetype<usize>(radio().block.soft);
}
