import t from "tap";
import { describeAprs, parseAprs, parseFrameText } from "../../../host/api/packet.js";
import { Random } from "../../../host/base/random.js";
import { unescapeBytes } from "../../../host/base/text.js";
import { formatFrame } from "../../../host/wire/packet/frame-text.js";
import { MonitorText, readableBytes } from "../../../host/wire/packet/monitor-text.js";
import { madePacket } from "../../support/aprs-packets.js";
import { mutated } from "../../support/fuzz.js";
import { ferrite, scratch } from "../../support/programs.js";

const read = (info, destination = "APRS") => parseAprs(parseFrameText(`AB1CD-9>${destination}:${info}`));
const HERE = { latitude: 49.0583333, longitude: -72.0291667 };

t.test("each kind of packet, in its proper form and in those that stations really send", async (t) => {
  for (const [info, expected, destination] of [
    [
      "=4903.50N/07201.75W>088/036/A=001234 hi",
      { ...HERE, course: 88, speedKmh: 66.7, altitudeM: 376.1, comment: "hi", messaging: true },
    ],
    [
      "!4903.50n/07201.75w#PHG5132/W2",
      { ...HERE, antenna: { watts: 25, heightM: 6.1, gainDb: 3, direction: 90 }, comment: "W2" },
    ],
    ["!4903.50N/07201.75W", { ...HERE, symbol: undefined }],
    ["!4903.50N/07201.75W>000/000", { course: undefined, speedKmh: 0 }],
    ["!4903.  N/07201.75W-", { latitude: 49.0583333, longitude: -72.025, ambiguity: 2 }],
    ["!5128.67N/00000.00W-!W59!", { latitude: 51.4779166, longitude: -0.00015, comment: undefined }],
    ['!4903.50N/07201.75W-a|!!!"!#|b', { telemetry: { sequence: "0", values: [1, 2] }, comment: "ab" }],
    ["!4903.50N/07201.75Wr146.940MHz T100", { frequencyMhz: 146.94 }],
    ["!4903.50N/07201.75W-K<0xf6>ln<0x0d>", { comment: "Köln" }],
    ["!4903.50N/07201.75W-東京", { comment: "東京" }],
    ["TheNet X1J4 (HILL)!4903.50N/07201.75W#", HERE],
    ["@4903.50N/07201.75W-no time", { ...HERE, timestamp: undefined }],
    ["/234517h4903.50N/07201.75W-", { ...HERE, timestamp: "234517h", messaging: false }],
    ["=/5L!!<*e7>7P[", { latitude: 49.5, longitude: -72.7500039, course: 88, speedKmh: 67.1, format: "compressed" }],
    ["!c5L!!<*e7# ", { latitude: 49.5, symbol: "2#" }],
    [
      '`(_fn"Oj/]"4T}hi=<0xff><0xff>',
      {
        latitude: 33.4273333,
        longitude: -112.129,
        speedKmh: 37,
        course: 251,
        altitudeM: 61,
        status: "returning",
        symbol: "/j",
        comment: "hi",
      },
      "S32UVT",
    ],
    ['`(_fn"Oj/', { status: "emergency", ambiguity: 2 }, "332UZZ-2"],
    ["$GPGLL,4903.50,N,07201.75,W,154027,A", { ...HERE, symbol: "/>", timestamp: "154027h" }],
    ["$GPGLL,4903.50,N,07201.75,W", { symbol: "3>" }, "GPSNV3"],
    ["$GPGLL,4903.50,N,07201.75,W", { symbol: "/k" }, "GPSLK"],
    ["$GPWPL,4903.50,N,07201.75,W,CAMP", { ...HERE, type: "item", name: "CAMP" }],
    [";LEADER_092345z4903.50N/07201.75W>", { ...HERE, type: "object", name: "LEADER", killed: true }],
    [";A*B      *4903.50N/07201.75W>", { ...HERE, name: "A*B", killed: false }],
    [")AID #2!4903.50N/07201.75WA", { ...HERE, type: "item", name: "AID #2" }],
    [":WU2Z     :a {b} c{12}AB", { type: "message", addressee: "WU2Z", text: "a {b} c", id: "12", replyAck: "AB" }],
    [":WU2Z:acknowledged", { type: "message", text: "acknowledged", id: undefined }],
    [":WU2Z     :ack12}AB<0x0d>", { type: "ack", id: "12" }],
    [":BLN3     :Snow", { type: "bulletin", text: "Snow" }],
    [":AB1CD-9  :UNIT.V,deg.F", { type: "telemetry-setup", part: "units", fields: ["V", "deg.F"] }],
    ["T#7,-1.5,,3 up", { telemetry: { sequence: "7", values: [-1.5, null, 3] }, comment: "up" }],
    [">092345zNet control", { type: "status", text: "Net control", timestamp: "092345z" }],
    [">FN42kw/-DX", { locator: "FN42KW", latitude: 42.9375, longitude: -71.125, text: "DX" }],
    [
      "!4903.50N/07201.75W_220/004g...t-04r0p100h100b9900s1.5 wx",
      {
        type: "weather",
        weather: {
          windDirection: 220,
          windKmh: 6.4,
          temperatureC: -20,
          rainLastHourMm: 0,
          rainLast24HoursMm: 25.4,
          humidityPercent: 100,
          pressureHpa: 990,
          snowLast24HoursMm: 38,
        },
        comment: "wx",
      },
    ],
    [
      "$ULTW0031003702CE0069----000086A00001----011901CC00000005",
      { weather: { windDirection: 77, gustKmh: 4.9, temperatureC: 22.1 } },
    ],
    ["}WHO-IS>APRS,TCPIP,G8X*:!4903.50N/07201.75W-", { ...HERE, type: "third-party", source: "WHO-IS", packet: HERE }],
    ["=/5L!!<*e7>G}a", { latitude: 49.5, course: undefined }],
    ["?APRS?", { type: "query" }],
  ]) {
    const packet = read(info, destination);
    const given = Object.entries(expected).filter(([, value]) => value !== undefined);
    t.hasStrict(packet, Object.fromEntries(given), info);
    t.same(
      Object.keys(expected).filter((key) => expected[key] === undefined && key in packet),
      [],
      info,
    );
  }
});

