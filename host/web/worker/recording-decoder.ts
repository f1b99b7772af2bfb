import { type FoundFrame, Receiver } from "ferrite-tnc/packet";
import type { ModeChoice, Report } from "../messages.js";
import type { Piece } from "./sound-file.js";

const REPORT_MS = 200;

/** Finds the frames in the pieces of a recording, and tells the page a few times a second. */
export class RecordingDecoder {
  seconds = 0;
  private receiver: Receiver | undefined;
  /** When the receiver began. Recordings that were joined may change their rate, and each part needs its own. */
  private startSeconds = 0;
  private readonly frames: FoundFrame[] = [];
  private latest = { totalSeconds: 0, damagedPlaces: 0 };
  private toldMs = 0;

  constructor(
    private readonly mode: ModeChoice,
    private readonly report: (report: Report) => void,
  ) {}

  async add({ sound: { rateHz, channels }, ...latest }: Piece): Promise<void> {
    if (this.receiver?.rateHz !== rateHz) {
      this.keep(this.receiver?.flush());
      this.receiver = await Receiver.create({ mode: this.mode, rateHz, iq: true });
      this.startSeconds = this.seconds;
    }
    this.keep(this.receiver.receive(...channels));
    this.seconds += channels[0].length / rateHz;
    this.latest = latest;
  }

  tellProgress(): void {
    this.report({ kind: "frames", frames: this.frames.splice(0) });
    this.report({ kind: "progress", seconds: this.seconds, totalSeconds: this.latest.totalSeconds });
    this.toldMs = performance.now();
  }

  tellProgressIfDue(): void {
    if (performance.now() - this.toldMs > REPORT_MS) this.tellProgress();
  }

  end(): void {
    const { receiver, seconds, latest } = this;
    this.keep(receiver?.flush());
    this.report({ kind: "frames", frames: this.frames.splice(0) });
    this.report({ kind: "done", seconds, fault: receiver?.fault, damagedPlaces: latest.damagedPlaces });
  }

  private keep(frames: FoundFrame[] = []): void {
    this.frames.push(...frames.map((frame) => ({ ...frame, time: this.startSeconds + frame.time })));
  }
}
