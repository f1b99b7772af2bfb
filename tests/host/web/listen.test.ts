// The web page with a recording as Chromium's microphone, and in browsers that lack something.

import t from "tap";
import { launchChromium } from "../../support/chromium.js";
import { ferrite, judge, scratch, until } from "../../support/programs.js";
import { linesIn, openWeb, serveWeb } from "../../support/web-page.js";

const address = await serveWeb(t);
judge("gen_packets", ["-r", 48000, "-o", scratch("four.wav")]);

/** The recording goes round and round. */
function browserHearing(t, ...effects) {
  const file = scratch(`microphone ${effects.join(" ")}.wav`);
  judge("sox", ["-V1", scratch("four.wav"), file, ...effects]);
  const flags = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"];
  return launchChromium(t, [...flags, `--use-file-for-fake-audio-capture=${file}`]);
}

const keepingTracks = (page) =>
  page.addInitScript(() => {
    const { mediaDevices } = navigator;
    const getUserMedia = mediaDevices.getUserMedia.bind(mediaDevices);
    window.tracks = [];
    mediaDevices.getUserMedia = async (wishes) => {
      const stream = await getUserMedia(wishes);
      window.tracks.push(...stream.getTracks());
      return stream;
    };
  });

t.test("it hears a radio on the right channel, with voice processing off, and lets go when stopped", async (t) => {
  const browser = await browserHearing(t, "remix", 0, 1);
  const { page, shows, faults } = await openWeb(t, browser, address, "Listen", { prepare: keepingTracks });
  await page.click("#start");
  await shows("#listen-state.good", "Listening to");
  await until(async () => new Set(await linesIn(page, "listen")).size === 4, "all four frames");
  await shows("#listen .frames summary", /WB2OSZ-15>TEST:,The quick brown fox.* 4 of 4.*afsk1200, level/);
  await shows("#listen .advice.good", "The level is good.");
  await shows("#listen .level span", /^2\d%, twist -?[01] dB/);
  t.match(await page.evaluate(() => window.tracks[0].getSettings()), {
    echoCancellation: false,
    noiseSuppression: false,
    autoGainControl: false,
  });
  const brightness = await page.$eval("#listen canvas", (canvas) => {
    const sum = (hz) =>
      canvas
        .getContext("2d")
        .getImageData((96 * hz) / 4000, 0, 1, 20)
        .data.reduce((total, part, at) => total + (at % 4 < 3 ? part : 0));
    return [1200, 3800].map(sum);
  });
  t.ok(brightness[0] > 1.3 * brightness[1], `the waterfall is brighter at a tone: ${brightness}`);

  await page.selectOption("#input", { index: 1 });
  await until(() => page.evaluate(() => window.tracks.length === 2), "the other input");
  await shows("#start", "Stop");
  await page.click("#start");
  t.same(await page.evaluate(() => window.tracks.map(({ readyState }) => readyState)), ["ended", "ended"]);
  t.same(faults, []);
});

t.test("it advises on the level", async (t) => {
  for (const [gain, advice] of [
    [0.08, "Too quiet"],
    [6, "Clipping"],
  ]) {
    const { page, shows } = await openWeb(t, await browserHearing(t, "vol", gain), address, "Listen");
    await page.click("#start");
    await shows("#listen .advice", advice);
    await page.close();
  }
});

t.test("it listens and decodes when opened as a file, with no server", async (t) => {
  t.equal(ferrite(["web", "-o", scratch("site")]).status, 0);
  const { page, shows, faults } = await openWeb(
    t,
    await browserHearing(t),
    `file://${scratch("site")}/index.html`,
    "Listen",
  );
  await page.click("#start");
  await shows("#listen .frames", "WB2OSZ-15>TEST");
  await page.click("#start");
  await page.click("nav >> text=Recording");
  await page.click("#sample");
  await shows("#recording-state", "5 frames");
  t.same(faults, []);
});

t.test("it says what a browser lacks, and the rest still works", async (t) => {
  const browser = await launchChromium(t, ["--deny-permission-prompts", "--use-fake-device-for-media-stream"]);
  for (const [script, tab, words, button] of [
    ["delete Navigator.prototype.serial", "Board", "no Web Serial", "#connect"],
    ["delete Navigator.prototype.mediaDevices", "Listen", "no microphone", "#start"],
    ["delete window.AudioWorkletNode", "Listen", "no AudioWorklet", "#start"],
    ["delete window.AudioContext", "Send", "no Web Audio", "#play"],
    ["Object.defineProperty(window, 'isSecureContext', { value: false })", "Listen", "https", "#start"],
    ["delete window.WebAssembly", "Recording", "no WebAssembly", "#sample"],
    ["delete window.Worker", "Recording", "no Web Workers", "#sample"],
    ["delete Uint8Array.fromBase64", "Send", "too old", "#save-wav"],
  ]) {
    const { page, shows, faults } = await openWeb(t, browser, address, tab, {
      prepare: (each) => each.addInitScript(script),
    });
    await shows(".lack:visible", words);
    t.same([await page.isDisabled(button), faults], [true, []]);
    if (tab === "Board") t.ok(await page.isEnabled("#sample"));
    await page.close();
  }
  const { page, shows } = await openWeb(t, browser, address, "Listen");
  t.equal(await page.locator(".lack:not(:empty)").count(), 0, "Chromium lacks nothing");
  await page.click("#start");
  await shows("#listen-state", "not allowed to use the microphone");

  const bare = await (await browser.newContext({ javaScriptEnabled: false })).newPage();
  await bare.goto(address);
  await bare.locator("text=This page needs JavaScript").waitFor();
});