t.test("the readings of a failed sensor are left out", async (t) => {
  t.same(read("!4903.50N/07201.75W_999/000g...t999b00000").weather, { windKmh: 0 });
});

t.test("a bad packet gives its reason", async (t) => {
  for (const [info, reason, destination] of [
    ["!49.0583N/72.0292W#", /latitude is not written like/],
    ["!4903.50N/7201.75W#", /longitude is not written like/],
    ["!4983.50N/07201.75W#", /60 minutes or more/],
    ["!9103.50N/07201.75W#", /beyond 90/],
    ["!/5L!!<*e", /neither/],
    ["@2521.52N/10325.9in1Plu3.7V", /longitude/],
    ['`(_fn"Oj/', /destination/],
    ["`(_fn", /too short/, "S32UVT"],
    ["$GPRMC,063909,A,3349.4302,N,11700.3721,W,43.022,89.3,291099,13.6,E*53", /checksum/],
    ["$GPGGA,211114,,N,,E,0,00,,,M,,M,,*6B", /no fix/],
    ["::hi", /addressee/],
    ["T#", /sequence/],
    ["}nothing", /third-party/],
  ])
    t.match(read(info, destination), { type: "invalid", reason }, info);
  t.match(describeAprs(read(`${"}A>B:".repeat(400)}>deep`)), /may nest 4 deep$/);
  for (const other of [read("hello"), read(""), parseAprs(Buffer.from("no frame"))]) t.equal(other.type, "not-aprs");
});

t.test("changed packets give plain data, a place on Earth and lines that cannot drive a terminal", async (t) => {
  const [random, monitor, types] = [new Random(2), new MonitorText(), new Set()];
  const frames = Array.from({ length: 300 }, () => Buffer.from(parseFrameText(madePacket(random))));
  const faults = Array.from({ length: 6000 }, (_, n) => frames[n % frames.length]).flatMap((frame) => {
    const kept = random.integer(8) ? 16 : 0;
    const bytes = Buffer.concat([frame.subarray(0, kept), mutated(frame.subarray(kept), random, frames)]);
    const packet = parseAprs(bytes);
    const { line, words = "" } = monitor.describe(bytes);
    types.add(packet.type);
    const isSound =
      !/NaN|Infinity|undefined/.test(words) &&
      Math.abs(packet.latitude ?? 0) <= 90 &&
      Math.abs(packet.longitude ?? 0) <= 180 &&
      !/[^\P{Cc}\t]|\p{Bidi_Control}/u.test(line + words) &&
      Buffer.from(unescapeBytes(readableBytes(bytes))).equals(bytes);
    return isSound ? [] : formatFrame(bytes);
  });
  t.same(faults.slice(0, 5), []);
  t.ok(types.size >= 10);
});

