import { every, WALL_CLOCK } from "../../base/clock.js";
import { LOOPBACK } from "../../base/network.js";
import type { Device } from "../../device/device.js";
import { PseudoTerminal } from "../../device/pseudo-terminal.js";
import { DEFAULT_KISS_PORT, KissServer } from "../../packet/kiss/server.js";
import { SIMULATED_HOME } from "../../sim/packet/neighbourhood.js";
import { BITS_PER_SECOND } from "../../wire/packet/options.js";
import { warningsOf } from "../aprs/advice.js";
import { AprsService, type Radio } from "../aprs/service.js";
import { isLocal, SIMULATED } from "../common/device-names.js";
import type { MailboxService } from "../common/mailbox-service.js";
import type { StationOutput } from "../common/output.js";
import { LogFile } from "./log-file.js";
import { modemsOf, type StationModem } from "./modems.js";
import type { PacketServices } from "./services.js";
import { hasPacketNode, type PacketStation } from "./tables.js";
import { TrafficPrinter } from "./traffic-printer.js";

const REQUEST_MS = 5000;

/** So that the map has distances and range rings with no station file. An IGate must not tell it to the world. */
const withSimulatedHome = (station: PacketStation): PacketStation =>
  station.device === SIMULATED && !station.igate?.server && !station.position?.gpsd
    ? { ...station, position: { ...SIMULATED_HOME, ...station.position } }
    : station;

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

/** Serves a TNC's KISS over TCP, with APRS and any packet node, until the device stops. */
export async function serveKiss(
  device: Device,
  station: PacketStation,
  output: StationOutput,
  signal: AbortSignal,
  mailbox?: MailboxService,
): Promise<void> {
  const { log, view } = output;
  const told = new Set<string>();
  const modems = modemsOf(station);
  const channels = modems.map(({ channel }) => channel);
  const { format = "text", log: logPath } = station.traffic ?? {};
  const logFile = logPath === undefined ? undefined : await LogFile.open(logPath, log);
  const printer = new TrafficPrinter(format, channels.length > 1, output, logFile);
  const { isForeign, deadEnd } = device;
  const send: Radio["send"] = (...all) => kiss.send(...all);
  const aprs = new AprsService(withSimulatedHome(station), WALL_CLOCK, { isForeign, deadEnd, send }, log);
  let pty: PseudoTerminal | undefined;
  let services: PacketServices | undefined;
  const kiss: KissServer = new KissServer(device.data, {
    onReceived: (bytes, port, reception) => {
      if (!reception) requestReports();
      const igate = aprs.gateFrame(bytes, port, reception);
      printer.print({ bytes, port, reception, igate });
      view?.add("ax25", bytes, false, { igate });
      aprs.readMessages(bytes);
    },
    onSending: (bytes, port, sender) => {
      const obstacle = obstacleTo(bytes, port, device, station, modems);
      if (obstacle && !told.has(obstacle)) log(obstacle);
      if (obstacle) told.add(obstacle);
      if (!channels.includes(port)) return;
      const isLost = (obstacle ?? deadEnd) !== undefined;
      printer.print({ bytes, port, sender, isLost });
      if (isLost) return;
      view?.add("ax25", bytes, true, { sender });
      if (sender !== "node") services?.showSent(port, bytes);
    },
    log,
  });
  const requestReports = (): void => {
    if (!isForeign) for (const channel of channels) kiss.requestReports(channel);
  };
  // A board on USB forgets the request when it is plugged in again.
  const stopRequests = isLocal(station) ? undefined : every(WALL_CLOCK, REQUEST_MS, requestReports);
  const host = station.kiss?.bind ?? LOOPBACK;
  try {
    requestReports();
    for (const [subject, text] of warningsOf(station)) log(`warning: ${subject}: ${text}`);
    if (view) view.aprs = aprs;
    if (hasPacketNode(station))
      services = await (await import("./services.js")).PacketServices.open(station, WALL_CLOCK, device, kiss, log);
    if (services) mailbox?.listenOnPacket(services.node);
    if (view) view.stack = services?.node.stack;
    const port = await kiss.listen({ host, port: station.kiss?.port ?? DEFAULT_KISS_PORT });
    const ptyName = station.kiss?.pty;
    if (ptyName !== undefined)
      pty = await PseudoTerminal.open(ptyName, (client) => kiss.accept(client, `KISS client on ${ptyName}`), log);
    await aprs.open();
    log(`running ${device.description}`);
    if (pty) log(`KISS on the pseudo-terminal ${ptyName}`);
    log(`KISS on ${host}:${port}`);
    await device.run(signal);
  } finally {
    stopRequests?.();
    pty?.close();
    await mailbox?.close();
    await Promise.all([services?.close(), kiss.close(), aprs.close()]);
    await logFile?.close();
  }
}
