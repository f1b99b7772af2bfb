// Each fault that a builder could make is planted in the emulator, and the board must name it.

import t from "tap";
import { runCommand } from "../../host/device/console.js";
import { emulateHfNode } from "../../host/device/emulator/emulate-board.js";
import { parseFields } from "../../host/device/status.js";
import { VirtualBoard } from "../../host/device/virtual/audio-board.js";
import { Bench, kiss } from "../support/bench-radio.js";
import { poweredBoard, readyBoard } from "../support/emulated.js";
import { networkWithBoard, scriptFor } from "../support/emulated-npr.js";
import { finished } from "../support/programs.js";
import { uiFrame } from "../support/signals.js";

const jumper = (sample) => sample;

/** `circuit` makes each sample at audio in from one at audio out. Returns the lines by their names. */
function selfTest(board, command = "selftest", circuit = () => 0) {
  const heard = new Int16Array(480);
  let wasKeyed = false;
  const wait = () => {
    heard.set(Array.from(board.step(heard.slice()), (sample) => Math.max(-32768, Math.min(32767, circuit(sample)))));
    wasKeyed ||= board.ptt;
  };
  return { ...Object.fromEntries(parseFields(runCommand({ console: board.console, wait }, command))), wasKeyed };
}

function highPass(cornerHz) {
  let mean = 0;
  return (sample) => {
    mean += ((sample - mean) * 2 * Math.PI * cornerHz) / 48000;
    return sample - mean;
  };
}

function lowPass(cornerHz) {
  const cut = highPass(cornerHz);
  return (sample) => sample - cut(sample);
}

t.test("ferrite selftest passes a sound board, which has its room", { timeout: 300_000 }, async (t) => {
  const { status, stdout, stderr } = await finished(t, ["selftest", "--loopback", "--device", "emulated:pico-tnc"]);
  t.same([status, stdout.match(/FAIL|note/)], [0, null]);
  t.match(stderr, /VOX.*unplug/);
  t.match(
    stdout,
    /^computer .*Node.*firmware +Ferrite packet.*clocks +ok +system 125.000, USB 48.000.*crystal +ok.*image +ok/s,
  );
  t.equal(stdout.match(/ok +3 of 3 frames heard/g).length, 9);
  t.ok(/memory +ok +(\d+)/.exec(stdout)[1] >= 59 * 1024);
});

t.test("ferrite selftest --json gives the same report to a program", async (t) => {
  const { status, stdout } = await finished(t, ["selftest", "--json", "--device", "virtual"]);
  const { checks, ...fields } = JSON.parse(stdout);
  t.match([status, fields], [0, { firmware: /^Ferrite packet/, board: "virtual", result: "passed" }]);
  t.match(checks.slice(0, 2), [
    { subject: "chip", verdict: "note" },
    { subject: "bias", verdict: "ok", text: /^1.65 V/ },
  ]);
});

t.test("hf has room for a modem of 60 KB beside a pool of 48, and tests itself at 200 MHz", async (t) => {
  const board = await readyBoard("pico-tnc", "hf");
  const lines = selfTest(board);
  t.match(lines, { clocks: /system 200.000/, samples: /^ok/, result: "passed" });
  const [pool, modem] = [/of (\d+) bytes/.exec(runCommand(board, "queues"))[1], /\d+/.exec(lines.modem)[0]];
  t.ok(Number(pool) + Number(modem) >= (60 + 48) * 1024, `${pool} and ${modem}`);
  t.match(runCommand(await emulateHfNode("pico-hf"), "selftest"), /stack +ok.*result +passed/s);
});

t.test("a wrong crystal, locked flash, a changed image, a full stack, no bias resistor and no jumper", async (t) => {
  const board = await poweredBoard();
  board.crystalHz = 12.02e6;
  board.cyclePower();
  board.waitUntilReady();
  board.flash.isProtected = true;
  board.flash.memory[0xf0] ^= 1;
  board.session.strict.chip.sram[500] ^= 1;
  t.match(
    selfTest(board, "selftest loopback now", () => -32768),
    {
      crystal: /^FAIL +16\d\d ppm.*12 MHz crystal/,
      image: /^FAIL.*flash it again/,
      settings: /^FAIL.*does not take a write/,
      stack: /^FAIL +3596 of 4096/,
      bias: /^FAIL +0.00 V.*resistor to 3.3 V is missing/,
      level: /^FAIL +0%.*fit the jumper/,
      result: "6 FAILED",
    },
  );
});

