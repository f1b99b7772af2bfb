import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createReadStream, createWriteStream, readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import t from "tap";
import { toHex } from "../../../host/base/bytes.js";
import { toInt16, toRawBytes } from "../../../host/signal/audio/pcm.js";
import { parseFrameText } from "../../../host/wire/packet/frame-text.js";
import { hexOf, kiss, transmit } from "../../support/bench-radio.js";
import { atest, ferrite, judge, scratch, startStation, until, wavFile } from "../../support/programs.js";
import { client, listenTo, server } from "../../support/sockets.js";

const LINE = "AB1CD>APRS:heard<0x1b>[2J";
const HEARD = parseFrameText(LINE);
const SENT = parseFrameText("N0CALL>TEST:sent");
const AIR = Buffer.from(toRawBytes(toInt16(transmit([HEARD]))));
const SECOND = Buffer.alloc(96000);
const SEND_AT_ONCE = Buffer.concat([kiss(5, [1]), kiss(0, SENT)]);
const framesIn = (raw, rateHz) =>
  atest(wavFile("sent.wav", new Int16Array(Uint8Array.from(raw).buffer), rateHz), "afsk1200");

t.test("a file is the clock: one sample out for each in, and its end ends the run", async (t) => {
  for (const [rate, length] of [
    [48000, AIR.length],
    [44100, 30002],
    [8000, 2],
    [96000, 0],
  ]) {
    const input = scratch("in.raw", AIR.subarray(0, length));
    const { status, lines } = ferrite([
      "run",
      "--kiss-port",
      0,
      "--audio-in",
      input,
      "--audio-out",
      scratch("out.raw"),
      "--rate",
      rate,
    ]);
    t.same(
      [status, readFileSync(scratch("out.raw")).length, lines],
      [0, length, rate === 48000 ? [LINE] : []],
      `${rate} Hz`,
    );
  }
  t.same(
    ferrite(["run", "--kiss-port", 0, "--audio-in", wavFile("in.wav", transmit([HEARD]))]).lines,
    [LINE],
    "a WAV file works too",
  );
});

t.test("FIFOs in lock step, with several KISS clients", async (t) => {
  const [input, output] = [scratch("in.fifo"), scratch("out.fifo")];
  judge("mkfifo", [input, output]);
  const station = await startStation(t, ["--audio-in", input, "--audio-out", output, "--rate", 48000]);
  const clients = [await client(t, station.port), await client(t, station.port), await client(t, station.port)];
  clients[0].write(kiss(5, [1]), kiss(0x0c, [9, 9, ...SENT]));
  await station.said(/sending N0CALL>TEST:sent/);
  const [radioOut, radioIn] = [createWriteStream(input), listenTo(createReadStream(output))];
  const audio = Buffer.concat([AIR, SECOND]);
  for (let at = 0; at < audio.length; at += 7001) {
    radioOut.write(audio.subarray(at, at + 7001));
    await until(() => radioIn.bytes.length === (Math.min(audio.length, at + 7001) & ~1), "as many samples out as in");
  }
  radioOut.end();
  t.equal(await station.exited, 0);
  t.same(framesIn(radioIn.bytes), hexOf([SENT]));
  const heard = `00${toHex(HEARD)}`;
  t.same(
    clients.map(({ messages }) => messages.sort()),
    [[heard, "0c0909"], [heard], [heard]],
  );
  t.equal(station.stdout, `${LINE}\n`);
});

t.test("audio over UDP, both ways", async (t) => {
  const [radio, spare] = [createSocket("udp4"), createSocket("udp4")];
  for (const socket of [radio, spare]) await once(socket.bind(0, "127.0.0.1"), "listening");
  const { port } = spare.address();
  spare.close();
  t.teardown(() => radio.close());
  let returned = Buffer.alloc(0);
  radio.on("message", (datagram) => {
    returned = Buffer.concat([returned, datagram]);
  });
  const station = await startStation(t, [
    "--audio-in",
    `udp:${port}`,
    "--audio-out",
    `udp:127.0.0.1:${radio.address().port}`,
  ]);
  (await client(t, station.port)).write(SEND_AT_ONCE);
  await station.said(/sending/);
  const audio = Buffer.concat([AIR, SECOND]);
  for (let at = 0; at < audio.length; at += 4800) {
    radio.send(audio.subarray(at, at + 4800), port, "127.0.0.1");
    await until(() => returned.length === Math.min(audio.length, at + 4800), "the audio to come back");
  }
  t.equal(await station.stop(), 0);
  t.equal(station.stdout, `${LINE}\n`);
  t.same(framesIn(returned), hexOf([SENT]));
});

