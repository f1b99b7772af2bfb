// The radio chip's built-in settings, and the transmitter's test.

import t from "tap";
import { MODULATIONS } from "../../host/wire/npr/options.js";
import { joinedWithBoard, networkWithBoard, scriptFor } from "../support/emulated-npr.js";
import { codec, record } from "../support/npr.js";

const BANDS_MHZ = [437, 145];
/** The first bytes of the five channel filters. */
const FILTERS = ["ffba0f51", "ffc4307f", "cca130a0", "a28126af", "7e641bba"];
const DECIMATIONS = { "0030": 1, "0020": 2, 1020: 4, 2020: 8 };
/** What the vendor's calculator gave an NPR-70: decimation, filter, oversampling, AFC gains, AFC limits, and PA_TC. */
const NPR70 = {
  11: [4, 2, 75, [1748, 2622], [211, 422], 0x1d],
  12: [2, 3, 83, [3146, 4095], [211, 461], 0x3d],
  13: [1, 5, 100, [2622, 4095], [410, 747], 0x5d],
  14: [1, 2, 60, [4095, 4095], [374, 1121], 0x5d],
  20: [8, 2, 75, [437, 1311], [459, 459], 0x1d],
  21: [4, 2, 75, [1748, 2622], [211, 422], 0x1d],
  22: [2, 3, 83, [3146, 4095], [211, 461], 0x1d],
  23: [1, 4, 100, [2622, 4095], [451, 823], 0x3d],
  24: [1, 1, 60, [4095, 4095], [380, 1140], 0x5d],
};

/** The properties that a script leaves, as hex. */
function propertiesOf(script) {
  const all = Buffer.alloc(0x4100);
  for (const command of script) if (command[0] === 0x11) all.set(command.subarray(4), 256 * command[1] + command[3]);
  return (first, count) => all.toString("hex", first, first + count);
}

t.test("with a 30 MHz crystal the figures are an NPR-70's, in all 18 sets", async (t) => {
  for (const modulation of MODULATIONS)
    for (const [band, mhz] of BANDS_MHZ.entries()) {
      const hex = propertiesOf(scriptFor(modulation, mhz));
      const number = (first, count) => Number.parseInt(hex(first, count), 16);
      const [decimation, filter, oversampling, gains, limits, ramp] = NPR70[modulation];
      t.same(
        [DECIMATIONS[hex(0x201e, 2)], FILTERS.indexOf(hex(0x2100, 4)) + 1, number(0x2022, 2)],
        [decimation, filter, oversampling],
      );
      t.same([number(0x202e, 2) - 0x8000, number(0x2030, 2), number(0x2203, 1)], [gains[band], limits[band], ramp]);
      t.equal(hex(0x2112, 18), hex(0x2100, 18));
    }
});

t.test("every modem byte of the fastest set on 70 cm and the slowest on 2 m", async (t) => {
  const modemOf = (script) => [0x2000, 0x2018, 0x2030, 0x2048].map((first) => propertiesOf(script)(first, 24));
  t.same(modemOf(scriptFor(24)), [
    "0500074c4b4001c9c3800044440000000000000000000000",
    "050008038000003000e8003c08888907ff02020000238fff",
    "017ca00000e20000220707001a155500270ca4230003015a",
    "0100ff0802184000840a00000407000000000040040a7820",
  ]);
  t.same(modemOf(scriptFor(20, 145)), [
    "0500070f424009c9c38000147b0000000000000000000000",
    "050008028000202000e8004b06d3a006d40202000012851f",
    "01cba00000e00000111010001a155500280ca42300030115",
    "0100ff0602184000840d0000040700000000004004087820",
  ]);
});

t.test("whole numbers give what real ones would, with any crystal", async (t) => {
  const wrong = [];
  for (const crystalMhz of [25, 26, 27, 28, 28.8, 30, 31.25, 32])
    for (const modulation of MODULATIONS)
      for (const mhz of BANDS_MHZ) {
        const [crystal, rate] = [1e6 * crystalMhz, 1000 * codec.timing(modulation).symbolsPerMs];
        const decimation = [8, 4, 2].find((n) => crystal / (8 * n * rate) >= 8) ?? 1;
        const samples = crystal / (8 * decimation * rate);
        const script = scriptFor(modulation, mhz, crystalMhz);
        if (!script !== samples < 7) wrong.push([crystalMhz, modulation]);
        if (!script) continue;
        const step = crystal / 2 ** 18 / (mhz < 200 ? 24 : 8);
        const expected = [
          [0x200a, 3, rate / 2 / step],
          [0x2022, 2, 8 * samples],
          [0x2024, 3, 2 ** 22 / samples],
          [0x2046, 2, (62.4 * 41.6) / samples],
          [0x205d, 1, (1.82 * 41.6) / samples],
        ];
        for (const [first, count, value] of expected)
          if (Math.abs(Number.parseInt(propertiesOf(script)(first, count), 16) - value) > 0.5001)
            wrong.push([crystalMhz, modulation, mhz, first]);
      }
  t.same(wrong, []);
});

