import { readFileSync } from "node:fs";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { iqBytes, silentIq } from "../../../host/signal/iq/samples.js";
import { emitIpv4 } from "../../../host/wire/ipv4.js";
import { ferrite, judge, needsRecordings, scratch } from "../../support/programs.js";
import {
  addNoise,
  demodulated,
  frameOf,
  headerOf,
  joined,
  lossDb,
  modulated,
  offTune,
  referenceBurst,
  sliced,
  throughNoise,
} from "../../support/vsat.js";

const random = new Random(1);
const burst = (lengths, fields = {}) =>
  lengths.map((length, at) => frameOf(random.bytes(length), { top: at === 0, qpsk: at % 2 === 0, ...fields }));
const scaled = (iq, gain) => ({
  inPhase: iq.inPhase.map((x) => gain * x),
  quadrature: iq.quadrature.map((y) => gain * y),
});

t.test("it hears a second modulator, built from the specification's own table", needsRecordings, async (t) => {
  const frames = burst([189, 189, 8, 24, 25, 48, 49, 72, 73, 96, 97, 144, 145]);
  t.same(demodulated(referenceBurst(frames)).frames, frames);
  for (const turnAt of [500, 1200, 1900]) {
    const { frames: heard, slips } = demodulated(
      addNoise(referenceBurst(frames.slice(0, 3), { turnAt }), 0.08, random),
    );
    t.same(heard, frames.slice(0, 3), `a slip at symbol ${turnAt}`);
    t.ok(slips > 0);
  }
  const lie = Buffer.concat([headerOf({ length: 0x7fff }), random.bytes(100)]);
  t.match(
    demodulated(referenceBurst([lie, frames[1]])),
    { frames: [frames[1]], damaged: 1 },
    "a frame after an impossible length",
  );
});

for (const symbolRate of [50, 100, 200])
  t.test(`within 1 dB of theory at ${symbolRate} kS/s, 2 kHz and 50 ppm off`, async (t) => {
    for (const [qpsk, sign] of [
      [false, 1],
      [true, -1],
    ]) {
      const { bitErrorRate, right, wrong } = throughNoise({
        qpsk,
        ebN0Db: 4,
        frames: 20,
        symbolRate,
        offsetHz: 2000 * sign,
        ppm: 50 * sign,
      });
      t.ok(Math.abs(lossDb(4, bitErrorRate)) < 1, `${bitErrorRate}`);
      t.same([right, wrong], [20, 0]);
    }
  });

t.test("a burst of a whole TDMA frame is followed through 200 ppm", async (t) => {
  const frames = burst(Array(40).fill(189), { qpsk: true });
  for (const ppm of [-200, 200])
    t.same(
      demodulated(addNoise(offTune(modulated(frames, [200]), 8e5, -9000, ppm), 0.3, random), [200]).frames,
      frames,
    );
});

t.test("bursts from different stations follow closely, at any level", async (t) => {
  const bursts = [0, 1, 2, 3].map(() => burst([30, 8]));
  const parts = bursts.map((frames, n) =>
    sliced(offTune(scaled(modulated(frames), [1, 0.02, 1, 0.1][n]), 4e5, 3000 * (-1) ** n, 0), 320, -400),
  );
  for (const gain of [1, 1e-6, 3e4])
    t.match(demodulated(scaled(joined(parts), gain)), { frames: bursts.flat(), damaged: 0 });
});

t.test("several channels share a stream, and none is heard on another", async (t) => {
  for (const channels of [
    [200, 100, 100],
    [50, 50, 200, 100, 50, 100, 100, 200],
  ]) {
    const frames = channels.map((_, channel) => [...burst([189, 60], { channel }), ...burst([9], { channel })]);
    const { heard, damaged } = demodulated(addNoise(modulated(frames.flat(), channels), 0.01, random), channels);
    t.same(
      [channels.map((_, at) => heard.filter(({ channel }) => channel === at).map(({ bytes }) => bytes)), damaged],
      [frames, 0],
    );
  }
  const stray = offTune(modulated(burst([20], { channel: 1 })), 4e5, -75_000, 0);
  t.match(demodulated(addNoise(stray, 0.05, random), [100, 100]), { frames: { length: 0 }, damaged: 1 });
});

t.test("noise and cut bursts are counted and dropped, and hide nothing", async (t) => {
  t.same(demodulated(addNoise(silentIq(4_000_000), 0.3, random)).frames, []);
  const [long, next] = [burst([189], { qpsk: false }), burst([20])];
  for (const symbols of [300, 420, 450, 560, 1500]) {
    const iq = addNoise(joined([sliced(modulated(long), 0, 4 * symbols), modulated(next)]), 0.05, random);
    const { frames, damaged } = demodulated(iq);
    t.same([frames, damaged > 0], [next, true], `cut after ${symbols} symbols`);
  }
  t.match(
    demodulated(sliced(modulated(long), 0, 4 * 545)),
    { frames: { length: 0 }, damaged: 1 },
    "a header, then silence",
  );
  for (let run = 0; run < 40; run++) {
    const iq = modulated([...long, ...next]);
    const pieces = Array.from({ length: 8 }, () => random.integer(iq.inPhase.length)).map((from) =>
      scaled(sliced(iq, from, from + random.integer(9000)), random.uniform(-9, 9) ** 5),
    );
    t.ok(demodulated(joined(pieces)).frames.every((frame) => [...long, ...next].some((sent) => sent.equals(frame))));
  }
});

t.test("encode and decode", async (t) => {
  const packets = [60, 1480].map((length) =>
    emitIpv4({ source: 1, destination: 2, protocol: 253, payload: random.bytes(length) }),
  );
  const input = packets.map((packet) => packet.toString("hex")).join("\r\n");
  for (const [name, ...words] of [
    ["a.cs16"],
    ["b.cf32", "--channels", "200,100,100", "--rate", 2_048_000, "--offset", -250_000],
  ]) {
    const flags = ["--mode", "vsat", ...words];
    t.equal(ferrite(["encode", "-o", scratch(name), ...flags], { input }).status, 0);
    const lines = ferrite(["decode", scratch(name), "--format", "json", ...flags]).lines.map((line) =>
      JSON.parse(line),
    );
    t.same(
      lines.flatMap(({ packet }) => packet ?? []),
      input.split("\r\n"),
    );
    const hex = lines.map((line) => line.hex).join("\n");
    t.same(
      ferrite(["encode", "-o", "-", "--iq", name.slice(2), ...flags], { input: hex }).bytes.equals(
        readFileSync(scratch(name)),
      ),
      true,
    );
  }
  const pcap = scratch("a.pcap", ferrite(["decode", scratch("a.cs16"), "--mode", "vsat", "--format", "pcap"]).bytes);
  t.equal(judge("tshark", ["-r", pcap, "-T", "fields", "-e", "ip.len"]), "80\n1500\n");
  t.match(ferrite(["decode", scratch("n.cs16", iqBytes(silentIq(9), "cs16")), "--mode", "vsat"]), {
    stderr: /0 frames.*are --channels 100/,
  });
  t.match(ferrite(["encode", "-o", scratch("x.cs16"), "--mode", "vsat"], { input: "00 11" }), {
    status: 1,
    stderr: /line 1: this is no IPv4 packet/,
  });
  t.match(ferrite(["decode", scratch("a.cs16"), "--mode", "vsat", "--rate", 100_000]), {
    status: 2,
    stderr: /at least 187500/,
  });
});
