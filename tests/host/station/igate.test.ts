import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import * as fc from "fast-check";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { SimulatedClock } from "../../../host/sim/simulated-clock.js";
import { Igate } from "../../../host/station/aprs/igate.js";
import { AprsService } from "../../../host/station/aprs/service.js";
import { AirGate } from "../../../host/station/aprs/to-air.js";
import { passcodeOf, toInternet } from "../../../host/station/aprs/to-internet.js";
import { parseLine } from "../../../host/wire/packet/aprs/line.js";
import { parseAprsLine } from "../../../host/wire/packet/aprs/parse.js";
import { formatFrame, parseFrameText } from "../../../host/wire/packet/frame-text.js";
import { aprsIs, GATE, igateTable, linesFrom, PASSCODE, stationOn } from "../../support/aprs-is.js";
import { unkiss } from "../../support/bench-radio.js";
import { finished, linesOf, scratch, until, wavFile } from "../../support/programs.js";
import { afsk, concatenate, lineBits, silence, withNoise } from "../../support/signals.js";

const MINUTE = 60_000;
const newClock = () => new SimulatedClock(new Random(1));

t.test("what goes to the Internet, as which bytes, and why the rest does not", async (t) => {
  t.same(["N0CALL", "n0call-15", GATE].map(passcodeOf), [13023, 13023, PASSCODE]);
  for (const [heard, outcome] of [
    ["K1A-7>APRS,D1,D2*,WIDE2-1:>hi", "K1A-7>APRS,D1,D2*,WIDE2-1,qAO,GATE:>hi"],
    ["K1A>APRS:\0\xff\xc3 x  \rsecond\nK2B>X:third", "K1A>APRS,qAO,GATE:\0\xff\xc3 x  "],
    ["K1A>APRS:}WHO-IS>APZ,K1A*:}K3C>B:>deep\r", "K3C>B,qAO,GATE:>deep"],
    ["K1A>APRS,WIDE1-1,NOGATE-1:x", /its path has NOGATE/],
    ["K1A>APRS,RFONLY:}K2B>X:x", /its path has RFONLY/],
    ["K1A>APRS,TCPXX*:x", /TCPXX/],
    ["K1A>APRS:}K2B>X,TCPIP,K1A*:x", /inner path has TCPIP/],
    ["K1A>APRS:}K2B>X,qAR,K1A:x", /q construct/],
    ["K1A>APRS:}K2B>X:?APRS?", /general query/],
    ["K1A>APRS:\rx", /empty/],
    ["K1A>APRS:}junk", /cannot be read/],
    ["K1A>APRS:}#filter>X:x", /characters/],
    [`K1A>APRS:${"x".repeat(500)}`, /longer/],
  ]) {
    const { line, reason } = toInternet(parseLine(heard), ["qAO", "GATE"]);
    if (typeof outcome === "string") t.equal(line, outcome);
    else t.match(reason, outcome);
  }
  const part = fc.constantFrom(..."}>:,*?#\r\n\0 ", "K1A>B", "K1A>B:", "NOGATE", "x");
  await fc.assert(
    fc.property(fc.array(part, { maxLength: 12 }), (parts) => {
      const { line, reason } = toInternet(parseLine(`K1A>APRS:${parts.join("")}`), ["qAO", "GATE"]);
      return reason ? !line : /^[\w-]+>[\w,*-]+,qAO,GATE:[^\r\n?}][^\r\n]*$/.test(line);
    }),
    { seed: 1, numRuns: 3000 },
  );
});

