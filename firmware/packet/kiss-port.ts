import { BLOCK_MS } from "../../hal/audio";
import { BytePort } from "../../hal/byte-port";
import { ByteRing } from "../../hal/byte-ring";
import { upperCase } from "../console/command-line";
import { Counters } from "../console/counters";
import { Writer } from "../console/writer";
import { Crc16 } from "../fec/crc16";
import { KissDecoder, KissEncoder } from "../kiss/codec";
import { VERSION } from "../version";
import { Counter } from "./counters";
import { MAX_FRAME_BYTES, Reception } from "./frame";
import { BEACON, DIGIPEATER, NO_OWNER, SendQueue } from "./send-queue";
import { Settings } from "./settings";

/** Type bytes. The high nibble is the port, and this TNC has only port 0. */
enum Type {
  Data = 0x00,
  TxDelay = 0x01,
  Persistence = 0x02,
  SlotTime = 0x03,
  TxTail = 0x04,
  FullDuplex = 0x05,
  SetHardware = 0x06,
  AckMode = 0x0c,
  SmackData = 0x80,
  Return = 0xff,
}

/** What KISS cannot say. A host that has sent "REPORT:" gets these as SetHardware messages, which start with one of them. */
enum Report {
  /** Then the level and the number of repaired bits, of the frame that comes next. */
  Heard = 1,
  /** These two are followed by a frame that the TNC is sending by itself. */
  Repeat = 2,
  Beacon = 3,
}

const SMACK_CRC = new Crc16(0xa001);
/** The type byte, and an ACKMODE tag or a SMACK CRC. */
const MAX_MESSAGE_BYTES = MAX_FRAME_BYTES + 3;
/** The longest frame and about half a second more at 9600 baud. */
const OUTGOING_BYTES = 3200;
/** Spreads a long frame over several blocks of audio, and still outruns the air. */
const BYTES_PER_POLL = 16;
const CRC_BYTES = 2;
const TAG_BYTES = 2;
const MAX_REPLY_BYTES = 48;

const reply = new ByteRing(MAX_REPLY_BYTES);
const replyWriter = new Writer(reply);

/** KISS for one host. While the send queue is full it reads nothing, which holds the host back. */
export class KissPort {
  private readonly decoder: KissDecoder;
  private readonly encoder: KissEncoder = new KissEncoder(OUTGOING_BYTES);
  /** From a host's first good SMACK frame until it leaves. */
  private smack: bool = false;
  private reports: bool = false;
  private connection: i32 = 0;
  private lostBytes: u32 = 0;

  constructor(
    private readonly index: i32,
    private readonly port: BytePort,
    private readonly queue: SendQueue,
    private readonly settings: Settings,
    private readonly counters: Counters,
  ) {
    this.decoder = new KissDecoder(MAX_MESSAGE_BYTES, counters, Counter.KissOversize, Counter.KissBadEscape);
  }

  poll(): void {
    const port = this.port;
    const decoder = this.decoder;
    if (port.connection !== this.connection) this.forgetHost();
    if (decoder.complete && this.handleMessage()) decoder.clear();
    // A driver reports a gap only once the bytes before it have been read.
    if (port.lostBytes !== this.lostBytes && !decoder.complete) {
      this.lostBytes = port.lostBytes;
      decoder.discard(Counter.KissUnfinished);
    }
    for (let i = 0; i < 2 * BYTES_PER_POLL && !decoder.complete && port.received.length > 0; i++) {
      decoder.handleByte(port.received.pop());
      if (decoder.complete && this.handleMessage()) decoder.clear();
    }
    this.encoder.drainInto(port.toSend, BYTES_PER_POLL);
  }

  sendFrame(frame: StaticArray<u8>, length: i32, reception: Reception): void {
    const pending = this.encoder.pending;
    if (this.reports) {
      if (!this.beginReport(Report.Heard, 2)) return;
      pending.push(reception.levelPercent);
      pending.push(reception.repairedBits);
    }
    if (!this.begin(1 + length + (this.smack ? CRC_BYTES : 0))) return;
    pending.push(this.smack ? Type.SmackData : Type.Data);
    pending.pushAll(frame, 0, length);
    if (this.smack) pending.pushPair(SMACK_CRC.over(SMACK_CRC.update(0, Type.SmackData), frame, length));
  }

  reportSending(frame: StaticArray<u8>, length: i32, owner: i32): void {
    if (!this.reports || (owner !== DIGIPEATER && owner !== BEACON)) return;
    if (this.beginReport(owner === BEACON ? Report.Beacon : Report.Repeat, length))
      this.encoder.pending.pushAll(frame, 0, length);
  }

