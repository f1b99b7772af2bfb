// The packet applications all speak RHP2: to a running station, or to one that runs inside them meanwhile.

import { duplexPair } from "node:stream";
import { sleep, WAKEFUL_CLOCK, WALL_CLOCK } from "../../base/clock.js";
import { causeOf, Failure, UsageError } from "../../base/errors.js";
import { STANDARD_STREAM } from "../../base/files.js";
import { openLink } from "../../device/open-remote.js";
import { KissServer } from "../../packet/kiss/server.js";
import { RhpClient, type SocketAddress } from "../../packet/rhp/client.js";
import { Code, DEFAULT_RHP_PORT, RhpError } from "../../packet/rhp/wire.js";
import { imageOf, openDevice, type Station } from "../../station/images.js";
import { PACKET } from "../../station/packet/image.js";
import { letFramesLeave } from "../../station/packet/ports.js";
import { PacketServices } from "../../station/packet/services.js";
import { loadStation } from "../../station/station-file.js";
import { normalCall } from "../../wire/packet/ax25.js";
import { type Fec, factsOf } from "../../wire/packet/options.js";
import { type StationFlags, withFlags } from "../shared/station-flags.js";
import { log, stopSignal } from "../shared/terminal.js";

/** For the last requests to reach the node. */
const SETTLE_MS = 50;
const OWN_FLAGS = [
  "station",
  "device",
  "baud",
  "mode",
  "centre",
  "fec",
  "audioIn",
  "audioOut",
  "ptt",
  "startup",
] as const;

export interface RhpFlags {
  rhp?: string;
  user?: string;
}

export interface AppFlags extends StationFlags, RhpFlags {
  station?: string;
  port?: number;
  via?: string[];
  netrom?: boolean;
}

interface App {
  client: RhpClient;
  call: string;
  /** Aborts at Control-C, and when the station's audio ends. */
  signal: AbortSignal;
}

/** Where a call to `remote` goes; or without it, where to listen. */
export function streamAddress({ port, via = [], netrom }: AppFlags, local: string, remote?: string): SocketAddress {
  if (netrom) return { pfam: "netrom", local, remote };
  try {
    return {
      pfam: "ax25",
      port: remote ? String(port ?? 1) : port?.toString(),
      local,
      remote: remote && [normalCall(remote), ...via].join(" "),
    };
  } catch (error) {
    throw new UsageError(causeOf(error));
  }
}

/** A station's own word for a missing or wrong login does not say what to do. */
export const withLoginAdvice = (error: unknown): unknown =>
  error instanceof RhpError && error.code === Code.Unauthorised
    ? new Failure(`${error.message}: give a --user that the station knows, with the password in FERRITE_PASSWORD`)
    : error;

export async function reachStation({ rhp = String(DEFAULT_RHP_PORT), user }: RhpFlags): Promise<RhpClient> {
  const pass = process.env.FERRITE_PASSWORD;
  if (user && !pass) throw new UsageError("--user needs the password in FERRITE_PASSWORD");
  const client = new RhpClient(
    await openLink(`tcp:${rhp}`).catch((error) => {
      throw error instanceof UsageError
        ? error
        : new Failure(`${causeOf(error)}; start a station with "ferrite run --rhp-port ${DEFAULT_RHP_PORT}"`);
    }),
  );
  try {
    if (user) await client.request({ type: "auth", user, pass });
    return client;
  } catch (error) {
    client.close();
    throw withLoginAdvice(error);
  }
}

async function runInside(
  station: Station,
  fec: Fec | undefined,
  use: (client: RhpClient, ended: AbortSignal) => Promise<void>,
): Promise<void> {
  if ([station.audio?.input, station.audio?.output].includes(STANDARD_STREAM))
    throw new UsageError("standard input and output carry the text here; give the audio another way");
  if ((await imageOf(station)) !== PACKET) throw new UsageError("this needs the packet image");
  const usual = fec && !factsOf(station.modem?.mode).prefersIl2p && { fec };
  const device = await openDevice({ ...station, modem: { ...usual, ...station.modem } }, PACKET, log);
  const [stopper, ended] = [new AbortController(), new AbortController()];
  let services: PacketServices | undefined;
  try {
    if (device.deadEnd && station.port === undefined) log(device.deadEnd);
    const kiss = new KissServer(device.data, { onReceived: () => {}, onSending: () => {}, log });
    services = await PacketServices.open(station, WALL_CLOCK, device, kiss, log);
    const { stack } = services.node;
    const [near, far] = duplexPair();
    near.on("error", () => {}).on("close", () => far.destroy());
    far.on("error", () => {}).on("close", () => near.destroy());
    services.rhp.serveStream(far);
    const running = device.run(stopper.signal).finally(() => ended.abort());
    running.catch(() => {});
    try {
      await use(new RhpClient(near), ended.signal);
    } finally {
      await sleep(WAKEFUL_CLOCK, SETTLE_MS);
      services.node.stop();
      await letFramesLeave(stack, ended.signal);
      far.destroy();
      stopper.abort();
      await running;
    }
  } finally {
    await services?.close();
    await device.close?.();
  }
}

/** With no flag that says which, it uses a station on the usual port if there is one. `fec` is the default for its own. */
export async function withStation(flags: AppFlags, run: (app: App) => Promise<void>, fec?: Fec): Promise<void> {
  const station = withFlags(flags.station === undefined ? {} : await loadStation(flags.station), flags);
  const { call } = station;
  const ownFlag = OWN_FLAGS.find((name) => flags[name] !== undefined);
  if (!call) throw new UsageError("give your callsign with --call");
  if (ownFlag && flags.rhp)
    throw new UsageError(
      `--${ownFlag.replace(/[A-Z]/, "-$&").toLowerCase()} does not go with --rhp; the running station has its own settings`,
    );
  const signal = stopSignal();
  const client = ownFlag
    ? undefined
    : await reachStation(flags).catch((error) => (flags.rhp || flags.user ? Promise.reject(error) : undefined));
  if (!client)
    return runInside(station, fec, (inner, ended) =>
      run({ client: inner, call, signal: AbortSignal.any([signal, ended]) }),
    );
  const gone = new AbortController();
  client.once("closed", () => gone.abort());
  try {
    await run({ client, call, signal: AbortSignal.any([signal, gone.signal]) });
    if (gone.signal.aborted) throw new Failure("the station has closed its RHP2 connection");
  } catch (error) {
    throw withLoginAdvice(error);
  } finally {
    client.close();
  }
}

/** Settles when `start` says so, or when `signal` aborts. */
export function untilDone(
  signal: AbortSignal,
  start: (resolve: () => void, reject: (error: Error) => void) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    if (signal.aborted) resolve();
    signal.addEventListener("abort", () => resolve(), { once: true });
    start(resolve, reject);
  });
}
