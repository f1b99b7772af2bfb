// The web page's recordings and packets, in Chromium. Dire Wolf, ffmpeg and sox make what it reads, and Dire Wolf reads what it makes.

import { readFileSync } from "node:fs";
import t from "tap";
import { launchChromium } from "../../support/chromium.js";
import { ferrite, judge, needsRecordings, scratch, wavFile } from "../../support/programs.js";
import { recordings } from "../../support/scenes.js";
import { downloadOf, linesIn, openWeb, serveWeb } from "../../support/web-page.js";

const [address, browser] = await Promise.all([serveWeb(t), launchChromium(t)]);
const LINES = [
  "K1ABC-9>APRS,WIDE1-1:!4903.50N/07201.75W>088/036",
  "K1ABC>APRS:><img src=x onerror=alert(1)>",
  "K1ABC>APRS:>the last",
];

function generated(name, ...words) {
  judge("gen_packets", [...words, "-o", scratch(name), scratch("lines.txt", LINES.join("\n"))]);
  return scratch(name);
}

function converted(from, name, ...words) {
  judge("ffmpeg", ["-v", "error", "-y", "-i", from, ...words, scratch(name)]);
  return scratch(name);
}

/** Gives the summary. */
async function decode(page, file) {
  await page.setInputFiles("#file", file);
  await page.locator("#recording-state", { hasText: `${file.split("/").at(-1)}` }).waitFor();
  await page.locator("#working").waitFor({ state: "hidden" });
  return page.textContent("#recording-state");
}

/** Dire Wolf sends each line's end too. */
const heardIn = async (page) => (await linesIn(page, "recording")).map((line) => line.replace(/<0x0a>$/, ""));
const wav = generated("plain.wav");

t.test("the sample is one click away, with its modes found and APRS in words", async (t) => {
  for (const width of [360, 1200]) {
    const { page, faults, shows } = await openWeb(t, browser, address, "Recording", { width });
    await page.click("#sample");
    await shows("#recording-state", /5 frames .* 3 in afsk1200, 1 in afsk300, 1 in g3ruh9600/);
    await shows(".frames small", "position: car, 49.0583° N 72.0292° W");
    await page.click(".frames summary");
    await shows(".frames td", "N0CALL-9");
    for (const tab of ["Recording", "Listen", "Send", "Board"]) {
      await page.click(`nav >> text=${tab}`);
      await page.locator(`#${tab.toLowerCase()}`).waitFor();
      t.equal(await page.evaluate(() => document.documentElement.scrollWidth), width, `${tab} fits ${width} pixels`);
    }
    t.same(faults, []);
  }
});

t.test("it reads every kind of file that the browser plays", async (t) => {
  const { page, faults } = await openWeb(t, browser, address, "Recording");
  const stream = judge("ffmpeg", ["-v", "error", "-i", wav, "-f", "wav", "-"], { encoding: "buffer" });
  for (const file of [
    wav,
    scratch("piped.wav", stream),
    converted(wav, "phone.wav", "-ar", 8000, "-c:a", "pcm_mulaw"),
    converted(wav, "right.wav", "-af", "pan=stereo|c1=c0", "-ar", 96000, "-c:a", "pcm_s24le"),
    converted(wav, "both.flac", "-ac", 2),
    ...["mp3", "ogg", "opus", "m4a", "aac", "webm"].map((kind) => converted(wav, `sound.${kind}`)),
    converted(wav, "film.mp4", "-f", "lavfi", "-i", "color=s=32x32", "-shortest", "-c:v", "mpeg4"),
    scratch("no ending", readFileSync(scratch("sound.mp3"))),
  ]) {
    t.match(await decode(page, file), ": 3 frames", file.split("/").at(-1));
    t.same(await heardIn(page), LINES);
  }
  t.equal(await page.locator("img").count(), 0, "text from the air stays text");
  t.same(faults, []);
});

