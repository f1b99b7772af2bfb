import { createSocket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { causeOf, Failure, UsageError } from "../../base/errors.js";
import { type Endpoint, LOOPBACK } from "../../base/network.js";
import { BROADCAST_ADDRESS, type NodeAddress } from "../../wire/s5066/address.js";
import { Confirm, TxMode } from "../../wire/s5066/primitives.js";
import { Sap, type Subnet } from "../sis/sap.js";
import type { Bitrate } from "./payload.js";
import { FromAir, ToAir } from "./relay.js";

const VOICE_SAP = 13;
export const DEFAULT_PAYLOAD_TYPE = 97;
export const DEFAULT_BITRATES: Bitrate[] = [600];
const DEFAULT_BATCH_MS = 1800;
const PRIORITY = 12;
/** Speech that a slow link has held this long is dropped, so that the rest is not later still. */
const TTL_SECONDS = 20;

interface VoiceService {
  /** RTP that comes to `listen` goes to the node `to`. */
  listen?: Endpoint;
  to?: NodeAddress;
  /** Where speech from the air goes. */
  target?: Endpoint;
  bitrates?: readonly Bitrate[];
  payload_type?: number;
  /** In each RTP packet that it makes. */
  frames?: number;
  /** Milliseconds of speech in a U_PDU. */
  batch?: number;
  sap?: number;
}

export async function serveVoice(subnet: Subnet, service: VoiceService): Promise<() => void> {
  const {
    listen,
    to,
    target,
    bitrates = DEFAULT_BITRATES,
    payload_type: payloadType = DEFAULT_PAYLOAD_TYPE,
    frames = 1,
    batch = DEFAULT_BATCH_MS,
  } = service;
  const { clock, log } = subnet;
  if (!listen !== !to || !(to || target)) throw new UsageError('a voice gateway needs "listen" and "to", or "target"');
  const sap = await Sap.open(subnet, {
    sap: service.sap ?? VOICE_SAP,
    txMode: TxMode.NonArq,
    confirm: Confirm.None,
    asTheyArrive: true,
  });
  const socket = createSocket(isIPv6((listen ?? target)?.host ?? "") ? "udp6" : "udp4").on("error", () => {});
  const format = { payloadType, bitrates };
  const options = { group: to === BROADCAST_ADDRESS, priority: PRIORITY, ttlSeconds: TTL_SECONDS };
  const toAir = new ToAir(
    clock,
    format,
    batch,
    (data) => void (to && sap.isFlowing && sap.send(to, data, options).catch(() => {})),
  );
  const fromAir = new FromAir(
    clock,
    format,
    frames,
    (packet) => target && socket.send(packet, target.port, target.host),
  );
  const warned = new Set<string>();
  const warn = (what: string): void => {
    if (!warned.has(what)) log(`dropping ${what} that is not MELPe at ${bitrates.join(" or ")} bit/s, or is late`);
    warned.add(what);
  };
  const stop = (): void => {
    toAir.flush();
    fromAir.stop();
    sap.close();
    socket.close();
  };
  if (listen) socket.on("message", (packet) => toAir.handlePacket(packet) || warn(`RTP of type ${payloadType}`));
  if (target) sap.on("data", ({ source, data }) => fromAir.handleData(source, data) || warn("data from the air"));
  try {
    await once(
      socket.bind(listen?.port ?? 0, listen?.host ?? (target?.host === LOOPBACK ? LOOPBACK : undefined)),
      "listening",
    );
  } catch (error) {
    stop();
    throw new Failure(`cannot listen for RTP: ${causeOf(error)}`);
  }
  log(
    `voice gateway${listen ? `: RTP on ${listen.host}:${socket.address().port} goes to ${to}` : ""}${target ? `; speech from the air goes to ${target.host}:${target.port}` : ""}`,
  );
  return stop;
}
