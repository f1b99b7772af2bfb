// What a host reaches on every virtual board: its two ports, its stored settings and its memory.

import { Image } from "../../hal/board";
import { BytePort, CONSOLE_SEND_BYTES, DATA_SEND_BYTES } from "../../hal/byte-port";
import { heapEnd } from "../../hal/heap";
import { RamSettings } from "../../hal/ram-settings";
import { VirtualSystem } from "./system";

const TRANSFER_BYTES = 1024;
const MAX_PORTS = 4;

export const system = new VirtualSystem();
export const settings = new RamSettings();
const ports = new StaticArray<BytePort>(MAX_PORTS);
let portCount = 0;
export const dataPort = addPort(new BytePort(DATA_SEND_BYTES));
export const consolePort = addPort(new BytePort(CONSOLE_SEND_BYTES));
const transfer = new StaticArray<u8>(TRANSFER_BYTES);
let running: Image | null = null;

export function run(image: Image): void {
  running = image;
}

export function poll(): void {
  while ((running as Image).poll());
}

/** Port 0 is data and port 1 the console. This gives the next number to another. */
export function addPort(port: BytePort): BytePort {
  ports[portCount++] = port;
  return port;
}

/** A bit for each port that has output. */
export function waitingPorts(): i32 {
  let bits = 0;
  for (let i = 0; i < portCount; i++) bits |= i32(ports[i].toSend.length > 0) << i;
  return bits;
}

/** As when one program closes a port and another opens it. */
export function reconnect(port: i32): void {
  ports[port].connection++;
  poll();
}

export function transferAddress(): usize {
  return changetype<usize>(transfer);
}

export function settingsAddress(): usize {
  return changetype<usize>(settings.bytes);
}

export function settingsLength(): i32 {
  return settings.length;
}

/** Offers `length` bytes of the transfer buffer to a port. Returns how many it took. */
export function send(port: i32, length: i32): i32 {
  const ring = ports[port].received;
  let taken = 0;
  for (;;) {
    const count = min(length - taken, ring.free);
    ring.pushAll(transfer, taken, count);
    taken += count;
    const waiting = ring.length;
    poll();
    if (ring.length === waiting) break;
  }
  return taken;
}

/** Moves a port's output into the transfer buffer. Returns how many bytes that was. */
export function receive(port: i32): i32 {
  const ring = ports[port].toSend;
  let count = 0;
  while (count < TRANSFER_BYTES && ring.length > 0) {
    transfer[count++] = u8(ring.pop());
    if (ring.length === 0) poll();
  }
  return count;
}

/** The end of everything allocated, which must not move after `boot`. */
export function memoryUsed(): usize {
  return heapEnd();
}
