import * as fc from "fast-check";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { SimulatedClock } from "../../../host/sim/simulated-clock.js";
import { AprsService } from "../../../host/station/aprs/service.js";
import { fixIn, SmartBeacon } from "../../../host/station/aprs/tracker.js";
import { parseStation } from "../../../host/station/station-file.js";
import { positionInfo } from "../../../host/wire/packet/aprs/compose.js";
import { formatFrame } from "../../../host/wire/packet/frame-text.js";
import { aprsIs, stationOn } from "../../support/aprs-is.js";
import { direWolfReadings } from "../../support/aprs-packets.js";
import { unkiss } from "../../support/bench-radio.js";
import { ferrite, finished, scratch, until, wavFile } from "../../support/programs.js";
import { silence } from "../../support/signals.js";
import { server } from "../../support/sockets.js";

const parse = (text) => parseStation(Buffer.from(text));

t.test("a mistake is refused with its line", async (t) => {
  for (const [text, message] of [
    [`[modem]\nbeacon_text = "${"é".repeat(101)}"`, /beacon_text" has 202 bytes of UTF-8, and may have 200/],
    ['[modem]\nbeacon_path = ["A", "B", "C"]', /beacon_path" may have up to 2 calls/],
    ['[modem]\nbeacon_path = "WIDE1-1,TOOLONG1"', /"TOOLONG1" is not a callsign/],
    ['[modem]\nbeacon_text = "!4903.50N\\07201.75W#"', /single quotes/],
    ['[modem]\nbeacon_text = "!4903.50N\\n\\r07201"', /one line/],
    ['[modem]\nregions = "SP2-2"', /such as "SP"/],
    ['[modem]\nblock_types = ["cheese"]', /must be one of "position"/],
    ["[position]\nlatitude = 4903.50\nlongitude = 0", /decimal degrees from -90 to 90/],
    ['[position]\nlongitude = "072 01.75W"\nlatitude = 0', /west is negative/],
    ["\n[position]\nlatitude = 49", /needs both/],
    ['[position]\nsymbol = "zeppelin"', /such as "house"/],
    ['[igate]\npasscode = "hunter2"', /not a web password/],
    ['\n[igate]\nserver = "aprs.example"', /needs a "passcode"/],
    ['[igate]\nfilter = "m/50\\r\\nK1A>APRS:x"', /one line/],
    ['[map]\ntiles = "https://a.example;script-src/{z}/{x}/{y}"', /web address/],
  ])
    t.throws(() => parse(text), { message: new RegExp(`^line 2: .*${message.source}`) }, text.slice(0, 50));
  for (const path of ['"WIDE1-1,WIDE2-1"', '["wide1-1, WIDE2-1"]', '"WIDE1-1 WIDE2-1"', '["WIDE1-1", "WIDE2-1"]'])
    t.equal(parse(`modem.beacon_path = ${path}`).modem.beacon_path, "WIDE1-1,WIDE2-1");
  t.same(
    parse(
      'position = { latitude = "-1.5", longitude = 0, symbol = "Fire Engine" }\nigate = { server = "aprs.example", passcode = "12" }',
    ),
    {
      position: { latitude: -1.5, longitude: 0, symbol: "/f" },
      igate: { server: { host: "aprs.example", port: 14580 }, passcode: 12 },
    },
  );
});

t.test("run and doctor give the same warnings", async (t) => {
  const words = ["--audio-in", wavFile("moment.wav", silence(0.1))];
  const [standIn, common] = [await aprsIs(t), "kiss.port = 0\ndashboard.enabled = false\n"];
  for (const [text, warnings] of [
    [
      "[modem]\nbeacon = 10\ndigipeat = true\ntxdelay = 30",
      [/^txdelay: 30 ms.*its 30 is 300/, /^beacon: .*nothing to send/, /^callsign: /],
    ],
    [
      `call = "K1A"\nmodem.beacon_text = "!49.0583N/72.0292W#"\nigate = { server = "${standIn.port}", passcode = 1 }`,
      [/^beacon_text: .*latitude is not written/, /^igate: the passcode 1 is wrong for K1A/],
    ],
  ]) {
    const file = scratch("warned.toml", common + text);
    const byRun = (await finished(t, ["run", file, ...words])).stderr.match(/(?<=^warning: ).*/gm);
    t.match([byRun, byRun.length], [warnings, warnings.length]);
    t.same(
      (await finished(t, ["doctor", file, ...words])).stdout.match(/(?<=^warning +)\S.*/gm).slice(0, byRun.length),
      byRun,
    );
  }
  const nameless = scratch("nameless.toml", `${common}igate = { server = "${standIn.port}", passcode = 1 }`);
  t.match(ferrite(["run", nameless, ...words]), { status: 2, stderr: /an IGate needs a callsign/ });
});

t.test("the file of init digipeater, once filled in, beacons its place in time with the audio", async (t) => {
  const text = ferrite(["init", "digipeater", "--call", "k1a-1", "-o", "-"]).stdout.replace(
    /^# (l\w+itude|beacon_path)/gm,
    "$1",
  );
  const [file, out] = [scratch("digi.toml", text.replace("Ferrite digipeater", "Köln")), scratch("out.raw")];
  const words = [
    "--mode",
    9600,
    "--kiss-port",
    0,
    "--no-dashboard",
    "--audio-in",
    wavFile("wait.wav", silence(24)),
    "--audio-out",
    out,
  ];
  t.notMatch(ferrite(["run", file, ...words]).stderr, /warning/);
  t.same(ferrite(["decode", out, "--rate", 48000, "--mode", 9600]).lines, [
    "K1A-1>APZFER,WIDE2-1:!4903.50N/07201.75W#K<0xc3><0xb6>ln",
  ]);
});

t.test("for another maker's TNC the computer sends the position", async (t) => {
  const [clock, sent] = [new SimulatedClock(new Random(1)), []];
  const station = parse('call = "K1A"\nmodem.beacon = 10\nposition = { latitude = -1.5, longitude = 2.25 }');
  const send = (frame) => sent.push(`${clock.nowMs() / 1000} ${formatFrame(frame)}`);
  for (const isForeign of [true, false]) await new AprsService(station, clock, { isForeign, send }, () => {}).open();
  clock.run(11 * 60_000);
  t.same(
    sent,
    [10, 610].map((seconds) => `${seconds} K1A>APZFER:!0130.00S/00215.00E-`),
  );
});

t.test("SmartBeaconing goes by speed, and marks corners", async (t) => {
  const times = (fixAt, table = {}) => {
    const smart = new SmartBeacon(1800, table);
    return Array.from({ length: 1801 }, (_, second) => second).filter((second) =>
      smart.isDue(fixAt(second), 1000 * second),
    );
  };
  t.same(
    times((second) => ({ speedKmh: 2, course: (97 * second) % 360 })),
    [0, 1800],
    "at rest, its wandering course is no corner",
  );
  t.same(times(() => ({ speedKmh: 130, course: 0 })).slice(0, 3), [0, 120, 240]);
  t.same(times((second) => ({ speedKmh: 30, course: second % 2 ? 355 : 15 })).slice(0, 3), [0, 360, 720]);
  t.same(
    times((second) => ({ speedKmh: 30, course: second < 100 ? 0 : second < 105 ? 90 : 180 })).slice(0, 4),
    [0, 100, 130, 490],
  );
  t.same(
    times(() => ({ speedKmh: 130, course: 0 }), { smart: false }),
    [0, 1800],
  );
});

t.test("a fix from gpsd becomes a beacon, and nothing else does", async (t) => {
  const gpsd = await server(t);
  const { tnc, station } = await stationOn(
    t,
    `[modem]\nbeacon = 30\nbeacon_path = "WIDE1-1"\n[position]\ngpsd = ${gpsd.port}\nsymbol = "car"`,
  );
  const peer = await until(() => gpsd.peers[0], "a connection");
  await peer.said(/^\?WATCH=\{"enable":true,"json":true\}/);
  peer.write(
    `{"class":"VERSION"}\r\n{"class":"SKY","x":"${"x".repeat(9000)}"}\r\n{"class":"TPV","mode":1,"lat":1,"lon":1}\r\nnull\r\n{"class":"TPV","mode":3,"lat":-33.8`,
  );
  await station.said(/waiting for a fix/);
  peer.write('688,"lon":151.2093,"altMSL":3.1,"alt":20,"track":359.9,"speed":27.8}\r\n');
  await (await tnc.peer()).received(1);
  const sent = unkiss(tnc.peers[0].bytes).map((message) => formatFrame(message.subarray(1)));
  t.same(sent, ["AB1CD-10>APZFER,WIDE1-1:!3352.13S/15112.56E>360/054/A=000010"]);
  t.match(direWolfReadings(sent)[0], { course: 0, altitudeM: 3.048 });
  t.notMatch(station.stderr, /KISS cannot set/);
  const value = fc.oneof(fc.double({ min: -400, max: 400 }), fc.double(), fc.jsonValue({ maxDepth: 1 }));
  await fc.assert(
    fc.property(
      fc.record({ lat: fc.double({ min: -95, max: 95 }), lon: value, track: value, speed: value, alt: value }),
      (report) => {
        const fix = fixIn(JSON.stringify({ class: "TPV", mode: 3, ...report }));
        return !fix || /^!\d{4}\.\d\d[NS]\/\d{5}\.\d\d[EW]-(\d{3}\/\d{3})?(\/A=[-\d]\d{5})?$/.test(positionInfo(fix));
      },
    ),
    { seed: 1, numRuns: 1000 },
  );
});
