import { every, WAKEFUL_CLOCK } from "../../base/clock.js";
import type { Device } from "../../device/device.js";
import type { BlockPort } from "../../device/network-card.js";
import { TapBridge } from "../../device/tun/tap-bridge.js";
import { describeIpv4, isIpv4 } from "../../wire/ipv4.js";
import { DataPortReader, describeLink, REPORT_REQUEST } from "../../wire/npr/data-port.js";
import type { StationOutput } from "../common/output.js";
import { type BridgeOptions, POLL_MS, runBridge } from "../ip/serve.js";

const ETHER_TYPE_AT = 12;
const IPV4_TYPE = 0x0800;

export interface NprDevice extends Device {
  /** If its packets go by its network card: that of a board inside this process, or one that the system drives. */
  card?: BlockPort | "on USB";
}

async function openTap(card: BlockPort, name: string, { traffic, view }: StationOutput): Promise<TapBridge> {
  const bridge = await TapBridge.open(card, name);
  bridge.onFrame = (frame, isSent) => {
    const packet = frame.subarray(ETHER_TYPE_AT + 2);
    if (!isIpv4(packet) || frame.readUInt16BE(ETHER_TYPE_AT) !== IPV4_TYPE) return;
    if (!isSent) traffic(describeIpv4(packet));
    view?.add("ipv4", packet, isSent);
  };
  return bridge;
}

/** A network card gets its address from the board, by DHCP, so with one there is only the link to report. */
export async function serveNpr(
  device: NprDevice,
  options: BridgeOptions,
  output: StationOutput,
  signal: AbortSignal,
): Promise<void> {
  const { card } = device;
  if (!card) return runBridge(device, options, output, signal);
  const bridge = card === "on USB" ? undefined : await openTap(card, options.interface, output);
  const name = bridge?.tap.name ?? "its network card";
  const reader = new DataPortReader({
    onPacket: () => {},
    onReport: (link) => output.log(`${name}: ${describeLink(link)}`),
  });
  const onData = (bytes: Buffer): void => reader.process(bytes);
  const stopPolling = bridge && every(WAKEFUL_CLOCK, POLL_MS, () => bridge.pump());
  try {
    output.log(`running ${device.description} on ${name}`);
    device.data.on("data", onData).write(REPORT_REQUEST);
    await device.run(signal);
  } finally {
    stopPolling?.();
    device.data.off("data", onData);
    bridge?.tap.close();
  }
}
