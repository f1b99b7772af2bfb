import { crc32 } from "node:zlib";
import t from "tap";
import { configure } from "../../host/device/console.js";
import { Bench, kiss, transmit } from "../support/bench-radio.js";
import { poweredBoard, readyBoard } from "../support/emulated.js";
import { uiFrame } from "../support/signals.js";

const LINEAR_MEMORY = 0x12000;
const SPARE_RAM = 0x20005080;
const FRAME = uiFrame("N0CALL", "TEST", "x".repeat(100));

/** A board in the middle of a long test tone, with the times at which PTT changes from now on. */
async function keyedBoard(settings = {}) {
  const board = await readyBoard();
  const bench = new Bench({ call: "N0CALL", mode: "afsk300", ...settings }, board);
  bench.command("calibrate both 60");
  bench.wait(0.05);
  const startNs = board.nanos;
  const changes = [];
  board.onPtt = (keyed, atNs) => changes.push({ keyed, afterMs: (atNs - startNs) / 1e6 });
  return { board, bench, changes, wasKeyed: board.ptt };
}

function runInstead(board, ...instructions) {
  const { chip } = board.session.strict;
  for (const [n, instruction] of instructions.entries()) chip.writeUint16(SPARE_RAM + 2 * n, instruction);
  chip.core.PC = SPARE_RAM;
}

function statusAfterRestart(board) {
  const before = board.session;
  for (let blocks = 0; blocks < 200 && board.session === before; blocks++) board.wait();
  return new Bench({}, board.waitUntilReady()).command("status");
}

for (const [name, ptt, led, audioOut] of [
  ["pico-tnc", 11, 20, 10],
  ["opentnc", 16, 11, 20],
]) {
  t.test(`${name}: GP${ptt} is low from power-on, whatever is heard, until there is a frame`, async (t) => {
    const board = await poweredBoard(name);
    const { gpio } = board.session.strict.chip;
    const raised = new Set();
    for (const pin of [ptt, led])
      gpio[pin].addListener(() => (gpio[pin].outputValue || gpio[pin].pullupEnabled) && raised.add(pin));
    const bench = new Bench({ mode: "g3ruh9600" }, board.waitUntilReady());
    t.equal(bench.play(transmit([FRAME], { mode: "g3ruh9600", txdelay: 50 }), 0.1).frames.length, 1);
    t.same([...raised], [led]);
    bench.write(kiss(5, [1]), kiss(0, FRAME)).wait(0.1);
    t.same([gpio[ptt].outputValue, gpio[audioOut].functionSelect], [true, 4]);
  });
}

t.test("a trap releases PTT at once; the board restarts and tells why", async (t) => {
  const { board, changes, wasKeyed } = await keyedBoard();
  board.session.strict.chip.sram.fill(0x7c, LINEAR_MEMORY + 0x4000);
  t.match(
    statusAfterRestart(board),
    /started +after a trap: memory access out of bounds at 0x[12]00[0-9a-f]{5}\n.*ptt +off/s,
  );
  t.ok(wasKeyed && changes.length === 1 && changes[0].afterMs < 2);
});

t.test("so does a processor fault: a misaligned load, or one just past linear memory", async (t) => {
  for (const address of [0x20012001, 0x20042000]) {
    const { board, changes, wasKeyed } = await keyedBoard();
    board.session.strict.chip.core.registers[0] = address;
    runInstead(board, 0x6800);
    t.match(statusAfterRestart(board), /after a trap: processor fault at 0x20005080/);
    t.ok(wasKeyed && changes.length === 1 && changes[0].afterMs < 2);
  }
});

t.test("a hang is ended by the watchdog", async (t) => {
  const { board, changes, wasKeyed } = await keyedBoard();
  runInstead(board, 0xe7fe);
  t.match(statusAfterRestart(board), /started +by the watchdog/);
  t.ok(wasKeyed && changes.length === 1 && changes[0].afterMs > 700 && changes[0].afterMs < 900);
});

t.test("so is an ADC that stops", async (t) => {
  const { board, changes } = await keyedBoard();
  board.session.strict.chip.adc.writeUint32(0, 1);
  t.match(statusAfterRestart(board), /started +by the watchdog/);
  t.match(changes, [{ keyed: false }]);
});

t.test("with a dead host, the time limit releases PTT", async (t) => {
  const { board, bench, changes, wasKeyed } = await keyedBoard();
  bench.command("set txlimit 1");
  board.session.usb.tick = () => {};
  bench.wait(2.5);
  t.ok(wasKeyed && changes.length === 1 && changes[0].afterMs > 900 && changes[0].afterMs < 1000);
});

t.test("reboot restarts it, or enters the boot loader", async (t) => {
  const { board, bench, changes } = await keyedBoard();
  t.equal(bench.command("reboot"), "restarting\n");
  t.match(statusAfterRestart(board), /started +on request/);
  bench.command("reboot bootloader");
  t.throws(() => bench.wait(0.1), /in its boot loader/);
  t.equal(changes.length, 1);
});

t.test("losing power at any moment of save leaves the old settings or the new", async (t) => {
  const board = await readyBoard();
  const callAfterPowerCut = () => {
    board.cyclePower();
    return /call +(\S+)/.exec(new Bench({}, board.waitUntilReady()).command("get call"))[1];
  };
  let stored = "none";
  const outcomes = [];
  // The erase takes 45 ms and the programming under 1 ms more.
  for (const [n, afterMs] of [60, 60, 0.1, 20, 44.9, 45.5, 45.9, 46.2, 46.6, 60].entries()) {
    configure(board, { call: `CALL${n}` });
    const { strict } = board.session;
    board.console.write(Buffer.from("save\r"));
    while (!board.flash.isBusy(board.nanos)) strict.run(strict.nanos + 20_000);
    strict.run(strict.nanos + afterMs * 1e6);
    const call = callAfterPowerCut();
    outcomes.push(call === stored ? "old" : call === `CALL${n}` ? "new" : call);
    stored = call;
  }
  t.match(outcomes.join(" "), /^new new (old ){4,7}(new ?){1,4}$/);
});

t.test("settings of flash format 1 open, and the newer copy wins", async (t) => {
  const board = await poweredBoard();
  for (const [address, sequence, mode] of [
    [0x1fe000, 0, 2],
    [0x1ff000, 0xffffffff, 1],
  ]) {
    const page = board.flash.memory.subarray(address, address + 256).fill(0);
    page.write("FTS1");
    page.writeUInt32LE(sequence, 4);
    page.set([7, 0, 0, 0, 1, 2, 4, mode, 0, 0, 0], 8);
    page.writeUInt32LE(crc32(page.subarray(0, 252)), 252);
  }
  t.match(new Bench({}, board.waitUntilReady()).command("get mode"), /g3ruh9600/);
});
