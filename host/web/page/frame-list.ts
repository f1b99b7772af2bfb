import {
  briefLine,
  type FoundFrame,
  frameFields,
  type HeardFrame,
  type MonitoredFrame,
  MonitorText,
  parseAprs,
  parseFrame,
} from "ferrite-tnc/packet";
import { counted, hasEveryWord, say, timeOf, within } from "../../widgets/dom.js";
import { frameRow } from "../../widgets/frame-row.js";
import { panelIn, saveAs } from "./controls.js";

/** Past this, the oldest make way. */
export const MAX_FRAMES = 50_000;
const ROWS_AT_ONCE = 200;

export type ListedFrame = HeardFrame & Partial<FoundFrame>;

interface Entry extends MonitoredFrame {
  frame: ListedFrame;
  time: string;
  /** While it is shown. */
  row?: HTMLElement;
}

export const durationOf = (seconds: number): string =>
  [seconds / 3600, (seconds / 60) % 60, seconds % 60]
    .map((part) => String(Math.floor(part)).padStart(2, "0"))
    .join(":");

export const modeOf = ({ mode, centre }: ListedFrame): string =>
  centre === undefined ? (mode ?? "") : `${mode} at ${centre} Hz`;

function receptionOf(frame: ListedFrame): string {
  const { level, fec, repairedBits } = frame;
  return [modeOf(frame), fec !== "none" && fec, `level ${level}%`, repairedBits > 0 && "repaired"]
    .filter(Boolean)
    .join(", ");
}

function fieldsOf({ bytes, channel, corrected }: ListedFrame): object {
  const reception = { channel, corrected, hex: bytes.toHex() };
  try {
    const aprs = parseAprs(bytes);
    return { ...frameFields(parseFrame(bytes)), aprs: aprs.type === "not-aprs" ? undefined : aprs, ...reception };
  } catch {
    return reception;
  }
}

/** The frames of one tab. All are kept, to be filtered and saved, but only some are drawn. */
export class FrameList {
  private readonly panel: HTMLElement;
  private readonly filter: HTMLInputElement;
  private monitor = new MonitorText();
  private entries: Entry[] = [];
  private matches: Entry[] = [];
  private shown: Entry[] = [];
  private maxShown = ROWS_AT_ONCE;

  /** A live list has the time of day and the newest first. Any other runs from the start of its recording. */
  constructor(
    tab: string,
    private readonly isLive: boolean,
  ) {
    this.panel = panelIn(tab, "frames");
    this.filter = within(this.panel, "input");
    this.filter.addEventListener("input", () => this.refilter());
    within(this.panel, ".save").addEventListener("click", () => this.save());
    within(this.panel, ".more").addEventListener("click", () => {
      this.maxShown += ROWS_AT_ONCE;
      this.show();
    });
    this.show();
  }

  get length(): number {
    return this.entries.length;
  }

  clear(): void {
    this.monitor = new MonitorText();
    this.entries = [];
    this.refilter();
  }

  add(frames: ListedFrame[]): void {
    for (const frame of frames) {
      const { line, words } = this.monitor.describe(frame.bytes);
      const time = this.isLive ? timeOf(1000 * frame.time) : durationOf(frame.time);
      const entry = { frame, time, line: briefLine(line), words };
      if (this.entries.push(entry) > MAX_FRAMES && this.entries.shift() === this.matches[0]) this.matches.shift();
      if (this.isWanted(entry)) this.matches.push(entry);
    }
    if (frames.length > 0) this.show();
  }

  private readonly isWanted = ({ line, words = "", frame }: Entry): boolean =>
    hasEveryWord(`${line} ${words} ${receptionOf(frame)}`, this.filter.value);

  private refilter(): void {
    this.matches = this.entries.filter(this.isWanted);
    this.maxShown = ROWS_AT_ONCE;
    this.show();
  }

  /** Rows that stay are not touched, so that one that is being read keeps its focus. */
  private show(): void {
    const { panel, entries, matches, maxShown } = this;
    const wanted = this.isLive ? matches.slice(-maxShown).reverse() : matches.slice(0, maxShown);
    for (const entry of new Set(this.shown).difference(new Set(wanted))) {
      entry.row?.remove();
      entry.row = undefined;
    }
    const list = within(panel, ".frames");
    for (const [index, entry] of wanted.entries()) {
      if (entry.row) continue;
      const { time, line, words, frame } = entry;
      entry.row = frameRow(time, line, [...(words ? [words] : []), receptionOf(frame)], () => fieldsOf(frame));
      list.insertBefore(entry.row, list.children.item(index));
    }
    this.shown = wanted;
    const total = counted(entries.length, "frame");
    say(within(panel, ".count"), wanted.length < entries.length ? `Showing ${wanted.length} of ${total}` : total);
    within(panel, ".more").hidden = wanted.length === matches.length;
    within(panel, ".buttons").hidden = entries.length === 0;
    list.dataset.empty = entries.length > 0 ? "No frame has all of those words." : "None yet.";
  }

  /** As `ferrite decode --format monitor` has them, and `ferrite encode` takes them. */
  private save(): void {
    const lines = this.matches.map(
      ({ time, line, words }) => `${time} ${line}\n${words ? `         # ${words}\n` : ""}`,
    );
    saveAs("frames.txt", new Blob(lines, { type: "text/plain" }));
  }
}
