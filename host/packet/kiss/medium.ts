import { concat } from "../../base/bytes.js";
import type { Clock } from "../../base/clock.js";
import { encodeKiss, KissDecoder, KissType } from "../../wire/packet/kiss.js";
import { airMs, type Medium } from "../ax25/port.js";

/** For CSMA to find a slot, at its usual settings. */
const ACCESS_MS = 400;
/** A TNC says nothing of a frame that it has dropped. */
const ACK_PATIENCE_MS = 180_000;

/** What a `KissMedium` needs to know of its TNC. */
export interface KissMediumOptions {
  description: string;
  bitsPerSecond: number;
  txdelayMs: number;
  /** The TNC says when each frame has left. Otherwise that is worked out from air time. */
  ackMode: boolean;
  /** Which of a TNC's radios. */
  channel?: number;
}

/** A KISS TNC as a medium. Give it the TNC's bytes with `handleBytes`. */
export class KissMedium implements Medium {
  readonly description: string;
  readonly bitsPerSecond: number;
  onFrame: ((frame: Uint8Array) => void) | undefined;
  private readonly decoder = new KissDecoder();
  /** In the order sent. */
  private readonly leaving: { tag: number; onLeft: () => void; cancel: () => void }[] = [];
  private nextTag = 0;
  private busyUntilMs = 0;

  constructor(
    private readonly clock: Clock,
    private readonly write: (bytes: Uint8Array) => void,
    private readonly options: KissMediumOptions,
  ) {
    this.description = options.description;
    this.bitsPerSecond = options.bitsPerSecond;
  }

  /** The stack calls this. */
  send(frame: Uint8Array, onLeft: () => void): void {
    const { ackMode, txdelayMs, channel = 0 } = this.options;
    const nowMs = this.clock.nowMs();
    const tag = this.nextTag;
    this.nextTag = (tag + 1) & 0xffff;
    if (this.leaving.length === 0) this.busyUntilMs = nowMs + ACCESS_MS + txdelayMs;
    this.busyUntilMs = Math.max(this.busyUntilMs, nowMs) + airMs(frame.length, this.bitsPerSecond);
    const cancel = this.clock.after(this.busyUntilMs - nowMs + (ackMode ? ACK_PATIENCE_MS : 0), () =>
      this.handleLeft(tag),
    );
    this.leaving.push({ tag, onLeft, cancel });
    const body = ackMode ? concat([Uint8Array.of(tag, tag >> 8), frame]) : frame;
    this.write(encodeKiss((channel << 4) | (ackMode ? KissType.AckMode : KissType.Data), body));
  }

  /** Takes what the TNC has sent, cut anywhere. */
  handleBytes(bytes: Uint8Array): void {
    for (const { type, body } of this.decoder.process(bytes)) {
      if (type >> 4 !== (this.options.channel ?? 0)) continue;
      if ((type & 15) === KissType.Data && body.length > 0) this.onFrame?.(body);
      if ((type & 15) === KissType.AckMode && body.length === 2) this.handleLeft(body[0] | (body[1] << 8));
    }
  }

  /** Any before it have left too, or been dropped. */
  private handleLeft(tag: number): void {
    for (const { onLeft, cancel } of this.leaving.splice(0, this.leaving.findIndex((frame) => frame.tag === tag) + 1)) {
      cancel();
      onLeft();
    }
  }
}
