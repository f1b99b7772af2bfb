import { once } from "node:events";
import { get } from "node:http";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { openRemoteConsole } from "../../../host/device/open-remote.js";
import { parseScope } from "../../../host/device/status.js";
import { VirtualBoard } from "../../../host/device/virtual/audio-board.js";
import { AudioMeter, spectrumOf } from "../../../host/signal/audio/meter.js";
import { toInt16, toRawBytes } from "../../../host/signal/audio/pcm.js";
import { VsatNetwork } from "../../../host/sim/vsat/network.js";
import { boardConsole, consoleOf } from "../../../host/station/dashboard/consoles.js";
import { IP_PAGES, readState } from "../../../host/station/dashboard/pages.js";
import { Dashboard } from "../../../host/station/dashboard/server.js";
import { StationView } from "../../../host/station/dashboard/view.js";
import { HF } from "../../../host/station/hf/image.js";
import { PACKET } from "../../../host/station/packet/image.js";
import { Bench } from "../../support/bench-radio.js";
import { launchChromium } from "../../support/chromium.js";
import { openPage } from "../../support/dashboard-page.js";
import { networkOf } from "../../support/hf.js";
import { joined } from "../../support/npr.js";
import { ferrite, judge, startFerrite, startStation, until, wavFile } from "../../support/programs.js";
import { pluggedIn } from "../../support/ptys.js";
import { afsk, concatenate, lineBits, silence, testFrame, uiFrame } from "../../support/signals.js";

const browser = await launchChromium(t);

const addressOf = async (running) => (await running.said(/dashboard at (\S+)/))[1];
const scaled = (samples, peak) => samples.map((sample) => sample * peak);

const opened = (t, address, width) => openPage(t, browser, address, width);

t.test("on a phone: advice on the level, the waterfall, and traffic that stays text", async (t) => {
  const station = await startStation(t, ["--audio-in", "-", "--dashboard-port", 0]);
  const attack = '<img src=x onerror="document.title=1"><b>bold</b>\x1b[2J';
  const frames = [uiFrame("EVIL", "APRS", attack), uiFrame("GOOD", "APRS", "x".repeat(90))];
  const loop = concatenate(frames.flatMap((frame) => [afsk(lineBits(frame)), silence(0.05)]));
  let [peak, at] = [600, 0];
  const player = setInterval(() => {
    const part = Float32Array.from({ length: 4800 }, () => loop[at++ % loop.length] * peak);
    if (!station.child.stdin.writableNeedDrain) station.child.stdin.write(toRawBytes(toInt16(part)));
  }, 40);
  t.teardown(() => clearInterval(player));
  const { page, faults, shows } = await opened(t, await addressOf(station), 360);
  await shows("#advice", "Too quiet");
  peak = 60_000;
  await shows("#advice", "Clipping");
  peak = 12_000;
  await shows("#advice", "The level is good");
  for (const [selector, text] of [
    ["#heard", "GOOD"],
    ["#counters", "rx_frames"],
    ["#pages", "afsk1200"],
  ])
    await shows(selector, text);
  const [tone, above] = await page.evaluate(() =>
    [29, 90].map((bin) =>
      Math.max(
        ...document
          .getElementById("waterfall")
          .getContext("2d")
          .getImageData(bin, 0, 1, 6)
          .data.filter((_, n) => n % 4 === 0),
      ),
    ),
  );
  t.ok(tone > above + 50, `1200 Hz is brighter than 3750 Hz: ${tone} and ${above}`);

  await page.fill("#filter", "evil RX");
  const rows = page.locator("#traffic details:visible");
  t.same(
    new Set((await rows.allTextContents()).map((text) => text.slice(9))),
    new Set([`rx EVIL>APRS:${attack}capabilities "${attack.slice(1)}"`.replaceAll("\x1b", "<0x1b>")]),
  );
  await rows.last().locator("summary").click();
  await shows("#traffic details[open] tr", "sourceEVIL");
  t.same([await page.locator("main img, main b").count(), await page.title(), faults], [0, "Ferrite · Ferrite", []]);
  t.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, "nothing is wider than the screen");

  clearInterval(player);
  await shows("#advice", "No samples are coming");
  t.equal(await station.stop(), 0, "an open page does not keep the station from stopping");
  await shows("#connection", "not answering");
});

t.test("a live simulation shows each node's links and the token ring", async (t) => {
  const sim = startFerrite(t, [
    "sim",
    "wtrp",
    "--live",
    "--nodes",
    3,
    "--speed",
    200,
    "--sis-port",
    0,
    "--dashboard-port",
    0,
  ]);
  const { page, faults, shows } = await opened(t, await addressOf(sim));
  await shows("#ring", "1.0.0.1 (here)");
  await page.locator("#ring circle").nth(2).waitFor();
  await page.selectOption("#node", "2");
  for (const [selector, text] of [
    ["#ring", "1.0.0.3 (here)"],
    ["#pages", "Queues"],
    ["#heard", "1.0.0.1"],
  ])
    await shows(selector, text);
  t.same(faults, []);
});

