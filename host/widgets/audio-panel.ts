import type { Level, Spectrum } from "../signal/audio/meter.js";
import { say, showScale, within } from "./dom.js";

const [FLOOR_DB, RANGE_DB] = [-75, 70];

// Each `panel` has a line of advice, a meter with its figure, a canvas and a scale.

export function showLevel(panel: HTMLElement, { advice, isGood, percent, twistDb }: Level): void {
  say(within(panel, ".advice"), advice, isGood);
  say(within(panel, ".level span"), `${percent}%${twistDb === undefined ? "" : `, twist ${twistDb} dB`}`);
  within<HTMLMeterElement>(panel, "meter").value = percent;
}

/** Adds a line at the top of the waterfall. */
export function drawSpectrum(panel: HTMLElement, { levels, topHz }: Spectrum): void {
  const canvas = within<HTMLCanvasElement>(panel, "canvas");
  const context = canvas.getContext("2d");
  if (!context) return;
  context.drawImage(canvas, 0, 1);
  for (const [bin, db] of levels.entries()) {
    const heat = Math.min(1, Math.max(0, (db - FLOOR_DB) / RANGE_DB));
    context.fillStyle = `hsl(${250 + 170 * heat} 90% ${4 + 62 * heat ** 1.5}%)`;
    context.fillRect(bin, 0, 1, 1);
  }
  showScale(
    within(panel, ".scale"),
    [0, 1, 2, 3, 4].map((quarter) => `${(quarter * topHz) / 4000}${quarter === 4 ? " kHz" : ""}`),
  );
}