t.test(
  "the monitor's lines have each frame's type and numbers, in either modulus, and text in any script",
  async (t) => {
    const monitor = new MonitorText();
    const [command, response] = ["9c6286829898e09c608682989861", "9c6086829898609c6286829898e1"];
    const [there, back] = ["N0CALL>N1CALL", "N1CALL>N0CALL"];
    for (const [hex, line] of [
      [`${command}3f`, `${there} <SABM P>`],
      [`${response}73`, `${back} <UA F>`],
      [`${command}56f06869`, `${there} <I S3 R2 P>:hi`],
      [`${response}a9`, `${back} <REJ R5>`],
      [`${command}7f`, `${there} <SABME P>`],
      [`${command}c865cf6869`, `${there} <I S100 R50 P pid=CF>:hi`],
      [`${response}01cb`, `${back} <RR R101 F>`],
      [
        `${command}03f0${Buffer.from("Grüße 73° 😀\u202e\u009b").toString("hex")}1bc3`,
        `${there} <UI>:Grüße 73° 😀<0xe2><0x80><0xae><0xc2><0x9b><0x1b><0xc3>`,
      ],
    ])
      t.equal(monitor.describe(Buffer.from(hex, "hex")).line, line);
  },
);

t.test("encode takes lines as they are pasted, and decode gives APRS as JSON and in words", async (t) => {
  const packet = "N0CALL>APRS,WIDE1-1:!4903.50N/07201.75W>Köln 12:00 [1]\u009b";
  const prefixes = [
    "[0.3] ",
    "[0L] ",
    "[0.3 14:56:22] ",
    "[rx>ig] ",
    "APRS: ",
    "2026-03-01 14:56:22 UTC: ",
    "2026-03-01T14:56:22.5Z ",
    "1/3/2026 14:56 ",
    "Mar  1 14:56:22 ",
    "2026-03-01 14:56:22.123 DIGI-1    R *",
    "14:56:22 [level 40%] ",
    "sending a repeat: ",
  ];
  const pasted = [
    "# a remark: A>B:c",
    "N0CALL audio level = 50(12/10)   [NONE]   ___||||__",
    ...prefixes.map((prefix) => prefix + packet),
    `14:56:22 tx beacon ${packet.replace(":", " <UI>:")}\n         # position: car`,
    ...[",qAR,N1CALL-10:", ",qAC,T2LONGNAME:", ", qao, n1call:"].map((added) => packet.replace(":", added)),
  ];
  const file = scratch("pasted.wav");
  const words = ["--mode", "g3ruh9600"];
  t.match(ferrite(["encode", "-o", file, ...words], { input: pasted.join("\n") }), {
    status: 0,
    stderr: /q construct.* 3 paths/,
  });
  const { lines, stdout } = ferrite(["decode", file, "--format", "json", ...words]);
  t.same(
    lines.map((line) => JSON.parse(line).text),
    Array(prefixes.length + 4).fill(formatFrame(parseFrameText(packet))),
  );
  t.hasStrict(JSON.parse(lines[0]).aprs, { type: "position", ...HERE, comment: "Köln 12:00 [1]\u009b" });
  t.notMatch(stdout, "\u009b");
  t.same(ferrite(["decode", file, "--format", "monitor", ...words]).lines.slice(0, 2), [
    "00:00:00 N0CALL>APRS,WIDE1-1 <UI>:!4903.50N/07201.75W>Köln 12:00 [1]<0xc2><0x9b>",
    '         # position: car, 49.0583° N 72.0292° W, "Köln 12:00 [1]<0xc2><0x9b>"',
  ]);
});
