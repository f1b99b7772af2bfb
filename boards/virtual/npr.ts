// The npr image for a host to run. Call `boot` once; then `advance` by each `deadline`, and `hear` for each frame.
// After any call, `takeFrame` says whether the radio has been given a frame to send.

import { NprModem } from "../../firmware/npr/modem";
import { RadioBoard, RadioSetup } from "../../hal/packet-radio";
import { consolePort, dataPort, poll, run, settings, system } from "./host";
import { VirtualRadio } from "./radio";

export { memoryUsed, receive, send, settingsAddress, settingsLength, transferAddress } from "./host";

const radio = new VirtualRadio(system);
const board = new RadioBoard("virtual", system, radio, null, dataPort, consolePort, settings, system);
const network = board.network;
// There is no USB here to be plugged in afresh.
network.isShown = true;
network.setOpen(true);
let modem: NprModem | null = null;

/** `storedBytes` of settings are at `settingsAddress`. */
export function boot(seed: u32, storedBytes: i32, nowUs: u32): void {
  system.seed = seed;
  system.timeUs = nowUs;
  settings.length = storedBytes;
  const image = new NprModem(board);
  modem = image;
  run(image);
  poll();
}

export function advance(nowUs: u32): void {
  system.timeUs = nowUs;
  poll();
}

/** Microseconds from the time last given. */
export function deadline(): i32 {
  return radio.deadlineUs((modem as NprModem).station.deadlineUs) - system.timeUs;
}

export function incomingAddress(): usize {
  return changetype<usize>(radio.incoming.bytes);
}

/** `length` bytes are at `incomingAddress`. */
export function hear(length: i32, syncUs: u32, rssi: i32, nowUs: u32): void {
  radio.incoming.length = length;
  radio.incoming.atUs = syncUs;
  radio.incoming.rssi = rssi;
  radio.hasIncoming = true;
  advance(nowUs);
}

export function outgoingAddress(): usize {
  return changetype<usize>(radio.outgoing.bytes);
}

/** The length of a new frame at `outgoingAddress`, or 0. */
export function takeFrame(): i32 {
  const length = radio.hasOutgoing ? radio.outgoing.length : 0;
  radio.hasOutgoing = false;
  return length;
}

/** Microseconds from the time last given to the start of that frame's preamble. */
export function frameDelay(): i32 {
  return radio.outgoing.atUs - system.timeUs;
}

export function framePreambleBytes(): i32 {
  return radio.outgoing.preambleBytes;
}

/** A block for the network card goes here, and one from it is found here. */
export function blockAddress(): usize {
  return changetype<usize>(network.received);
}

export function giveBlock(length: i32, nowUs: u32): void {
  network.receivedBytes = length;
  advance(nowUs);
}

/** The length of the next block from the card, or 0. */
export function takeBlock(): i32 {
  const length = network.toSend.length > 0 ? network.toSend.popPair() : 0;
  network.toSend.popAll(network.received, length);
  return length;
}

/** 0 while the card's link is down. */
export function linkBitsPerSecond(): i32 {
  return network.bitsPerSecond;
}

export function computerMac(): u64 {
  return network.computerMac;
}

function setup(): RadioSetup {
  return radio.setup as RadioSetup;
}

/** 0 while the radio is off; the next four are then not to be called. */
export function symbolRateHz(): i32 {
  return radio.setup ? setup().symbolRateHz : 0;
}

export function bitsPerSymbol(): i32 {
  return setup().bitsPerSymbol;
}

export function syncWord(): i32 {
  return setup().syncWord;
}

export function sendKhz(): i32 {
  return setup().sendKhz;
}

export function receiveKhz(): i32 {
  return setup().receiveKhz;
}
