import {
  chmodSync,
  closeSync,
  constants,
  existsSync,
  lstatSync,
  openSync,
  readFileSync,
  statSync,
  writeSync,
} from "node:fs";
import { setTimeout } from "node:timers/promises";
import t from "tap";
import { toHex } from "../../../host/base/bytes.js";
import { toInt16, toRawBytes } from "../../../host/signal/audio/pcm.js";
import { kiss, transmit } from "../../support/bench-radio.js";
import { ferrite, finished, judge, scratch, start, startFerrite, startStation, until } from "../../support/programs.js";
import { RADIOS, stationInTerminal } from "../../support/ptt.js";
import { pty } from "../../support/ptys.js";
import { uiFrame } from "../../support/signals.js";
import { client, listenTo } from "../../support/sockets.js";

const EVERY_BYTE = uiFrame(
  "N0CALL",
  "TEST",
  Array.from({ length: 256 }, (_, n) => n),
);
const airOf = (frame) => toRawBytes(toInt16(transmit([frame])));
const onPipes = (t, ...words) =>
  startStation(t, ["--no-dashboard", "--audio-in", "-", "--audio-out", "/dev/null", ...words]);
const times = (text, pattern) => text.split(pattern).length - 1;

t.test("the pseudo-terminal passes every byte, outlives its clients, and keeps nothing for the next", async (t) => {
  const name = scratch("kiss");
  const station = await onPipes(t, "--kiss-pty", name);
  const seen = (pattern, count) => until(() => times(station.stderr + station.stdout, pattern) === count, `${pattern}`);
  for (const round of [1, 2]) {
    // It sets nothing up, as a shell's redirection would not.
    const program = start(t, "socat", ["-", `OPEN:${name}`]);
    await seen(/kiss connected/, 2 * round - 1);
    station.child.stdin.write(airOf(EVERY_BYTE));
    program.child.stdin.write(kiss(0, EVERY_BYTE));
    await seen(/sending N0CALL>TEST:<0x00>.*<0xff>/, round);
    await until(() => program.bytes.length >= EVERY_BYTE.length, "the frame");
    t.equal(toHex(program.bytes), toHex(kiss(0, EVERY_BYTE)));
    await program.stop();
    await seen(/kiss left/, 2 * round - 1);
    station.child.stdin.write(Buffer.alloc(6 * 96_000));

    // This one reads nothing, and leaves echo on, which would transmit whatever is heard.
    const fd = openSync(name, constants.O_RDWR | constants.O_NOCTTY);
    await seen(/kiss connected/, 2 * round);
    station.child.stdin.write(airOf(uiFrame("N0CALL", "TEST", "stale")));
    await seen(/:stale/, round);
    await setTimeout(50);
    judge("stty", ["-F", name, "sane"]);
    closeSync(fd);
    await seen(/kiss left/, 2 * round);
  }
  const fd = openSync(name, constants.O_WRONLY | constants.O_NOCTTY);
  writeSync(fd, kiss(0, uiFrame("N0CALL", "TEST", "and gone")));
  closeSync(fd);
  await station.said(/sending N0CALL>TEST:and gone/);

  station.child.kill("SIGKILL");
  await station.exited;
  t.equal(await (await onPipes(t, "--kiss-pty", name)).stop(), 0, "a link that was left behind is replaced");
  t.notOk(lstatSync(name, { throwIfNoEntry: false }));
  const taken = ferrite(["run", "--device", "virtual", "--kiss-port", 0, "--kiss-pty", scratch("notes", "mine")]);
  t.match([taken, readFileSync(scratch("notes"), "utf8")], [{ status: 1, stderr: /is there already/ }, "mine"]);
});

