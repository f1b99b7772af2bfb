import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { Random } from "../../host/base/random.js";
import { escapeBytes } from "../../host/base/text.js";
import { parseLine } from "../../host/wire/packet/aprs/line.js";
import { parseAprsLine } from "../../host/wire/packet/aprs/parse.js";
import { crowd, stationOn } from "../support/aprs-is.js";
import { differences, direWolfReadings, madePacket } from "../support/aprs-packets.js";
import { launchChromium } from "../support/chromium.js";
import { openPage } from "../support/dashboard-page.js";
import { digipeater, REPEATERS, repeatDelays } from "../support/digipeaters.js";
import { ferrite, judge, peakMb, RECORDINGS, scratch, withTeardown } from "../support/programs.js";

const CORPUS = join(RECORDINGS, "..", "aprs-vectors", "corpus.json");
const countOf = (list, isWanted = Boolean) => list.filter(isWanted).length;

/** Real packets from APRS-IS, with the place that Packet.Aprs found in each. */
function corpus() {
  return JSON.parse(readFileSync(CORPUS)).cases.flatMap(({ input, expect }) => {
    const line = parseLine(Buffer.from(input.tnc2 ?? input.tnc2_hex, input.tnc2 ? "utf8" : "hex").toString("latin1"));
    return line ? { line, expected: expect.data ?? {} } : [];
  });
}

function compareReadings(report, name, lines) {
  const theirs = direWolfReadings(lines);
  const found = lines.map((line, at) => differences(line, theirs[at]));
  const placed = found.filter((_, at) => theirs[at].latitude !== undefined);
  const isPlaceAlike = (fields) => !fields.includes("latitude") && !fields.includes("longitude");
  report.row(
    name,
    lines.length,
    countOf(found, ({ length }) => length === 0),
    placed.length,
    countOf(placed, isPlaceAlike),
  );
}

function reading(report) {
  const random = new Random(2);
  const made = Array.from({ length: 50_000 }, () => madePacket(random));
  report.table("Packets", "Count", "Every field as in decode_aprs", "It finds a place", "The same place");
  compareReadings(report, "Made from known values", made);
  if (existsSync(CORPUS)) {
    const files = judge("sh", ["-c", `ls ${RECORDINGS}/air_1200_*`])
      .trim()
      .split("\n");
    const heard = ferrite(["decode", "--format", "json", ...files]).lines.map((line) => JSON.parse(line));
    compareReadings(
      report,
      "Recordings from the air",
      heard.filter(({ aprs }) => aprs).map(({ text }) => text),
    );
    const real = corpus();
    const asRadio = ({ destination, info }) =>
      `AB1CD>${/^[A-Z0-9]{1,6}(-\d)?$/.test(destination) ? destination : "APRS"}:${escapeBytes(Buffer.from(info, "latin1"))}`;
    compareReadings(
      report,
      "Odd shapes from APRS-IS",
      real.map(({ line }) => asRadio(line)).filter(({ length }) => length < 250),
    );
    const placed = real.filter(({ expected }) => expected.latitude !== undefined);
    const isAlike = ({ line, expected }) =>
      ["latitude", "longitude"].every((name) => Math.abs(parseAprsLine(line)[name] - expected[name]) < 3e-6);
    report.line(
      `\nPacket.Aprs finds a place in ${placed.length} of those, and Ferrite the same in ${countOf(placed, isAlike)}.`,
    );
  } else report.line("\n../shared/aprs-vectors is absent, so real packets are left out.");
}

async function repeating(report) {
  const hops = ["WIDE1-1", "WIDE2-2", "WIDE2-1", "WIDE2", "WIDE3-3", "SP2-2", "MD2-2", "HILL", "DIGI-1", "OTHER"];
  const paths = ["", "A*,", "A,B*,", "WIDE1-1,", "WIDE2-1,", "FAR,", "DIGI-1*,"].flatMap((start) =>
    hops.map((hop) => start + hop),
  );
  report.table("Digipeater", "Paths", "Alike", "The others: heard, then as Ferrite and the peer send them");
  for (const [peer, settings] of Object.entries({
    "Dire Wolf": {},
    aprx: { wide_hops: 7, trap: false, preempt: false },
  })) {
    const [ours, theirs] = await withTeardown((t) =>
      Promise.all([REPEATERS.Ferrite(t, paths, settings), REPEATERS[peer](t, paths)]),
    );
    const others = paths.flatMap((path, at) =>
      ours[at] === theirs[at] ? [] : `${path} ${ours[at] ?? "-"} ${theirs[at] ?? "-"}`,
    );
    report.row(peer, paths.length, paths.length - others.length, others.join("; "));
  }
  report.table("From the end of a 1200 baud signal to PTT, ms, over 20 frames", "Least", "Most");
  for (const digi_wait of [false, true]) {
    const delays = repeatDelays(digipeater({ mode: "afsk1200", digi_wait }), 20, 3, {});
    report.row(`digi_wait = ${digi_wait}`, Math.min(...delays), Math.max(...delays));
  }
}

async function crowded(t, report, browser, count) {
  const { tnc, station, address } = await stationOn(
    t,
    `[position]\nlatitude = 50\nlongitude = 4\n[messages]\nfile = "${scratch("none.json")}"`,
  );
  const steps = Math.ceil(60_000 / count);
  for (let step = 0; step < steps; step++) {
    await tnc.hear(...crowd(count, step), `STEP>APRS:>${step}`);
    await station.said(new RegExp(`STEP>APRS:>${step}\n$`));
    station.bytes = Buffer.alloc(0);
  }
  const startMs = performance.now();
  const { page } = await openPage({ ...t, pass: () => {} }, browser, address, 1280);
  await page.locator("#heard tr", { hasText: "STEP" }).waitFor();
  const seconds = (performance.now() - startMs) / 1000;
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable", { timeDomain: "threadTicks" });
  const metric = async (wanted) =>
    (await session.send("Performance.getMetrics")).metrics.find(({ name }) => name === wanted).value;
  const before = await metric("TaskDuration");
  for (const line of crowd(20, steps)) await Promise.all([tnc.hear(line), setTimeout(400)]);
  const busyMs = (1000 * ((await metric("TaskDuration")) - before)) / 20;
  await session.send("HeapProfiler.collectGarbage");
  const heapMb = (await metric("JSHeapUsedSize")) / 1e6;
  report.row(
    count,
    seconds.toFixed(1),
    Math.round(busyMs),
    Math.round(heapMb),
    await page.locator("*").count(),
    peakMb(station),
  );
  if (process.env.SCREENSHOT) await page.screenshot({ path: `${process.env.SCREENSHOT}${count}.png` });
}

export async function aprs(report) {
  reading(report);
  await repeating(report);
  report.table(
    "Stations, in 60,000 packets",
    "Page loaded, s",
    "Page's CPU for a packet, ms",
    "Its heap, MB",
    "Its elements",
    "Station's peak memory, MB",
  );
  await withTeardown(async (outer) => {
    const browser = await launchChromium(outer);
    for (const count of [2000, 20_000]) await withTeardown((t) => crowded(t, report, browser, count));
  });
}
