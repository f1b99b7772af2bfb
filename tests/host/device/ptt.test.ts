import { setImmediate } from "node:timers/promises";
import * as fc from "fast-check";
import t from "tap";
import { toHex } from "../../../host/base/bytes.js";
import { sleep } from "../../../host/base/clock.js";
import { UsageError } from "../../../host/base/errors.js";
import { Random } from "../../../host/base/random.js";
import { configure } from "../../../host/device/console.js";
import { Guardian } from "../../../host/device/ptt/guardian.js";
import { Keyer } from "../../../host/device/ptt/keyer.js";
import { keyingOf } from "../../../host/device/ptt/keying.js";
import { RateAdapter } from "../../../host/device/rate-adapter.js";
import { VirtualBoard } from "../../../host/device/virtual/audio-board.js";
import { Playout } from "../../../host/signal/audio/playout.js";
import { SimulatedClock } from "../../../host/sim/simulated-clock.js";
import { kiss } from "../../support/bench-radio.js";
import { atest, wavFile } from "../../support/programs.js";
import { uiFrame } from "../../support/signals.js";

const RATE_HZ = 16000;
const FRAME = uiFrame("N0CALL", "TEST", "hello");

/** A line that takes `takesMs` to change, and notes when it has. */
function bench(takesMs = 0) {
  const clock = new SimulatedClock(new Random(1));
  const changes = [];
  const line = {
    isBroken: false,
    set: async (isKeyed) => {
      if (takesMs > 0) await sleep(clock, takesMs);
      if (line.isBroken) throw new Error("unplugged");
      if (isKeyed !== (changes.length % 2 === 1)) changes.push(clock.nowMs());
    },
    close: async () => {},
  };
  const pass = async (ms) => {
    await setImmediate();
    for (let left = ms; left > 0; left -= 5) {
      clock.run(5);
      await setImmediate();
    }
  };
  return { clock, line, changes, pass };
}

function guarded(limitMs) {
  const { clock, line, ...rest } = bench();
  const told = [];
  const tell = (text) => told.push(text);
  const reopen = async () => line.set(false).then(() => line);
  return {
    ...rest,
    line,
    told,
    guardian: new Guardian(line, reopen, limitMs, { onCut: tell, onFailure: tell }, clock),
  };
}

t.test("the guardian releases 1.2 s into a silence, and a station that wakes does not key by holding on", async (t) => {
  const { guardian, pass, changes, told } = guarded(90_000);
  guardian.key();
  for (const ms of [1000, 1000, 5000, 1000]) await pass(ms).then(() => guardian.hold());
  t.same(changes, [0, 3200]);
  t.match(told, { length: 1, 0: /stopped answering/ });
});

t.test("it releases 0.6 s past the limit, however often it is asked to key", async (t) => {
  const { guardian, pass, changes } = guarded(2000);
  for (let n = 0; n < 3; n++) await guardian.key().then(() => pass(900));
  t.same(changes, [0, 2600]);
});

t.test("a release that fails is told, and tried until it works; nothing keys after that", async (t) => {
  const { guardian, line, pass, changes, told } = guarded(90_000);
  await guardian.key();
  line.isBroken = true;
  guardian.release();
  await pass(1100);
  line.isBroken = false;
  guardian.key();
  await pass(1000);
  t.same(changes, [0, 1250]);
  t.match(told, { length: 1, 0: /could not be released.*unplugged/ });
});

/** The firmware, fed in real time in blocks, into a player that holds `delayMs`. `sendAt` has the times of frames. */
async function transmit({ blockMs, takesMs, delayMs, leadMs, sendAt = [600], seconds = 4 }) {
  const { clock, line, changes, pass } = bench(takesMs);
  const [board, playout, written, sounds, logged] = [new VirtualBoard(), new Playout(clock), [], [], []];
  let playerFreeMs = 0;
  const output = {
    latencyMs: delayMs,
    queuedMs: () => playout.queuedMs,
    write: async (samples) => {
      const [startMs, ms] = [Math.max(playerFreeMs, clock.nowMs()), (1000 * samples.length) / RATE_HZ];
      playerFreeMs = startMs + ms;
      playout.add(ms);
      written.push(...samples);
      if (samples.some(Boolean)) sounds.push([startMs, playerFreeMs + delayMs]);
    },
  };
  const keyer = new Keyer(leadMs ?? line, output, (text) => logged.push(text), clock);
  const adapter = new RateAdapter(
    RATE_HZ,
    (block) => board.step(block),
    () => board.ptt,
  );
  configure(board, { duplex: true });
  let turn = Promise.resolve();
  for (let ms = 0; ms < 1000 * seconds; ms += blockMs) {
    turn = turn.then(async () => {
      for (const _ of sendAt.filter((at) => at >= ms && at < ms + blockMs)) board.data.write(kiss(0, FRAME));
      for (const segment of adapter.process(new Float32Array((RATE_HZ * blockMs) / 1000)))
        await keyer.play(segment, RATE_HZ);
    });
    await pass(blockMs);
  }
  await pass(2000);
  const isKeyedFor = ([from, to]) => changes.some((ms, n) => n % 2 === 0 && ms <= from + 1 && changes[n + 1] >= to - 1);
  const frames = () => atest(wavFile("out.wav", Int16Array.from(written), RATE_HZ), "afsk1200");
  return { changes, written, sounds, logged, frames, unkeyed: sounds.filter((sound) => !isKeyedFor(sound)) };
}

