// The tab that turns a packet into sound.

import {
  briefLine,
  encodeWav,
  type Fec,
  formatAddress,
  type Mode,
  Modem,
  MonitorText,
  parseAddress,
  parseFrame,
  parseFrameText,
} from "ferrite-tnc/packet";
import { byId, make, say } from "../../widgets/dom.js";
import { reasonOf } from "../messages.js";
import { FEC_CHOICES, MODE_CHOICES, saveAs, selectWith, sentence } from "./controls.js";

const RATE_HZ = 48000;
/** What manuals and new radios have in place of a callsign. */
const PLACEHOLDER = /^(N0CALL|NOCALL|MYCALL)$/;
const WHOLE_PACKET = /^[a-z\d-]+>[a-z\d-]+(,[^:]*)?:/i;

const typed = (id: string): string => byId<HTMLInputElement>(id).value;
const checked = (call: string): string => formatAddress(parseAddress(call.trim()));

/** Text that is a whole packet already is taken as it is. */
function typedFrame(): Uint8Array {
  if (WHOLE_PACKET.test(typed("text"))) return parseFrameText(typed("text"));
  const path = [
    typed("to"),
    ...typed("via")
      .split(/[\s,]+/)
      .filter(Boolean),
  ];
  return parseFrameText(`${checked(typed("call").trim() || "N0CALL")}>${path.map(checked).join(",")}:${typed("text")}`);
}

export class SendTab {
  private readonly mode = selectWith("send-mode", MODE_CHOICES);
  private readonly fec = selectWith("send-fec", FEC_CHOICES);
  private readonly playButton = byId("play");
  private player: AudioContext | undefined;

  constructor() {
    const telling = (action: () => Promise<void>) => (): Promise<void> =>
      action().catch((error) => this.stop(sentence(reasonOf(error))));
    byId("packet").addEventListener("input", () => this.preview());
    this.playButton.addEventListener(
      "click",
      telling(async () => (this.player ? this.stop("Stopped.") : this.play())),
    );
    byId("save-wav").addEventListener(
      "click",
      telling(() => this.save()),
    );
    this.preview();
  }

  private preview(): void {
    if (!this.player) say("send-state", "");
    try {
      const { line, words = "" } = new MonitorText().describe(typedFrame());
      byId("preview").replaceChildren(make("pre", briefLine(line)), make("p", words));
    } catch (error) {
      byId("preview").replaceChildren(make("p", sentence(reasonOf(error))));
    }
  }

  private async soundOf(frame: Uint8Array): Promise<Float32Array> {
    const fec = (this.fec.value || undefined) as Fec | undefined;
    return (await Modem.create({ mode: this.mode.value as Mode, fec, rateHz: RATE_HZ })).transmit(frame);
  }

  private async save(): Promise<void> {
    saveAs("packet.wav", new Blob([encodeWav(await this.soundOf(typedFrame()), RATE_HZ)], { type: "audio/wav" }));
    say("send-state", "Saved as packet.wav.", true);
  }

  /** Sound may key a radio by VOX, and so it must say whose it is. */
  private async play(): Promise<void> {
    const frame = typedFrame();
    if (PLACEHOLDER.test(parseFrame(frame).source.call))
      throw new Error("playing needs your own callsign as the sender, because a radio may transmit the sound");
    const player = new AudioContext();
    this.player = player;
    const samples = await this.soundOf(frame);
    const buffer = new AudioBuffer({ length: samples.length, sampleRate: RATE_HZ });
    buffer.getChannelData(0).set(samples);
    const source = new AudioBufferSourceNode(player, { buffer });
    source.addEventListener("ended", () => this.player === player && this.stop("Played.", true));
    source.connect(player.destination);
    source.start();
    say(this.playButton, "Stop");
    say("send-state", `Playing for ${buffer.duration.toFixed(1)} s.`, true);
  }

  private stop(words: string, isGood = false): void {
    void this.player?.close();
    this.player = undefined;
    say(this.playButton, "Play");
    say("send-state", words, isGood);
  }
}
