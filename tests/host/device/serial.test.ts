import t from "tap";
import { listUsbDevices } from "../../../host/cli/boards/devices.js";
import { boardsAmong, findBoard } from "../../../host/device/discovery.js";
import { openRemoteTnc } from "../../../host/device/open-remote.js";
import { adviceFor } from "../../../host/device/serial.js";
import { VirtualBoard } from "../../../host/device/virtual/audio-board.js";
import { Bench, hexOf, kiss, transmit } from "../../support/bench-radio.js";
import { ferrite, scratch, startFerrite, startStation, until } from "../../support/programs.js";
import { pluggedIn, pty } from "../../support/ptys.js";
import { uiFrame } from "../../support/signals.js";
import { client, listenTo, server } from "../../support/sockets.js";

const EVERY_BYTE = uiFrame(
  "N0CALL",
  "TEST",
  Array.from({ length: 256 }, (_, n) => n),
);
const AS_MESSAGE = `00${EVERY_BYTE.toString("hex")}`;
const SERIAL = "FT00112233AABBCCDD";

t.test("another maker's TNC on a pty: frames pass, and after a replug it gets its parameters again", async (t) => {
  const first = await pty(t, "tnc");
  let tnc = listenTo(first.stream);
  const file = scratch(
    "serial.toml",
    `device = "${first.path}"\nbaud = 57600\n[modem]\ntxdelay = 255\nmode = "afsk300"`,
  );
  const station = await startStation(t, [file]);
  const program = await client(t, station.port);
  t.match(station.stderr, /KISS cannot set mode/);
  program.write(kiss(2, [99]), kiss(0, EVERY_BYTE));
  t.same(await tnc.received(3), ["011a", "0263", AS_MESSAGE]);
  tnc.write(kiss(0, EVERY_BYTE), [0xc0, 0, 1, 2, 3]);
  t.same(await program.received(1), [AS_MESSAGE]);

  await first.unplug();
  await station.said(/lost the KISS TNC/);
  program.write(kiss(0, "while away"));
  tnc = listenTo((await pty(t, "tnc")).stream);
  t.same(await tnc.received(3), ["011a", "0263", ...hexOf(["\0while away"])]);
  tnc.write(kiss(0, "back"));
  t.same(await program.received(2), [AS_MESSAGE, ...hexOf(["\0back"])], "half a frame from before is not joined on");
  t.equal(await station.stop(), 0);
});

t.test("a KISS TNC over TCP is reconnected", async (t) => {
  const { port, peers } = await server(t);
  const station = await startStation(t, ["--device", `tcp:127.0.0.1:${port}`]);
  (await client(t, station.port)).write(kiss(1, [20]));
  await (await until(() => peers[0], "the connection")).received(1);
  peers[0].stream.destroy();
  t.same(await (await until(() => peers[1], "the next connection")).received(1), ["0114"]);
  t.equal(await station.stop(), 0);
});

t.test("our board is found again by its serial number, under other names, and set up again", async (t) => {
  const stranger = await pluggedIn(t, new VirtualBoard(), "FT9999999999999999", "other");
  let plugged = await pluggedIn(t, new VirtualBoard(), SERIAL, "before");
  const listPorts = async () => [...stranger.ports, ...(plugged.present ? plugged.ports : [])];
  const messages = [];
  const device = await openRemoteTnc(
    { name: plugged.ports[1].path, listPorts },
    { mode: "g3ruh9600", call: "N0CALL" },
    (message) => messages.push(message),
  );
  const program = listenTo(device.data);
  const stop = new AbortController();
  const running = device.run(stop.signal);
  t.teardown(() => stop.abort());
  program.write(kiss(1, [44]));

  await plugged.unplug();
  const replugged = new VirtualBoard();
  plugged = await pluggedIn(t, replugged, SERIAL, "after");
  await until(() => messages.includes(`reconnected to board ${SERIAL}`), "the reconnection");
  plugged.audio = Int16Array.from(transmit([EVERY_BYTE], { mode: "g3ruh9600" }));
  t.same(await program.received(1), [AS_MESSAGE]);
  stop.abort();
  await running;
  await plugged.unplug();
  t.match(new Bench({}, replugged).command("get"), /call +N0CALL\nmode +g3ruh9600.*now 440 ms/s);
});

t.test("console and monitor work over a pty, and say when the board goes", async (t) => {
  const plugged = await pluggedIn(t, new VirtualBoard(), SERIAL, "board");
  const device = ["--device", plugged.ports[0].path];
  const console = startFerrite(t, ["console", ...device, "status"]);
  t.equal(await console.exited, 0);
  t.match(console.stdout, /^firmware +Ferrite packet/);
  const monitor = startFerrite(t, ["monitor", ...device, "--format", "hex"]);
  await monitor.said(/monitoring/);
  plugged.audio = Int16Array.from(transmit([EVERY_BYTE]));
  await monitor.said(new RegExp(EVERY_BYTE.toString("hex")));
  await plugged.unplug();
  t.equal(await monitor.exited, 1);
  t.match(monitor.stderr, /the board has gone/);
});

t.test("a pty cannot key a radio, and the station says so", async (t) => {
  const { path } = await pty(t, "ptt");
  t.match(ferrite(["run", "--audio-in", "/dev/null", "--ptt", path]), {
    status: 1,
    stderr: /cannot set RTS.*real serial port/,
  });
});

t.test("boards are told from other ports on Linux and macOS", async (t) => {
  const ours = (path, pnpId) => ({ path, pnpId, serialNumber: SERIAL, vendorId: "1209", productId: "0001" });
  const other = {
    path: "/dev/ttyACM7",
    serialNumber: "1234",
    vendorId: "1209",
    productId: "0001",
    manufacturer: "Someone",
  };
  const listings = [
    [ours("/dev/ttyACM0", "usb-Ferrite-if02"), ours("/dev/ttyACM1", "usb-Ferrite-if00"), other],
    [ours("/dev/tty.usbmodem13"), ours("/dev/tty.usbmodem9")],
  ];
  for (const ports of listings)
    t.same(boardsAmong(ports), [{ serialNumber: SERIAL, dataPath: ports[1].path, consolePath: ports[0].path }]);
  const system = {
    listPorts: async () => listings[0],
    listDevices: async () => [{ vendorId: 0x2e8a, productId: 3 }],
    findDrives: async () => [],
  };
  t.same(
    (await listUsbDevices(system)).map(({ kind, name }) => `${kind} ${name}`),
    [`board ${SERIAL}`, "boot loader RP2040", "serial port /dev/ttyACM7"],
  );
  const two = [...listings[0], ...listings[1].map((port) => ({ ...port, serialNumber: "FT0000000000000001" }))];
  await t.rejects(
    findBoard(undefined, async () => two),
    /several boards.*--device/,
  );
  t.match(adviceFor("Error: Permission denied, cannot open /dev/ttyACM0"), /udev rule.*60-ferrite.rules/);
});
