// An hour's recording in the web page, beside the command.

import { statSync } from "node:fs";
import { launchChromium } from "../support/chromium.js";
import { FERRITE, judge, linesOf, peakMb, scratch, start, withTeardown } from "../support/programs.js";
import { openWeb, serveWeb } from "../support/web-page.js";

const HOUR_SECONDS = 3600;

/** Runs in the page: how late a timer has been at worst. */
function watchPauses() {
  let lastMs = performance.now();
  window.longestPauseMs = 0;
  setInterval(() => {
    window.longestPauseMs = Math.max(window.longestPauseMs, performance.now() - lastMs);
    lastMs = performance.now();
  }, 4);
}

async function inPage(t, file, mode) {
  const browser = await launchChromium(t);
  const { page } = await openWeb(t, browser, await serveWeb(t), "Recording");
  await page.selectOption("#recording-mode", mode);
  await page.evaluate(watchPauses);
  const startMs = performance.now();
  await page.setInputFiles("#file", file);
  await page.waitForFunction(() => document.querySelector("#working").hidden, null, { polling: 200, timeout: 0 });
  const seconds = Math.round((performance.now() - startMs) / 1000);
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const renderers = processInfo.filter(({ type }) => type === "renderer");
  const cells = [
    /([\d,]+) frames/.exec(await page.textContent("#recording-state"))[1],
    seconds,
    Math.round(await page.evaluate(() => window.longestPauseMs)),
    Math.max(...renderers.map(({ id }) => peakMb({ child: { pid: id } }))),
  ];
  await page.close();
  return cells;
}

async function byCommand(t, file, mode) {
  const words = ["-f", "%e s", process.execPath, FERRITE, "decode", file, "--mode", mode];
  const command = start(t, "/usr/bin/time", words);
  await command.exited;
  return [linesOf(command.stdout).length.toLocaleString("en"), Math.round(/([\d.]+) s\n$/.exec(command.stderr)[1])];
}

export async function webPage(report) {
  const [ramp, wav, mp3] = ["ramp.wav", "hour.wav", "hour.mp3"].map((name) => scratch(name));
  judge("gen_packets", ["-n", 100, "-o", ramp]);
  judge("ffmpeg", ["-v", "error", "-stream_loop", -1, "-i", ramp, "-t", HOUR_SECONDS, wav]);
  judge("ffmpeg", ["-v", "error", "-i", wav, "-ac", 2, "-compression_level", 9, mp3]);
  report.table(
    "Recording",
    "Mode",
    "Frames",
    "Seconds",
    "Longest pause, ms",
    "Peak memory, MB",
    "Command's frames",
    "Command's seconds",
  );
  for (const [kind, file, mode] of [
    ["WAV, mono", wav, "afsk1200"],
    ["WAV, mono", wav, "auto"],
    ["MP3, stereo", mp3, "afsk1200"],
  ])
    await withTeardown(async (t) =>
      report.row(
        `${kind}, ${Math.round(statSync(file).size / 1e6)} MB`,
        mode,
        ...(await inPage(t, file, mode)),
        ...(await byCommand(t, file, mode)),
      ),
    );
}
