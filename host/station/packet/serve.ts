import { WALL_CLOCK } from "../../base/clock.js";
import { LOOPBACK } from "../../base/network.js";
import type { Device } from "../../device/device.js";
import { PseudoTerminal } from "../../device/pseudo-terminal.js";
import { DEFAULT_KISS_PORT, KissServer } from "../../packet/kiss/server.js";
import { formatTraffic } from "../../wire/packet/frame-text.js";
import { BITS_PER_SECOND } from "../../wire/packet/options.js";
import { isLocal } from "../common/device-names.js";
import type { MailboxService } from "../common/mailbox-service.js";
import type { StationOutput } from "../common/output.js";
import { modemsOf, type StationModem } from "./modems.js";
import type { PacketServices } from "./services.js";
import { hasPacketNode, type PacketStation } from "./tables.js";

/** Why Ferrite's firmware is sure to drop a frame, which it would only count. */
function obstacleTo(
  frame: Uint8Array,
  port: number,
  device: Device,
  station: PacketStation,
  modems: StationModem[],
): string | undefined {
  if (device.isForeign) return undefined;
  const modem = modems.find(({ channel }) => channel === port);
  if (!modem) {
    const ports = `port${modems.length > 1 ? "s" : ""} ${modems.map(({ channel }) => channel).join(", ")}`;
    return `frames for KISS port ${port} are dropped, as this TNC has only ${ports}; mend that in the program that sends them`;
  }
  const { mode, txlimit = Number.POSITIVE_INFINITY } = modem.settings;
  const bitsPerSecond = mode
    ? BITS_PER_SECOND[mode]
    : isLocal(station)
      ? BITS_PER_SECOND.afsk1200
      : Number.POSITIVE_INFINITY;
  if ((8 * frame.length) / bitsPerSecond >= txlimit)
    return `frames that take over ${txlimit} s are dropped; raise "txlimit"`;
  return undefined;
}

/** Serves a TNC's KISS over TCP, with the packet node if there is one, until the device stops. */
export async function serveKiss(
  device: Device,
  station: PacketStation,
  { traffic, log, view }: StationOutput,
  signal: AbortSignal,
  mailbox?: MailboxService,
): Promise<void> {
  const told = new Set<string>();
  const modems = modemsOf(station);
  const channels = modems.map(({ channel }) => channel);
  const lineOf = (frame: Uint8Array, port: number): string =>
    `${channels.length > 1 ? `[${port}] ` : ""}${formatTraffic(frame)}`;
  const kiss = new KissServer(device.data, {
    onReceived: (frame, port) => {
      traffic(lineOf(frame, port));
      view?.add("ax25", frame, false);
    },
    onSending: (frame, port) => {
      const obstacle = obstacleTo(frame, port, device, station, modems);
      if (obstacle && !told.has(obstacle)) log(obstacle);
      if (obstacle) told.add(obstacle);
      if (!channels.includes(port)) return;
      const isLost = (obstacle ?? device.deadEnd) !== undefined;
      log(`${isLost ? "not " : ""}sending ${lineOf(frame, port)}`);
      if (!isLost) view?.add("ax25", frame, true);
    },
    log,
  });
  const host = station.kiss?.bind ?? LOOPBACK;
  let pty: PseudoTerminal | undefined;
  let services: PacketServices | undefined;
  try {
    if (hasPacketNode(station))
      services = await (await import("./services.js")).PacketServices.open(station, WALL_CLOCK, device, kiss, log);
    if (services) mailbox?.listenOnPacket(services.node);
    if (view) view.stack = services?.node.stack;
    const port = await kiss.listen({ host, port: station.kiss?.port ?? DEFAULT_KISS_PORT });
    const ptyName = station.kiss?.pty;
    if (ptyName !== undefined)
      pty = await PseudoTerminal.open(ptyName, (client) => kiss.accept(client, `KISS client on ${ptyName}`), log);
    log(`running ${device.description}`);
    if (pty) log(`KISS on the pseudo-terminal ${ptyName}`);
    log(`KISS on ${host}:${port}`);
    await device.run(signal);
  } finally {
    pty?.close();
    await mailbox?.close();
    await Promise.all([services?.close(), kiss.close()]);
  }
}
