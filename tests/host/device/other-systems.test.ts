// Windows and macOS, by stand-ins that answer as they do. Neither has been tried for real.

import { promises as files, readFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import t from "tap";
import { sourceDigest } from "../../../flash-tools/build.js";
import { PACKAGE_ROOT } from "../../../host/base/package-files.js";
import { VirtualBoard } from "../../../host/device/virtual/audio-board.js";
import { kiss } from "../../support/bench-radio.js";
import { finished, scratch, startStation, until } from "../../support/programs.js";
import { pluggedIn, pty } from "../../support/ptys.js";
import { uiFrame } from "../../support/signals.js";
import { client, listenTo } from "../../support/sockets.js";

const IDS = { vendorId: "1209", productId: "0001" };
const SERIAL = "FT00112233AABBCCDD";
let count = 0;

function computer(t, platform, ports) {
  const notes = scratch(`notes${count++}`, "");
  const env = {
    ...process.env,
    NODE_OPTIONS: `--import ${join(PACKAGE_ROOT, "tests/support/other-system.js")}`,
    OTHER_SYSTEM: JSON.stringify({ platform, ports, notes }),
  };
  const options = { env, cwd: scratch("") };
  return { options, run: (...words) => finished(t, words, "", options), notes: () => readFileSync(notes, "utf8") };
}

/** As serialport 13 lists the ports of a composite device. */
const comPorts = (first, device, ptys) =>
  ptys.map((path, n) => {
    const serialNumber = `${device}&0&000${2 * n}`;
    return {
      ...IDS,
      path: `COM${first + n}`,
      pty: path,
      serialNumber,
      pnpId: `USB\\VID_1209&PID_0001&MI_0${2 * n}\\${serialNumber}`,
    };
  });

/** A device with two ports, whose second answers every line with `reply`. */
async function answering(t, reply) {
  const [data, console] = [await pty(t, `a${count++}`), await pty(t, `b${count++}`)];
  const far = listenTo(console.stream);
  console.stream.on("data", () => far.write(`status\r\n${reply}\r\nferrite> `));
  return [data.path, console.path];
}

t.test("Windows: a board is found by its ports' names, and a busy console is waited for", async (t) => {
  const { ports } = await pluggedIn(t, new VirtualBoard(), SERIAL, "windows");
  const [data, console] = comPorts(5, "6&1A2B3C4D", [ports[1].path, ports[0].path]);
  const stranger = comPorts(7, "6&99999999", await answering(t, "what?"));
  const { run, options } = computer(t, "win32", [...stranger, { ...console, isBusyAtFirst: true }, data]);
  for (const device of [[], ["--device", "com5"], ["--device", "\\\\.\\COM5"], ["--device", "USB-6-1A2B3C4D-0"]])
    t.match(await run("console", ...device, "status"), { status: 0, stdout: /^firmware +Ferrite packet/ }, `${device}`);
  const station = await startStation(t, ["--device", "COM5", "--mode", "afsk300", "--no-dashboard"], options);
  t.match(await run("console", "get", "mode"), { stdout: /afsk300/ });
  t.equal(await station.stop(), 0);
  t.match(await run("doctor"), { stdout: /^ok +board: USB-6-1A2B3C4D-0 on COM5, with its console on COM6/m });
});

t.test("Windows: devices gives the serial number that a console tells, WASAPI's cards, and CM108s", async (t) => {
  const ptys = await answering(
    t,
    `firmware    Ferrite packet 0.1.0\r\nserial      ${SERIAL.slice(0, 2)}${SERIAL.slice(2).toLowerCase()}`,
  );
  const { run } = computer(t, "win32", comPorts(3, "7&2F00AA11", ptys));
  t.same(
    JSON.parse((await run("devices", "--json")).stdout).map(({ name }) => name),
    [SERIAL, "card:USB Audio CODEC", "cm108:HID#VID_0D8C"],
  );
  t.match(await run("console", "--device", SERIAL, "status"), { status: 0 });
});

t.test("Windows: PTT by a COM port and a CM108, and the console of the running station", async (t) => {
  const ports = [{ path: "COM9", pty: (await pty(t, "com9")).path }];
  for (const [way, on, off] of [
    ["COM9", "rts true, dtr false", "rts false, dtr false"],
    ["cm108", "HID#VID_0D8C 0000040400", "HID#VID_0D8C 0000000400"],
  ]) {
    const { run, options, notes } = computer(t, "win32", ports);
    const station = await startStation(
      t,
      ["--audio-in", "-", "--audio-out", "-", "--ptt", way, "--no-dashboard"],
      options,
    );
    t.match(await run("console", "set", "duplex", "on"), { status: 0 });
    (await client(t, station.port)).write(kiss(0, uiFrame("N0CALL", "TEST", "x".repeat(200))));
    await station.said(/sending/);
    station.child.stdin.write(Buffer.alloc(48_000));
    await until(() => notes().includes(on), "PTT");
    station.child.kill("SIGKILL");
    t.equal(await until(() => notes().endsWith(`${off}\n`) && notes(), "the release"), `${off}\n${on}\n${off}\n`);
  }
  const { run } = computer(t, "win32", ports);
  t.match(await run("doctor", "--device", "virtual", "--ptt", "COM8"), { stdout: /fault +PTT: there is no port COM8/ });
  t.match(await run("run", "--device", "virtual", "--kiss-port", 0, "--kiss-pty", "tnc"), {
    status: 2,
    stderr: /KISS over TCP/,
  });
  t.match(await run("run", "--audio-in", "-", "--ptt", "gpio:0:17"), { status: 1, stderr: /needs Linux/ });
});

t.test("macOS: a board is known by the cu. name of either port", async (t) => {
  const { ports } = await pluggedIn(t, new VirtualBoard(), SERIAL, "mac");
  const listed = ports.map(({ path }, n) => ({
    ...IDS,
    serialNumber: SERIAL,
    pty: path,
    path: `/dev/tty.usbmodem10${3 - 2 * n}`,
  }));
  t.match(await computer(t, "darwin", listed).run("console", "--device", "/dev/cu.usbmodem101", "status"), {
    status: 0,
    stdout: /^firmware +Ferrite packet/,
  });
});

t.test("the sources have one digest, whichever way their paths are written", async (t) => {
  const here = await sourceDigest(PACKAGE_ROOT);
  const { readdir, readFile } = files;
  files.readdir = async (...all) => (await readdir(...all)).map((name) => name.replaceAll("/", "\\"));
  files.readFile = (path, ...rest) => readFile(path.replaceAll("\\", "/"), ...rest);
  syncBuiltinESMExports();
  t.equal(await sourceDigest(PACKAGE_ROOT), here);
  Object.assign(files, { readdir, readFile });
  syncBuiltinESMExports();
});
