import { existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import * as fc from "fast-check";
import t from "tap";
import { hasValidSecondStage, inspect, seal } from "../../flash-tools/rp2040-image.js";
import { ToolError } from "../../flash-tools/tool-error.js";
import { fromUf2, toUf2 } from "../../flash-tools/uf2.js";
import { Random } from "../../host/base/random.js";
import { flashBoard } from "../../host/device/flasher.js";
import { binaryFor, boardNamed } from "../../host/device/images.js";
import { Bench } from "../support/bench-radio.js";
import { FakeBootLoader } from "../support/boot-loader.js";
import { poweredBoard, readyBoard } from "../support/emulated.js";
import { ferrite, scratch } from "../support/programs.js";
import { pluggedIn } from "../support/ptys.js";
import { randomBytes } from "../support/reed-solomon.js";

const SERIAL = "FTE6605838832B4F21";
const IMAGE = inspect(await binaryFor(boardNamed("pico-tnc")));
const SMALL = inspect(seal(randomBytes(3 * 4096 + 512, new Random(1)), "pico-tnc"));
const ignore = () => {};

function computer(parts = {}) {
  const system = { ports: [], devices: [], drives: [], patienceMs: 20_000, ...parts };
  return Object.assign(system, {
    listPorts: async () => system.ports,
    listDevices: async () => system.devices,
    findDrives: async () => system.drives,
  });
}

const flash = (system, request = {}) =>
  flashBoard({ image: SMALL, log: ignore, onProgress: ignore, ...request }, system);
const neverReturning = (loader) => flash(computer({ devices: [loader], patienceMs: 0 }));
const usedFlash = () => Buffer.alloc(2 << 20, 0x5a).fill(IMAGE.binary, 0, IMAGE.binary.length);

t.test("a running board is restarted, written, verified, and keeps its settings", async (t) => {
  const board = await readyBoard();
  new Bench({ call: "N0CALL-3" }, board).command("save");
  const plugged = await pluggedIn(t, board, SERIAL, "running");
  const system = computer({ ports: plugged.ports });
  const loader = new FakeBootLoader(board.flash.memory);
  plugged.onStopped = () => Object.assign(system, { ports: [], devices: [loader] });

  // A second build differs only in bytes that nothing reads.
  const newer = inspect(seal(Buffer.from(IMAGE.binary).fill(0x42, 0xf0, 0xf4), "pico-tnc"));
  await t.rejects(
    flash(system, { image: inspect(seal(IMAGE.binary, "opentnc")) }),
    /runs as pico-tnc, not opentnc.*--force/,
  );
  const progress = [];
  const listPorts = system.listPorts;
  system.listPorts = async () => {
    if (loader.rebooted && system.ports.length === 0) {
      board.cyclePower();
      system.ports = (await pluggedIn(t, board.waitUntilReady(), SERIAL, "again")).ports;
    }
    return listPorts();
  };
  await flash(system, { image: newer, onProgress: (stage, share) => progress.push(`${stage} ${share}`) });
  t.ok(loader.rebooted);
  t.ok(progress.length > 40 && progress.includes("writing 1") && progress.at(-1) === "verifying 1");
  board.cyclePower();
  t.match(
    new Bench({}, board.waitUntilReady()).command("status"),
    new RegExp(`build +${newer.buildId}.*call +N0CALL-3`, "s"),
  );
});

t.test("unplugged at any moment, a board has its old image, its new one, or its boot loader", async (t) => {
  const whole = new FakeBootLoader(usedFlash());
  await t.rejects(neverReturning(whole), /written and read back, but .* did not appear on USB/);
  const outcomes = new Set();
  for (let unplugAt = 2; unplugAt <= whole.transfers; unplugAt++) {
    const loader = Object.assign(new FakeBootLoader(usedFlash()), { unplugAt });
    const { message } = await neverReturning(loader).catch((error) => error);
    const { memory } = loader;
    const holds = ({ binary }) => memory.subarray(0, binary.length).equals(binary);
    outcomes.add(!hasValidSecondStage(memory) ? "boot loader" : holds(IMAGE) ? "old" : holds(SMALL) ? "new" : "broken");
    if (!/lost the board.*run the same command/.test(message)) t.fail(message);
    await neverReturning(new FakeBootLoader(memory)).catch(ignore);
    if (!memory.equals(whole.memory)) t.fail(`flashing again after transfer ${unplugAt} left something else`);
  }
  t.same([...outcomes], ["old", "boot loader", "new"]);
  t.ok(whole.memory.subarray(4 * 4096).equals(usedFlash().subarray(4 * 4096)), "only the sectors needed were touched");
});

t.test("a byte that does not take is found, and the image is not made bootable", async (t) => {
  const loader = Object.assign(new FakeBootLoader(usedFlash()), { wornAt: 5000 });
  await t.rejects(flash(computer({ devices: [loader] })), /did not take the byte at 0x10001388/);
  t.notOk(hasValidSecondStage(loader.memory));
});

t.test("refusals and obstacles are explained", async (t) => {
  await t.rejects(flash(computer({ devices: [new FakeBootLoader(Buffer.alloc(4096))] })), /refused Erase: bad address/);
  await t.rejects(flash(computer()), /hold its BOOTSEL button/);
  await t.rejects(flash(computer({ devices: [new FakeBootLoader(), new FakeBootLoader()] })), /several boards/);
  const forbidden = Object.assign(new FakeBootLoader(), {
    open: () => Promise.reject(new Error("Permission denied (os error 13)")),
  });
  await t.rejects(flash(computer({ devices: [forbidden] })), /udev rule.*60-ferrite.rules/);
  await t.rejects(flash(computer(), { drive: scratch("") }), /is not the drive of an RP2040/);
  const blind = Object.assign(computer(), { listDevices: () => Promise.reject(new Error("usb did not load")) });
  await t.rejects(flash(blind), /mount its RPI-RP2 drive.*usb did not load/);
  mkdirSync(scratch("RP2350"));
  scratch("RP2350/INFO_UF2.TXT", "UF2 Bootloader v1.0\r\nModel: Raspberry Pi RP2350\r\nBoard-ID: RP2350\r\n");
  const mounted = Object.assign(computer(), { findDrives: async (id) => (id ? [scratch("RP2350")] : []) });
  for (const [system, request] of [
    [computer({ devices: [{ vendorId: 0x2e8a, productId: 0x0f }] })],
    [mounted],
    [computer(), { drive: scratch("RP2350") }],
  ])
    await t.rejects(flash(system, request), /is a Pico 2.*does not support/);
});

t.test("by the drive, the image is verified by what the board then says it runs", async (t) => {
  const drive = scratch("RPI-RP2");
  mkdirSync(drive);
  scratch("RPI-RP2/INFO_UF2.TXT", "UF2 Bootloader v3.0\r\nModel: Raspberry Pi RP2\r\nBoard-ID: RPI-RP2\r\n");
  const plugged = await pluggedIn(t, await readyBoard(), SERIAL, "copied");
  const copy = `${drive}/ferrite.uf2`;
  const system = computer({ drives: [drive] });
  system.listPorts = async () => (existsSync(copy) ? plugged.ports : []);
  await flash(system, { image: IMAGE });
  t.ok(readFileSync(copy).equals(toUf2(IMAGE.binary, "rp2040")));
  rmSync(copy);
  await t.rejects(flash(system), new RegExp(`runs build ${IMAGE.buildId}, not ${SMALL.buildId}`));
});

t.test("half an image, as a drive can leave it, goes to the boot loader and keys nothing", async (t) => {
  const board = await poweredBoard();
  board.flash.memory.fill(0xff, 60000, 64096);
  board.onPtt = () => t.fail("PTT moved");
  t.throws(() => board.waitUntilReady(), /in its boot loader/);
});

t.test("the command never guesses the board, and refuses a wrong or damaged image", async (t) => {
  const uf2 = toUf2(SMALL.binary, "rp2040");
  const attempt = (bytes, board = "pico-tnc") => ferrite(["flash", scratch("image.uf2", bytes), "--board", board]);
  t.match(ferrite(["flash", scratch("image.uf2", uf2)]), { status: 2, stderr: /--board.*wrong pins can key a radio/ });
  t.match(attempt(uf2, "opentnc"), { status: 2, stderr: /is for pico-tnc, not opentnc/ });
  t.match(attempt(toUf2(SMALL.binary, "stm32f405")), { status: 1, stderr: /it is for ST STM32F4xx, not the RP2040/ });
  t.match(attempt(uf2.subarray(0, 5120)), { status: 1, stderr: /has 10 of its 50 blocks/ });
  t.match(attempt(Buffer.from(uf2).fill(0, 8800, 8804)), { status: 1, stderr: /checksum is wrong/ });
  t.match(attempt("hello"), { status: 1, stderr: /not a UF2 file/ });
  t.match(attempt(toUf2(Buffer.alloc(1024), "rp2040")), { status: 1, stderr: /not a Ferrite image/ });
  t.match(attempt(uf2), { status: 1, stderr: /no board found/ });
});

t.test("no change to a UF2 file passes with a different image", async (t) => {
  const uf2 = toUf2(SMALL.binary, "rp2040");
  const place = fc.tuple(fc.nat(49), fc.oneof(fc.nat(31), fc.nat(511))).map(([block, at]) => 512 * block + at);
  await fc.assert(
    fc.property(fc.array(fc.tuple(place, fc.nat(255)), { minLength: 1, maxLength: 3 }), (edits) => {
      try {
        return inspect(
          fromUf2(
            edits.reduce((copy, [at, byte]) => copy.fill(byte, at, at + 1), Buffer.from(uf2)),
            "rp2040",
          ),
        ).binary.equals(SMALL.binary);
      } catch (error) {
        return error instanceof ToolError;
      }
    }),
    { seed: 15, numRuns: 1500 },
  );
  t.pass();
});
