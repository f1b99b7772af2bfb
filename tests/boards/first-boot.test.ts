import t from "tap";
import { Random } from "../../host/base/random.js";
import { runCommand } from "../../host/device/console.js";
import { Bench, kiss, transmit } from "../support/bench-radio.js";
import { poweredBoard, readyBoard } from "../support/emulated.js";
import { uiFrame } from "../support/signals.js";

/** The LED in each tenth of a second, from 0.15 s on. */
async function ledOf(seconds, crystalHz, change = () => {}) {
  const board = await poweredBoard();
  Object.assign(board, { crystalHz }).cyclePower();
  change(board.session);
  const { strict } = board.session;
  let shown = "";
  for (let ms = 150; ms < 1000 * seconds; ms += 100) {
    strict.run(ms * 1e6);
    shown += strict.chip.gpio[25].outputEnable && strict.chip.gpio[25].outputValue ? "#" : ".";
  }
  return shown;
}

t.test("the LED shows how far start-up has got", async (t) => {
  t.match(await ledOf(1, 0), /^#{9}$/, "no crystal");
  t.match(await ledOf(1, 16e6), /(#\.){3}#?$/, "a crystal with which USB cannot work");
  t.match(
    await ledOf(2.2, 12e6, ({ usb, strict }) => Object.assign(usb, { tick: () => strict.usb.startFrame() })),
    /\.{5}#{10}\.{2}$/,
    "a computer that does not set it up",
  );
  t.match(await ledOf(2.3, 12e6), /^#*\.+(#{2,3}\.{2,}){3}$/, "all well");
});

t.test("the crystal gets 64 ms", async (t) => {
  t.equal(Math.round(((await readyBoard()).session.strict.chip.readUint32(0x4002400c) * 256) / 12_000), 64);
});

t.test("on a small flash chip, settings are kept if there is room, and never overwrite the image", async (t) => {
  const onChipOf = async (kib) => {
    const board = await poweredBoard();
    board.flash.memory = Buffer.from(board.flash.memory.subarray(0, 1024 * kib));
    return board;
  };
  const roomy = (await onChipOf(1024)).waitUntilReady();
  for (const command of ["set call N0CALL", "save"]) runCommand(roomy, command);
  roomy.cyclePower();
  t.match(runCommand(roomy.waitUntilReady(), "get call"), /N0CALL/);
  // Once its checksum has passed, the image is made to seem so long that it reaches where the settings wrap round to.
  const cramped = await onChipOf(256);
  const { strict } = cramped.session;
  while (strict.chip.core.PC >>> 16 !== 0x2000) strict.run(strict.nanos + 1000);
  cramped.flash.memory.writeUInt32LE(250 * 1024, 0x114);
  const before = Buffer.from(cramped.flash.memory);
  t.throws(() => runCommand(cramped.waitUntilReady(), "save"), /flash did not take/);
  t.match(runCommand(cramped, "selftest"), /settings +FAIL +256 KiB of flash has no room/);
  t.ok(cramped.flash.memory.equals(before));
});

t.test("no sample is lost to the console's heaviest commands, receiving or sending", async (t) => {
  const board = await readyBoard();
  const bench = new Bench(
    {
      call: "N0CALL",
      beacon_text: "x".repeat(64),
      comment: "ö".repeat(100),
      digipeat: true,
      duplex: true,
      txdelay: 50,
    },
    board,
  );
  const frames = Array.from({ length: 16 }, (_, n) => uiFrame(`N${n}CALL`.slice(0, 6), "TEST", "x"));
  bench.command("set mode g3ruh9600");
  bench.play(transmit(frames, { mode: "g3ruh9600", txdelay: 50 }), 0.1);
  const random = new Random(1);
  board.wait = () => board.step(Int16Array.from({ length: 480 }, () => 3000 * random.gaussian()));
  const heavy = ["help", "get", "stats", "scope", "heard", "why", "status", "beacon", "level"];
  for (const mode of ["afsk300", "afsk1200"])
    for (const command of [`set mode ${mode}`, "save", ...heavy.slice(0, -2)]) runCommand(board, command);
  for (const mode of ["g3ruh9600", "afsk1200"]) {
    runCommand(board, `set mode ${mode}`);
    bench.write(kiss(0, uiFrame("N0CALL", "TEST", "x".repeat(mode === "afsk1200" ? 50 : 500))));
    for (const command of heavy) runCommand(board, command);
    t.ok(board.ptt);
    bench.finish();
  }
  t.equal(bench.counters.drop_audio_samples, 0);
});
