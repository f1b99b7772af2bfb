// Processor load of the pico-tnc image, in emulated cycles.

import { Random } from "../../host/base/random.js";
import { BITS_PER_SECOND, MODES } from "../../host/wire/packet/options.js";
import { Bench, kiss, transmit } from "../support/bench-radio.js";
import { readyBoard } from "../support/emulated.js";
import { concatenate, silence, uiFrame, withNoise } from "../support/signals.js";

const CYCLES_PER_BLOCK = 1_250_000;
/** Energy per bit over noise, in dB, at which plain frames need repair and at which FEC is at its limit. */
const WEAK = { afsk1200: [7.5, 5], afsk300: [8, 5.5], g3ruh9600: [7.5, 6], g3ruh4800: [7.5, 6] };
const WEAK_PSK = [6, 4.5];

function cases(mode) {
  const random = new Random(1);
  const frame = (length) =>
    uiFrame(
      "N0CALL",
      "TEST",
      Array.from({ length: length - 16 }, () => 32 + random.integer(95)),
    );
  const many = (count, length) => Array.from({ length: count }, () => frame(length));
  const bitsPerSecond = BITS_PER_SECOND[mode];
  const sent = (frames, fec) => {
    const audio = transmit(frames, { mode, fec, txdelay: 100 });
    const sound = audio.filter((sample) => sample !== 0);
    // Shaped PSK has less power than a tone of the same peak.
    const amplitude = mode.includes("psk")
      ? Math.sqrt((2 * sound.reduce((sum, x) => sum + x * x, 0)) / sound.length)
      : 16384;
    return audio.map((sample) => sample / amplitude);
  };
  const noisy = (audio, db) => withNoise(concatenate([silence(0.05), audio, silence(0.3)]), db, bitsPerSecond, random);
  const [plainDb, codedDb] = WEAK[mode] ?? WEAK_PSK;
  const times = Math.min(6, Math.ceil(bitsPerSecond / 600));
  // Long enough to show the cost of a long frame without taking minutes at 300 baud.
  const longest = bitsPerSecond < 1200 ? 512 : 2560;
  const il2pBytes = Math.min(longest, 1039);
  return [
    { name: "receiving weak frames, with repair", audio: noisy(sent(many(3 * times, 80), "none"), plainDb) },
    { name: "receiving FX.25 (255,191) at its limit", audio: noisy(sent(many(times, 170), "fx25-64"), codedDb) },
    {
      name: "receiving IL2P at its limit",
      audio: noisy(sent([...many(times, 200), frame(il2pBytes)], "il2p"), codedDb + 2),
    },
    { name: `receiving ${longest} bytes`, audio: noisy(sent(many(1, longest), "none"), 20) },
    { name: `sending ${longest} bytes`, fec: "none", frames: many(1, longest) },
    { name: "sending FX.25", fec: "fx25-64", frames: many(times, 170) },
    { name: "sending IL2P", fec: "il2p", frames: many(1, il2pBytes) },
  ];
}

/** The monitor, USB and the UART are all served throughout, and the receiver keeps running while sending. */
async function measure(mode, { audio, fec, frames = [] }) {
  const board = await readyBoard();
  const bench = new Bench({ mode, fec, duplex: true, txdelay: 50 }, board);
  const random = new Random(2);
  const [loads, misses, { strict }] = [[], [], board.session];
  const step = board.step.bind(board);
  board.step = (block) => {
    const [before, missed] = [strict.busyCycles, strict.flashInterface.cacheMisses];
    const output = step(block);
    misses.push(strict.flashInterface.cacheMisses - missed);
    loads.push((100 * (strict.busyCycles - before)) / CYCLES_PER_BLOCK);
    return output;
  };
  bench.write(...frames.map((frame) => kiss(0, frame)));
  if (audio) bench.play(audio, 0.5);
  for (let blocks = 0; !audio && (blocks < 20 || board.ptt); blocks++) {
    bench.step(Int16Array.from({ length: 480 }, () => 3000 * random.gaussian()));
  }
  board.step = step;
  const { rx_frames, tx_frames, drop_audio_samples } = bench.counters;
  const average = loads.reduce((sum, load) => sum + load) / loads.length;
  return [
    audio ? rx_frames : tx_frames,
    `${average.toFixed(1)}%`,
    `${Math.max(...loads).toFixed(1)}%`,
    Math.max(...misses),
    drop_audio_samples,
  ];
}

export async function chipLoad(report, modes = MODES) {
  const board = await readyBoard();
  const { session } = board;
  report.line(`From reset to the first ADC sample: ${(session.listeningNs / 1e6).toFixed(0)} ms.`);
  report.line(
    new Bench({}, board)
      .command("selftest")
      .match(/^(stack|memory|modem) .*/gm)
      .join("\n"),
  );
  report.table("Mode", "Case", "Frames", "Average", "Worst 10 ms", "Most cache misses in a block", "Samples lost");
  for (const mode of modes) for (const each of cases(mode)) report.row(mode, each.name, ...(await measure(mode, each)));
}