t.test("what goes to the air", async (t) => {
  const clock = newClock();
  const gate = new AirGate(clock, "GATE", { path: "WIDE1-1" });
  const offer = (text) => {
    const line = parseLine(text);
    const verdict = gate.consider(line, parseAprsLine(line));
    return verdict?.info ?? verdict?.reason;
  };
  for (const heard of ["NEAR>A:x", "HILL>A,D1,WIDE1*:x", "FAR>A,D1,D2*:x"]) gate.noteHeard(parseLine(heard), 0);
  const [message, place] = [
    "WHO-IS>APZ,TCPIP*,qAC,T2::NEAR     :hi{1",
    "WHO-IS>APZ,TCPIP*,qAC,T2:!4903.50N/07201.75W-",
  ];
  t.equal(offer(place), undefined);
  t.equal(offer(message), "}WHO-IS>APZ,TCPIP,GATE*::NEAR     :hi{1");
  t.same([offer(place), offer(place)], ["}WHO-IS>APZ,TCPIP,GATE*:!4903.50N/07201.75W-", undefined]);
  t.match(offer(message), /^\}/, "a retry");
  t.match(offer("K1A>A,qAR,X::HILL     :ack1"), /^\}/);
  for (const [text, outcome] of [
    ["K1A>A,qAR,X::FAR      :hi", /not been heard within reach/],
    ["HILL>A,qAR,X::NEAR     :hi", /just been heard/],
    ["K1A>A,TCPXX*,qAX,X::NEAR     :hi", /TCPXX/],
    ["K1A>A,qAX,X::NEAR     :hi", /qAX/],
    ["K1A>A,RFONLY,qAR,X::NEAR     :hi", /RFONLY/],
    [`K1A>A,qAR,X::NEAR     :${"x".repeat(240)}`, /longer/],
    ["K1A>A,qAR,X::NEAR     :PARM.Volts", undefined],
    ["K1A>A,qAR,X::BLN1     :news", undefined],
    ["K1A>A,qAR,X::GATE     :for the gate itself", undefined],
  ])
    t.match([offer(text)], [outcome], text.slice(0, 40));
  clock.run(5 * MINUTE);
  const sentInMinute = () => {
    const sent = Array.from({ length: 30 }, () => offer(message)).filter((outcome) => outcome.startsWith("}"));
    clock.run(MINUTE);
    return sent.length;
  };
  t.same([0, 1, 2, 3, 4, 5].map(sentInMinute), [6, 6, 6, 2, 0, 6]);
  clock.run(50 * MINUTE);
  t.match(offer(message), /not been heard/);
});

t.test("it backs off, notices silence, and keeps nothing for later", async (t) => {
  const [clock, said, packets] = [newClock(), [], []];
  let answer = "";
  const standIn = await aprsIs(t, () => answer);
  const listener = { onPacket: (line) => packets.push(line.info), onChange: () => {}, log: (line) => said.push(line) };
  const igate = new Igate(
    clock,
    GATE,
    { host: "127.0.0.1", port: standIn.port },
    { passcode: 1, filter: "m/50" },
    listener,
  );
  t.teardown(() => igate.close());
  const loginNumber = (count) => until(() => standIn.peers[count - 1]?.bytes.length, `login ${count}`);
  const hasObstacle = (pattern) => until(() => pattern.test(igate.obstacle ?? "none"), String(pattern));
  igate.open();
  await loginNumber(1);
  t.match(linesFrom(standIn.peers[0]), [/^user AB1CD-10 pass 1 vers Ferrite [\d.]+ filter m\/50$/]);
  t.match(igate.send("K1A>B:early"), /not yet logged in/);
  clock.run(30_000);
  t.match(igate.obstacle, /did not answer the login/);

  const waits = [];
  for (let count = 2; count <= 11; count++) {
    const startMs = clock.nowMs();
    // Its next timer is the retry.
    clock.run(10 * MINUTE, () => clock.nowMs() > startMs);
    waits.push(clock.nowMs() - startMs);
    await loginNumber(count);
    standIn.peers.at(-1).stream.end(`# Port full ${count}\r\n`);
    await hasObstacle(new RegExp(`closed the connection after saying "Port full ${count}"`));
  }
  t.same(
    waits.map((ms, at) => Math.floor(4 * (ms / Math.min(1000 * 2 ** at, 300_000)))),
    Array(10).fill(4),
    "each wait is twice the last, and up to a quarter more, up to five minutes",
  );

  const retry = () => {
    const startMs = clock.nowMs();
    clock.run(10 * MINUTE, () => clock.nowMs() > startMs);
  };
  answer = `# logresp ${GATE} unverified, server TEST\r\nK1A>B:not yet\r\n`;
  retry();
  await hasObstacle(/passcode is wrong for AB1CD-10/);
  t.match(igate.send("K1A>B:unverified"), /passcode/);
  answer = `# logresp ${GATE} verified, server TEST\n`;
  clock.run(MINUTE);
  t.match(igate.obstacle, /silent for 60 s/);
  retry();
  await hasObstacle(/^none$/);
  for (const piece of ["K1A>B:", "in pieces\r", `\n${"K1A>B:".repeat(1000)}\r\n# keep-alive\r\nK1A>B:last\n`]) {
    standIn.peers.at(-1).write(piece);
    await setTimeout(5);
  }
  await until(() => packets.includes("last"), "the last packet");
  t.same(packets, ["in pieces", "last"]);
  t.equal(igate.send("K1A>B:fresh"), undefined);
  await igate.close();
  await until(() => standIn.packets().length > 0, "a packet");
  t.same(standIn.packets(), ["K1A>B:fresh"]);
  t.match(said.at(-1), /^IGate: logged in to 127.0.0.1:\d+ as AB1CD-10$/);
});

