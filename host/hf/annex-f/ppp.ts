// Annex F.9: PPP frames go bare, so the framing that pppd uses on a line (RFC 1662) is taken off and put back.

import { asBuffer } from "../../base/as-buffer.js";
import { areEqual } from "../../base/bytes.js";
import { withFcs, withoutFcs } from "../../base/checksums.js";
import type { Edition } from "./rcop.js";

export const PPP_SAP = 8;
const [FLAG, ESCAPE, FLIPPED] = [0x7e, 0x7d, 0x20];
const ADDRESS_AND_CONTROL = Buffer.of(0xff, 0x03);
/** Edition 3 has an ETHER client on this SAP, whose U_PDUs begin with their type. */
const ETHERTYPE = Buffer.of(0x88, 0x0b);
const MAX_FRAME_BYTES = 4096;

export class PppLine {
  private held: number[] = [];
  private isEscaped = false;
  private readonly prefix: Buffer;

  constructor(edition: Edition) {
    this.prefix = edition === 1 ? Buffer.alloc(0) : ETHERTYPE;
  }

  /** Returns U_PDUs. Damaged and overlong frames are dropped. */
  fromLine(bytes: Buffer): Buffer[] {
    const frames: Buffer[] = [];
    for (const byte of bytes) {
      const frame = byte === FLAG && !this.isEscaped ? withoutFcs(Buffer.from(this.held)) : undefined;
      if (frame && this.held.length < MAX_FRAME_BYTES)
        frames.push(asBuffer(frame).subarray(areEqual(frame.subarray(0, 2), ADDRESS_AND_CONTROL) ? 2 : 0));
      if (byte === FLAG) this.held = [];
      else if (byte !== ESCAPE && this.held.length < MAX_FRAME_BYTES)
        this.held.push(this.isEscaped ? byte ^ FLIPPED : byte);
      this.isEscaped = byte === ESCAPE;
    }
    // An odd first byte is a protocol field that has been compressed.
    return frames
      .filter(({ length }) => length > 0)
      .map((frame) => Buffer.concat([this.prefix, Buffer.alloc(frame[0] & 1), frame]));
  }

  /** Undefined if it is not PPP. */
  toLine(data: Buffer): Buffer | undefined {
    const { prefix } = this;
    if (data.length < prefix.length + 2 || !data.subarray(0, prefix.length).equals(prefix)) return undefined;
    const frame = withFcs(Buffer.concat([ADDRESS_AND_CONTROL, data.subarray(prefix.length)]));
    return Buffer.from([
      FLAG,
      ...[...frame].flatMap((byte) =>
        byte < FLIPPED || byte === FLAG || byte === ESCAPE ? [ESCAPE, byte ^ FLIPPED] : byte,
      ),
      FLAG,
    ]);
  }
}
