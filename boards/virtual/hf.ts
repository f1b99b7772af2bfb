// The hf image with an external modem, for a host to run. Call `boot` once, then `advance` every few milliseconds.
// Ports 2 and 3 are the modem's data and control lines.

import { SerialModem } from "../../firmware/s5066/modem/serial-modem";
import { HfNode } from "../../firmware/s5066/node";
import { Board } from "../../hal/board";
import { BytePort, DATA_SEND_BYTES } from "../../hal/byte-port";
import { ExternalModem, MODEM_SEND_BYTES, ModemLines } from "../../hal/external-modem";
import { addPort, consolePort, dataPort, poll, run, settings, system, waitingPorts } from "./host";

export { memoryUsed, receive, reconnect, send, settingsAddress, settingsLength, transferAddress } from "./host";

class VirtualLines implements ModemLines {
  rts: bool = false;
  cts: bool = false;
  dcd: bool = false;

  setBaud(_baud: i32): void {
    // The host opens the real line.
  }

  requestToSend(on: bool): void {
    this.rts = on;
  }

  isClearToSend(): bool {
    return this.cts;
  }

  hasCarrier(): bool {
    return this.dcd;
  }

  isSending(): bool {
    return false;
  }
}

const lines = new VirtualLines();

/** `storedBytes` of settings are at `settingsAddress`. */
export function boot(seed: u32, storedBytes: i32): void {
  system.seed = seed;
  settings.length = storedBytes;
  const wires = new ExternalModem(
    addPort(new BytePort(MODEM_SEND_BYTES)),
    addPort(new BytePort(DATA_SEND_BYTES)),
    lines,
  );
  run(new HfNode(new Board("virtual", system, [dataPort], consolePort, settings, system), new SerialModem(wires)));
}

/** Returns a bit for each port that has output, with RTS above them. */
export function advance(microseconds: u32, cts: bool, dcd: bool): i32 {
  system.timeUs += microseconds;
  lines.cts = cts;
  lines.dcd = dcd;
  poll();
  return waitingPorts() | (i32(lines.rts) << 4);
}