  sendAcknowledgement(tag: i32): void {
    if (!this.begin(1 + TAG_BYTES)) return;
    this.encoder.pending.push(Type.AckMode);
    this.encoder.pending.pushPair(tag);
  }

  private beginReport(kind: Report, length: i32): bool {
    if (!this.begin(2 + length)) return false;
    this.encoder.pending.push(Type.SetHardware);
    this.encoder.pending.push(kind);
    return true;
  }

  private begin(length: i32): bool {
    if (!this.port.open) return false;
    if (this.encoder.begin(length)) return true;
    this.counters.add(Counter.HostOverrun);
    return false;
  }

  private forgetHost(): void {
    this.connection = this.port.connection;
    this.smack = this.reports = false;
    this.encoder.clear();
    this.port.toSend.clear();
    // Whole frames that the last host left behind still go out; half a frame must not.
    if (this.decoder.complete || this.decoder.length === 0 || this.port.received.length > 0) return;
    this.counters.add(Counter.KissUnfinished);
    this.decoder.clear();
  }

  /** Returns false if the message must wait. */
  private handleMessage(): bool {
    const message = this.decoder.message;
    const length = this.decoder.length;
    const type = i32(message[0]);
    if (type === Type.Data) return this.queueFrame(1, length, NO_OWNER);
    if (type === Type.AckMode && length > TAG_BYTES) return this.queueFrame(1 + TAG_BYTES, length, this.index);
    if (type === Type.SmackData) return this.handleSmack(length);
    if (type === Type.SetHardware) this.handleQuery();
    else if (type >= Type.TxDelay && type <= Type.FullDuplex && length > 1) this.setParameter(type, message[1]);
    // There is no command mode to return to: the console has a port of its own.
    else if (type === Type.Return) this.smack = false;
    else this.counters.add(Counter.KissIgnored);
    return true;
  }

  private queueFrame(start: i32, end: i32, owner: i32): bool {
    const message = this.decoder.message;
    if (end - start > MAX_FRAME_BYTES) this.counters.add(Counter.KissOversize);
    else if (end > start) return this.queue.offer(message, start, end, owner, i32(message[1]) | (i32(message[2]) << 8));
    return true;
  }

  private handleSmack(length: i32): bool {
    if (length <= CRC_BYTES || SMACK_CRC.over(0, this.decoder.message, length) !== 0) {
      this.counters.add(Counter.KissBadCrc);
      return true;
    }
    this.smack = true;
    // aprx probes with a frame of one zero byte, which is not meant for the air.
    return length <= 2 + CRC_BYTES || this.queueFrame(1, length - CRC_BYTES, NO_OWNER);
  }

  /** Changes only what is in force, never what `save` stores. */
  private setParameter(type: i32, value: i32): void {
    const settings = this.settings;
    if (type === Type.TxDelay) settings.txDelayMs.value = value * BLOCK_MS;
    else if (type === Type.Persistence) settings.persistence.value = value;
    else if (type === Type.SlotTime) settings.slotTimeMs.value = value * BLOCK_MS;
    else if (type === Type.TxTail) settings.txTailMs.value = value * BLOCK_MS;
    else settings.fullDuplex.value = i32(value !== 0);
  }

  /** The text queries that fldigi and Dire Wolf answer, and one of our own. */
  private handleQuery(): void {
    const mode = this.settings.mode;
    reply.clear();
    if (this.asks("TNC:")) replyWriter.text("Ferrite ").text(VERSION);
    else if (this.asks("TXBUF:")) replyWriter.number(this.queue.byteCount);
    else if (this.asks("MODEM:")) mode.write(replyWriter, mode.value);
    else if (this.asks("REPORT:")) this.reports = true;
    else this.counters.add(Counter.KissIgnored);
    if (reply.length > 0 && this.begin(1 + reply.length)) {
      this.encoder.pending.push(Type.SetHardware);
      while (reply.length > 0) this.encoder.pending.push(reply.pop());
    }
  }

  /** If the message is this query, starts the reply with it. */
  private asks(query: string): bool {
    if (this.decoder.length !== 1 + query.length) return false;
    for (let i = 0; i < query.length; i++)
      if (upperCase(this.decoder.message[1 + i]) !== query.charCodeAt(i)) return false;
    replyWriter.text(query);
    return true;
  }
}
