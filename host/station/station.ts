import { LOOPBACK } from "../base/network.js";
import type { Device } from "../device/device.js";
import { ConsoleServer } from "./common/console-server.js";
import type { MailboxService } from "./common/mailbox-service.js";
import type { StationOutput } from "./common/output.js";
import { consoleOf } from "./dashboard/consoles.js";
import { Dashboard } from "./dashboard/server.js";
import { StationView } from "./dashboard/view.js";
import type { Station, StationImage } from "./images.js";

/** Serves a device until its audio ends or `signal` stops it. */
export async function runStation(
  device: Device,
  image: StationImage,
  station: Station,
  printed: StationOutput,
  signal: AbortSignal,
): Promise<void> {
  const name = station.call ?? station.hf?.address ?? "Ferrite";
  const view = new StationView(
    name,
    image.dashboard,
    device.description,
    consoleOf(device, { name: station.device }, () => console?.isInUse === true),
  );
  const output = { ...printed, view };
  let dashboard: Dashboard | undefined;
  let console: ConsoleServer | undefined;
  let mailbox: MailboxService | undefined;
  try {
    if (station.mailbox)
      mailbox = await (await import("./common/mailbox-service.js")).MailboxService.open(station.mailbox, output.log);
    console = device.console && new ConsoleServer(device.console, output.log);
    await console?.announce(`${name} on ${device.description}`);
    if (console && station.console?.port !== undefined)
      output.log(`console on ${LOOPBACK}:${await console.listen({ host: LOOPBACK, port: station.console.port })}`);
    // A node whose ports are all elsewhere has such a board on purpose.
    if (device.deadEnd && !station.port) output.log(device.deadEnd);
    dashboard = await Dashboard.open([view], station.dashboard, output.log);
    await image.serve(device, station, output, signal, mailbox);
  } finally {
    await Promise.all([dashboard?.close(), console?.close(), mailbox?.close(), device.close?.()]);
  }
}
