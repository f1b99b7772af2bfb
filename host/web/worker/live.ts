import { AudioMeter, peakPercent, Receiver, spectrumOf } from "ferrite-tnc/packet";
import type { LiveSound, ModeChoice, Report } from "../messages.js";

/** Sound that has waited longer is dropped, so that a slow device neither falls ever further behind nor fills its memory. */
const MAX_WAIT_MS = 3000;
const LEVEL_MS = 1000;
const TOO_SLOW = "This device cannot keep up, and sound is being lost. Choose one mode, or close other programs.";

/** Decodes and measures what comes from the microphone's tap. */
export function listen(
  port: MessagePort,
  mode: ModeChoice,
  report: (report: Report) => void,
  fail: (error: unknown) => void,
): void {
  const meter = new AudioMeter();
  const topHz = mode === "g3ruh9600" ? 8000 : 4000;
  let opening: Promise<Receiver> | undefined;
  let [levelMs, hasDropped] = [Date.now(), false];

  function measure(receiver: Receiver, { rateHz, channels }: LiveSound): void {
    // A radio is often wired to one channel alone.
    const samples = channels.reduce((one, other) => (peakPercent(other) > peakPercent(one) ? other : one));
    const scope = { rateHz, samples, hasCarrier: receiver.hearsCarrier("afsk1200") };
    meter.add(scope, true);
    report({ kind: "spectrum", spectrum: spectrumOf(scope, topHz) });
    if (Date.now() - levelMs < LEVEL_MS) return;
    report({ kind: "level", level: { ...meter.read(), ...(hasDropped && { isGood: false, advice: TOO_SLOW }) } });
    [levelMs, hasDropped] = [Date.now(), false];
  }

  async function hear(sound: LiveSound): Promise<void> {
    opening ??= Receiver.create({ mode, rateHz: sound.rateHz });
    const receiver = await opening;
    if (Date.now() - sound.timeMs > MAX_WAIT_MS) {
      hasDropped = true;
      return;
    }
    const frames = receiver.receive(...sound.channels).map((frame) => ({ ...frame, time: sound.timeMs / 1000 }));
    if (frames.length > 0) report({ kind: "frames", frames });
    measure(receiver, sound);
  }

  port.onmessage = ({ data }: MessageEvent<LiveSound>) => hear(data).catch(fail);
}
