// The Basic File Transfer Protocol over RCOP, with its acknowledgements.

import { crc32c } from "../../base/checksums.js";
import { Timer } from "../../base/clock.js";
import { causeOf, Failure } from "../../base/errors.js";
import type { Log } from "../../base/log.js";
import type { NodeAddress } from "../../wire/s5066/address.js";
import { Confirm, type DataIndication } from "../../wire/s5066/primitives.js";
import { type Sap, within } from "../sis/sap.js";
import { type Edition, emitSegment, parseSegment, type Segment, segmentsOf } from "./rcop.js";

const [BFTP, FRAP, FRAP_V2] = [0x1002, 0x100b, 0x100c];
const MAX_NAME_BYTES = 255;
const MAX_HEADER_BYTES = 2 + 1 + MAX_NAME_BYTES + 4;
/** The oldest gives way. */
const MAX_ARRIVING = 8;
const STALL_MS = 3_600_000;
/** Tries that were given up, whose acknowledgements still count. */
const MAX_LATE = 64;

interface BftpFile {
  name: string;
  content: Buffer;
}

interface BftpOptions {
  edition: Edition;
  maxBytes: number;
  /** How long an acknowledgement may take once the far node has the file, beside what the link adds. */
  ackMs: number;
  log: Log;
  /** The file is acknowledged unless this throws. */
  onFile?(file: BftpFile, source: NodeAddress): void;
}

interface Arriving {
  segments: Map<number, Buffer>;
  bytes: number;
  timer: Timer;
}

export function fileSegments(
  { name, content }: BftpFile,
  edition: Edition,
  connection: number,
  id: number,
  mtu: number,
): Buffer[] {
  const [nameBytes, size] = [Buffer.from(name).subarray(0, MAX_NAME_BYTES), Buffer.alloc(4)];
  size.writeUInt32BE(content.length);
  const data = Buffer.concat([
    Buffer.from(edition === 1 ? [BFTP >> 8, BFTP] : []),
    Buffer.of(nameBytes.length),
    nameBytes,
    size,
    content,
  ]);
  return segmentsOf({ connection, id, appId: edition === 1 ? undefined : BFTP, data }, mtu);
}

export class Bftp {
  private readonly arriving = new Map<string, Arriving>();
  private readonly awaited = new Map<string, () => void>();
  /** By the key of each try that failed. */
  private readonly late = new Map<string, { file: string; isAcknowledged: boolean }>();

  constructor(
    private readonly sap: Sap,
    private readonly options: BftpOptions,
  ) {
    sap.on("data", (indication) => this.handleData(indication));
  }

  /**
   * Resolves when it is acknowledged, or an earlier try of it is. `id` must differ from those of late, or an old acknowledgement
   * could pass for this one's.
   */
  async send(to: NodeAddress, file: BftpFile, id: number, onProgress?: (share: number) => void): Promise<void> {
    const { sap, late, awaited } = this;
    const segments = fileSegments(file, this.options.edition, 0, id, sap.mtu);
    const [key, identity] = [`${to} 0 ${id}`, `${to} ${file.name} ${crc32c(file.content)}`];
    late.delete(key);
    const tries = [...late].filter(([, each]) => each.file === identity);
    const keys = [key, ...tries.map(([each]) => each)];
    const acknowledged = new Promise<void>((resolve) => keys.map((each) => awaited.set(each, resolve)));
    let confirmed = 0;
    // The far client confirms the last, which tells at once if there is none.
    const optionsOf = (segment: Buffer): object => (segment === segments.at(-1) ? { confirm: Confirm.Client } : {});
    function* untilOver(): Generator<Buffer> {
      for (const segment of segments) if (awaited.has(key)) yield segment;
    }
    try {
      if (!tries.some(([, { isAcknowledged }]) => isAcknowledged)) {
        const sent = sap.sendAll(to, untilOver(), optionsOf, () => onProgress?.(++confirmed / segments.length));
        await Promise.race([acknowledged, sent]);
        await within(sap.linkClock, this.options.ackMs, acknowledged, `${to} did not acknowledge the file`);
      }
      for (const each of keys) late.delete(each);
    } catch (error) {
      late.set(key, { file: identity, isAcknowledged: false });
      if (late.size > MAX_LATE) late.delete([...late.keys()][0]);
      throw error;
    } finally {
      for (const each of keys) awaited.delete(each);
    }
  }

  private handleAcknowledgement(key: string): void {
    const late = this.late.get(key);
    if (late) late.isAcknowledged = true;
    this.awaited.get(key)?.();
  }

  private handleData({ source, sourceSap, priority = 0, data }: DataIndication): void {
    // An acknowledgement, and a first segment, are alike in both editions.
    const { appId, segment: number } = parseSegment(data, 3) ?? {};
    const segment = parseSegment(data, number === 0 ? 3 : this.options.edition);
    if (!segment) return;
    const key = `${source} ${segment.connection} ${segment.id}`;
    if (number === 0 && (appId === FRAP || appId === FRAP_V2)) this.handleAcknowledgement(key);
    else if ((segment.appId ?? BFTP) === BFTP && this.options.onFile) {
      try {
        const file = this.add(key, segment);
        if (!file) return;
        this.options.onFile(file, source);
        // It overtakes the files that this end is sending.
        this.sap
          .send(source, emitSegment({ ...segment, segment: 0, appId: FRAP, data: Buffer.alloc(0) }), {
            sap: sourceSap,
            priority: Math.min(15, priority + 1),
          })
          .catch(() => {});
      } catch (error) {
        this.options.log(`a file from ${source} was dropped: ${causeOf(error)}`);
      }
    }
  }

  /** Returns the file once it is whole. */
  private add(key: string, { segment, data }: Segment): BftpFile | undefined {
    const { maxBytes } = this.options;
    if (this.arriving.get(key)?.segments.has(segment)) this.forget(key);
    if (!this.arriving.has(key) && this.arriving.size >= MAX_ARRIVING) this.forget([...this.arriving.keys()][0]);
    const arriving = this.arriving.get(key) ?? {
      segments: new Map<number, Buffer>(),
      bytes: 0,
      timer: new Timer(this.sap.linkClock, () => this.forget(key)),
    };
    const { segments } = arriving;
    this.arriving.set(key, arriving);
    segments.set(segment, Buffer.from(data));
    arriving.bytes += data.length;
    arriving.timer.start(STALL_MS);
    const first = segments.get(0) ?? Buffer.alloc(0);
    const contentAt = 1 + first[0] + 4;
    const size = first.length >= contentAt ? first.readUInt32BE(contentAt - 4) : undefined;
    const isTooLarge = (size ?? 0) > maxBytes || arriving.bytes > maxBytes + MAX_HEADER_BYTES;
    if (!isTooLarge && (size === undefined || arriving.bytes < contentAt + size)) return undefined;
    this.forget(key);
    if (isTooLarge) throw new Failure(`it is larger than ${maxBytes} bytes`);
    const parts = Array.from({ length: segments.size }, (_, number) => segments.get(number));
    if (parts.includes(undefined) || arriving.bytes !== contentAt + (size ?? 0))
      throw new Failure("its segments do not add up; is it of the other edition?");
    return {
      name: first.toString("utf8", 1, contentAt - 4),
      content: Buffer.concat(parts as Buffer[]).subarray(contentAt),
    };
  }

  private forget(key: string): void {
    this.arriving.get(key)?.timer.stop();
    this.arriving.delete(key);
  }
}