/** Whether a board that is a client hears a master within a few of its frames. */
async function hears({ modulation = 24, settings = {}, script = undefined, fittedCrystalHz = 30e6 }) {
  const { network, node, board, type, load } = await networkWithBoard(1, { modulation, settings });
  board.radio.fittedCrystalHz = fittedCrystalHz;
  if (script) load(script);
  node.turnRadioOn();
  network.runFor(0.4);
  network.nodes[0].powerOn();
  network.runFor(0.1);
  return !type("status").includes("hearing no master");
}

t.test("the emulated chip hears in every modulation, with no settings loaded", async (t) => {
  for (const modulation of MODULATIONS)
    t.ok(await hears({ modulation, settings: { frequency: BANDS_MHZ[modulation % 2] } }), `${modulation}`);
  t.ok(await hears({ modulation: 23, settings: { crystal: 26 }, fittedCrystalHz: 26e6 }));
});

t.test("it is deaf if a setting is wrong", async (t) => {
  t.notOk(await hears({ modulation: 23, fittedCrystalHz: 26e6 }), "the crystal");
  const wrong = {
    decimation: "1120011f20",
    "clock recovery": "11200324080000",
    oversampling: "112002220050",
    "intermediate frequency": "1120031b028000",
  };
  for (const [name, hex] of Object.entries(wrong))
    t.notOk(await hears({ script: [...scriptFor(24), Buffer.from(hex, "hex")] }), name);
  t.notOk(await hears({ script: scriptFor(24).filter(([, group]) => group !== 0x21) }), "channel filter");
});

t.test("the module's settings reach the chip, unless a script is loaded", async (t) => {
  const { network, board, type, load } = await networkWithBoard(0);
  const { radio } = board;
  const execute = radio.execute.bind(radio);
  let commands = [];
  radio.execute = (command, parameters) => {
    commands.push(Buffer.of(command, ...parameters).toString("hex"));
    execute(command, parameters);
  };
  const startsWith = (...lines) => {
    for (const line of ["radio off", ...lines]) type(line);
    commands = [];
    type("radio on");
    network.runFor(0.1);
    return commands.slice(0, 3);
  };
  const usual = ["02010001c9c380", "1300202120000000", "110002005200"];
  t.same(startsWith("set callsign N0CALL", "set modulation 22"), usual);
  const other = ["020100018cba80", "1321200302000000", "110002006400"];
  t.same(startsWith("set crystal 26", "set crystal_trim 100", "set antenna_switch rthl"), other);
  const withTcxo = ["020101018cba80", other[1], "110002000000"];
  t.same(startsWith("set TCXO yes"), withTcxo);
  load(scriptFor(22));
  type("save");
  board.cyclePower();
  board.waitUntilReady();
  t.equal(startsWith()[0], usual[0]);
  type("chip clear");
  type("save");
  board.cyclePower();
  board.waitUntilReady();
  t.same(startsWith(), withTcxo);
});

t.test("TX_test keeps the transmitter on, names the station, and ends on time or when told", async (t) => {
  const { network, board, type } = await joinedWithBoard(0);
  t.throws(() => type("TX_test 1"), /radio off first/);
  type("radio off");
  const frames = record(network);
  const changes = [];
  board.onPtt = (_keyed, atNs) => changes.push(atNs / 1e9);
  type("TX_test 1");
  network.runFor(1.5);
  const ours = frames.filter(({ sender }) => sender === 0);
  const keyedSeconds = changes[1] - changes[0];
  t.ok(changes.length === 2 && keyedSeconds > 0.99 && keyedSeconds <= 1, `keyed once, for ${keyedSeconds} s`);
  t.ok(ours.reduce((sum, { startUs, endUs }) => sum + endUs - startUs, 0) > 0.95e6);
  t.ok(ours.every(({ messages }) => messages[0].callsign === "SIM0"));
  t.match(type("status"), /radio +off/);
  type("TX_test 90");
  network.runFor(0.4);
  t.match(type("status"), /radio +testing: 90 s left/);
  network.runFor(0.01);
  t.ok(board.ptt);
  board.console.write(Buffer.of(3));
  network.runFor(0.02);
  t.notOk(board.ptt, "Control-C");
  t.equal(board.radio.underflows, 0);
});
