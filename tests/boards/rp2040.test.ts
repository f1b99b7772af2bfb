import t from "tap";
import { Random } from "../../host/base/random.js";
import { parseScope } from "../../host/device/status.js";
import { spectrumOf } from "../../host/signal/audio/meter.js";
import { parseFrameText } from "../../host/wire/packet/frame-text.js";
import { Bench, hexOf, kiss, receive, transmit, unkiss } from "../support/bench-radio.js";
import { readyBoard, usbRequest } from "../support/emulated.js";
import { atest, BAUDS, ferrite, startStation, wavFile } from "../support/programs.js";
import { concatenate, silence, uiFrame, withNoise } from "../support/signals.js";
import { client } from "../support/sockets.js";

const FRAME = uiFrame("N0CALL", "TEST", "from the chip \xc0");
const FAST = { mode: "g3ruh9600", duplex: true, txdelay: 40 };

const setDtr = (board, on) => usbRequest(board, { type: 0x21, request: 0x22, index: 0, value: Number(on) });

t.test("it listens within 200 ms, and enumerates with a serial number of its own", async (t) => {
  const board = await readyBoard();
  const { device, strings } = board.session.usb.descriptors;
  t.ok(board.session.listeningNs < 200e6);
  t.equal(device.toString("hex", 4, 12), "ef02014009120100");
  t.same(strings.slice(1), ["Ferrite", "pico-tnc", "FTE6605838832B4F21"]);
  t.match(
    new Bench({}, board).command("status"),
    /board +pico-tnc\nstarted +at power-on\n.*\nserial +FTe6605838832b4f21\n/i,
  );
});

t.test("standard and class requests are answered, and others refused", async (t) => {
  const board = await readyBoard();
  const ask = (type, number, parts) => usbRequest(board, { type, request: number, ...parts });
  t.equal(ask(0x80, 0, { data: 2 }), "0000");
  t.equal(ask(0x80, 8, { data: 1 }), "01");
  t.equal(ask(0x80, 6, { value: 0x200, data: 128 }).length, 256, "a reply that ends on a full packet");
  t.equal(ask(0xa1, 0x21, { index: 2, data: 7 }), "80250000000008");
  t.equal(ask(0x80, 6, { value: 0x3ee, data: 18 }), "stall");
  t.equal(ask(0x40, 1), "stall");
  t.equal(ask(0x21, 0x22, { index: 9 }), "stall");

  const bench = new Bench({}, board).write(kiss(6, "TNC:")).wait(0.03);
  ask(0x02, 3, { index: 0x82 });
  t.equal(ask(0x82, 0, { index: 0x82, data: 2 }), "0100");
  for (const index of [0x82, 0x02]) ask(0x02, 1, { index });
  Object.assign(board.data.data1, { in: false, out: false });
  t.equal(bench.write(kiss(6, "TNC:")).wait(0.03).messages.length, 2, "clearing a halt restarts the toggles");
});

for (const mode of Object.keys(BAUDS)) {
  t.test(`atest decodes its PWM output in ${mode}`, async (t) => {
    const bench = new Bench({ mode, duplex: true, txtail: 0 }, await readyBoard()).write(kiss(0, FRAME)).finish();
    t.same(atest(wavFile("pwm.wav", bench.audio), mode), hexOf([FRAME]));
    const sounding = bench.played.map((block) => block.some((sample) => sample !== 0));
    t.ok(bench.keyed[sounding.indexOf(true) - 1] && bench.keyed[sounding.lastIndexOf(true) - 1], "within PTT");
    t.same(bench.drops, {});
  });
}

t.test("PTT drops only after the last sample, and the rates are exact", async (t) => {
  const board = await readyBoard();
  const bench = new Bench({ ...FAST, txtail: 0, call: "N0CALL" }, board);
  const startNs = board.nanos;
  let releasedNs = 0;
  board.onPtt = (_keyed, atNs) => {
    releasedNs = atNs;
  };
  bench.played = [];
  const firstBlockNs = board.nanos;
  const lastSample = bench
    .write(kiss(0, FRAME))
    .finish()
    .audio.findLastIndex((sample) => sample !== 0);
  const marginMs = (releasedNs - firstBlockNs) / 1e6 - lastSample / 48;
  t.ok(marginMs > 0 && marginMs < 25, `${marginMs} ms`);
  // Long enough for the DMA channels to restart each other.
  bench.command("calibrate mark 2");
  const tone = bench.wait(2).audio.subarray(-72000 - 4800, -4800);
  t.ok(
    tone.every((sample, n) => n < 40 || sample === tone[n - 40]) && tone.some((sample) => sample > 10000),
    "1200 Hz stays exactly 40 samples",
  );
  t.ok(Math.abs((board.nanos - startNs) / 1e7 - Math.round((board.nanos - startNs) / 1e7)) < 1e-4);
  t.same(bench.drops, {});
});

t.test("no sample is lost while correcting Reed-Solomon and serving both ports", async (t) => {
  const frames = Array.from({ length: 5 }, (_, n) => uiFrame("N0CALL", "TEST", `${n}`.repeat(160)));
  const air = withNoise(
    transmit(frames, { ...FAST, fec: "fx25-64" }).map((sample) => sample / 16384),
    7.5,
    9600,
    new Random(1),
  );
  const board = await readyBoard();
  const bench = new Bench(FAST, board).write(...Array(100).fill(kiss(6, "TNC:")));
  board.console.write(Buffer.from("help\r".repeat(20)));
  t.same(bench.play(air, 0.2).frames, hexOf(frames));
  t.equal(bench.messages.length, 105);
  t.ok(bench.counters.rx_corrected >= 3);
  t.same(bench.drops, {});
});

