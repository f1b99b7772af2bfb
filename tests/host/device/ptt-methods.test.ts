import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import t from "tap";
import { chooseCm108, listCm108s } from "../../../host/device/ptt/cm108.js";
import { Rigctld } from "../../../host/device/ptt/rigctld.js";
import { kiss } from "../../support/bench-radio.js";
import { atest, finished, scratch, startStation, until, wavFile } from "../../support/programs.js";
import { RADIOS, rigctld, standIn, stationInTerminal } from "../../support/ptt.js";
import { pty } from "../../support/ptys.js";
import { uiFrame } from "../../support/signals.js";
import { client, freePort, server } from "../../support/sockets.js";

t.jobs = 3;

const run = (t, words, env) =>
  finished(t, ["run", "--kiss-port", 0, "--no-dashboard", "--audio-in", "/dev/null", ...words], "", { env });
const doctor = async (t, { words, env }) =>
  JSON.parse((await finished(t, ["doctor", "--json", "--device", "virtual", ...words], "", { env })).stdout).find(
    ({ subject }) => subject === "PTT",
  );

/** Sends a frame, and returns what Dire Wolf hears. */
async function sendOne(t, { words, env }) {
  const station = await startStation(t, ["--no-dashboard", "--audio-in", "-", "--audio-out", "-", ...words], { env });
  (await client(t, station.port)).write(kiss(5, [1]), kiss(0, uiFrame("N0CALL", "TEST", "hello")));
  await station.said(/sending/);
  const player = setInterval(() => station.child.stdin.write(Buffer.alloc(4800)), 50);
  const hasEnded = () => station.bytes.some(Boolean) && !station.bytes.subarray(-9600).some(Boolean);
  await until(hasEnded, "the transmission").finally(() => clearInterval(player));
  station.child.stdin.end();
  t.equal(await station.exited, 0);
  return atest(wavFile(`${station.port}.wav`, new Int16Array(Uint8Array.from(station.bytes).buffer)), "afsk1200");
}

t.test("a serial port keys by either line, in either sense, on an adapter that has no break", async (t) => {
  for (const [words, env, levels] of [
    [[], {}, "010"],
    [["--ptt-invert"], {}, "101"],
    [["--ptt-line", "dtr"], { PTT_DTR: "1" }, "010"],
  ]) {
    const radio = await RADIOS.serial(t);
    const frames = await sendOne(t, { words: [...radio.words, ...words], env: { ...radio.env, ...env } });
    t.same([radio.levels(), frames.length], [levels, 1]);
  }
});

t.test("a GPIO line keys in either sense, and one that is absent or taken is named", async (t) => {
  for (const [words, levels] of [
    [[], "010"],
    [["--ptt-invert"], "101"],
  ]) {
    const radio = standIn(["--ptt", "gpio:/dev/null:17", ...words]);
    await sendOne(t, radio);
    t.equal(radio.levels(), levels);
  }
  const { env } = standIn();
  t.match(await run(t, ["--ptt", "gpio:/dev/null:28"], env), {
    status: 1,
    stderr: /no line 28; its lines are 0 to 27/,
  });
  t.match(await run(t, ["--ptt", "gpio:/dev/null:8"], env), { status: 1, stderr: /held by "spi0 CS0"/ });
  t.match(await run(t, ["--ptt", "gpio:/dev/null:8"]), {
    status: 1,
    stderr: /another kind of device.*ferrite devices/,
  });
  t.match(await run(t, ["--ptt", `gpio:${scratch("absent")}:8`]), {
    status: 1,
    stderr: /no such file.*ferrite devices/,
  });
});

t.test("a CM108 gets the five bytes of Dire Wolf and Hamlib, and is released first", async (t) => {
  for (const [words, on, off] of [
    [[], "0000040400", "0000000400"],
    [["--ptt-pin", 4], "0000080800", "0000000800"],
  ]) {
    const radio = await RADIOS.cm108(t);
    await sendOne(t, { words: [...radio.words, ...words] });
    t.same(await until(() => radio.reports().length >= 3 && radio.reports(), "the reports"), [off, on, off]);
  }
  t.match(await run(t, ["--ptt", `cm108:${scratch("absent")}`]), { status: 1, stderr: /no such file.*plug it in/ });
  t.match(await run(t, ["--ptt", `cm108:${scratch("notes", "mine")}`]), { status: 1, stderr: /ordinary file/ });
  t.equal(readFileSync(scratch("notes"), "utf8"), "mine");
});

