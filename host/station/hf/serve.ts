import { every, WALL_CLOCK } from "../../base/clock.js";
import { LOOPBACK } from "../../base/network.js";
import type { Device } from "../../device/device.js";
import { SisHub } from "../../hf/sis/hub.js";
import { SisServer } from "../../hf/sis/server.js";
import { DEFAULT_SIS_PORT } from "../../wire/s5066/primitives.js";
import { DpduCapture, dpduLine } from "../../wire/s5066/traffic-log.js";
import type { MailboxService } from "../common/mailbox-service.js";
import type { StationOutput } from "../common/output.js";
import { startApps, subnetAt } from "./apps.js";
import type { HfStation } from "./tables.js";

/** A board has no calendar, so it would not notice a new year. */
const CLOCK_SETTING_MS = 3_600_000;

/** Serves an hf board's subnetwork interface over TCP, until the device stops. */
export async function serveSis(
  device: Device,
  { sis, hf, apps }: HfStation,
  { traffic, log, view }: StationOutput,
  signal: AbortSignal,
  mailbox?: MailboxService,
): Promise<void> {
  const capture = hf?.pcap === undefined ? undefined : await DpduCapture.open(hf.pcap);
  const hub = new SisHub((bytes) => device.data.write(bytes));
  const server = new SisServer(hub, log);
  const setClock = (): void => hub.setTime(new Date());
  const start = (): void => {
    hub.restart();
    setClock();
  };
  const stopSetting = every(WALL_CLOCK, CLOCK_SETTING_MS, setClock);
  hub.onDpdu = (dpdu, wasSent) => {
    traffic(dpduLine(dpdu, wasSent));
    view?.add("dpdu", dpdu, wasSent);
    capture?.add(Date.now() / 1000, dpdu);
  };
  device.data.on("data", (bytes: Buffer) => hub.handleNodeBytes(bytes));
  device.data.on("lost", () => hub.dropAll()).on("back", start);
  start();
  const host = sis?.bind ?? LOOPBACK;
  try {
    const port = await server.listen({ host, port: sis?.port ?? DEFAULT_SIS_PORT });
    log(`running ${device.description}`);
    log(`SIS on ${host}:${port}`);
    const failed = new AbortController();
    const running = device.run(AbortSignal.any([signal, failed.signal]));
    // They are clients like any other, so the node must be running before they can bind.
    const starting = startApps(
      subnetAt({ host: host === "0.0.0.0" ? LOOPBACK : host, port }, log),
      apps ?? {},
      log,
      mailbox,
    );
    starting.catch(() => failed.abort());
    await running.finally(async () => (await starting)());
  } finally {
    stopSetting();
    await server.close();
    await capture?.close();
  }
}
