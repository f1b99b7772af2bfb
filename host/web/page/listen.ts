// The tab that listens through a microphone or a sound card.

import { drawSpectrum, showLevel } from "../../widgets/audio-panel.js";
import { byId, say } from "../../widgets/dom.js";
import { type ModeChoice, type Report, reasonOf } from "../messages.js";
import { MODE_CHOICES, optionsOf, panelIn, selectWith, sentence } from "./controls.js";
import { FrameList } from "./frame-list.js";
import { listInputs, type Microphone, openMicrophone } from "./microphone.js";
import { type ModemWorker, startWorker } from "./scripts.js";

const PROCESSED = "but this browser will not turn its voice processing off, so few packets may be heard";

export class ListenTab {
  private readonly list = new FrameList("listen", true);
  private readonly audio = panelIn("listen", "audio");
  private readonly mode = selectWith("listen-mode", MODE_CHOICES);
  private readonly input = byId<HTMLSelectElement>("input");
  private readonly button = byId("start");
  private running: { microphone: Microphone; worker: ModemWorker } | undefined;
  /** Rises at every stop, so that a start that was overtaken gives up. */
  private turn = 0;

  constructor() {
    this.button.addEventListener("click", () => (this.running ? this.stop("Stopped.") : this.start()));
    for (const select of [this.mode, this.input]) select.addEventListener("change", () => this.running && this.start());
    navigator.mediaDevices.addEventListener("devicechange", () => this.showInputs());
    void this.showInputs();
  }

  private async start(): Promise<void> {
    this.stop("Waiting for the microphone.");
    const { turn } = this;
    try {
      const microphone = await openMicrophone(this.input.value);
      if (turn === this.turn) this.listenTo(microphone);
      else microphone.close();
    } catch (error) {
      if (turn === this.turn) this.stop(sentence(reasonOf(error)));
    }
    await this.showInputs();
  }

  private listenTo(microphone: Microphone): void {
    const { track, port, isProcessed } = microphone;
    const worker = startWorker((report) => this.handle(report));
    this.running = { microphone, worker };
    worker.give({ kind: "live", mode: this.mode.value as ModeChoice, port }, [port]);
    track.addEventListener("ended", () => this.stop("The sound card has gone. Plug it in, and start again."));
    this.audio.hidden = false;
    say(this.button, "Stop");
    say("listen-state", `Listening to ${track.label}${isProcessed ? `, ${PROCESSED}` : ""}.`, !isProcessed);
  }

  private handle(report: Report): void {
    if (report.kind === "frames") this.list.add(report.frames);
    else if (report.kind === "level") showLevel(this.audio, report.level);
    else if (report.kind === "spectrum") drawSpectrum(this.audio, report.spectrum);
    else if (report.kind === "failed") this.stop(sentence(report.reason));
  }

  private stop(words: string): void {
    this.running?.worker.stop();
    this.running?.microphone.close();
    this.running = undefined;
    this.turn++;
    this.audio.hidden = true;
    say(this.button, "Start listening");
    say("listen-state", words);
  }

  private async showInputs(): Promise<void> {
    const options = optionsOf([["", "The usual input"], ...(await listInputs())]);
    for (const option of options) option.selected = option.value === this.input.value;
    this.input.replaceChildren(...options);
  }
}