t.test("scope gives the samples that the ADC took, and costs none", async (t) => {
  const bench = new Bench({}, await readyBoard());
  const tone = Int16Array.from({ length: 480 }, (_, n) => 8192 * Math.sin((2 * Math.PI * 1200 * n) / 48000));
  let replies = "";
  for (let block = 0; block < 40; block++) {
    if (block % 10 === 2) bench.board.console.write(Buffer.from("scope\r"));
    bench.board.step(tone);
    replies += Buffer.from(bench.board.console.read());
  }
  const { levels } = spectrumOf(parseScope(replies.split("\r\n").at(-2)), 4000);
  t.same([levels[28], Math.max(...levels.slice(40)) < -45, bench.drops], [-12, true, {}]);
});

t.test("a USB burst is held back, not lost", async (t) => {
  const frames = Array.from({ length: 50 }, (_, n) => uiFrame("N0CALL", "TEST", `${n}`.padEnd(100, ".")));
  const bench = new Bench(FAST, await readyBoard()).write(...frames.map((frame) => kiss(0, frame))).finish();
  t.same(receive(bench.audio, FAST), hexOf(frames));
});

t.test("a closed port keeps no frames for the next program, and half a frame is not sent", async (t) => {
  const board = await readyBoard();
  const bench = new Bench(FAST, board).write([0xc0, 0, ...FRAME]).wait(0.02);
  setDtr(board, false);
  bench.play(transmit([FRAME], FAST), 0.1);
  setDtr(board, true);
  t.same(bench.write(kiss(1, [4])).wait(0.1).messages, []);
  t.same(bench.transmissions, []);
  t.same(bench.drops, { drop_kiss_unfinished: 1 });
  setDtr(board, false);
  t.same(
    bench.write(kiss(1, [4])).play(transmit([FRAME], FAST), 0.1).frames,
    hexOf([FRAME]),
    "a program that leaves DTR off is served once it writes",
  );
});

t.test("KISS on the UART, beside USB", async (t) => {
  const board = await readyBoard();
  const { uart } = board.session;
  const bench = new Bench(FAST, board).play(transmit([FRAME], FAST), 0.1);
  t.same(hexOf(unkiss(uart.read())), hexOf(bench.messages));
  uart.write(kiss(0x0c, [7, 7, ...FRAME]));
  t.same(receive(bench.finish().audio, FAST), hexOf([FRAME]));
  t.same([hexOf(unkiss(uart.read())), bench.messages.length], [["0c0707"], 1], "only the sender is acknowledged");
});

t.test("RTS holds back a UART burst; a host that ignores it loses whole frames, counted", async (t) => {
  const frames = Array.from({ length: 42 }, (_, n) => uiFrame("N0CALL", "TEST", `${n}`.padEnd(240, ".")));
  for (const obeysRts of [true, false]) {
    const board = await readyBoard();
    const bench = new Bench(FAST, board);
    Object.assign(board.session.uart, { obeysRts }).write(Buffer.concat(frames.map((frame) => kiss(0, frame))));
    const heard = receive(bench.finish().audio, FAST);
    t.same(
      heard,
      hexOf(frames).filter((frame) => obeysRts || heard.includes(frame)),
    );
    t.same([heard.length === 42, "drop_serial_bytes" in bench.drops], [obeysRts, !obeysRts]);
  }
});

t.test("the emulated board is a device like any other", async (t) => {
  const line = "AB1CD>APRS:emulated";
  const file = wavFile("heard.wav", transmit([parseFrameText(line)], FAST));
  const device = ["--device", "emulated:pico-tnc"];
  t.same(ferrite(["decode", file, "--mode", "g3ruh9600", "--board", "pico-tnc"]).lines, [line]);
  t.match(
    ferrite(["monitor", ...device, "--mode", "g3ruh9600", "--audio-in", file]).stdout,
    /\[level 50%\] AB1CD>APRS:emulated/,
  );
  t.match(
    ferrite(["console", ...device], { input: "set call n0call\nsave\nstatus" }).stdout,
    /saved\n.*board +pico-tnc/s,
  );
  const station = await startStation(t, device);
  const program = await client(t, station.port);
  program.write(kiss(6, "TNC:"));
  t.match(Buffer.from((await program.received(1))[0], "hex").toString(), /TNC:Ferrite/);
  t.equal(await station.stop(), 0);
});

t.test("the PSK modes and 4800 baud work on the chip, within 60% of it", async (t) => {
  const board = await readyBoard();
  const { strict } = board.session;
  for (const mode of ["bpsk300", "qpsk600", "bpsk1200", "qpsk2400", "qpsk3600", "g3ruh4800"]) {
    const settings = { mode, duplex: true, txdelay: 100 };
    const bench = new Bench(settings, board).wait(0.1).write(kiss(0, FRAME));
    const air = concatenate([transmit([FRAME], settings), silence(0.4)]);
    let mostCycles = 0;
    for (let at = 0; at < air.length; at += 480) {
      const before = strict.busyCycles;
      bench.play(air.subarray(at, at + 480), -0.01);
      mostCycles = Math.max(mostCycles, strict.busyCycles - before);
    }
    t.same([bench.frames, receive(bench.audio, { mode }), bench.drops], [hexOf([FRAME]), hexOf([FRAME]), {}], mode);
    t.ok(mostCycles <= 750_000, `${mostCycles} cycles in a block`);
  }
});