t.test("a browser that cannot decode in pieces decodes the whole file", async (t) => {
  const prepare = (page) =>
    page.addInitScript(() => {
      const Original = Blob;
      window.Blob = class extends Original {
        constructor(parts, options) {
          super(options?.type === "text/javascript" ? ["delete self.AudioDecoder;", ...parts] : parts, options);
        }
      };
      const { decodeAudioData } = BaseAudioContext.prototype;
      BaseAudioContext.prototype.decodeAudioData = function (bytes) {
        window.wasDecodedWhole = true;
        return decodeAudioData.call(this, bytes);
      };
    });
  const { page } = await openWeb(t, browser, address, "Recording", { prepare });
  judge("sox", [wav, scratch("twelve.wav"), "pad", 4, 0, "repeat", 1]);
  t.match(await decode(page, converted(scratch("twelve.wav"), "whole.mp3")), ": 6 frames");
  t.same([await heardIn(page), await page.evaluate(() => window.wasDecodedWhole)], [[...LINES, ...LINES], true]);
});

t.test("it finds the mode, or keeps to the one that is chosen", async (t) => {
  const { page, shows } = await openWeb(t, browser, address, "Recording");
  t.match(await decode(page, generated("300.wav", "-B", 300)), "3 in afsk300");
  t.match(await decode(page, generated("2400.wav", "-B", 2400, "-j")), "3 in qpsk2400 at 1800 Hz");
  t.match(await decode(page, generated("9600.wav", "-B", 9600)), "3 in g3ruh9600");
  await page.selectOption("#recording-mode", "afsk1200");
  await shows("#recording-state", /no frames .* Is that the right mode/);
});

t.test("a file may be dropped on any tab", async (t) => {
  const { page, shows } = await openWeb(t, browser, address, "Send");
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files: [wav, generated("other.wav")], dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"])
    await session.send("Input.dispatchDragEvent", { type, x: 300, y: 300, data });
  await shows("#recording-state", "plain.wav: 3 frames");
  await shows("#recording-note", "first of the 2");
});

t.test("it says why a file gave nothing, and reads on past damage", async (t) => {
  const { page, faults } = await openWeb(t, browser, address, "Recording");
  const synthetic = (name, ...words) => {
    judge("sox", ["-V1", "-D", "-n", "-r", 22050, "-b", 16, scratch(name), "synth", 1, ...words]);
    return scratch(name);
  };
  t.match(await decode(page, scratch("empty.wav", "")), "could not be read: it is empty");
  t.match(
    await decode(page, scratch("letter.wav", "Dear OM,\n".repeat(99))),
    "not a recording that this browser can play",
  );
  t.match(await decode(page, synthetic("quiet.wav", "sine", 1000, "vol", 0)), "It is silent.");
  t.match(await decode(page, synthetic("loud.wav", "sine", 1000, "vol", 9)), "It is clipped");
  t.match(await decode(page, synthetic("hiss.wav", "pinknoise", "vol", 0.3)), "No packet mode was found");
  const whole = readFileSync(wav);
  t.match(await decode(page, scratch("cut.wav", whole.subarray(0, 0.8 * whole.length))), ": 2 frames");
  judge("sox", [wav, scratch("apart.wav"), "pad", 2, 2, "repeat", 1]);
  for (const kind of ["m4a", "mp3", "ogg", "flac"]) {
    const bytes = readFileSync(converted(scratch("apart.wav"), `apart.${kind}`));
    const summary = await decode(
      page,
      scratch(`spoilt.${kind}`, bytes.fill(0x5a, bytes.length >> 2, (bytes.length >> 2) + 1500)),
    );
    t.same((await heardIn(page)).slice(-3), LINES, summary);
    t.ok((await heardIn(page)).length > 3, "and what came before it");
  }
  t.same(faults, []);
});