t.test("a station gates what its own modem hears, but never a repaired frame", async (t) => {
  const [standIn, random] = [await aprsIs(t), new Random(1)];
  const weak = Array.from({ length: 24 }, (_, n) =>
    withNoise(afsk(lineBits(parseFrameText(`K1A>APRS,WIDE1-1:>weak frame ${n}`))), 7, 1200, random),
  );
  const audio = wavFile("weak.wav", concatenate([...weak, silence(0.1)]));
  const file = scratch("gate.toml", `call = "${GATE}"\n${igateTable(standIn.port)}transmit = true`);
  const words = ["run", file, "--audio-in", audio, "--kiss-port", 0, "--no-dashboard", "--format", "json"];
  const frames = linesOf((await finished(t, words)).stdout).map((line) => JSON.parse(line));
  const [repaired, clean] = [true, false].map((wanted) => frames.filter(({ repaired }) => repaired === wanted));
  t.ok(repaired.length > 0 && clean.length > 0);
  t.same(new Set(repaired.map(({ igate }) => igate)), new Set(["not gated: it needed repair"]));
  await until(() => standIn.packets().length >= clean.length, "the packets");
  t.same(
    standIn.packets(),
    clean.map(({ text }) => text.replace(":", `,qAO,${GATE}:`)),
    "qAO, as it has no output",
  );
});

t.test("nor a frame of a board that does not tell, unless repair is off", async (t) => {
  const standIn = await aprsIs(t);
  for (const [repair, outcome] of [
    [undefined, /did not say/],
    [false, /^gated/],
  ]) {
    const igate = { server: { host: "127.0.0.1", port: standIn.port }, passcode: PASSCODE };
    const service = new AprsService({ call: GATE, modem: { repair }, igate }, newClock(), {}, () => {});
    await service.open();
    await until(() => service.state.igate.isGood, "the login");
    t.match(service.gateFrame(parseFrameText("K1A>APRS:>hi"), 0), outcome);
    await service.close();
  }
});

t.test("on another maker's TNC: both ways, its own position, the reasons and the log", async (t) => {
  const standIn = await aprsIs(t);
  const log = scratch("traffic.log", "from before\n");
  const position = '[position]\nlatitude = -33.8688\nlongitude = 151.2093\nsymbol = "igate"\ncomment = "Grüße"\n';
  const tables = `${position}${igateTable(standIn.port)}transmit = true\npath = "WIDE1-1"\nbeacon = 30`;
  const { tnc, station } = await stationOn(t, tables, ["--log", log]);
  await station.said(/logged in/);
  await tnc.hear("K1A>APRS,NOGATE:>private", "K1A>APRS:>Köln");
  await until(() => standIn.packets().length === 2, "a packet and the beacon");
  t.same(
    standIn
      .packets()
      .map((line) => Buffer.from(line, "latin1").toString())
      .sort(),
    [`${GATE}>APZFER,TCPIP*:!3352.13SI15112.56E&Grüße`, `K1A>APRS,qAR,${GATE}:>Köln`],
  );
  standIn.peers[0].write("K2B>APZ,TCPIP*,qAC,T2::K9Z      :lost\x1b[2J\r\nK2B>APZ,TCPIP*,qAC,T2::K1A      :hi{7\r\n");
  await (await tnc.peer()).received(1);
  t.equal(await station.stop(), 0);
  const sent = `${GATE}>APZFER,WIDE1-1:}K2B>APZ,TCPIP,${GATE}*::K1A      :hi{7`;
  t.same(
    unkiss(tnc.peers[0].bytes).map((message) => formatFrame(message.subarray(1))),
    [sent],
    "and nothing else",
  );
  t.equal(station.stdout, "K1A>APRS,NOGATE:>private\nK1A>APRS:>K<0xc3><0xb6>ln\n");
  t.match(station.stderr, "not gated: its path has NOGATE: K1A>APRS,NOGATE:>private\n");
  t.match(station.stderr, /not gated to the air, as its addressee has not been heard.*lost<0x1b>\[2J\n/);
  t.match(station.stderr, `sending a gated packet: ${sent}\n`);
  t.same(linesOf(readFileSync(log, "utf8").replace(/^\d{4}-\d\d-\d\dT[\d:]{8}Z| {8}(?= #)/gm, "")), [
    "from before",
    " rx K1A>APRS,NOGATE <UI>:>private",
    ' # status "private"',
    " # not gated: its path has NOGATE",
    " rx K1A>APRS <UI>:>Köln",
    ' # status "Köln"',
    " # gated",
    ` tx igate ${sent.replace(":", " <UI>:")}`,
    ' # relayed from K2B: message 7 to K1A: "hi"',
  ]);
});
