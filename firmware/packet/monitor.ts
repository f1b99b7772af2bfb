import { ByteRing } from "../../hal/byte-ring";
import { Terminal } from "../console/terminal";
import { Writer } from "../console/writer";
import { ADDRESS_BYTES, addressFieldLength, isUnnumberedInformation, REPEATED } from "./ax25";
import { writeAddress } from "./callsign";
import { FRAMING_NAMES, Reception } from "./frame";

export enum MonitorStyle {
  Off,
  Text,
  Json,
}

export const MONITOR_STYLES: StaticArray<string> = ["off", "on", "json"];

/** The longest frame, and a little more. */
const PENDING_BYTES = 2688;
/** Length, how it was heard, and when it ended. */
const RECORD_HEADER_BYTES = 11;
const MAX_ADDRESS_BYTES = 10 * ADDRESS_BYTES;
/** The most that is written at once: the start of a line, or its end with a half-typed command. */
const ROOM_TO_WRITE = 256;
/** Spreads a long frame over several blocks of audio, and still outruns the air. */
const BYTES_PER_POLL = 8;

const CLOSED = -1;

/** Shows received frames on the console, a piece at a time as the port has room. */
export class Monitor {
  private style: MonitorStyle = MonitorStyle.Off;
  private readonly pending: ByteRing = new ByteRing(PENDING_BYTES);
  private readonly head: StaticArray<u8> = new StaticArray<u8>(MAX_ADDRESS_BYTES + 1);
  private bytesLeft: i32 = CLOSED;

  constructor(
    private readonly terminal: Terminal,
    private readonly toSend: ByteRing,
  ) {}

  /** The terminal must not echo in the middle of a line. */
  get isWriting(): bool {
    return this.bytesLeft !== CLOSED;
  }

  reset(style: MonitorStyle): void {
    this.style = style;
    this.pending.clear();
    this.bytesLeft = CLOSED;
  }

  /** Returns false if the frame had to be left out. */
  offer(frame: StaticArray<u8>, length: i32, reception: Reception): bool {
    const pending = this.pending;
    if (this.style === MonitorStyle.Off) return true;
    if (pending.free < RECORD_HEADER_BYTES + length) return false;
    pending.pushPair(length);
    pending.push(reception.levelPercent);
    pending.push(reception.framing);
    pending.pushPair(reception.correctedBytes);
    pending.push(reception.repairedBits);
    pending.pushPair(reception.span.end);
    pending.pushPair(reception.span.end >> 16);
    pending.pushAll(frame, 0, length);
    return true;
  }

  /** Writes at most one frame, so that typing gets its turn. */
  poll(): void {
    const out = this.terminal.out;
    const json = this.style === MonitorStyle.Json;
    if (!this.isWriting) {
      if (this.pending.length === 0 || this.toSend.free < ROOM_TO_WRITE) return;
      this.terminal.interrupt();
      this.bytesLeft = this.pending.popPair();
      if (json) this.beginJson(out);
      else this.beginText(out);
    }
    for (let i = 0; i < BYTES_PER_POLL && this.toSend.free >= ROOM_TO_WRITE; i++, this.bytesLeft--) {
      if (this.bytesLeft === 0) {
        this.bytesLeft = CLOSED;
        out.line(json ? '"}' : "");
        this.terminal.showPrompt();
        return;
      }
      const byte = this.pending.pop();
      if (json) out.hex(byte, 2);
      else if (byte >= 0x20 && byte < 0x7f) out.letter(byte);
      else out.text("<0x").hex(byte, 2).text(">");
    }
  }

  private beginJson(out: Writer): void {
    const pending = this.pending;
    out.text('{"level":').number(pending.pop());
    out.text(',"fec":"').text(FRAMING_NAMES[pending.pop()]);
    out.text('","corrected":').number(pending.popPair());
    out.text(',"repaired":').number(pending.pop());
    const lowTime = pending.popPair();
    out.text(',"sample":').number(lowTime | (pending.popPair() << 16));
    out.text(',"hex":"');
  }

  private beginText(out: Writer): void {
    const pending = this.pending;
    out.text("[level ").number(pending.pop()).text("%");
    const framing = pending.pop();
    const correctedBytes = pending.popPair();
    const repairedBits = pending.pop();
    pending.skip(4);
    if (framing > 0) out.text(" ").text(FRAMING_NAMES[framing]);
    if (correctedBytes > 0) out.text(" corrected ").number(correctedBytes);
    if (repairedBits > 0) out.text(" repaired ").number(repairedBits);
    this.writeAddresses(out.text("] "));
  }

  /** A frame that is not AX.25 is shown whole, as if it were all information. */
  private writeAddresses(out: Writer): void {
    const head = this.head;
    const headLength = min(this.bytesLeft, head.length);
    for (let i = 0; i < headLength; i++) head[i] = u8(this.pending.peek(i));
    const end = addressFieldLength(head, headLength);
    if (end === 0) return;
    writeAddress(writeAddress(out, head, ADDRESS_BYTES).text(">"), head, 0);
    for (let at = 2 * ADDRESS_BYTES; at < end; at += ADDRESS_BYTES) {
      writeAddress(out.text(","), head, at);
      const next = at + ADDRESS_BYTES;
      if (head[next - 1] & REPEATED && (next === end || !(head[next + ADDRESS_BYTES - 1] & REPEATED))) out.text("*");
    }
    out.text(":");
    // Other frames show their control byte, which is what tells them apart.
    const shownFrom = min(this.bytesLeft, isUnnumberedInformation(head[end]) ? end + 2 : end);
    this.pending.skip(shownFrom);
    this.bytesLeft -= shownFrom;
  }
}
