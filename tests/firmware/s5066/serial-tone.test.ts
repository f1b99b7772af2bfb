import t from "tap";
import { configure, runCommand } from "../../../host/device/console.js";
import { VirtualBoard } from "../../../host/device/virtual/audio-board.js";
import { HF_PATHS } from "../../../host/signal/audio/watterson.js";
import { HfNetwork } from "../../../host/sim/hf/network.js";
import { runS5066Scenario } from "../../../host/sim/hf/s5066-scenario.js";
import { parsePoints } from "../../../host/station/dashboard/pages.js";
import { FORBIDDEN } from "../../support/hf-storm.js";
import { ferrite, judge, scratch, wavFile } from "../../support/programs.js";
import { serialHeard } from "../../support/serial-tone.js";
import { concatenate } from "../../support/signals.js";

function network(waveform, rateBps, channel, snrDb, settings = {}) {
  const sent = [];
  const onSent = (dpdu, seconds) => sent.push({ dpdu, seconds });
  const path = { waveform, snrDb, ...HF_PATHS[channel] };
  const net = new HfNetwork({ seed: 3, nodes: 2, rateBps, turnaroundMs: 1000, path, settings, onSent }).powerOn();
  // What node 1 sends, a transmission at a time.
  const [transmissions, step] = [[], net.channel.step.bind(net.channel)];
  net.channel.step = () => {
    const wasKeyed = net.radios[0].isKeyed;
    step();
    if (net.radios[0].isKeyed && !wasKeyed) transmissions.push({ seconds: net.seconds, blocks: [] });
    if (net.radios[0].isKeyed) transmissions.at(-1).blocks.push(net.radios[0].sent);
  };
  return Object.assign(net, { sent, transmissions });
}

const load = (net, seconds, bytes = 2048) => runS5066Scenario(net, { seconds, traffic: "one", bytes: [bytes, bytes] });
const faultsOf = (report) => FORBIDDEN.filter((key) => report[key] > 0);

t.test("on the poor channel at 20 dB, ARQ carries over 1800 bit/s of 2400", async (t) => {
  const net = network("110a", 2400, "poor", 20, { max_tx: 30 });
  const report = load(net, 30);
  t.ok(report.goodputBps > 1800, `${report.goodputBps} bit/s`);
  t.same([faultsOf(report), report.collisions], [[], 0]);
  t.match(
    net.nodes[1].command("status"),
    /signal +(now|last) 2400 bit\/s short, SNR (1\d|2\d) dB, tuning error -?\d+\.\d Hz/,
  );
  t.match(net.nodes[1].command("heard"), /^1.0.0.1 \d+ s ago, \d+ dB/);
  const points = parsePoints(net.nodes[1].command("modem points")).filter(([x, y]) => x !== 0 || y !== 0);
  t.ok(points.filter(([x, y]) => Math.abs(Math.hypot(x, y) - 1) < 0.4).length > 48, "the points lie on a circle");
});

for (const [waveform, rateBps, interleave, maxTx] of [
  ["110a", 2400, "long", 20],
  ["110a", 75, "short", 20],
  ["4285", 1200, "short", 8],
  ["4285", 600, "long", 25],
]) {
  t.test(
    `${waveform} at ${rateBps} ${interleave} needs no timing set, keeps to max_tx and announces its end`,
    async (t) => {
      const net = network(waveform, rateBps, "fixed", 15, { interleave, max_tx: maxTx });
      const report = load(net, 1, rateBps === 75 ? 4 : 40);
      t.same([faultsOf(report), report.collisions, report.framesResent, report.rejected], [[], 0, 0, 0]);
      const { seconds, blocks } = net.transmissions.reduce((a, b) => (b.blocks.length > a.blocks.length ? b : a));
      const own = net.sent.filter(
        (each) => each.seconds > seconds - 0.1 && each.seconds < seconds + blocks.length / 100,
      );
      const [{ bytes }] = serialHeard(concatenate(blocks), { waveform, rateBps, interleave });
      t.same(Buffer.from(bytes), Buffer.concat(own.map(({ dpdu }) => dpdu)), "the D_PDUs go as they are");
      t.ok(blocks.length <= 100 * maxTx + 20, `${blocks.length / 100} s`);
      const preamble = waveform === "4285" ? 0 : interleave === "long" ? 4.8 : 0.6;
      const early = own[0].dpdu[4] / 2 + preamble - blocks.length / 100;
      t.ok(early > -0.2 && early < 0.5, `the first EOT is ${early.toFixed(2)} s out`);
    },
  );
}

t.test("the callsign goes in Morse at the start and the end of a contact, and disturbs nothing", async (t) => {
  const net = network("110a", 2400, "fixed", 20, { morse_call: "w1aw/7", max_tx: 10 });
  const report = load(net, 1, 100);
  net.runFor(150);
  t.same([faultsOf(report), net.channel.collisions], [[], 0]);
  const texts = net.transmissions.map(({ blocks }) => {
    const raw = scratch("morse.raw");
    judge("sox", [
      "-D",
      wavFile("morse.wav", concatenate(blocks)),
      "-r",
      22050,
      "-t",
      "raw",
      raw,
      "reverse",
      "trim",
      0,
      5.1,
      "reverse",
      "pad",
      1,
      2,
    ]);
    return judge("multimon-ng", ["-q", "-c", "-a", "MORSE_CW", "-d", 60, "-g", 60, "-y", "-t", "raw", raw]).includes(
      "W1AW/7",
    );
  });
  t.same([texts[0], texts.slice(1, -1).includes(true), texts.at(-1)], [true, false, true]);
  t.ok(texts.length > 3);
});

t.test("settings: the rates go with the waveform, and all of it is stored", async (t) => {
  const board = new VirtualBoard(1, undefined, "hf-audio");
  t.throws(() => runCommand(board, "set rate 2400"), /once its waveform is 110A/);
  t.throws(() => runCommand(board, "set morse_call W1-AW"), /letters, digits and strokes/);
  configure(board, { rate: 2400, waveform: "110a", morse_call: "g4abc" });
  runCommand(board, "save");
  const again = new VirtualBoard(1, board.storedSettings, "hf-audio");
  t.match(runCommand(again, "get"), /rate +2400.*waveform +110A.*morse_call +G4ABC/s);
  t.match(runCommand(again, "status"), /rate +2400.*signal +none heard yet/s);
  t.throws(() => runCommand(again, "set rate 9600"), /rate is/);
});

t.test("the self-test borrows the modem's memory, and the node goes on afterwards", async (t) => {
  const net = network("110a", 2400, "fixed", 20);
  const { board } = net.nodes[0];
  let said = "";
  board.console.write(Buffer.from("selftest loopback\r"));
  for (let n = 0, block = new Int16Array(480); n < 9000 && !/result/.test(said); n++) {
    block = board.step(block).slice();
    said += Buffer.from(board.console.read());
  }
  t.match(said, /afsk1200 +ok.*qpsk3600 +ok.*result/s);
  t.match(load(net, 1, 20), { pending: 0, rejected: 0, finalRateBps: 2400 });
});

t.test("the simulator's flags", async (t) => {
  const sim = (...words) => ferrite(["sim", "s5066", "--seconds", 1, "--bytes", 20, "--json", ...words]);
  t.match(JSON.parse(sim("--waveform", "110A", "--channel", "good", "--rate", 2400).stdout), {
    corrupted: 0,
    pending: 0,
  });
  t.match(sim("--snr", 3), { status: 2, stderr: /need --waveform/ });
  t.match(sim("--waveform", "4285", "--rate", 4800), { status: 2, stderr: /no rate of 4800/ });
});
