import { every, WAKEFUL_CLOCK } from "../../base/clock.js";
import type { Device } from "../../device/device.js";
import { Tun } from "../../device/tun/tun.js";
import { describeIpv4 } from "../../wire/ipv4.js";
import { DataPortReader, encodePacket, REPORT_REQUEST } from "../../wire/npr/data-port.js";
import { MTU } from "../../wire/npr/options.js";
import type { StationOutput } from "../common/output.js";
import { followLink } from "./addressing.js";

/** Short beside a TDMA frame. */
export const POLL_MS = 4;

export interface BridgeOptions {
  interface: string;
  use_default_route?: boolean;
}

/** Carries packets between an npr or vsat board and a TUN interface, until the device stops. */
export async function runBridge(
  device: Device,
  options: BridgeOptions,
  { traffic, log, view }: StationOutput,
  signal: AbortSignal,
): Promise<void> {
  const tun = await Tun.open({ name: options.interface, mtu: MTU });
  const reader = new DataPortReader({
    onPacket: (packet) => {
      tun.write(packet);
      traffic(describeIpv4(packet));
      view?.add("ipv4", packet, false);
    },
    onReport: (link) => followLink(tun, link, options.use_default_route ?? true, log),
  });
  const onData = (bytes: Buffer): void => reader.process(bytes);
  // While the board is away or behind, packets wait in the system's queue, which has its own limit.
  const stopPolling = every(WAKEFUL_CLOCK, POLL_MS, () => {
    while (!device.data.writableNeedDrain) {
      const packet = tun.read();
      if (!packet) return;
      device.data.write(encodePacket(packet));
      view?.add("ipv4", packet, true);
    }
  });
  try {
    log(`running ${device.description} on ${tun.name}`);
    device.data.on("data", onData).write(REPORT_REQUEST);
    await device.run(signal);
  } finally {
    stopPolling();
    device.data.off("data", onData);
    tun.close();
  }
}
