import { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { AudioDevice } from "../../../host/device/audio-device.js";
import { configure } from "../../../host/device/console.js";
import { PttGuard, pttLineOf } from "../../../host/device/ptt.js";
import { VirtualBoard } from "../../../host/device/virtual/audio-board.js";
import { SimulatedClock } from "../../../host/sim/simulated-clock.js";
import { kiss } from "../../support/bench-radio.js";
import { until } from "../../support/programs.js";
import { uiFrame } from "../../support/signals.js";

/** A station whose audio the test hands in, with a serial port that notes its RTS and DTR. */
async function station(t, options = { line: "rts", invert: false }, limitSeconds = 90) {
  const port = { states: [], broken: false, closed: false };
  port.set = ({ rts, dtr }, done) =>
    done(port.broken ? new Error("unplugged") : void port.states.push(`${Number(rts)}${Number(dtr)}`));
  port.close = (done) => done(void Object.assign(port, { closed: true }));
  const input = new Readable({ objectMode: true, read: () => {} });
  const link = { input, latencyMs: 20, write: async () => {}, close: async () => input.destroy() };
  const board = new VirtualBoard();
  const messages = [];
  const log = (message) => messages.push(message);
  configure(board, { duplex: true });
  const device = new AudioDevice(
    "test",
    board,
    async () => link,
    log,
    new PttGuard(await pttLineOf(port, { port: "COM9", ...options }), log, limitSeconds),
  );
  const stop = new AbortController();
  const finished = device.run(stop.signal);
  t.teardown(() => stop.abort());
  device.data.write(kiss(0, uiFrame("N0CALL", "TEST", "hello")));
  const play = (seconds) => input.push({ rateHz: 48000, samples: new Float32Array(48000 * seconds) });
  return {
    port,
    play,
    stop,
    finished,
    messages,
    reached: (count) => until(() => port.states.length >= count, "PTT to change"),
  };
}

t.test("either line keys, in either sense, and the other stays low", async (t) => {
  for (const [line, invert, expected] of [
    ["rts", false, ["00", "10", "00"]],
    ["dtr", false, ["00", "01", "00"]],
    ["rts", true, ["10", "00", "10"]],
  ]) {
    const { port, play, reached } = await station(t, { line, invert });
    play(1);
    await reached(3);
    t.same(port.states, expected);
  }
});

t.test("PTT is released when the audio stalls, and the broken transmission does not key again", async (t) => {
  const { port, play, reached, messages } = await station(t);
  play(0.1);
  await reached(3);
  t.match(messages, [/audio stopped during a transmission/]);
  play(1);
  await reached(4);
  t.same(port.states, ["00", "10", "00", "00"]);
});

t.test("the time limit goes by the wall clock when the audio is too slow", async (t) => {
  const { port, play, reached, messages } = await station(t, undefined, 0.05);
  play(0.1);
  await reached(3);
  t.match([port.states, messages], [["00", "10", "00"], [/reached the time limit/]]);
});

t.test("PTT is released when the station is stopped", async (t) => {
  const { port, play, reached, stop, finished } = await station(t);
  play(0.1);
  await reached(2);
  stop.abort();
  await finished;
  t.match(port, { states: ["00", "10", "00"], closed: true });
});

t.test("a PTT port that fails ends the station", async (t) => {
  const { port, play, finished } = await station(t);
  port.broken = true;
  play(0.1);
  await t.rejects(finished, /cannot set RTS on COM9: unplugged/);
});

t.test("PTT is held until the audio that is still buffered has been played", async (t) => {
  const [clock, states] = [new SimulatedClock(new Random(1)), []];
  const guard = new PttGuard({ set: async (isKeyed) => void states.push(isKeyed) }, t.fail, 90, clock);
  const after = async (ms) => {
    clock.run(ms);
    await setImmediate();
    return [...states];
  };
  guard.follow(true, 180);
  guard.follow(false, 180);
  t.same([await after(179), await after(2)], [[true], [true, false]]);
});
