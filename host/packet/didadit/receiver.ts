import { existsSync } from "node:fs";
import type { Clock } from "../../base/clock.js";
import type { Connection } from "../../base/connection.js";
import { safeName } from "../../base/inbox.js";
import {
  type Block,
  BlockType,
  DATA_HEADER_BYTES,
  decimal,
  emitTags,
  MAX_BLOCK_BYTES,
  md5Of,
  parseTags,
  VERSION,
} from "./blocks.js";
import { type Compression, compressionNamed } from "./compression.js";
import { Download, partialPath } from "./download.js";
import { Exchange, TransferError } from "./exchange.js";

/** Requests running that have brought nothing. */
const MOST_IDLE_REQUESTS = 5;

interface Incoming {
  name: string;
  size: number;
  time: number;
  compression?: Compression;
  download: Download;
  hasData: boolean;
  /** Some of it is from an earlier transfer. */
  isResumed: boolean;
}

/** Takes any number of files from one caller. */
export class FileReceiver extends Exchange {
  private incoming: Incoming | undefined;
  private idleRequests = 0;

  constructor(
    clock: Clock,
    connection: Connection,
    private readonly folder: string,
    private readonly maxBytes: number,
  ) {
    super(clock, connection);
  }

  get isIdle(): boolean {
    return this.incoming === undefined;
  }

  get progress(): number {
    return this.incoming ? this.incoming.download.offset / this.incoming.download.size : 0;
  }

  protected handleBlock({ type, data }: Block): boolean {
    const { incoming } = this;
    if (type === BlockType.Info) this.handleInfo(data);
    else if (type === BlockType.Data && incoming) this.handleData(incoming, data);
    else if (type === BlockType.Fin && incoming) this.handleFin(incoming);
    else if (type === BlockType.Fin && this.md5) this.send(BlockType.FinAck);
    else return false;
    return true;
  }

  /** Between files, a caller that goes has not failed. */
  protected override fail(why: string): void {
    if (this.isIdle && this.connection.state === "closed") this.end();
    else super.fail(why);
  }

  protected override end(): void {
    super.end();
    this.putAway();
    this.connection.close();
  }

  private putAway(): void {
    this.incoming?.download.close();
    this.incoming = undefined;
  }

  private handleInfo(data: Buffer): void {
    const tags = parseTags(data);
    if (!tags) throw new TransferError(200, "the INFO block has an illegal line");
    const [md5, name] = [tags.get("MD5")?.toLowerCase() ?? "", tags.get("FILENAME")];
    const [size, blockBytes, time] = ["SIZE", "BLOCKSIZE", "TIME"].map((tag) => decimal(tags.get(tag)));
    if (!/^[0-9a-f]{32}$/.test(md5)) throw new TransferError(202, "the INFO block has no MD5");
    this.md5 = Buffer.from(md5, "hex");
    if (!(size > 0)) throw new TransferError(203, "the file is empty or has no SIZE");
    if (!(blockBytes > 0)) throw new TransferError(204, "the INFO block has no BLOCKSIZE");
    if (!name) throw new TransferError(205, "the INFO block has no FILENAME");
    if (size > this.maxBytes)
      throw new TransferError(301, `the file has ${size} bytes; the limit here is ${this.maxBytes}`);
    this.putAway();
    const { compression, length, path } = this.choose(tags.get("COMPRESS") ?? "", md5, size);
    const download = new Download(this.folder, path, length);
    const { offset } = download;
    this.hasChat = /CHAT/i.test(tags.get("FEATURES") ?? "");
    const start = emitTags({
      OFFSET: offset,
      // The file's MD5 does not tell whether it was compressed in the same way.
      PARTMD5: compression && offset > 0 ? md5Of(download.read()).toString("hex") : undefined,
      BLOCKSIZE: Math.min(blockBytes, MAX_BLOCK_BYTES),
      VERSION,
      FEATURES: this.hasChat ? "CHAT" : undefined,
      COMPRESS: compression?.name,
    });
    this.incoming = { name, size, time, compression, download, hasData: false, isResumed: offset > 0 };
    this.emit("started", { name: safeName(name), size: length, offset, compression: compression?.name });
    this.ask(BlockType.Start, start, "\r#OK#\r");
  }

  /** What was begun before, or else the shortest. */
  private choose(
    offer: string,
    md5: string,
    size: number,
  ): { compression?: Compression; length: number; path: string } {
    const offered = [...offer.matchAll(/([^,]+),([^,]+)/g)]
      .map(([, name, length]) => ({ compression: compressionNamed(name), length: decimal(length) }))
      .filter(
        ({ compression, length }) =>
          compression && size <= compression.maxBytes && length > 0 && length <= this.maxBytes,
      );
    const choices = [{ compression: undefined, length: size }, ...offered]
      .map((choice) => ({ ...choice, path: partialPath(this.folder, md5, choice.compression?.name ?? "part") }))
      .sort((a, b) => a.length - b.length);
    return choices.find(({ path }) => existsSync(path)) ?? choices[0];
  }

  private handleData(incoming: Incoming, data: Buffer): void {
    const { download } = incoming;
    const part = data.subarray(DATA_HEADER_BYTES);
    if (
      data.length < DATA_HEADER_BYTES ||
      data.readUInt16LE(4) !== part.length ||
      data.readUInt32LE() + part.length > download.size
    )
      throw new TransferError(104, "a DATA block does not lie in the file");
    if (!incoming.hasData && data.readUInt32LE() === 0) {
      download.restartAt(0);
      incoming.isResumed = false;
    }
    incoming.hasData = true;
    const before = download.offset;
    download.write(data.readUInt32LE(), part);
    if (download.offset > before) this.idleRequests = 0;
  }

  private handleFin(incoming: Incoming): void {
    const { download, name, time } = incoming;
    const content = download.gaps.length === 0 ? this.checked(incoming) : undefined;
    if (content) {
      const path = download.finish(name, content, time);
      this.putAway();
      this.send(BlockType.FinAck);
      this.emit("finished", path);
      return;
    }
    if (download.gaps.length === 0) {
      download.restartAt(0);
      if (!incoming.isResumed) throw new TransferError(102, "the file does not have the MD5 that was announced");
      incoming.isResumed = false;
    }
    if (++this.idleRequests > MOST_IDLE_REQUESTS) throw new TransferError(206, "the missing blocks do not come");
    this.ask(
      BlockType.Request,
      Buffer.from(Uint32Array.from(download.gaps.flatMap(({ start, end }) => [start, end - start])).buffer),
    );
  }

  /** The file, if it is right. */
  private checked({ download, compression, size }: Incoming): Buffer | undefined {
    const sent = download.read();
    try {
      const content = compression ? compression.unpack(sent, size) : sent;
      return this.md5?.equals(md5Of(content)) ? content : undefined;
    } catch {
      return undefined;
    }
  }
}