t.test("NPR and VSAT show who has each slot", async (t) => {
  const vsat = new VsatNetwork({ seed: 1, nodes: 2 });
  vsat.powerOn();
  vsat.runFor(20);
  const views = Object.entries({ npr: joined({ nodes: 3 }), vsat }).map(
    ([image, { nodes }]) =>
      new StationView(
        image,
        IP_PAGES,
        "",
        boardConsole(() => nodes[0].board),
      ),
  );
  const lines = [];
  const dashboard = await Dashboard.open(views, { port: 0 }, (line) => lines.push(line));
  t.teardown(() => dashboard.close());
  const { page, shows } = await opened(t, lines[0].split(" ").at(-1));
  await shows("#slots", "master");
  const bars = await page.locator("#slots span").evaluateAll((all) => all.map(({ title }) => title.split(":")[0]));
  t.same(bars.sort(), ["client 0", "client 1", "discovery", "master"]);
  await page.selectOption("#node", "1");
  await shows("#slots", "hub");
});

t.test("a node that has not found a ring yet has a page all the same", async (t) => {
  const [node] = networkOf({ settings: { access: "ring" } }).nodes;
  t.same((await readState(HF.dashboard, async (line) => node.command(line))).ring, { state: "FLT", order: [] });
});

t.test("a board on USB is read through its console, which another program can still have", async (t) => {
  const { ports } = await pluggedIn(t, new VirtualBoard(), "FT0123456789ABCDEF", "watched");
  const [remote, states] = [{ listPorts: async () => ports }, []];
  const view = new StationView("", PACKET.dashboard, "", consoleOf({}, remote));
  t.teardown(view.watch((name, event) => name === "state" && states.push(event)));
  const hasLevel = () => /No audio/.test(states.at(-1)?.level?.advice);
  await until(hasLevel, "the level");
  const taken = await openRemoteConsole(remote);
  t.match(await until(() => states.at(-1).notice, "the notice"), /another program has it open/);
  taken.destroy();
  t.ok(await until(hasLevel, "the level again"));
});

t.test("other origins and host names are refused, and it only shows", async (t) => {
  const station = await startStation(t, ["--device", "virtual", "--dashboard-port", 0]);
  const address = await addressOf(station);
  const ask = async (path, options) => {
    const [response] = await once(get(address, { path, ...options }), "response");
    t.teardown(() => response.destroy());
    return response.on("error", () => {}).statusCode;
  };
  for (const [status, path, headers, method] of [
    [200, "/", { host: "localhost:1234" }],
    [403, "/", { host: "rebound.example" }],
    [403, "/events", { host: "127.0.0.1.example" }],
    [403, "/events", { origin: "http://other.example" }],
    [403, "/events", { origin: "http://127.0.0.1:1" }],
    [403, "/page.js", { "sec-fetch-site": "cross-site", "sec-fetch-dest": "script" }],
    [405, "/", {}, "POST"],
    [404, "/../ferrite.js"],
    [404, "/events?node=length"],
  ])
    t.equal(await ask(path, { headers, method }), status, `${path} ${JSON.stringify(headers)}`);
  const statuses = [];
  for (let page = 0; page < 17; page++) statuses.push(await ask("/events"));
  t.same(statuses, [...Array(16).fill(200), 503]);
  const again = ferrite(["run", "--device", "virtual", "--kiss-port", 0, "--dashboard-port", new URL(address).port]);
  t.match(again, { status: 1, stderr: /another program is using that port; choose another with --dashboard-port/ });
  const plain = await startStation(t, ["--device", "virtual", "--no-dashboard"]);
  t.notMatch(plain.stderr, /dashboard/);
});

t.test("twist is measured within 2 dB of what a filter of sox made", async (t) => {
  const random = new Random(1);
  const flat = wavFile(
    "flat.wav",
    scaled(concatenate([0, 1, 2, 3].map((n) => afsk(lineBits(testFrame(n, random))))), 6000),
  );
  const gainDb = (corner, hz) => -10 * Math.log10(1 + (hz / corner) ** 2);
  const tilt = gainDb(300, 2200) - gainDb(300, 1200);
  for (const [effect, db, advice] of [
    [[], 0, /good/],
    [["lowpass", "-1", 300, "gain", 12], tilt, /high tone is \d dB too weak/],
    [["highpass", "-1", 12000, "gain", 18], 5.1, /high tone is \d dB too strong/],
  ]) {
    const raw = judge("sox", ["-D", flat, "-t", "raw", "-", ...effect], { encoding: "buffer" });
    const [samples, bench, meter] = [new Int16Array(Uint8Array.from(raw).buffer), new Bench(), new AudioMeter()];
    for (let at = 0; at + 480 <= samples.length; at += 480) {
      bench.step(samples.subarray(at, at + 480));
      if (at % 4800 === 0) meter.add(parseScope(bench.command("scope")), true);
    }
    const level = meter.read();
    t.ok(Math.abs(level.twistDb - db) <= 2, `${level.twistDb} dB for ${db.toFixed(1)}`);
    t.match(level.advice, advice);
  }
  const { levels } = spectrumOf(
    { samples: Float32Array.from(scaled(afsk(Array(12).fill(1)), 0.1)), rateHz: 48000 },
    4000,
  );
  t.same(
    [Math.max(...levels), Math.round(((levels.lastIndexOf(Math.max(...levels)) + 0.5) * 4000) / 96 / 100)],
    [-20, 12],
  );
});
