import { NO_BYTES } from "../../base/bytes.js";
import type { Clock } from "../../base/clock.js";
import { Failure } from "../../base/errors.js";
import { type AfpFrame, emitAfp, Protocol, tryParseAfp } from "../../wire/packet/afp.js";
import {
  emitFrame,
  type Frame,
  formatAddress,
  isCallsign,
  MAX_DIGIPEATERS,
  tryParseFrame,
  UI_CONTROL,
} from "../../wire/packet/ax25.js";
import { emitLinkFrame } from "../ax25/link-frame.js";
import type { Medium } from "../ax25/port.js";

/** By the PID that the same thing has in an AX.25 UI frame. */
const BARE_PROTOCOLS = new Map([
  [0xcc, Protocol.Ip],
  [0xcd, Protocol.Arp],
]);
export const EVERYONE = "QST";
const MAX_RELAYING = 32;

/**
 * AFP as a port's framing. The stack above still deals in AX.25 frames: IP and ARP travel bare, and any other frame travels
 * whole inside an AFP frame, whose relays stand for its digipeaters.
 */
export class AfpMedium implements Medium {
  readonly description: string;
  readonly bitsPerSecond: number | undefined;
  onFrame: ((frame: Uint8Array) => void) | undefined;
  private relaying = 0;

  /** It relays frames that name one of `relayIds` as their next station. */
  constructor(
    private readonly clock: Clock,
    private readonly below: Medium,
    private readonly relayIds: string[],
  ) {
    this.description = `AFP on ${below.description}`;
    this.bitsPerSecond = below.bitsPerSecond;
    below.onFrame = (bytes) => this.handleBytes(bytes);
  }

  send(bytes: Uint8Array, onLeft: () => void): void {
    const frame = tryParseFrame(bytes);
    try {
      this.below.send(frame ? wrap(frame, bytes) : bytes, onLeft);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      // It is too long for AFP, or its calls are no station IDs.
      this.clock.after(0, onLeft);
    }
  }

  private handleBytes(bytes: Uint8Array): void {
    const afp = tryParseAfp(bytes);
    if (!afp) return;
    if (
      afp.next < afp.stations.length - 1 &&
      this.relayIds.includes(afp.stations[afp.next]) &&
      this.relaying < MAX_RELAYING
    ) {
      this.relaying++;
      this.below.send(emitAfp({ ...afp, next: afp.next + 1 }), () => this.relaying--);
    }
    this.onFrame?.(unwrap(afp) ?? bytes);
  }
}

function wrap(frame: Frame, bytes: Uint8Array): Uint8Array {
  const [source, destination] = [frame.source, frame.destination].map(formatAddress);
  const bare = frame.control === UI_CONTROL ? BARE_PROTOCOLS.get(frame.pid ?? 0) : undefined;
  const stations = [
    source,
    ...frame.path.map(formatAddress),
    ...(destination === EVERYONE && frame.path.length === 0 ? [] : [destination]),
  ];
  const next = 1 + frame.path.filter(({ flag }) => flag).length;
  return emitAfp({
    protocol: bare ?? Protocol.Ax25,
    stations,
    next,
    options: [],
    data: bare ? new Uint8Array(frame.info) : bytes,
  });
}

function unwrap({ protocol, stations, next, data }: AfpFrame): Uint8Array | undefined {
  const pid = [...BARE_PROTOCOLS].find(([, bare]) => bare === protocol)?.[0];
  const [local, ...others] = stations;
  const remote = others.pop() ?? EVERYONE;
  const isNameable = stations.every(isCallsign) && others.length <= MAX_DIGIPEATERS;
  const bare =
    pid !== undefined && isNameable
      ? emitLinkFrame(
          { local, remote, path: others },
          { type: "UI", isCommand: true, pollFinal: false, pid, info: data },
        )
      : undefined;
  const frame = tryParseFrame(bare ?? (protocol === Protocol.Ax25 ? data : NO_BYTES));
  return frame && emitFrame({ ...frame, path: frame.path.map((hop, at) => ({ ...hop, flag: at + 1 < next })) });
}
