// What a page from another site can make Chromium send to each of a station's ports.

import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:tls";
import * as fc from "fast-check";
import t from "tap";
import { isBrowser, isFromWebPage } from "../../host/base/browser-guard.js";
import { launchChromium } from "../support/chromium.js";
import { everyPort } from "../support/every-port.js";
import { ferrite, start, until } from "../support/programs.js";
import { client, server } from "../support/sockets.js";

const site = createServer((_, response) => response.writeHead(200, { "content-type": "text/html" }).end()).listen(
  0,
  "127.0.0.1",
);
await once(site, "listening");
t.teardown(() => site.close());
const browser = await launchChromium(t, [
  "--host-resolver-rules=MAP page.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]);

/** Each runs in the page, and does not wait for an answer. */
const WAYS = {
  https: (port) => void fetch(`https://127.0.0.1:${port}/`, { mode: "no-cors" }).catch(() => {}),
  post: (port) =>
    void fetch(`http://127.0.0.1:${port}/`, {
      method: "POST",
      mode: "no-cors",
      body: Uint8Array.of(0xc0, 5, 1, 0xc0),
    }).catch(() => {}),
  "long address": (port) =>
    void fetch(`http://127.0.0.1:${port}/${"a".repeat(100_000)}`, { mode: "no-cors" }).catch(() => {}),
  ws: (port) => void new WebSocket(`ws://127.0.0.1:${port}/`),
  wss: (port) => void new WebSocket(`wss://127.0.0.1:${port}/`),
  turn: async (port) => {
    const iceServers = [{ urls: `turn:127.0.0.1:${port}?transport=tcp`, username: "a", credential: "b" }];
    window.peer = new RTCPeerConnection({ iceServers, iceTransportPolicy: "relay" });
    window.peer.createDataChannel("");
    await window.peer.setLocalDescription();
  },
};

async function fromPage(action, port, isDone) {
  const page = await browser.newPage();
  await page.goto(`http://page.test:${site.address().port}/`);
  await page.evaluate(action, port);
  return until(isDone, `${action}`, 20_000).finally(() => page.close());
}

async function firstBytesOf(t, begin) {
  const { port, peers } = await server(t);
  const first = () => peers.find(({ bytes }) => bytes.length > 0)?.bytes;
  await begin(port, first);
  return until(first, "a request");
}

t.test("each way that a page has of connecting is known by its first bytes", async (t) => {
  for (const name of Object.keys(WAYS).filter((each) => each !== "turn")) {
    const bytes = await firstBytesOf(t, (port, isDone) => fromPage(WAYS[name], port, isDone));
    for (const length of [1400, 65536]) t.ok(isBrowser(bytes.subarray(0, length)), name);
    t.ok(isFromWebPage(bytes.subarray(0, 65536)), `${name}, by the forwarder`);
  }
  for (const hex of ["000300082112a442", "0060000100502112a442", "804601030100"])
    t.ok(isBrowser(Buffer.from(hex, "hex")) && isFromWebPage(Buffer.from(hex, "hex")), `WebRTC: ${hex}`);
  t.ok(isBrowser(Buffer.from("PATCH /a HTTP/1.1\r\n")) && isBrowser(Buffer.alloc(1400, "X")), "any method");
});

t.test("the forwarder carries other programs' HTTP and TLS, and an address that is typed in", async (t) => {
  const page = await browser.newPage();
  for (const begin of [
    (port) => start(t, "curl", ["--noproxy", "*", `http://127.0.0.1:${port}/`]),
    (port) => start(t, "curl", ["--noproxy", "*", `https://127.0.0.1:${port}/`]),
    (port) => connect(port, "127.0.0.1").on("error", () => {}),
    (port) => void page.goto(`http://127.0.0.1:${port}/`).catch(() => {}),
  ])
    t.notOk(isFromWebPage(await firstBytesOf(t, begin)), `${begin}`);
});

t.test("no port of a station takes a page's connection, and nothing is sent or changed", async (t) => {
  const { packet, hf, ports } = await everyPort(t);
  const portOf = (wanted) => ports.find(({ name }) => name === wanted).port;
  const settings = () => ferrite(["console", "--device", `tcp:${portOf("console")}`], { input: "get\nstats" }).stdout;
  const before = settings();
  for (const { name, port, station } of ports)
    t.ok(
      await fromPage(WAYS.https, port, () => station.stderr.includes(`dropped a web browser from the ${name} port`)),
      name,
    );
  const page = await browser.newPage();
  await page.goto(`http://page.test:${site.address().port}/`);
  for (const { port } of ports) for (const way of Object.values(WAYS)) await page.evaluate(way, port);
  await page.evaluate(async (port) => {
    for (let n = 0; n < 100; n++) await fetch(`https://127.0.0.1:${port}/`, { mode: "no-cors" }).catch(() => {});
  }, portOf("KISS"));
  await page.close();
  t.equal(await until(settings, "the console"), before);
  t.notMatch(packet.stderr, /sending|dropped a KISS/);
  t.equal(hf.stdout, "", "no D_PDU went out");
  await client(t, portOf("forwarder"));
  await until(() => hf.stdout, "a program that waits for its server to be carried");
});

t.test("KISS, and any other bytes, are judged without a fault", async (t) => {
  const messages = fc.uint8Array({ maxLength: 700 }).map((bytes) => Buffer.of(0xc0, ...bytes));
  await fc.assert(
    fc.property(messages, (bytes) => !isBrowser(bytes)),
    { seed: 1, numRuns: 500 },
  );
  const starts = fc.constantFrom("", "\x16\x03\x01", "GET / HTTP/1.1\r\nUser-Agent: Mozilla/\r\nHost: ");
  const judged = (start, rest) => typeof isFromWebPage(Buffer.from(start + rest, "latin1")) === "boolean";
  await fc.assert(fc.property(starts, fc.string(), judged), { seed: 1, numRuns: 500 });
  t.pass();
});
