// The tab that talks to a board.

import { type BoardConsole, type BoardStatus, parseStatus } from "ferrite-tnc/packet";
import { byId, say } from "../../widgets/dom.js";
import { reasonOf } from "../messages.js";
import { watchBoard } from "./board-watcher.js";
import { panelIn, sentence } from "./controls.js";
import { FrameList } from "./frame-list.js";
import { connectBoard, type SerialBoard } from "./serial-board.js";
import { SettingsForm } from "./settings-form.js";

const OTHER_PORT = "that port did not answer. A board has two, so press Connect again and choose the other";

export class BoardTab {
  private readonly list = new FrameList("board", true);
  private readonly audio = panelIn("board", "audio");
  private readonly button = byId<HTMLButtonElement>("connect");
  private connected: { board: SerialBoard; form: SettingsForm } | undefined;

  constructor() {
    this.button.addEventListener("click", () => (this.connected ? this.connected.board.close() : this.connect()));
    this.onPress("self-test", "self-test-result", "Testing, which takes a few seconds.", (console) =>
      console.ask("selftest"),
    );
    this.onPress("tone", "tone-state", "", (console) =>
      console.ask("calibrate space 10").then(() => "The tone ends after 10 seconds."),
    );
    this.onPress("tone-off", "tone-state", "", (console) => console.ask("calibrate off").then(() => "Stopped."));
    this.onPress("command-form", "reply", "", (console) => console.ask(byId<HTMLInputElement>("command").value));
    this.onPress("reload", "settings-state", "", async (_, form) =>
      form.load().then(() => "These are the board's settings now."),
    );
    this.onPress("settings", "settings-state", "Saving.", (_, form) =>
      form.save().then(() => "Saved. The board keeps these settings without a computer."),
    );
  }

  /** For a button or a form. What `action` gives, or why it failed, is shown at `resultId`. */
  private onPress(
    id: string,
    resultId: string,
    meanwhile: string,
    action: (console: BoardConsole, form: SettingsForm) => Promise<string>,
  ): void {
    const element = byId(id);
    element.addEventListener(element instanceof HTMLFormElement ? "submit" : "click", async (event) => {
      event.preventDefault();
      if (!this.connected || element.ariaBusy === "true") return;
      element.ariaBusy = "true";
      say(resultId, meanwhile, true);
      await action(this.connected.board.console, this.connected.form).then(
        (result) => say(resultId, result, true),
        (error) => say(resultId, sentence(reasonOf(error))),
      );
      element.ariaBusy = "false";
    });
  }

  private async connect(): Promise<void> {
    let board: SerialBoard | undefined;
    this.button.disabled = true;
    try {
      board = await connectBoard();
      say("board-state", "Asking the board what it is.");
      const status = parseStatus(await board.console.ask("status").catch(() => Promise.reject(new Error(OTHER_PORT))));
      const form = new SettingsForm(board.console, status.image === "packet");
      await form.load();
      board.console.on("frame", (frame) => this.list.add([frame]));
      if (status.image === "packet") await board.console.ask("monitor json");
      void this.use(board, form, status);
    } catch (error) {
      await board?.close();
      say("board-state", sentence(reasonOf(error)));
    }
    this.button.disabled = false;
  }

  private async use(board: SerialBoard, form: SettingsForm, status: BoardStatus): Promise<void> {
    const stopper = new AbortController();
    const tab = byId("board");
    this.connected = { board, form };
    for (const id of ["self-test-result", "tone-state", "reply", "settings-state"]) say(id, "");
    tab.dataset.firmware = status.image === "packet" ? "packet" : "other";
    say(this.button, "Disconnect");
    say(
      "board-state",
      `Connected to ${status.board}, with the ${status.image} firmware, version ${status.version}.`,
      true,
    );
    void watchBoard(board.console, this.audio, stopper.signal);
    await board.closed;
    stopper.abort();
    this.connected = undefined;
    this.audio.hidden = true;
    delete tab.dataset.firmware;
    say(this.button, "Connect");
    say("board-state", "The board is no longer connected.");
  }
}