t.test("a station file sets the modem, flags override it, and the console is served", async (t) => {
  const file = scratch(
    "station.toml",
    'call = "n0call-1"\ndevice = "virtual"\n[modem]\nmode = "afsk300"\nfec = "il2p"\nrepair = false\n[console]\nport = 0',
  );
  const station = await startStation(t, [file, "--mode", "g3ruh9600"]);
  const [, port] = await station.said(/console on 127.0.0.1:(\d+)/);
  const browser = await client(t, Number(port));
  browser.write("POST / HTTP/1.1\r\n\r\nset call EVIL\r\n");
  await once(browser.stream, "close");
  t.match(
    ferrite(["console", "--device", `tcp:${port}`, "get"]).stdout,
    /^call +N0CALL-1\nmode +g3ruh9600\nfec +il2p\n.*repair +off/s,
  );
  t.match(ferrite(["console", "--device", `tcp:${port}`], { input: "get mode\r\nset mode x\nstatus" }), {
    status: 1,
    stdout: /^mode +g3ruh9600\n$/,
    stderr: /refused "set mode x": mode is/,
  });
  t.equal(await station.stop(), 0);
});

t.test("Control-C ends a wait for a FIFO", async (t) => {
  judge("mkfifo", [scratch("a.fifo"), scratch("b.fifo")]);
  for (const output of [[], ["--audio-out", scratch("b.fifo")]]) {
    t.equal(await (await startStation(t, ["--audio-in", scratch("a.fifo"), ...output])).stop(), 0);
  }
});

t.test("frames left unsent at the end of the audio are reported", async (t) => {
  const station = await startStation(t, ["--audio-in", "-"]);
  (await client(t, station.port)).write(kiss(0, SENT), kiss(0, SENT), kiss(6, "TNC:"));
  await station.said(/sending[\s\S]*sending/);
  await setTimeout(50);
  station.child.stdin.end();
  await station.exited;
  t.match(station.stderr, /ended with at least 2 frames unsent/);
});

t.test("what cannot work is refused with its cause", async (t) => {
  const { port } = await server(t);
  const input = scratch("precious.raw", AIR);
  const run = (...words) => ferrite(["run", "--kiss-port", 0, ...words]);
  t.match(run("--device", "virtual", "--kiss-port", port), {
    status: 1,
    stderr: /another program is using that port; choose another with --kiss-port/,
  });
  t.match(run("--audio-in", scratch("absent.raw")), { status: 1, stderr: /cannot read audio from .*no such file/ });
  t.match(run("--audio-in", input, "--audio-out", input), { status: 2, stderr: /would destroy it/ });
  t.match(run("--audio-in", "udp:nowhere"), { status: 2, stderr: /HOST:PORT/ });
  t.match(run("--device", scratch("ttyNone")), { status: 1, stderr: /no such port/ });
  t.match(run("--device", "FT0123456789ABCDEF"), { status: 1, stderr: /is not attached/ });
  t.same(readFileSync(input), AIR);
});

t.test("the simulated neighbourhood shows labelled traffic and serves KISS", async (t) => {
  const station = await startStation(t, ["--device", "simulated"]);
  const aprs = await client(t, station.port);
  t.match(station.stderr, /simulated neighbours \(nothing is on the air\)/);
  t.match(Buffer.from((await aprs.received(1))[0], "hex").toString(), /Simulated/);
  t.ok(await station.said(/SIM\d.*>APZFER,NOGATE,RFONLY:!/));
});

t.test("monitor shows level and repairs, and writes pcap", async (t) => {
  const audio = wavFile("monitor.wav", transmit([HEARD], { fec: "il2p", txlevel: 25 }));
  const { status, lines } = ferrite(["monitor", "--audio-in", audio, "--pcap", scratch("monitor.pcap")]);
  t.equal(status, 0);
  t.same(
    lines.map((line) => line.replace(/^\d\d:\d\d:\d\d /, "")),
    [`[level 25% il2p] ${LINE}`],
  );
  t.match(judge("tshark", ["-r", scratch("monitor.pcap")]), /AB1CD .* APRS/);
});
