// The Basic File Transfer Protocol over RCOP, with its acknowledgements.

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

export interface BftpFile {
  name: string;
  content: Buffer;
}

export interface BftpOptions {
  edition: Edition;
  maxBytes: number;
  /** How long an acknowledgement may take, once the far node has the file. */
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

  constructor(
    private readonly sap: Sap,
    private readonly options: BftpOptions,
  ) {
    sap.on("data", (indication) => this.handleData(indication));
  }

  /** Resolves when it is acknowledged. `id` must differ from those of late, or an old acknowledgement could pass for this one's. */
  async send(to: NodeAddress, file: BftpFile, id: number, onProgress?: (share: number) => void): Promise<void> {
    const { sap } = this;
    const segments = fileSegments(file, this.options.edition, 0, id, sap.mtu);
    const key = `${to} 0 ${id}`;
    const acknowledged = new Promise<void>((resolve) => this.awaited.set(key, resolve));
    let confirmed = 0;
    try {
      // The far client confirms the last, which tells at once if there is none.
      const optionsOf = (segment: Buffer): object => (segment === segments.at(-1) ? { confirm: Confirm.Client } : {});
      await Promise.race([
        acknowledged,
        sap.sendAll(to, segments, optionsOf, () => onProgress?.(++confirmed / segments.length)),
      ]);
      await within(sap.clock, this.options.ackMs, acknowledged, `${to} did not acknowledge the file`);
    } finally {
      this.awaited.delete(key);
    }
  }

  private handleData({ source, sourceSap, data }: DataIndication): void {
    // An acknowledgement, and a first segment, are alike in both editions.
    const { appId, segment: number } = parseSegment(data, 3) ?? {};
    const segment = parseSegment(data, number === 0 ? 3 : this.options.edition);
    if (!segment) return;
    const key = `${source} ${segment.connection} ${segment.id}`;
    if (number === 0 && (appId === FRAP || appId === FRAP_V2)) this.awaited.get(key)?.();
    else if ((segment.appId ?? BFTP) === BFTP && this.options.onFile) {
      try {
        const file = this.add(key, segment);
        if (!file) return;
        this.options.onFile(file, source);
        this.sap
          .send(source, emitSegment({ ...segment, segment: 0, appId: FRAP, data: Buffer.alloc(0) }), { sap: sourceSap })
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
      timer: new Timer(this.sap.clock, () => this.forget(key)),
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
