import type { Clock } from "../../base/clock.js";

/** Frames beyond these are refused, but for a link's own, which its window bounds. */
const MAX_QUEUED_FRAMES = 256;
const MAX_HEARD = 200;
/** The FCS and a flag; and bit stuffing adds about a fiftieth. */
const FRAMING_BYTES = 3;

/** What carries frames: a TNC, or a socket. */
export interface Medium {
  readonly description: string;
  /** Undefined if it takes no air time. */
  readonly bitsPerSecond?: number;
  onFrame?: (frame: Uint8Array) => void;
  /** `onLeft` is called once, and never at once: when the frame has left, or should have. */
  send(frame: Uint8Array, onLeft: () => void): void;
}

/** How the links of a port behave. The names are those of a station file's [link] table. */
export interface LinkSettings {
  /** The most data in an I frame. */
  paclen: number;
  /** The window in modulo 8, and in modulo 128. */
  maxframe: number;
  emaxframe: number;
  /** The first T1, in seconds. */
  frack: number;
  retries: number;
  /** SABMEs to try before SABM. 0 makes a version 2.0 station, which also refuses them. */
  v22_tries: number;
}

export const DEFAULT_LINK_SETTINGS: LinkSettings = {
  paclen: 256,
  maxframe: 4,
  emaxframe: 32,
  frack: 3,
  retries: 10,
  v22_tries: 3,
};

/** Each digipeater gives a frame and its answer two more chances to be lost, so it earns half as many tries again. */
export const triesThrough = (path: string[], { retries }: LinkSettings): number =>
  Math.ceil(retries * (1 + path.length / 2));

export interface HeardStation {
  lastMs: number;
  frames: number;
}

export function airMs(bytes: number, bitsPerSecond: number | undefined): number {
  return bitsPerSecond ? (8160 * (bytes + FRAMING_BYTES)) / bitsPerSecond : 0;
}

/** A medium with a name, as the stack sees it. */
export class Port {
  queuedFrames = 0;
  /** When a frame was last heard, or last left. */
  activeMs = 0;
  /** Oldest first. */
  readonly heard = new Map<string, HeardStation>();

  constructor(
    readonly name: string,
    readonly medium: Medium,
    readonly settings: LinkSettings,
    private readonly clock: Clock,
  ) {}

  /** Whether it would refuse another datagram. */
  get isFull(): boolean {
    return this.queuedFrames >= MAX_QUEUED_FRAMES;
  }

  /** @internal */
  airMs(bytes: number): number {
    return airMs(bytes, this.medium.bitsPerSecond);
  }

  /** @internal */
  send(frame: Uint8Array, onLeft?: () => void): void {
    this.queuedFrames++;
    this.medium.send(frame, () => {
      this.queuedFrames--;
      this.activeMs = this.clock.nowMs();
      onLeft?.();
    });
  }

  /** @internal */
  noteHeard(call: string): void {
    const frames = (this.heard.get(call)?.frames ?? 0) + 1;
    this.heard.delete(call);
    this.heard.set(call, { lastMs: this.clock.nowMs(), frames });
    if (this.heard.size > MAX_HEARD) this.heard.delete([...this.heard.keys()][0]);
  }
}
