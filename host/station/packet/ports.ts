// The ports of a station's packet node: its own TNC, and those of the [[port]] tables.

import type { Clock } from "../../base/clock.js";
import { sleep, WAKEFUL_CLOCK } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import { type Endpoint, LOOPBACK } from "../../base/network.js";
import type { Device } from "../../device/device.js";
import { openRemoteTnc } from "../../device/open-remote.js";
import { AfpMedium } from "../../packet/afp/medium.js";
import { DEFAULT_LINK_SETTINGS, type Medium, Port } from "../../packet/ax25/port.js";
import type { Ax25Stack } from "../../packet/ax25/stack.js";
import { KissMedium } from "../../packet/kiss/medium.js";
import type { KissServer } from "../../packet/kiss/server.js";
import { AxudpSocket } from "../../packet/node/axudp.js";
import type { NodePort } from "../../packet/node/node.js";
import { BITS_PER_SECOND, type PacketSettings } from "../../wire/packet/options.js";
import type { StationModem } from "./modems.js";
import type { LinkTable, PortTable } from "./tables.js";

const USUAL_TXDELAY_MS = 300;
const [LINGER_MS, LINGER_STEP_MS] = [30_000, 50];

export type Tnc = Pick<Device, "description" | "isForeign">;

export function kissMedium(
  clock: Clock,
  tnc: Tnc,
  table: Pick<PortTable, "bit_rate" | "ackmode" | "channel">,
  modem: PacketSettings,
  write: (bytes: Uint8Array) => void,
): KissMedium {
  return new KissMedium(clock, write, {
    description: tnc.description,
    bitsPerSecond: table.bit_rate ?? BITS_PER_SECOND[modem.mode ?? "afsk1200"],
    txdelayMs: modem.txdelay ?? USUAL_TXDELAY_MS,
    // A TNC that lacks it drops such frames without a word.
    ackMode: table.ackmode ?? !tnc.isForeign,
    channel: table.channel,
  });
}

/** The node is one more client of the TNC. */
export function sharedMedium(
  clock: Clock,
  tnc: Tnc,
  kiss: KissServer,
  table: LinkTable,
  { channel, settings }: StationModem,
): Medium {
  const write = kiss.attach((bytes) => medium.handleBytes(bytes));
  const medium: KissMedium = kissMedium(clock, tnc, { ...table, channel }, settings, write);
  return medium;
}

const anyAddressLike = (host: string): string => (host.includes(":") ? "::" : "0.0.0.0");

/** Where an AXUDP port listens. If another listens at every address of that port, so does this, for they must share a socket. */
function listeningEnd(table: PortTable, peer: Endpoint, tables: PortTable[]): Endpoint {
  const wanted = ({ listen, axudp = peer }: PortTable): Endpoint =>
    listen ?? { host: axudp.host === LOOPBACK ? LOOPBACK : anyAddressLike(axudp.host), port: axudp.port };
  const own = wanted(table);
  const others = tables.filter(({ axudp }) => axudp).map(wanted);
  return others.find(({ host, port }) => port === own.port && host === anyAddressLike(own.host)) ?? own;
}

/** A medium for each table. What closes them is added to `closers`, even if one fails. */
export async function openMedia(
  clock: Clock,
  tables: PortTable[],
  closers: (() => unknown)[],
  log: Log,
): Promise<Medium[]> {
  const [media, sockets]: [Medium[], Map<string, AxudpSocket>] = [[], new Map()];
  for (const table of tables) {
    if (table.axudp) {
      const local = listeningEnd(table, table.axudp, tables);
      const key = `${local.host} ${local.port}`;
      const socket = sockets.get(key) ?? (await AxudpSocket.open(local, clock, log));
      if (!sockets.has(key)) closers.push(() => socket.close());
      sockets.set(key, socket);
      media.push(await socket.addPeer(table.axudp));
    } else {
      const [medium, close] = await openKissMedium(clock, table, log);
      closers.push(close);
      media.push(medium);
    }
  }
  return media;
}

async function openKissMedium(clock: Clock, table: PortTable, log: Log): Promise<[Medium, () => unknown]> {
  const { device: name, baud, startup } = table;
  const tnc: Device = await openRemoteTnc({ name, baud, startup }, {}, log);
  const medium = kissMedium(clock, tnc, table, {}, (bytes) => tnc.data.write(bytes));
  const stopper = new AbortController();
  const running = tnc.run(stopper.signal);
  tnc.data.on("data", (bytes: Uint8Array) => medium.handleBytes(bytes));
  const close = async (): Promise<void> => {
    stopper.abort();
    await running;
    await tnc.close?.();
  };
  return [medium, close];
}

/** `calls` are those that it relays AFP for. */
export function nodePort(clock: Clock, number: number, medium: Medium, table: LinkTable, calls: string[]): NodePort {
  const framed = table.framing === "afp" ? new AfpMedium(clock, medium, calls) : medium;
  return {
    port: new Port(String(number), framed, { ...DEFAULT_LINK_SETTINGS, ...table }, clock),
    quality: table.quality,
    announceQuality: table.announce_quality,
    neighbours: table.neighbours,
  };
}

/** Waits for the last frames to leave, unless the TNC has stopped or takes too long. */
export async function letFramesLeave(stack: Ax25Stack, stopped: AbortSignal): Promise<void> {
  for (let ms = 0; ms < LINGER_MS && stack.isSending && !stopped.aborted; ms += LINGER_STEP_MS)
    await sleep(WAKEFUL_CLOCK, LINGER_STEP_MS);
}
