import { keepNewest } from "../../base/recent.js";
import { describeIpv4, formatIp, parseIpv4 } from "../../wire/ipv4.js";
import { parseFrame } from "../../wire/packet/ax25.js";
import { formatFrame, frameFields } from "../../wire/packet/frame-text.js";
import { briefLine, type MonitoredFrame, MonitorText } from "../../wire/packet/monitor-text.js";
import { parseDpdu } from "../../wire/s5066/dpdu.js";
import { dpduLine } from "../../wire/s5066/traffic-log.js";
import { type HeardRow, MAX_ROWS, type TrafficRow } from "./events.js";

const MAX_SHOWN_BYTES = 512;

interface Reader {
  text(bytes: Buffer): string;
  /** May throw at a frame that is not of its kind. */
  fields(bytes: Buffer): { source: string };
}

const READERS = {
  ax25: { text: formatFrame, fields: (bytes) => frameFields(parseFrame(bytes)) },
  dpdu: { text: (bytes) => dpduLine(bytes, false).slice("rx ".length), fields: parseDpdu },
  ipv4: {
    text: describeIpv4,
    fields: (bytes) => {
      const { source, destination, protocol } = parseIpv4(bytes);
      return {
        source: formatIp(source),
        destination: formatIp(destination),
        protocol,
        length: bytes.length,
        ttl: bytes[8],
      };
    },
  },
} satisfies Record<string, Reader>;

export type FrameKind = keyof typeof READERS;

export interface FrameNotes {
  sender?: string;
  igate?: string;
}

function fieldsOf(kind: FrameKind, bytes: Buffer): { source?: string } {
  try {
    return READERS[kind].fields(bytes);
  } catch {
    return {};
  }
}

/** A station's last frames, and who sent them. */
export class Traffic {
  lastId = 0;
  lastSender: string | undefined;
  private readonly frames: (Omit<TrafficRow, "text" | "fields"> & { kind: FrameKind; bytes: Buffer })[] = [];
  private readonly monitor = new MonitorText();
  /** The newest last. */
  private readonly stations = new Map<string, HeardRow>();

  get heard(): HeardRow[] {
    return [...this.stations.values()].reverse();
  }

  add(kind: FrameKind, bytes: Buffer, wasSent: boolean, { sender, igate }: FrameNotes = {}): void {
    const timeMs = Date.now();
    const { line, words }: Partial<MonitoredFrame> = kind === "ax25" ? this.monitor.describe(bytes) : {};
    const notes = [words, igate].filter((note) => note !== undefined);
    const shown = { readable: line && briefLine(line), sender, notes };
    if (this.frames.push({ id: ++this.lastId, timeMs, kind, bytes: Buffer.from(bytes), wasSent, ...shown }) > MAX_ROWS)
      this.frames.shift();
    const station = fieldsOf(kind, bytes).source;
    this.lastSender = station;
    if (wasSent || station === undefined) return;
    const frames = 1 + (this.stations.get(station)?.frames ?? 0);
    keepNewest(this.stations, station, { station, frames, lastMs: timeMs }, MAX_ROWS);
  }

  after(lastId: number): TrafficRow[] {
    return this.frames
      .filter(({ id }) => id > lastId)
      .map(({ kind, bytes, ...row }) => ({
        ...row,
        text: READERS[kind].text(bytes),
        fields: { ...fieldsOf(kind, bytes), hex: bytes.toString("hex", 0, MAX_SHOWN_BYTES) },
      }));
  }
}
