// The emulated chip must refuse what a real one would, or passing on it means nothing.

import { RP2040, USBCDC } from "rp2040js";
import t from "tap";
import { buildImage } from "../../flash-tools/build.js";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { emulateRp2040 } from "../../host/device/emulator/emulate-board.js";
import { binaryFor, boardNamed } from "../../host/device/images.js";
import { Bench } from "../support/bench-radio.js";
import { poweredBoard } from "../support/emulated.js";

const PICO = boardNamed("pico-tnc");
const at =
  (...addresses) =>
  (address) =>
    addresses.includes(address & ~0x3000);

let formats = 0;
/** Which of the real image's register writes to spoil, how (nothing: leave it out), and the complaint. */
const SABOTAGE = [
  [at(0x4002400c), undefined, /crystal was given less than a millisecond/],
  [at(0x40028008), () => 50, /VCO was set to 600 MHz/],
  [at(0x40028004), () => 0x29, /output was turned on before it had locked/],
  [at(0x4002800c), () => 0x42000, /187.5 MHz, too fast for the core's voltage/],
  [at(0x4005802c), undefined, /no microsecond tick/],
  [at(0x40008054), undefined, /did not appear on USB|watchdog/],
  [at(0x40008064), () => 0x200, /ADC was started without its 48 MHz clock/],
  [at(0x4001c06c), undefined, /audio pin is not analogue/],
  [at(0x18000008), undefined, /SSI was set up while enabled|execute-in-place was off/],
  [at(0x4001800c), undefined, /select was not held low/],
  [at(0x18000000), (value) => (value === 7 << 16 || ++formats < 2 ? value : 7 << 16), /execute-in-place was off/],
  [at(0x18000014), () => 2, /clocked faster than its 03h read allows/],
  [at(0x50100080), (value) => value & ~0x2000, /endpoint 0 IN had the wrong data toggle/],
  [at(0x50100080), (value) => (value & 0x400 ? value : 0), /before its other bits had settled/],
  [at(0x50110000), undefined, /did not answer at address 7/],
  [at(0x50100010), undefined, /endpoint 82 is not set up as its descriptor says/],
];

for (const [n, [chosen, spoil, complaint]] of SABOTAGE.entries()) {
  t.test(`sabotage ${n}: ${complaint.source}`, async (t) => {
    const board = await poweredBoard();
    const { core } = board.session.strict.chip;
    const write = core.writeUint32;
    core.writeUint32 = (address, value) =>
      !chosen(address) ? write(address, value) : spoil && write(address, spoil(value));
    t.throws(() => board.waitUntilReady(), complaint);
  });
}

t.test("200 MHz needs the higher voltage, given time to rise", async (t) => {
  for (const spoil of [(value) => value, () => 0xb1]) {
    const board = await poweredBoard("pico-tnc", "hf");
    const { chip } = board.session.strict;
    const write = chip.core.writeUint32;
    chip.core.writeUint32 = (address, value) => write(address, address === 0x40064000 ? spoil(value) : value);
    if (spoil(0) === 0) t.equal(board.waitUntilReady().session.strict.chip.clkSys, 200e6);
    else t.throws(() => board.waitUntilReady(), /200 MHz, too fast for the core's voltage/);
  }
  const { chip } = (await poweredBoard("pico-tnc", "hf")).waitUntilReady().session.strict;
  t.throws(() => chip.writeUint32(0x40064000, 0xb1), /voltage was set out of range/);
});

t.test("a miss of the flash cache costs time, and a hit none", async (t) => {
  const { strict } = (await poweredBoard()).waitUntilReady().session;
  const cost = (...addresses) => {
    const before = strict.busyCycles;
    for (const address of addresses) strict.chip.readUint32(address);
    strict.chip.readUint32(0x40054028);
    return strict.busyCycles - before;
  };
  t.same([cost(0x10100000, 0x10102000), cost(0x10100004, 0x10102000), cost(0x10104000, 0x10100000)], [1024, 0, 1024]);
});

t.test("a USB buffer cannot be taken back without an abort", async (t) => {
  const { chip } = (await poweredBoard()).waitUntilReady().session.strict;
  const armed = [...Array(32).keys()]
    .map((n) => 0x50100080 + 4 * n)
    .find((address) => chip.readUint32(address) & 0x400);
  t.throws(() => chip.writeUint32(armed, 0), /without an abort/);
});

t.test("a block in reset, or without its clock, cannot be used", async (t) => {
  const { chip } = (await poweredBoard()).session.strict;
  t.throws(() => chip.readUint32(0x40050000), /PWM was used before it had come out of reset/);
  t.throws(() => chip.writeUint32(0x50100080, 0), /USB was used with clk_usb stopped/);
  t.throws(() => chip.writeUint32(0x40008030, 2), /clk_ref took the crystal before it was stable/);
  t.throws(() => chip.writeUint16(0x20000001, 0), /misaligned/);
  t.throws(() => chip.writeUint32(0x10000000, 0), /written like RAM/);
});

t.test("flash cannot be read while it is written", async (t) => {
  const board = (await poweredBoard()).waitUntilReady();
  new Bench({}, board).board.console.write(Buffer.from("save\r"));
  while (!board.flash.isBusy(board.nanos)) board.wait();
  const { chip } = board.session.strict;
  t.throws(() => chip.readUint32(0x10000200), /while flash was being written/, "a constant");
  chip.core.PC = 0x10000200;
  t.throws(() => board.wait(), /while flash was being written/, "code");
});

t.test("the ROM boots nothing with a wrong second-stage CRC", async (t) => {
  const board = await emulateRp2040(Buffer.from(await binaryFor(PICO)).fill(1, 200, 201), PICO.pins);
  t.throws(() => board.wait(), /in its boot loader/);
});

t.test("the SPI driver", async (t) => {
  const { binary } = await buildImage(PACKAGE_ROOT, PICO, "packet", "tests/boards/spi.as.ts");
  const board = await emulateRp2040(binary, PICO.pins);
  const { spi, gpio } = board.session.strict.chip;
  const wire = [];
  gpio[17].addListener(() => gpio[17].outputEnable && wire.push(gpio[17].outputValue ? "high" : "low"));
  spi[0].onTransmit = (byte) => {
    wire.push(byte);
    spi[0].completeTransmit(byte ^ 0xf0);
  };
  for (let i = 0; i < 10; i++) board.wait();
  t.same(wire, ["high", "low", 1, 2, 3, "high", "low", 0xf1, 0xf2, 0xf3, "high"]);
  t.same([spi[0].dataBits, spi[0].spiMode, Math.round(spi[0].clockFrequency)], [8, 0, 8928571]);
  t.same(
    [16, 18, 19].map((pin) => gpio[pin].functionSelect),
    [1, 1, 1],
  );
});

t.test("rp2040js's own USB controller and host, which share nothing with ours, reach the console", async (t) => {
  const chip = new RP2040();
  const ignore = () => {};
  chip.logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };
  chip.flash.set(await binaryFor(PICO));
  chip.dma.getTimer = (request) => (request === 59 ? 1e6 / 48000 : 0);
  chip.core.VTOR = 0x10000100;
  chip.core.reset();
  const serial = new USBCDC(chip.usbCtrl);
  let output = "";
  serial.onSerialData = (bytes) => {
    output += Buffer.from(bytes);
  };
  serial.onDeviceConnected = () => {
    for (const byte of Buffer.from("get mode\r")) serial.sendSerialByte(byte);
  };
  while (!output.includes("ferrite> ") && chip.clock.nanos < 500e6) {
    chip.clock.tick(8 * chip.core.executeInstruction());
    chip.core.waiting = false;
  }
  t.match(output, /mode +afsk1200/);
});
