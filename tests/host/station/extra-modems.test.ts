import { createReadStream, createWriteStream } from "node:fs";
import t from "tap";
import { toHex } from "../../../host/base/bytes.js";
import { configure } from "../../../host/device/console.js";
import { VirtualBoard } from "../../../host/device/virtual/audio-board.js";
import { SharedRadio } from "../../../host/device/virtual/shared-radio.js";
import { toInt16, toRawBytes } from "../../../host/signal/audio/pcm.js";
import { Bench, hexOf, kiss, receive, transmit } from "../../support/bench-radio.js";
import { ferrite, judge, scratch, startStation, until } from "../../support/programs.js";
import { concatenate, silence, uiFrame } from "../../support/signals.js";
import { client, listenTo } from "../../support/sockets.js";

const MODEMS = [
  { channel: 0, settings: { mode: "afsk300", centre: 850 } },
  { channel: 1, settings: { mode: "bpsk300", centre: 2150 } },
  { channel: 5, settings: { mode: "qpsk600", centre: 1500 } },
];
const FILE = `
[modem]
mode = "afsk300"
centre = 850
persist = 255
[[extra_modem]]
mode = "bpsk300"
centre = 2150
[[extra_modem]]
mode = "qpsk600"
channel = 5
`;
const frameOf = (text) => uiFrame("N0CALL", "TEST", text);

function sharedBench() {
  const boards = MODEMS.map(({ channel, settings }) => ({ channel, settings, board: new VirtualBoard(channel + 1) }));
  for (const { board, settings } of boards) configure(board, { ...settings, persist: 255 });
  return new Bench({}, new SharedRadio(boards));
}

t.test("three modems on one input hear three stations at once, and each sends from its KISS port", async (t) => {
  const [input, output] = [scratch("in.fifo"), scratch("out.fifo")];
  judge("mkfifo", [input, output]);
  const station = await startStation(t, [scratch("three.toml", FILE), "--audio-in", input, "--audio-out", output]);
  const program = await client(t, station.port);
  program.write(
    ...MODEMS.map(({ channel }) => kiss(channel << 4, frameOf(`from ${channel}`))),
    kiss(0x30, frameOf("lost")),
  );
  await station.said(/only ports 0, 1, 5/);
  const signals = MODEMS.map(({ channel, settings }) => transmit([frameOf(`to ${channel}`)], settings));
  const together = silence(3).map((_, n) => signals.reduce((sum, signal) => sum + (signal[n] ?? 0) / 3, 0));
  const audio = toRawBytes(toInt16(concatenate([silence(8), together])));
  const sent = listenTo(createReadStream(output));
  createWriteStream(input).write(audio);
  t.same(
    (await program.received(3)).sort(),
    MODEMS.map(({ channel }) => `${channel}0${toHex(frameOf(`to ${channel}`))}`),
  );
  await until(() => sent.bytes.length === audio.length, "all of the audio");
  for (const { channel, settings } of MODEMS)
    t.same(receive(new Int16Array(Uint8Array.from(sent.bytes).buffer), settings), hexOf([frameOf(`from ${channel}`)]));
  t.match(station.stdout, "[5] N0CALL>TEST:to 5");
});

t.test("they take turns at the transmitter, and PTT drops between them", async (t) => {
  const bench = sharedBench()
    .write(...MODEMS.map(({ channel }) => kiss(channel << 4, frameOf("hello"))))
    .finish(2);
  t.equal(bench.transmissions.length, 3);
  t.ok(bench.played.every((block, n) => bench.keyed[n] || block.every((sample) => sample === 0)));
});

t.test("a carrier that one of them hears holds back the others", async (t) => {
  const other = transmit([frameOf("x".repeat(100))], MODEMS[1].settings);
  const bench = sharedBench().play(other.subarray(0, 24000), -0.01);
  const keyedAt = bench
    .write(kiss(0, frameOf("wait")))
    .play(other.subarray(24000), 2)
    .keyed.indexOf(true);
  t.ok(keyedAt >= other.findLastIndex((sample) => sample !== 0) / 480 - 3, `keyed at ${keyedAt}`);
});

t.test("what cannot work is refused, with the cause", async (t) => {
  for (const [text, stderr] of [
    ["[[extra_modem]]\ncentre = 900", /needs a "mode"/],
    [`${FILE}[[extra_modem]]\nmode = "afsk1200"\nchannel = 5`, /two \[\[extra_modem\]\] tables have channel = 5/],
    ['[[extra_modem]]\nmode = "afsk1200"\ncentre = 900', /afsk1200 has no centre/],
    ['[[extra_modem]]\nmode = "afsk1200"\n'.repeat(8), /may be given 7 times/],
    [`device = "emulated:pico-tnc"\n${FILE}`, /extra_modem/],
  ])
    t.match(
      ferrite(["run", scratch("bad.toml", text), "--kiss-port", 0, "--audio-in", scratch("none.raw", "")], {
        timeout: 20000,
      }),
      { status: 2, stderr },
    );
});
