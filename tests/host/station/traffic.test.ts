// What `run` shows of the frames that a station sends.

import t from "tap";
import { toInt16, toRawBytes } from "../../../host/signal/audio/pcm.js";
import { parseFrameText } from "../../../host/wire/packet/frame-text.js";
import { agwClient } from "../../support/agw.js";
import { kiss, transmit } from "../../support/bench-radio.js";
import { FERRITE, ferrite, linesOf, scratch, start, startStation, until, wavFile } from "../../support/programs.js";
import { concatenate, silence } from "../../support/signals.js";
import { client } from "../../support/sockets.js";

const mode = "g3ruh9600";
const FILE = scratch(
  "digi.toml",
  `call = "DIGI"\n[modem]\nmode = "${mode}"\ndigipeat = true\nbeacon = 1\nbeacon_text = ">here"`,
);
const heard = transmit([parseFrameText("K1A>APRS,WIDE1-1:>Köln")], { mode });
const AUDIO = concatenate([heard, silence(21)]);

t.test("repeats, beacons and clients' frames are marked, and AGW monitors see each once", async (t) => {
  const station = await startStation(t, [
    FILE,
    "--audio-in",
    "-",
    "--audio-out",
    "/dev/null",
    "--agw-port",
    0,
    "--no-dashboard",
  ]);
  const agw = await agwClient(t, Number(/AGW on [\d.]+:(\d+)/.exec(station.stderr)[1]));
  agw.send("m");
  agw.send("M", { from: "AGW", to: "APRS", data: ">by AGW" });
  await agw.got("T");
  const program = await client(t, station.port);
  program.write(kiss(0, parseFrameText("KISS>APRS:>by KISS")));
  await station.said(/sending KISS/);
  station.child.stdin.write(toRawBytes(toInt16(concatenate([silence(5), AUDIO]))));
  await until(() => agw.of("T").length >= 4, "four frames");
  t.same(
    agw
      .of("T")
      .map(({ from }) => from)
      .sort(),
    ["AGW", "DIGI", "K1A", "KISS"],
  );
  await station.stop();
  t.same(
    linesOf(station.stderr).filter((line) => line.startsWith("sending")),
    [
      "sending AGW>APRS:>by AGW",
      "sending KISS>APRS:>by KISS",
      "sending a repeat: K1A>APRS,DIGI*:>K<0xc3><0xb6>ln",
      "sending a beacon: DIGI>APZFER:>here",
    ],
  );
  t.equal(station.stdout, "K1A>APRS,WIDE1-1:>K<0xc3><0xb6>ln\n");
  t.same(
    program.messages.map((hex) => hex.slice(0, 2)),
    ["00"],
    "a KISS client gets only what was heard",
  );
});

t.test("the log tells when an AGW program connects and leaves, as it does for KISS", async (t) => {
  const station = await startStation(t, ["--device", "virtual", "--agw-port", 0, "--no-dashboard"]);
  const agw = await agwClient(t, Number(/AGW on [\d.]+:(\d+)/.exec(station.stderr)[1]));
  t.ok(await station.said(/^AGW client 127\.0\.0\.1:\d+ connected$/m));
  t.notMatch(station.stderr, /left/);
  agw.leave();
  t.ok(await station.said(/^AGW client 127\.0\.0\.1:\d+ left$/m));
});

t.test("a terminal gets times, types and words", async (t) => {
  const command = `${process.execPath} ${FERRITE} run ${FILE} --audio-in ${wavFile("heard.wav", AUDIO)} --audio-out /dev/null --kiss-port 0 --no-dashboard 2>/dev/null`;
  const terminal = start(t, "script", ["-qec", command, "/dev/null"]);
  t.equal(await terminal.exited, 0);
  t.same(
    terminal.stdout
      .replace(/^\d\d:\d\d:\d\d| {8}(?= #)/gm, "")
      .replace(/\d+%/, "N%")
      .split("\r\n"),
    [
      " rx [level N%] K1A>APRS,WIDE1-1 <UI>:>Köln",
      ' # status "Köln"',
      " tx repeat K1A>APRS,DIGI* <UI>:>Köln",
      ' # status "Köln"',
      " tx beacon DIGI>APZFER <UI>:>here",
      ' # status "here"',
      "",
    ],
  );
});

t.test("a log that cannot be written, or a format for another image, is refused", async (t) => {
  const words = ["run", "--device", "virtual", "--no-dashboard"];
  t.match(ferrite([...words, "--log", scratch("absent/log")]), {
    status: 2,
    stderr: /cannot write the log .*no such file/,
  });
  t.match(ferrite([...words, "--address", "1.0.0.1", "--format", "json"]), {
    status: 2,
    stderr: /for the packet image/,
  });
});
