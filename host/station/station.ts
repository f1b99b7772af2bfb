import { WALL_CLOCK } from "../clock.js";
import type { Device, Log } from "../device/device.js";
import { DEFAULT_KISS_PORT, KissServer } from "../kiss/server.js";
import type { MailboxService } from "../mailbox/service.js";
import { LOOPBACK } from "../network.js";
import { formatFrame } from "../packet/frame-text.js";
import { ConsoleServer } from "./console-server.js";
import { hasPacketNode, type Image } from "./image.js";
import type { PacketServices } from "./packet-services.js";
import type { Station } from "./station-file.js";

export interface StationOutput {
  /** A line for each frame. */
  traffic: Log;
  log: Log;
}

async function serveKiss(
  device: Device,
  station: Station,
  { traffic, log }: StationOutput,
  signal: AbortSignal,
  mailbox?: MailboxService,
): Promise<void> {
  const kiss = new KissServer(device.data, {
    onReceived: (frame) => traffic(formatFrame(frame)),
    onSending: (frame) => log(`sending ${formatFrame(frame)}`),
    log,
  });
  const host = station.kiss?.bind ?? LOOPBACK;
  let services: PacketServices | undefined;
  try {
    if (hasPacketNode(station))
      services = await (await import("./packet-services.js")).PacketServices.open(
        station,
        WALL_CLOCK,
        device,
        kiss,
        log,
      );
    if (services) mailbox?.listenOnPacket(services.node);
    const port = await kiss.listen({ host, port: station.kiss?.port ?? DEFAULT_KISS_PORT });
    log(`running ${device.description}`);
    log(`KISS on ${host}:${port}`);
    await device.run(signal);
  } finally {
    await mailbox?.close();
    await Promise.all([services?.close(), kiss.close()]);
  }
}

/** Serves a device until its audio ends or `signal` stops it. */
export async function runStation(
  device: Device,
  image: Image,
  station: Station,
  output: StationOutput,
  signal: AbortSignal,
): Promise<void> {
  let console: ConsoleServer | undefined;
  let mailbox: MailboxService | undefined;
  try {
    if (station.mailbox)
      mailbox = await (await import("../mailbox/service.js")).MailboxService.open(station.mailbox, output.log);
    if (station.console?.port !== undefined && device.console) {
      console = new ConsoleServer(device.console);
      output.log(`console on ${LOOPBACK}:${await console.listen(station.console.port)}`);
    }
    if (image === "npr" || image === "vsat")
      await (await import("../npr/bridge.js")).runBridge(
        device,
        { interface: `${image}%d`, ...station[image] },
        output,
        signal,
      );
    else if (image === "hf")
      await (await import("../s5066/serve.js")).serveSis(device, station, output, signal, mailbox);
    else await serveKiss(device, station, output, signal, mailbox);
  } finally {
    await Promise.all([console?.close(), mailbox?.close(), device.close?.()]);
  }
}
