// The lines and the binary transfers of a forwarding session.

import { Failure } from "../../base/errors.js";
import { counted, safeText } from "../../base/text.js";
import type { Gathered } from "../gathered.js";
import { isOverflow, type Wire } from "../wire.js";
import { negatedSum, ProtocolError } from "./commands.js";
import { claimedBytes, mostPackedBytes, PREFIX_BYTES } from "./packing.js";

const [SOH, STX, EOT, CAN, IAC] = [0x01, 0x02, 0x04, 0x18, 0xff];
const STAR = "*".charCodeAt(0);
export const MAX_LINE_BYTES = 1024;
/** Comments and empty lines in a row, and the lines of a greeting. */
export const MAX_IDLE_LINES = 200;
/** With its two bytes in front, a block fits the usual frame. */
const BLOCK_BYTES = 250;
/** Each such piece has the whole idle time to leave in, however slow the link. */
const WRITE_BYTES = 4096;

/** The far end has given up, and said why. */
class PeerError extends Failure {
  constructor(line: string) {
    super(`it said "${safeText(line.slice(0, 200))}"`);
  }
}

export class Oversize extends ProtocolError {}

export class Link {
  /** Telnet doubles each byte FF. */
  isTelnet = false;

  constructor(readonly wire: Wire) {}

  say(...lines: string[]): Promise<void> {
    return this.wire.write(Buffer.from(`${lines.join("\r")}\r`, "latin1"));
  }

  async line(): Promise<string> {
    const line = await this.wire.line(MAX_LINE_BYTES).catch((error) => {
      throw isOverflow(error) ? new ProtocolError(`A line may have ${MAX_LINE_BYTES} bytes`) : error;
    });
    return line.toString("latin1");
  }

  /** The next line that is no comment. */
  async command(): Promise<string> {
    for (let count = 0; count < MAX_IDLE_LINES; count++) {
      const line = await this.line();
      if (line.startsWith("*")) throw new PeerError(line);
      if (!/^(;|\s*$)/.test(line)) return line;
    }
    throw new ProtocolError(`${counted(MAX_IDLE_LINES, "line")} came without a command`);
  }

  /** Whether the far end says anything within that time. */
  async speaksWithin(ms: number): Promise<boolean> {
    const { wire } = this;
    const hasSpoken = (): boolean => wire.pending.some((byte) => byte > 0x20);
    return hasSpoken() || ((await wire.moreWithin(ms)) && (hasSpoken() || wire.moreWithin(ms)));
  }

  async send(title: Buffer, packed: Buffer, offset: number): Promise<void> {
    const header = Buffer.concat([title, Buffer.from(`\0${offset}\0`)]);
    const blocks = offset > 0 ? [packed.subarray(0, PREFIX_BYTES)] : [];
    for (let at = offset; at < packed.length; at += BLOCK_BYTES) blocks.push(packed.subarray(at, at + BLOCK_BYTES));
    const plain = Buffer.concat([
      Buffer.of(SOH, header.length),
      header,
      ...blocks.flatMap((block) => [Buffer.of(STX, block.length), block]),
      Buffer.of(EOT, negatedSum(Buffer.concat(blocks))),
    ]);
    const bytes = this.isTelnet
      ? Buffer.from(plain.toString("latin1").replaceAll("\xff", "\xff\xff"), "latin1")
      : plain;
    for (let at = 0; at < bytes.length; at += WRITE_BYTES) await this.wire.write(bytes.subarray(at, at + WRITE_BYTES));
  }

  /** The title and the offset that start a transfer. */
  async header(): Promise<[title: Buffer, offset: number]> {
    const first = await this.wire.lineStart();
    if (first === STAR) throw new PeerError(await this.line());
    await this.read(1);
    if (first !== SOH && first !== CAN) throw new ProtocolError("A message must start with its header");
    const header = await this.read((await this.read(1))[0]);
    if (first === CAN) throw new PeerError(header.toString("latin1").trim());
    const [title, offset, rest] = header.toString("latin1").split("\0");
    if (rest === undefined || !/^ *\d{1,6} *$/.test(offset)) throw new ProtocolError("A message's header is malformed");
    return [header.subarray(0, title.length), Number(offset)];
  }

  /** Adds the blocks of a transfer to `packed`, which holds what came before if this one resumes. */
  async blocks(packed: Gathered, maxTextBytes: number): Promise<void> {
    let repeated = packed.bytes.length > 0 ? PREFIX_BYTES : 0;
    for (let sum = 0; ;) {
      const [kind, value] = await this.read(2);
      if (kind === EOT && (sum & 0xff) === value) return;
      if (kind === EOT) throw new ProtocolError("Checksum error");
      if (kind !== STX) throw new ProtocolError("A message's block is malformed");
      const block = await this.read(value || 256);
      sum += negatedSum(block);
      const again = block.subarray(0, repeated);
      const before = packed.bytes.subarray(PREFIX_BYTES - repeated).subarray(0, again.length);
      if (!again.equals(before)) throw new ProtocolError("The message is not the one that was begun");
      repeated -= again.length;
      packed.add(block.subarray(again.length));
      this.wire.hold("transfer", packed.heldBytes);
      if (claimedBytes(packed.bytes) > maxTextBytes || packed.bytes.length > mostPackedBytes(maxTextBytes))
        throw new Oversize(`A message may have ${maxTextBytes} bytes with its headers`);
    }
  }

  private async read(count: number): Promise<Buffer> {
    if (!this.isTelnet) return this.wire.read(count);
    const bytes = Buffer.alloc(count);
    for (let at = 0; at < count; at++) {
      bytes[at] = await this.wire.byte();
      if (bytes[at] === IAC && (await this.wire.byte()) !== IAC)
        throw new ProtocolError("A telnet command came inside a message");
    }
    return bytes;
  }
}
