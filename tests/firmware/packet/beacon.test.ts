import t from "tap";
import { Random } from "../../../host/base/random.js";
import { VirtualBoard } from "../../../host/device/virtual/audio-board.js";
import { positionInfo } from "../../../host/wire/packet/aprs/compose.js";
import { symbolOf } from "../../../host/wire/packet/aprs/symbols.js";
import { formatFrame, parseFrameText } from "../../../host/wire/packet/frame-text.js";
import { BLOCKABLE_TYPES } from "../../../host/wire/packet/options.js";
import { direWolfReadings } from "../../support/aprs-packets.js";
import { Bench } from "../../support/bench-radio.js";
import { digipeater, sentBy } from "../../support/digipeaters.js";
import { readyBoard } from "../../support/emulated.js";

const LONGEST = {
  call: "DIGI-1",
  comment: "é".repeat(100),
  beacon_text: `>${"東".repeat(66)}!`,
  block: Array.from({ length: 8 }, (_, n) => `ABCDEF-1${n}*`).join(),
  block_types: "position,object,message,status,weather,telemetry,query,third_party,other",
  aliases: "ABCDEF-10,ABCDEF-11",
  beacon_path: "ABCDEF-10,ABCDEF-11",
  regions: "NORTH,SOUTH",
  latitude: "-89.123456",
  longitude: "-179.123456",
  symbol: "receive-igate",
};

t.test("decode_aprs finds the place that was set, and the computer would write it alike", async (t) => {
  const random = new Random(1);
  const places = [
    [90, 180],
    [-90, -180],
    [0.000001, -0.5],
    [49.999999, -71.99995],
  ];
  while (places.length < 30) places.push([90, 180].map((limit) => Number(random.uniform(-limit, limit).toFixed(6))));
  const bench = digipeater({ persist: 255, symbol: "S#", comment: "hill" });
  for (const [latitude, longitude] of places) {
    for (const command of [`set latitude ${latitude}`, `set longitude ${longitude}`, "beacon"]) bench.command(command);
    bench.finish();
  }
  const sent = sentBy(bench);
  t.same(
    sent,
    places.map(([latitude, longitude]) => `DIGI-1>APZFER:${positionInfo({ latitude, longitude }, "S#", "hill")}`),
  );
  const errors = direWolfReadings(sent).flatMap(({ latitude, longitude }, at) => [
    latitude - places[at][0],
    longitude - places[at][1],
  ]);
  t.ok(errors.every((degrees) => Math.abs(degrees) <= 0.005 / 60 + 1e-9));
});

t.test("200 bytes of UTF-8 go out whole, and the longest settings are all shown and saved", async (t) => {
  const bench = digipeater({ ...LONGEST, persist: 255, messaging: true });
  bench.command("beacon");
  const start = `DIGI-1>APZFER,${LONGEST.beacon_path}:`;
  const lines = [`${start}=8907.41SR17907.41W&${LONGEST.comment}`, start + LONGEST.beacon_text];
  t.same(
    sentBy(bench.finish()),
    lines.map((line) => formatFrame(parseFrameText(line))),
  );
  const shown = bench.command("get");
  t.same(
    Object.entries(LONGEST).filter(([name, value]) => !shown.includes(`${name.padEnd(12)}${value}\n`)),
    [],
  );
  bench.command("save");
  t.equal(new Bench({}, new VirtualBoard(1, bench.board.storedSettings)).command("get"), shown);

  const chip = new Bench(LONGEST, await readyBoard());
  const before = chip.command("get");
  chip.command("save");
  chip.board.cyclePower();
  t.equal(new Bench({}, chip.board.waitUntilReady()).command("get"), before, "in the emulated chip's flash too");
});

t.test("the console takes what people type, and refuses the rest whole", async (t) => {
  const bench = new Bench();
  for (const [typed, shown] of [
    ["beacon_path WIDE1-1 wide2-1", "WIDE1-1,WIDE2-1"],
    ["aliases a, b", "A,B"],
    ["beacon_text >Köln, 73°", ">Köln, 73°"],
    ["comment none of the above", "none of the above"],
    ["latitude +49", "49.000000"],
    ["longitude -0.1234567891", "-0.123456"],
    ["symbol \\k", "\\k"],
    ["block_types Weather object", "object,weather"],
    ["latitude none", "none"],
  ])
    t.equal(bench.command(`set ${typed}`).slice(12, -1), shown);
  const before = bench.command("get");
  for (const [typed, refusal] of [
    ["beacon_path A B C", /one or two calls/],
    ["call K1A K2B", /up to 6 letters/],
    [`comment ${"é".repeat(101)}`, /up to 200 bytes/],
    [`beacon_text ${"x".repeat(400)}`, /a line may have 224 bytes/],
    ...["4903.50N", "49.05 S", "49,05", "90.000001", "-90.000001", "-", "1.2.3"].map((text) => [
      `latitude ${text}`,
      /decimal degrees up to 90, with a minus for south/,
    ]),
    ["symbol zeppelin", /house, digipeater/],
    ["symbol a-", /two characters/],
    ["regions SP2-2", /such as SP for/],
    ["block K1A,*", /up to 8 calls/],
    ["block_types cheese", /any of position,/],
  ])
    t.throws(() => bench.command(`set ${typed}`), refusal, typed.slice(0, 30));
  const type = (keys) => {
    bench.board.console.write(Buffer.from(keys, "latin1"));
    return Buffer.from(bench.board.console.read()).toString();
  };
  for (const bytes of ["K\xf6ln", "K\xc3", "\xc2\x9b2J", "\xed\xa0\x80"])
    t.match(type(`set comment ${bytes}\r`), /^[ -~]*\r\nerror: that is not UTF-8 text/);
  t.equal(bench.command("get"), before);
  t.match(type("set comment a\xe6\x9d\xb1\x7f\xf6\x7fb\r"), /\ncomment +ab\r/, "backspace takes a whole letter");
});

t.test("the station file offers the types to block that the firmware knows, and no others", async (t) => {
  const message = new RegExp(`any of ${BLOCKABLE_TYPES.join()}, or none`);
  t.throws(() => new Bench().command("set block_types ?"), { message });
});

t.test("the console's symbol names mean what the station file's do", async (t) => {
  const bench = new Bench();
  const names = await Promise.try(() => bench.command("set symbol ?")).catch(({ message }) =>
    message.split(" is ")[1].split(", ").slice(0, -1),
  );
  t.equal(names.length, 20);
  t.same(
    names.map((name) => bench.command(`set symbol ${symbolOf(name)}`).slice(12, -1)),
    names,
  );
});
