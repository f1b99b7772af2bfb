// The tab that decodes a recording.

import { byId, counted, say } from "../../widgets/dom.js";
import { type Job, type ModeChoice, type Report, reasonOf } from "../messages.js";
import { MODE_CHOICES, selectWith } from "./controls.js";
import { durationOf, FrameList, MAX_FRAMES, modeOf } from "./frame-list.js";
import { makeSample } from "./sample.js";
import { type ModemWorker, startWorker } from "./scripts.js";
import { decodeWhole } from "./whole-recording.js";

const FAULTS = { silent: "It is silent.", clipped: "It is clipped: record at a lower level." };

export class RecordingTab {
  private readonly list = new FrameList("recording", false);
  private readonly mode = selectWith("recording-mode", MODE_CHOICES);
  private readonly progress = byId<HTMLProgressElement>("progress");
  private readonly counts = new Map<string, number>();
  private file: File | undefined;
  private worker: ModemWorker | undefined;
  private jobs: Generator<Job> | undefined;

  constructor() {
    const chooser = byId<HTMLInputElement>("file");
    byId("choose").addEventListener("click", () => chooser.click());
    chooser.addEventListener("change", () => {
      this.decode([...(chooser.files ?? [])]);
      // So that the same file can be chosen again.
      chooser.value = "";
    });
    byId("sample").addEventListener("click", () =>
      makeSample().then(
        (sample) => this.decode([sample]),
        (error) => this.finish(`The sample could not be made: ${reasonOf(error)}.`),
      ),
    );
    byId("stop").addEventListener("click", () => this.finish(`${this.file?.name}: stopped, after ${this.found}.`));
    this.mode.addEventListener("change", () => this.decode(this.file ? [this.file] : []));
  }

  decode([file, ...others]: File[]): void {
    if (!file) return;
    this.finish(`Reading ${file.name}.`, true);
    say(
      "recording-note",
      others.length > 0 ? `The page decodes one file at a time. This is the first of the ${others.length + 1}.` : "",
    );
    this.file = file;
    this.counts.clear();
    this.list.clear();
    this.progress.removeAttribute("value");
    byId("working").hidden = false;
    this.worker = startWorker((report) => this.handle(file, report));
    this.worker.give({ kind: "file", file, mode: this.mode.value as ModeChoice });
  }

  private get found(): string {
    return counted(this.list.length, "frame");
  }

  private handle(file: File, report: Report): void {
    if (report.kind === "frames") {
      const frames = report.frames.slice(0, MAX_FRAMES - this.list.length);
      for (const mode of frames.map(modeOf)) this.counts.set(mode, 1 + (this.counts.get(mode) ?? 0));
      this.list.add(frames);
      if (frames.length < report.frames.length)
        this.finish(`${file.name}: stopped at the limit of ${this.found}. "ferrite decode" has no limit.`);
    } else if (report.kind === "progress") {
      if (report.totalSeconds > 0) this.progress.value = report.seconds / report.totalSeconds;
      say("reached", `${durationOf(report.seconds)} of ${durationOf(report.totalSeconds)}`);
      this.giveNextPiece();
    } else if (report.kind === "foreign") void this.decodeInPage(file);
    else if (report.kind === "failed") this.finish(`${file.name} could not be read: ${report.reason}.`);
    else if (report.kind === "done") this.finish(`${file.name}: ${this.summary(report)}`, this.list.length > 0);
  }

  private async decodeInPage(file: File): Promise<void> {
    const { worker } = this;
    try {
      const jobs = await decodeWhole(file);
      if (this.worker !== worker) return;
      this.jobs = jobs;
      this.giveNextPiece();
    } catch (error) {
      if (this.worker === worker) this.handle(file, { kind: "failed", reason: reasonOf(error) });
    }
  }

  private giveNextPiece(): void {
    const job: Job | undefined = this.jobs?.next().value;
    if (job) this.worker?.give(job);
  }

  private summary({ seconds, fault, damagedPlaces }: Extract<Report, { kind: "done" }>): string {
    const modes = [...this.counts].map(([mode, count]) => `${count} in ${mode}`).join(", ");
    const unheard = this.mode.value === "auto" ? "No packet mode was found in it." : "Is that the right mode?";
    const length = seconds < 60 ? `${seconds.toFixed(1)} s` : durationOf(seconds);
    return [
      modes
        ? `${this.found} in ${length} of sound: ${modes}.`
        : `no frames in ${length} of sound. ${fault ? FAULTS[fault] : unheard}`,
      ...(damagedPlaces > 0
        ? [`The file is damaged, and ${counted(damagedPlaces, "short piece")} of it could not be read.`]
        : []),
    ].join(" ");
  }

  private finish(words: string, isGood = false): void {
    this.worker?.stop();
    this.worker = this.jobs = undefined;
    byId("working").hidden = true;
    say("reached", "");
    say("recording-state", words, isGood);
  }
}
