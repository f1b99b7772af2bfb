// The packet image for a host to run. It imports nothing, so any wasm engine can load it.
// Call `boot` once; then `step` for each block of audio, and `send` and `receive` in between.

import { PacketTnc } from "../../firmware/packet/tnc";
import { Board } from "../../hal/board";
import { BytePort, CONSOLE_SEND_BYTES, DATA_SEND_BYTES } from "../../hal/byte-port";
import { RamSettings } from "../../hal/ram-settings";
import { VirtualHardware } from "./hardware";

const TRANSFER_BYTES = 1024;

const hardware = new VirtualHardware();
const settings = new RamSettings();
/** Port 0 is data and port 1 the console. */
const ports: StaticArray<BytePort> = [new BytePort(DATA_SEND_BYTES), new BytePort(CONSOLE_SEND_BYTES)];
const transfer = new StaticArray<u8>(TRANSFER_BYTES);
let tnc: PacketTnc | null = null;

/** `settingsLength` bytes of stored settings are at `settingsAddress`. */
export function boot(seed: u32, settingsLength: i32): void {
  hardware.seed = seed;
  settings.length = settingsLength;
  tnc = new PacketTnc(new Board("virtual", hardware, hardware, hardware, [ports[0]], ports[1], settings, hardware));
}

export function samplesAddress(): usize {
  return changetype<usize>(hardware.samples);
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

function poll(): void {
  (tnc as PacketTnc).poll();
}

export function step(): void {
  hardware.blockWaiting = true;
  poll();
  // A chip polls many times in each block.
  send(0, 0);
}

/** Lets time pass with no audio. */
export function idle(microseconds: u32): void {
  hardware.timeUs += microseconds;
  poll();
}

/** Offers `length` bytes of the transfer buffer to a port. Returns how many it took. */
export function send(port: i32, length: i32): i32 {
  const ring = ports[port].received;
  let taken = 0;
  for (;;) {
    while (taken < length && ring.free > 0) ring.push(transfer[taken++]);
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

export function ptt(): bool {
  return hardware.ptt;
}

export function carrier(): bool {
  return hardware.carrier;
}

/** The end of everything allocated, which must not move after `boot`. */
export function memoryUsed(): usize {
  const probe = heap.alloc(0);
  heap.free(probe);
  return probe;
}
