import type { Clock } from "../../base/clock.js";
import type { Connection } from "../../base/connection.js";
import { type Block, BlockType, DATA_HEADER_BYTES, decimal, emitTags, md5Of, parseTags, VERSION } from "./blocks.js";
import { COMPRESSIONS, type Compression, compressionNamed } from "./compression.js";
import { Exchange, TransferError } from "./exchange.js";

/** A block that a broken link cuts is sent again whole. */
const BLOCK_BYTES = 1024;
const MAX_RANGES = 8192;
/** A receiver may ask for this many times the file. */
const MOST_COPIES = 8;

export interface OutgoingFile {
  name: string;
  data: Buffer;
  /** Seconds since 1970. */
  time?: number;
}

/** Sends one file. */
export class FileSender extends Exchange {
  private readonly packed: Map<Compression, Buffer>;
  private payload: Buffer | undefined;
  private blockBytes = BLOCK_BYTES;
  private ranges: { start: number; end: number }[] = [];
  private owesFin = false;
  private sentBytes = 0;
  private readonly onDrain = (): void => this.pump();

  constructor(
    clock: Clock,
    connection: Connection,
    private readonly file: OutgoingFile,
    compressions = COMPRESSIONS,
  ) {
    super(clock, connection);
    const { name, data, time } = file;
    const tried = compressions
      .filter(({ maxBytes }) => data.length <= maxBytes)
      .map((each): [Compression, Buffer] => [each, each.pack(data)]);
    this.packed = new Map(tried.filter(([, packed]) => packed.length < data.length));
    this.md5 = md5Of(data);
    const offer = [...this.packed].map(([each, packed]) => `${each.name},${packed.length}`).join();
    const tags = {
      FILENAME: name,
      SIZE: data.length,
      MD5: this.md5.toString("hex"),
      TIME: time,
      BLOCKSIZE: BLOCK_BYTES,
      VERSION,
      FEATURES: "CHAT",
      COMPRESS: offer || undefined,
    };
    connection.on("drain", this.onDrain);
    this.ask(BlockType.Info, emitTags(tags), "\r#DIDADIT#\r");
  }

  get progress(): number {
    const leftBytes = this.ranges.reduce((sum, { start, end }) => sum + end - start, this.connection.queuedBytes);
    return this.payload ? Math.max(0, 1 - leftBytes / this.payload.length) : 0;
  }

  protected handleBlock({ type, data }: Block): boolean {
    if (type === BlockType.Start && !this.payload) this.start(data);
    else if (type === BlockType.Request && this.payload) this.handleRequest(data, this.payload.length);
    else if (type === BlockType.FinAck && this.payload) {
      this.end();
      this.emit("finished", this.file.name);
    } else return type === BlockType.Start || type === BlockType.FinAck;
    return true;
  }

  protected override end(): void {
    super.end();
    this.connection.off("drain", this.onDrain);
  }

  private start(data: Buffer): void {
    const tags = parseTags(data);
    const chosen = tags?.get("COMPRESS")?.split(",")[0];
    const compression = compressionNamed(chosen ?? "");
    const payload = chosen ? compression && this.packed.get(compression) : this.file.data;
    const [asked, blockBytes] = [tags?.get("OFFSET") ?? "0", tags?.get("BLOCKSIZE") ?? `${BLOCK_BYTES}`].map(decimal);
    const partMd5 = (tags?.get("PARTMD5") ?? tags?.get("PART_MD5"))?.toLowerCase();
    if (!tags || !(asked >= 0 && blockBytes > 0)) throw new TransferError(201, "its START block has an illegal line");
    if (!payload) throw new TransferError(208, "it chose a compression that was not offered");
    if (partMd5 !== undefined && !/^[0-9a-f]{32}$/.test(partMd5))
      throw new TransferError(103, "its PARTMD5 is not 32 hex digits");
    const offset = partMd5 && partMd5 !== md5Of(payload.subarray(0, asked)).toString("hex") ? 0 : asked;
    if (offset > payload.length) throw new TransferError(104, "it would resume past the end of the file");
    this.payload = payload;
    this.blockBytes = Math.min(BLOCK_BYTES, blockBytes);
    this.hasChat = /CHAT/i.test(tags.get("FEATURES") ?? "");
    this.emit("started", { name: this.file.name, size: payload.length, offset, compression: compression?.name });
    this.queue([{ start: offset, end: payload.length }]);
  }

  private handleRequest(data: Buffer, size: number): void {
    const ranges = Array.from({ length: data.length >> 3 }, (_, n) => ({
      start: data.readUInt32LE(8 * n),
      end: data.readUInt32LE(8 * n) + data.readUInt32LE(8 * n + 4),
    }));
    if (data.length % 8 !== 0 || ranges.some(({ end }) => end > size))
      throw new TransferError(101, "it asked for data that is not in the file");
    if (this.ranges.length + ranges.length > MAX_RANGES || this.sentBytes > MOST_COPIES * size)
      throw new TransferError(101, "it keeps asking for data again");
    this.queue(ranges);
  }

  /** What is asked for goes before the rest. */
  private queue(ranges: FileSender["ranges"]): void {
    this.ranges = [...ranges.filter(({ start, end }) => end > start), ...this.ranges];
    this.owesFin = true;
    this.pump();
  }

  private pump(): void {
    const { payload, ranges } = this;
    while (payload && ranges.length > 0 && !this.connection.isBusy && this.connection.state === "connected") {
      const [range] = ranges;
      const part = payload.subarray(range.start, Math.min(range.end, range.start + this.blockBytes));
      const header = Buffer.alloc(DATA_HEADER_BYTES);
      header.writeUInt16LE(part.length, header.writeUInt32LE(range.start));
      this.send(BlockType.Data, Buffer.concat([header, part]));
      this.sentBytes += part.length;
      range.start += part.length;
      if (range.start === range.end) ranges.shift();
    }
    if (!this.owesFin || ranges.length > 0) return;
    this.owesFin = false;
    this.ask(BlockType.Fin);
  }
}