t.test("every sample is played while the radio is keyed, with any block, player and radio", async (t) => {
  for (const blockMs of [20, 500, 1000])
    for (const [takesMs, delayMs] of [
      [0, 100],
      [400, 100],
      [5, 700],
    ]) {
      const { changes, written, sounds, unkeyed, logged, frames } = await transmit({ blockMs, takesMs, delayMs });
      const name = `blocks of ${blockMs} ms, ${takesMs} ms to key, ${delayMs} ms in the player`;
      t.same(
        [unkeyed, logged, changes.length, written.length, frames()],
        [[], [], 2, 4 * RATE_HZ, [toHex(FRAME)]],
        name,
      );
      t.ok(changes[1] - sounds.at(-1)[1] <= takesMs + 50, "and it is released soon after");
    }
});

t.test("a transmission waits for the release of the one before", async (t) => {
  const { changes, unkeyed, frames } = await transmit({ blockMs: 20, delayMs: 700, sendAt: [0, 700] });
  t.same([changes.length, unkeyed, frames().length], [4, [], 2]);
});

t.test("VOX gets a tone before the whole transmission, and still one sample out for each in", async (t) => {
  const [plain, vox] = [await transmit({ blockMs: 20, leadMs: 0 }), await transmit({ blockMs: 20, leadMs: 250 })];
  const [start, lead] = [plain.written.findIndex(Boolean), RATE_HZ / 4];
  const tone = vox.written.slice(start, start + lead - 200);
  t.same(vox.written.slice(start + lead), plain.written.slice(start, -lead));
  t.ok(
    tone.every((sample, n) => n < 8 || Math.abs(sample + tone[n - 8]) <= 1),
    "of 1000 Hz",
  );
  t.ok(Math.max(...tone) > 0.9 * Math.max(...plain.written), "as loud as the frame");
  t.same(vox.frames(), [toHex(FRAME)]);
});

t.test("after a stall the radio is released, and the rest of that transmission is silenced", async (t) => {
  const { clock, line, changes, pass } = bench();
  const written = [];
  const keyer = new Keyer(
    line,
    { latencyMs: 100, queuedMs: () => 0, write: async ([sample]) => void written.push(sample) },
    () => {},
    clock,
  );
  for (const transmission of [1, 1, 2]) {
    await keyer.play({ samples: Int16Array.of(transmission), transmission }, RATE_HZ);
    await pass(1500);
  }
  t.same(
    [written, changes],
    [
      [1, 0, 2],
      [0, 1000, 3000, 4000],
    ],
  );
});

t.test("transmissions that pile up behind PTT are dropped whole, and that is said", async (t) => {
  const { clock, pass } = bench();
  const logged = [];
  const stuck = { set: () => new Promise(() => {}) };
  const keyer = new Keyer(
    stuck,
    { latencyMs: 0, queuedMs: () => 0, write: async () => {} },
    (text) => logged.push(text),
    clock,
  );
  for (const transmission of [1, 2, 3, 3])
    await Promise.all([keyer.play({ samples: new Int16Array(6 * RATE_HZ), transmission }, RATE_HZ), pass(50)]);
  t.match(logged, { length: 1, 0: /dropped a transmission/ });
});

t.test("the reckoning of a player's queue does not creep when the sound card's clock is fast", async (t) => {
  const { clock } = bench();
  const playout = new Playout(clock);
  for (let seconds = 0; seconds < 86_400; seconds++) {
    playout.add(1000.2);
    clock.run(1000);
  }
  t.equal(playout.queuedMs, 0);
});

t.test("ways to key are read as people write them", async (t) => {
  for (const [port, expected] of [
    ["COM3", { method: "serial", path: "COM3", line: "rts" }],
    ["/dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0", { method: "serial" }],
    ["CM108", { method: "cm108", path: undefined, pin: 3 }],
    ["aioc:/dev/hidraw2", { method: "cm108", path: "/dev/hidraw2" }],
    ["rigctld", { host: "127.0.0.1", port: 4532 }],
    ["rigctld:4533", { host: "127.0.0.1", port: 4533 }],
    ["rigctld:shack2", { host: "shack2", port: 4532 }],
    ["rigctld:[::1]", { host: "::1", port: 4532 }],
    ["gpio:0:17", { path: "/dev/gpiochip0", line: 17 }],
    ["gpio:gpiochip4:5", { path: "/dev/gpiochip4", line: 5 }],
    ["vox", { leadMs: 300 }],
  ])
    t.has(keyingOf({ port }), expected, port);
  t.throws(() => keyingOf({ port: "gpio:17" }), /gpio:CHIP:LINE/);
  t.throws(() => keyingOf({ port: "rigctld", invert: true }), /"invert" does not go with "rigctld"/);
  const ports = fc.tuple(fc.constantFrom("", "cm108:", "rigctld:", "gpio:", "vox"), fc.string());
  const isReadOrRefused = (parts) => {
    try {
      return keyingOf({ port: parts.join("") }).method !== undefined;
    } catch (error) {
      return error instanceof UsageError;
    }
  };
  await fc.assert(fc.property(ports, isReadOrRefused), { seed: 1, numRuns: 500 });
});
