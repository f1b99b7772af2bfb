import { EventEmitter } from "node:events";
import type { Duplex } from "node:stream";
import { WALL_CLOCK } from "../base/clock.js";
import { connectionStream } from "../base/connection-stream.js";
import { Failure, UsageError } from "../base/errors.js";
import type { Device } from "../device/device.js";
import type { Link } from "../packet/ax25/link.js";
import type { LinkSettings, Port } from "../packet/ax25/port.js";
import { Ax25Stack } from "../packet/ax25/stack.js";
import { imageOf, type Station } from "../station/images.js";
import { PACKET } from "../station/packet/image.js";
import { kissMedium, letFramesLeave } from "../station/packet/ports.js";
import { checkStation } from "../station/station-file.js";
import type { PacketSettings } from "../wire/packet/options.js";

const CLOSED = "the TNC is closed";

/** How to open a TNC. Another maker's takes only the settings that KISS has. */
export interface TncOptions
  extends Pick<
    PacketSettings,
    "mode" | "centre" | "fec" | "txdelay" | "txtail" | "persist" | "slottime" | "duplex" | "txlevel" | "txlimit"
  > {
  /** Your callsign, which `connect` calls from unless told another. */
  call?: string;
  /** Of a serial port. The default is 115200. */
  baud?: number;
  /** How connections behave. */
  link?: Partial<LinkSettings>;
  /** Is told when the TNC is lost and when it is back. */
  log?: (message: string) => void;
}

/** What a `Tnc` tells its listeners. */
export interface TncEvents {
  /** Every frame heard, without its checksum. */
  frame: [bytes: Uint8Array];
  /** It has stopped, and will not work again. With the cause, unless `close` was called. */
  close: [error?: Error];
}

/** A connection to another station. Ending it disconnects; a failure is a `LinkFailure`. */
export type LinkStream = Duplex & { readonly local: string; readonly remote: string };

const streamOf = (link: Link): LinkStream =>
  Object.assign(connectionStream(link), { local: link.local, remote: link.remote });

/** A running packet TNC, from `openTnc`. It keeps the program alive until it is closed. */
export class Tnc extends EventEmitter<TncEvents> {
  /** What it is, in words. */
  readonly description: string;
  private readonly stack = new Ax25Stack();
  private readonly port: Port;
  private readonly stopper = new AbortController();
  private readonly stopped: Promise<void>;
  private readonly unsent = new Set<(error: Error) => void>();
  private isClosing = false;

  /** @internal */
  constructor(
    device: Device,
    private readonly station: Station,
  ) {
    super();
    const { link = {}, modem = {} } = station;
    const medium = kissMedium(WALL_CLOCK, device, link, modem, (bytes) => device.data.write(bytes));
    this.description = device.description;
    this.port = this.stack.openPort(medium, link);
    this.stack.on("traffic", ({ bytes, wasSent }) => wasSent || this.emit("frame", bytes));
    device.data.on("data", (bytes: Buffer) => medium.handleBytes(bytes));
    this.stopped = device
      .run(this.stopper.signal)
      .finally(() => device.close?.())
      .then(
        () => this.end(),
        (error) => this.end(error),
      );
  }

  /** Sends one frame as it is, and resolves when it has left. Up to 256 may wait. */
  send(frame: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      this.checkOpen();
      this.stack.sendRaw(this.port, frame, () => {
        this.unsent.delete(reject);
        resolve();
      });
      this.unsent.add(reject);
    });
  }

  /** Calls a station by AX.25, through the digipeaters in `via`. Rejects with a `LinkFailure` if that fails. */
  async connect(
    remote: string,
    { from = this.station.call, via }: { from?: string; via?: string[] } = {},
  ): Promise<LinkStream> {
    this.checkOpen();
    if (from === undefined) throw new UsageError('give your callsign: as "from" here, or as "call" to openTnc');
    const link = this.stack.connect(this.port, { local: from, remote, path: via });
    const stream = streamOf(link);
    return new Promise((resolve, reject) => {
      stream.once("error", reject);
      link.once("connected", () => resolve(stream.off("error", reject)));
    });
  }

  /** Accepts connections to a callsign. Returns a function that stops listening. */
  listen(call: string, accept: (stream: LinkStream) => void): () => void {
    this.checkOpen();
    return this.stack.listen({ call, accept: (link) => accept(streamOf(link)) });
  }

  /** Ends every connection at once, gives the last frames up to 30 s to leave, and lets go of the TNC. */
  async close(): Promise<void> {
    this.abandonLinks();
    await letFramesLeave(this.stack, this.stopper.signal);
    this.stopper.abort();
    await this.stopped;
  }

  private checkOpen(): void {
    if (this.isClosing) throw new Failure(CLOSED);
  }

  /** One that has nothing left to deliver just ends. */
  private abandonLinks(): void {
    this.isClosing = true;
    for (const link of this.stack.links) {
      if (link.state === "connecting" || link.queuedBytes > 0) link.abort("ABANDONED", CLOSED);
      else link.abort();
    }
  }

  private end(error?: Error): void {
    this.stopper.abort();
    this.abandonLinks();
    for (const reject of this.unsent) reject(error ?? new Failure(CLOSED));
    this.emit("close", error);
  }
}

/**
 * Opens a packet TNC. `device` is a Ferrite board's serial number, a serial port, "tcp:HOST:PORT" or "simulated";
 * without it, the one Ferrite board on USB. A TNC that goes away is reached again when it is back.
 */
export async function openTnc(
  device?: string,
  { call, baud, link, log = () => {}, ...modem }: TncOptions = {},
): Promise<Tnc> {
  const station = checkStation({ device, call, baud, modem, link: link ?? {} });
  const image = await imageOf(station);
  if (image !== PACKET)
    throw new UsageError(`that board runs the ${image.name} image, not packet; see "ferrite flash"`);
  return new Tnc(await image.open(station, log), station);
}