t.test("a slow ADC, and damaged settings", async (t) => {
  const board = await readyBoard();
  runCommand(board, "save");
  board.flash.memory[0x1fe020] ^= 1;
  board.session.strict.chip.writeUint32(0x4004c010, 1020 << 8);
  t.match(selfTest(board), { settings: /^note.*damaged/, samples: /^FAIL +4[67]\d{3} a second/ });
});

t.test("faults of the audio circuit, on the virtual board", async (t) => {
  const loop = (circuit) => selfTest(new VirtualBoard(), "selftest loopback now", circuit);
  let n = 0;
  t.match(
    loop(() => 32767),
    { bias: /^FAIL +3.29 V.*to ground is missing/ },
  );
  t.match(
    loop((sample) => 4 * sample),
    { level: /^FAIL.*clips/ },
  );
  t.match(
    loop((sample) => sample / 10),
    { level: /^ok +5%/, result: "passed" },
  );
  t.match(
    loop((sample) => sample + 1131 * Math.sin((n++ * Math.PI) / 480)),
    { noise: /^note +(49|50)\.\d ADC steps/ },
  );
  // The jumper puts the two capacitors of pico-tnc in series.
  t.match(loop(highPass(637)), {
    response: /^ok +100 Hz -1[56], 300 Hz -[67], 2200 Hz 1/,
    afsk1200: /^ok/,
    g3ruh9600: /^(ok|note.*4.7 uF)/,
    result: "passed",
  });
  const [first, second] = [lowPass(500), lowPass(500)];
  t.match(
    loop((sample) => second(first(sample))),
    { response: /^FAIL.*2200 Hz -(9|10),.*filter/, g3ruh9600: /^FAIL +0 of 3/ },
  );
});

t.test("it never keys, warns before it plays, and leaves the TNC as it was", async (t) => {
  const board = new VirtualBoard();
  const bench = new Bench({ call: "N0CALL", mode: "afsk300", duplex: true }, board);
  board.console.write(Buffer.from("selftest loopback\r"));
  t.match(String(Buffer.from(board.console.read())), /^selftest loopback\r\nTones start in 10 s.*VOX/);
  bench.write(kiss(0, uiFrame("N0CALL", "TEST", "held"))).wait(10.1);
  t.same(
    [bench.keyed.includes(true), Math.floor(bench.played.findIndex((block) => block.some(Boolean)) / 10)],
    [false, 100],
  );
  board.console.write(Buffer.of(3));
  bench.wait(0.1);
  t.throws(() => bench.command("selftest"), /transmitter is busy/);
  const sent = bench.finish().audio.slice(-48000 * 2);
  t.match(selfTest(board, "selftest loopback now", jumper), { result: "passed", wasKeyed: false });
  t.equal(bench.play(sent).frames.length, 1);
  const node = new VirtualBoard(1, undefined, "hf-audio");
  t.match(selfTest(node, "selftest loopback now", jumper), { afsk300: /^ok/, result: "passed", wasKeyed: false });
});

t.test("the Si4463: there, absent, and with its interrupt line open or shorted", async (t) => {
  const { board, type, load } = await networkWithBoard(0, { modulation: 22 });
  const check = () => Object.fromEntries(parseFields(type("selftest")));
  t.match(check(), { result: "passed" }, "before it has any settings");
  load(scriptFor(22));
  for (const command of ["set callsign N0CALL", "set modulation 22", "radio on"]) type(command);
  t.throws(() => type("selftest"), /radio off first/);
  type("radio off");
  board.onPtt = () => t.fail("PTT moved");
  t.match(check(), { radio: /^ok +Si4463/, interrupt: /^ok/, fifo: /^ok/, result: "passed" });
  board.radio.isDead = true;
  t.match(check(), { radio: /^FAIL +no chip answers.*SDI and SDO/ });
  board.radio.isDead = false;
  const line = board.session.strict.chip.gpio[21];
  const drive = line.setInputValue.bind(line);
  line.setInputValue = () => {};
  for (const [level, complaint] of [
    [true, /^FAIL.*does not fall/],
    [false, /^FAIL.*shorted/],
  ]) {
    drive(level);
    t.match(check(), { interrupt: complaint });
  }
});