t.test(
  "another maker's TNC gets its start-up text first at each connection, and its prompts are not frames",
  async (t) => {
    let port = await pty(t, "tnc");
    const file = scratch(
      "tnc.toml",
      `device = "${port.path}"\nstartup = ["<0x03>", "KISS ON", "RESTART"]\n[modem]\npersist = 9`,
    );
    const expected = toHex(Buffer.concat([Buffer.from("\x03\rKISS ON\rRESTART\r"), kiss(2, [9])]));
    const starting = startStation(t, [file]);
    for (const round of [1, 2]) {
      const tnc = listenTo(port.stream);
      await tnc.said(/RESTART/);
      tnc.write("PK-88 ready\r\ncmd:", kiss(0, uiFrame("N0CALL", "TEST", `${round}`)));
      await until(() => 2 * tnc.bytes.length >= expected.length, "the parameter");
      t.equal(toHex(tnc.bytes), expected);
      await (await starting).said(new RegExp(`TEST:${round}`));
      await port.unplug();
      await (await starting).said(/lost the KISS TNC/);
      port = await pty(t, "tnc");
    }
    t.equal((await starting).stdout, "N0CALL>TEST:1\nN0CALL>TEST:2\n");
    t.match(ferrite(["run", "--device", "virtual", "--startup", "KISS ON"]), {
      status: 2,
      stderr: /another maker's TNC/,
    });
  },
);

t.test("console and monitor find the running station, and only its user can", async (t) => {
  const station = await onPipes(t, "--call", "N0CALL-1");
  t.match(await finished(t, ["console", "get", "call"]), { status: 0, stdout: /^call +N0CALL-1\n$/ });
  const monitor = startFerrite(t, ["monitor", "--format", "hex"]);
  await monitor.said(/monitoring/);
  station.child.stdin.write(airOf(EVERY_BYTE));
  await monitor.said(new RegExp(toHex(EVERY_BYTE)));
  t.match(await finished(t, ["console", "status"]), { status: 1, stderr: /another (client|program) has/ });
  t.equal(await monitor.stop(), 0);

  const other = await onPipes(t, "--call", "N0CALL-2");
  const name = `station:${other.child.pid}`;
  t.match(await finished(t, ["console", "status"]), {
    status: 2,
    stderr: new RegExp(`${name} +N0CALL-2 on a virtual`),
  });
  t.match(await finished(t, ["devices"]), { stdout: new RegExp(`^station +${name} `, "m") });
  t.match(await finished(t, ["console", "--device", name, "get", "call"]), { stdout: /N0CALL-2/ });
  other.child.kill("SIGKILL");
  await other.exited;
  t.match(await finished(t, ["console", "get", "call"]), { stdout: /N0CALL-1/ }, "one that was killed is forgotten");
  await station.stop();
  t.match(await finished(t, ["console", "status"]), { status: 1, stderr: /no Ferrite board is attached/ });

  const folder = scratch(`ferrite-${process.getuid()}`);
  t.equal(statSync(folder).mode & 0o777, 0o700);
  chmodSync(folder, 0o777);
  const exposed = await onPipes(t);
  t.match(exposed.stderr, /is not yours alone/);
  t.notOk(existsSync(`${folder}/${exposed.child.pid}.sock`));
  await exposed.stop();
  chmodSync(folder, 0o700);
});

t.test("calibrate keys the running station's radio, until Control-C", async (t) => {
  const radio = await RADIOS.cm108(t);
  await stationInTerminal(t, radio, { words: ["--call", "N0CALL"] });
  const calibrate = startFerrite(t, ["calibrate", "mark", 80]);
  await Promise.all([until(radio.isKeyed, "PTT"), calibrate.said(/sending for 80 s/)]);
  t.equal(await calibrate.stop(), 0);
  await until(() => !radio.isKeyed(), "the release");
  t.match(await finished(t, ["calibrate", "both", 1]), { status: 0, stdout: /sending for 1 s/ });
});

t.test("frames that can go nowhere are reported once", async (t) => {
  const [short, long] = [1, 400].map((length) => uiFrame("N0CALL", "TEST", "x".repeat(length)));
  const deaf = await startStation(t, ["--audio-in", "-"]);
  (await client(t, deaf.port)).write(kiss(0, short), kiss(0, short));
  await deaf.said(/not sending.*\n.*not sending/);
  t.equal(times(deaf.stderr, /only receives/), 1);

  const station = await onPipes(t, scratch("limit.toml", "modem.txlimit = 2"));
  (await client(t, station.port)).write(
    kiss(0x10, short),
    kiss(0x10, short),
    kiss(0, long),
    kiss(0, long),
    kiss(0, short),
  );
  await station.said(/^sending/m);
  t.same(
    [/KISS port 1 are dropped/, /over 2 s are dropped/, /only receives/].map((pattern) =>
      times(station.stderr, pattern),
    ),
    [1, 1, 0],
  );
});
