import {
  AudioMeter,
  type BoardConsole,
  parseCounters,
  parseScope,
  parseStatus,
  spectrumOf,
  WALL_CLOCK,
} from "ferrite-tnc/packet";
import { drawSpectrum, showLevel } from "../../widgets/audio-panel.js";
import { byId, rowsOf, say } from "../../widgets/dom.js";
import { reasonOf } from "../messages.js";
import { sentence } from "./controls.js";

const [SCOPES_IN_ROUND, SCOPE_GAP_MS] = [7, 120];

const pause = (): Promise<void> => new Promise((resolve) => WALL_CLOCK.after(SCOPE_GAP_MS, resolve));

/** Keeps a board's status, counters, level and waterfall fresh until `signal` aborts. */
export async function watchBoard(console: BoardConsole, audio: HTMLElement, signal: AbortSignal): Promise<void> {
  const meter = new AudioMeter();

  async function round(): Promise<void> {
    const reply = await console.ask("status");
    const { image, level, bitsPerSecond } = parseStatus(reply);
    const counts = Object.entries(parseCounters(await console.ask("stats")));
    say("status", reply);
    byId("counters").replaceChildren(...rowsOf(counts.filter(([, count]) => count > 0)));
    audio.hidden = image !== "packet";
    if (level) showLevel(audio, meter.read(level.percent, level.isClipping));
    for (let n = 0; n < SCOPES_IN_ROUND; n++, await pause()) {
      const scope = !audio.hidden && parseScope(await console.ask("scope"));
      if (!scope) continue;
      meter.add(scope, bitsPerSecond === 1200);
      drawSpectrum(audio, spectrumOf(scope, bitsPerSecond === 9600 ? 8000 : 4000));
    }
  }

  for (; !signal.aborted; await pause())
    if (!document.hidden) await round().catch((error) => signal.aborted || say("status", sentence(reasonOf(error))));
}
