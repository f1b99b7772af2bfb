import { WALL_CLOCK } from "../../base/clock.js";
import { LOOPBACK } from "../../base/network.js";
import type { Device } from "../../device/device.js";
import { DEFAULT_KISS_PORT, KissServer } from "../../packet/kiss/server.js";
import { formatFrame } from "../../wire/packet/frame-text.js";
import type { MailboxService } from "../common/mailbox-service.js";
import type { StationOutput } from "../common/output.js";
import type { PacketServices } from "./services.js";
import { hasPacketNode, type PacketStation } from "./tables.js";

/** Serves a TNC's KISS over TCP, with the packet node if there is one, until the device stops. */
export async function serveKiss(
  device: Device,
  station: PacketStation,
  { traffic, log, view }: StationOutput,
  signal: AbortSignal,
  mailbox?: MailboxService,
): Promise<void> {
  const kiss = new KissServer(device.data, {
    onReceived: (frame) => {
      traffic(formatFrame(frame));
      view?.add("ax25", frame, false);
    },
    onSending: (frame) => {
      log(`sending ${formatFrame(frame)}`);
      view?.add("ax25", frame, true);
    },
    log,
  });
  const host = station.kiss?.bind ?? LOOPBACK;
  let services: PacketServices | undefined;
  try {
    if (hasPacketNode(station))
      services = await (await import("./services.js")).PacketServices.open(station, WALL_CLOCK, device, kiss, log);
    if (services) mailbox?.listenOnPacket(services.node);
    if (view) view.stack = services?.node.stack;
    const port = await kiss.listen({ host, port: station.kiss?.port ?? DEFAULT_KISS_PORT });
    log(`running ${device.description}`);
    log(`KISS on ${host}:${port}`);
    await device.run(signal);
  } finally {
    await mailbox?.close();
    await Promise.all([services?.close(), kiss.close()]);
  }
}