t.test("while an hour is being decoded, its frames can be filtered and saved, and it can be stopped", async (t) => {
  const { page, shows } = await openWeb(t, browser, address, "Recording");
  judge("sox", [wav, "-r", 8000, scratch("hour.wav"), "repeat", Math.ceil(3600 / judge("soxi", ["-D", wav]))]);
  await page.setInputFiles("#file", scratch("hour.wav"));
  await shows(".count", /^Showing 200 of/);
  await shows("#reached", /of 01:00:0/);
  await page.click("#stop");
  await shows("#recording-state", /stopped, after [\d,]+ frames/);
  await page.fill("#recording input[type=search]", "car K1ABC-9");
  const shown = await heardIn(page);
  t.same([shown.length > 60, new Set(shown)], [true, new Set([LINES[0]])]);
  const saved = await downloadOf(page, "#recording .save");
  t.equal(
    ferrite(["encode", "-o", scratch("again.wav")], { input: readFileSync(saved, "utf8").split("\n", 4).join("\n") })
      .status,
    0,
  );
  t.equal(judge("atest", [scratch("again.wav")]).split(LINES[0]).length - 1, 2, "the text can be encoded again");
});

t.test("off the air, it hears what the command hears", needsRecordings, async (t) => {
  const { page } = await openWeb(t, browser, address, "Recording");
  const short = recordings(/^air_.*\.wav$/).filter(({ file }) => Number(judge("soxi", ["-D", file])) < 8);
  t.ok(short.length > 3);
  for (const { name, file } of short) {
    const { length } = ferrite(["decode", file, "--mode", "auto"]).lines;
    t.match(await decode(page, file), `: ${length} frame`, name);
  }
});

t.test("Dire Wolf reads the packets that it saves", async (t) => {
  const { page, shows } = await openWeb(t, browser, address, "Send");
  const heard = async (baud) => {
    const file = scratch("saved.wav", readFileSync(await downloadOf(page, "#save-wav")));
    return judge("atest", ["-B", baud, "-d", "x", file]);
  };
  t.match(await heard(1200), "N0CALL>APZFER,WIDE1-1:>Hello from a web page", "saving needs no callsign");
  await page.fill("#call", "k1abc-7");
  await page.fill("#via", "wide1-1, wide2-1");
  await page.fill("#text", "!4903.50N/07201.75W-<b>");
  await shows("#preview", "position: house, 49.0583° N");
  await page.selectOption("#send-mode", "g3ruh9600");
  t.match(await heard(9600), "K1ABC-7>APZFER,WIDE1-1,WIDE2-1:!4903.50N/07201.75W-<b>");
  await page.fill("#text", "W1AW>CQ:as typed");
  await page.selectOption("#send-mode", "afsk1200");
  await page.selectOption("#send-fec", "fx25-32");
  t.match(await heard(1200), /FX\.25.*W1AW>CQ:as typed/s);
  await page.fill("#text", "x".repeat(3000));
  await page.click("#save-wav");
  await shows("#send-state", "1 to 2560 bytes");
  await page.fill("#via", "A:B");
  await shows("#preview", "A:B");
  t.equal(await page.locator("#preview pre").count(), 0, "a path cannot spill into the text");
});

t.test("playing needs a callsign, and plays that packet", async (t) => {
  const prepare = (page) =>
    page.addInitScript(() => {
      const { start } = AudioBufferSourceNode.prototype;
      window.played = [];
      AudioBufferSourceNode.prototype.start = function () {
        window.played.push([...this.buffer.getChannelData(0)]);
        start.call(this);
      };
    });
  const { page, shows, faults } = await openWeb(t, browser, address, "Send", { prepare });
  for (const [call, text] of [
    ["", "a"],
    ["n0call-9", "b"],
    ["K1ABC", "NOCALL>APRS:c"],
  ]) {
    await page.fill("#call", call);
    await page.fill("#text", text);
    await page.click("#play");
    await shows("#send-state", "needs your own callsign");
  }
  await page.fill("#text", ">on the air");
  await page.click("#play");
  await shows("#send-state", "Played.");
  const played = await page.evaluate(() => window.played);
  t.equal(played.length, 1);
  t.match(
    judge("atest", [
      wavFile(
        "played.wav",
        Float32Array.from(played[0], (sample) => 32767 * sample),
      ),
    ]),
    "K1ABC>APZFER,WIDE1-1:>on the air",
  );
  t.same(faults, []);
});