t.test("a CM108 is found beside its sound card", async (t) => {
  const sysfs = scratch("sys");
  const make = (path, write) => {
    mkdirSync(dirname(join(sysfs, path)), { recursive: true });
    write(join(sysfs, path));
  };
  const plugged = [
    ["0000046D:0000C31C", "Keyboard"],
    ["00000D8C:0000013C", "USB PnP Sound Device", "Device"],
    ["00000D8C:0000013C", "USB PnP Sound Device", "Device_1"],
    ["00001209:00007388", "All-In-One-Cable", "AllInOneCable"],
  ];
  for (const [n, [id, product, card]] of plugged.entries()) {
    const [usb, number] = [`devices/usb1/1-${n}`, 4 - n];
    const put = (path, text) => make(path, (full) => writeFileSync(full, `${text}\n`));
    const link = (path, target) => make(path, (full) => symlinkSync(join(sysfs, usb, target), full));
    put(`${usb}/product`, product);
    put(`${usb}/1.3/0003.000${n}/uevent`, `DRIVER=hid-generic\nHID_ID=0003:${id}\nHID_NAME=${product}`);
    link(`class/hidraw/hidraw${n}/device`, `1.3/0003.000${n}`);
    if (!card) continue;
    put(`${usb}/1.0/uevent`, "");
    put(`class/sound/card${number}/id`, card);
    link(`class/sound/card${number}/device`, "1.0");
  }
  const all = await listCm108s(sysfs);
  const cards = [
    "all-in",
    "All-In-One-Cable (USB Audio)",
    "plughw:CARD=Device,DEV=0",
    "plughw:CARD=Device_1",
    "hw:2,0",
  ];
  t.same(
    cards.map((card) => Number(chooseCm108(all, card).at(-1))),
    [3, 3, 1, 2, 2],
  );
  t.equal(chooseCm108(all.slice(0, 1)), "/dev/hidraw1");
  t.throws(() => chooseCm108(all, "USB"), /several.*cm108:.dev.hidraw1, cm108:.dev.hidraw2/);
  t.throws(() => chooseCm108([]), /no CM108 or AIOC is attached/);
});

t.test("rigctld is released at the start, with --vfo too, and is reached again after a restart", async (t) => {
  for (const more of [[], ["--vfo"]]) {
    const first = await rigctld(t, ["-P", "RIG", ...more]);
    await first.ask("T", 1);
    t.match(await doctor(t, first), { verdict: "fault", text: /transmitting now/ });
    const station = await stationInTerminal(t, first, { words: ["--ptt-data"] });
    t.notOk(await first.isKeyed());
    await first.breakDown();
    const second = await rigctld(t, ["-P", "RIG", ...more], first.port);
    await station.send();
    t.ok(await until(second.isKeyed, "PTT"));
  }
});

t.test("a rigctld that is absent, cannot key, is silent or is something else gets its remedy", async (t) => {
  t.match(await run(t, ["--ptt", `rigctld:${await freePort()}`]), {
    status: 1,
    stderr: /nothing is listening.*start rigctld/,
  });
  t.match(await run(t, (await rigctld(t, [])).words), { status: 1, stderr: /RPRT -1.*-P RIG/ });
  const sent = [];
  const answering = async (answers) => {
    const { port, listener } = await server(t);
    listener.on("connection", (socket) =>
      socket.on("data", async (bytes) => {
        sent.push(String(bytes));
        for (const piece of answers.shift() ?? []) await setTimeout(5).then(() => socket.write(piece));
      }),
    );
    const line = new Rigctld({ host: "127.0.0.1", port, data: true });
    return line.set(true).finally(() => line.close());
  };
  await t.resolves(
    answering([
      ["CHKVFO", " 0\r\n"],
      ["RP", "RT 0", "\r\n"],
    ]),
    "an older one, in pieces",
  );
  t.same(sent, ["\\chk_vfo\n", "T 3\n"]);
  await t.rejects(answering([["0\n"], ["RPRT -5\n"]]), /radio does not answer/);
  await t.rejects(answering([["0\n"]]), /does not answer; check that it is running/);
  await t.rejects(answering([["x".repeat(999)], ["\x1b".repeat(999)]]), /answered "<0x1b>.*is that its port/);
});

for (const [method, makeRadio] of Object.entries(RADIOS)) {
  t.test(`when ${method} fails to key or to release, the station says so and stops`, async (t) => {
    const idle = await makeRadio(t);
    const one = await stationInTerminal(t, idle);
    await idle.breakDown();
    await one.send();
    t.equal(await one.status(), 1);
    t.match(one.terminal.stdout, /could not be keyed/);
    t.notOk(one.radioHears.bytes.some(Boolean), "no audio went out");

    const busy = await makeRadio(t);
    const other = await stationInTerminal(t, busy);
    await other.send();
    await until(busy.isKeyed, "PTT");
    await setTimeout(200);
    await busy.breakDown();
    other.signal("SIGTERM");
    t.equal(await other.status(), 1);
    t.match(other.terminal.stdout, /could not be released, so check that the radio/);
  });
}

t.test("an HF modem whose RTS cannot be lowered is closed, and the station does not run", async (t) => {
  const radio = standIn();
  radio.breakDown();
  const words = ["run", "--address", "1.0.0.1", "--sis-port", 0, "--modem", (await pty(t, "stuck")).path];
  t.match(await finished(t, words, "", { env: radio.env }), { status: 1, stderr: /cannot work RTS/ });
});

t.test("doctor checks each way without touching PTT", async (t) => {
  for (const method of ["serial", "gpio", "cm108", "rigctld"]) {
    const radio = await RADIOS[method](t);
    t.match(await doctor(t, radio), { verdict: "ok" }, method);
    t.same([await radio.isKeyed(), (radio.levels ?? radio.reports)?.().length ?? 0], [false, 0]);
  }
  for (const way of [scratch("absent"), `cm108:${scratch("absent")}`, `rigctld:${await freePort()}`])
    t.match(await doctor(t, { words: ["--ptt", way] }), { verdict: "fault", text: /; / });
});

t.test("VOX needs no device", async (t) => t.match(await sendOne(t, { words: ["--ptt", "vox"] }), { length: 1 }));
