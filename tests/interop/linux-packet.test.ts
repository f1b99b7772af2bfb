// ax25ipd and aprx, which listen on every address.

import { existsSync } from "node:fs";
import t from "tap";
import { toInt16, toRawBytes } from "../../host/signal/audio/pcm.js";
import { parseFrameText } from "../../host/wire/packet/frame-text.js";
import { agwClient } from "../support/agw.js";
import { kiss, transmit, unkiss } from "../support/bench-radio.js";
import { emptyNamespace, inside, startInside, testsInOwnNetwork } from "../support/namespaces.js";
import { FERRITE, judge, scratch, start, startFerrite, startStation, until } from "../support/programs.js";
import { client } from "../support/sockets.js";

const test = testsInOwnNetwork(t);

async function ptyTo(t, name, address) {
  const path = scratch(name);
  const socat = start(t, "socat", [`PTY,link=${path},raw,echo=0`, address]);
  await until(() => existsSync(path), path);
  return { path, socat };
}

test("ax25ipd exchanges frames with an AXUDP port", async (t) => {
  const { path, socat } = await ptyTo(t, "ax25ipd.pty", "STDIO");
  const lines = [
    "socket udp 10093",
    "mode tnc",
    `device ${path}`,
    "speed 9600",
    "loglevel 0",
    "route OURS 127.0.0.1 udp 10094 d",
    "",
  ];
  start(t, "/usr/sbin/ax25ipd", ["-f", "-c", scratch("ax25ipd.conf", lines.join("\n"))]);
  await startStation(t, [
    scratch("axudp.toml", 'device = "virtual"\n[agw]\n[[port]]\naxudp = 10093\nlisten = 10094\n'),
  ]);
  const agw = await agwClient(t, 8000);
  const [out, back] = ["OURS>THEIRS:out<0xc0><0x00>", "THEIRS>OURS:back<0xdb>"].map(parseFrameText);
  agw.send("k");
  await until(() => judge("ss", ["-uln"]).includes(":10093"), "ax25ipd");
  agw.send("K", { port: 1, data: [0x10, ...out] });
  t.same(await until(() => unkiss(socat.bytes).find(({ length }) => length > 2), "a frame"), Buffer.of(0, ...out));
  socat.child.stdin.write(kiss(0, back));
  t.same((await agw.got("K")).data, Buffer.of(0x10, ...back));
});

for (const [index, framing] of ["KISS", "SMACK"].entries()) {
  test(`aprx digipeats through a simulated TNC with ${framing}`, async (t) => {
    const port = 8200 + 10 * index;
    const sim = startFerrite(t, ["sim", "packet", "--live", "--nodes", 2, "--speed", 4, "--kiss-port", port]);
    await sim.said(/node 2: KISS/);
    const config = `mycall DIGI-1\n<logging>\npidfile ${scratch("aprx.pid")}\n</logging>\n<interface>\ntcp-device 127.0.0.1 ${port} ${framing}\ncallsign $mycall\ntx-ok true\n</interface>\n<digipeater>\ntransmitter $mycall\n<source>\nsource $mycall\n</source>\n</digipeater>\n`;
    const aprx = start(t, "stdbuf", ["-oL", "/usr/sbin/aprx", "-i", "-dd", "-f", scratch("aprx.conf", config)]);
    const mobile = await client(t, port + 1);
    await sim.said(/node 1: KISS client .* connected/);
    for (const count of [1, 2]) {
      mobile.write(kiss(0, parseFrameText(`AB1CD>APRS,WIDE1-1:>status ${count}`)));
      await mobile.received(count);
      t.match(unkiss(mobile.bytes).at(-1).toString("latin1"), new RegExp(`\x88\x92\x8e\x92@@.*>status ${count}$`, "s"));
    }
    await aprx.said(/status 2/);
    t.equal(/marking received SMACK/.test(aprx.stdout), framing === "SMACK");
  });
}

test("ping crosses an AFP port, and RHP2 traces it", async (t) => {
  const spaces = [1, 2].map((n) => emptyNamespace(t, `afp${n}`));
  judge("ip", ["link", "add", "wire", "netns", spaces[0], "type", "veth", "peer", "wire", "netns", spaces[1]]);
  for (const [at, space] of spaces.entries()) {
    for (const words of [`address add 10.9.0.${at + 1}/24 dev wire`, "link set wire up", "link set lo up"])
      inside(space, "ip", ...words.split(" "));
    const file = `call = "IP${at + 1}"\ndevice = "virtual"\n[rhp]\ninet = ["44.1.0.0/24"]\n[[port]]\naxudp = "10.9.0.${2 - at}:10093"\nframing = "afp"\nip = "44.1.0.${at + 1}/24"\n`;
    await startInside(t, space, process.execPath, FERRITE, "run", scratch(`ip${at}.toml`, file)).said(/KISS on/);
  }
  const rhp = startInside(t, spaces[0], "socat", "-", "TCP:127.0.0.1:9000");
  const tell = (message) =>
    rhp.child.stdin.write(
      Buffer.from(`\0${String.fromCharCode(JSON.stringify(message).length)}${JSON.stringify(message)}`, "latin1"),
    );
  tell({ type: "open", pfam: "inet", mode: "trace", flags: 1 });
  tell({ type: "open", pfam: "inet", mode: "custom", protocol: 1, remote: "44.1.0.2" });
  await rhp.said(/"handle":2/);
  t.match(inside(spaces[0], "ping", "-c", 3, "-i", 0.1, "-w", 30, "-s", 600, "44.1.0.2"), /3 received/);
  t.ok(await rhp.said(/"action":"rcvd","port":2,"srce":"44.1.0.2","dest":"44.1.0.1","protocol":1/));
  tell({ type: "send", handle: 2, data: "\b\0w\x7f@@@@" });
  t.ok(
    await rhp.said(/"handle":2,"remote":"44.1.0.2"[^}]*"data":"\\u0000\\u0000\\u007f\\u007f@@@@"/),
    "the far system answers an echo of our own",
  );
});

test("aprx digipeats through the pseudo-terminal as through a serial TNC, and again when it is restarted", async (t) => {
  const name = scratch("tnc");
  const station = await startStation(t, ["--audio-in", "-", "--audio-out", "/dev/null", "--kiss-pty", name]);
  const config = `mycall DIGI-1\n<logging>\npidfile ${scratch("pty.pid")}\n</logging>\n<interface>\nserial-device ${name} 9600 8n1 KISS\ncallsign $mycall\ntx-ok true\n</interface>\n<digipeater>\ntransmitter $mycall\n<source>\nsource $mycall\n</source>\n</digipeater>\n`;
  for (const count of [1, 2]) {
    const aprx = start(t, "/usr/sbin/aprx", ["-i", "-f", scratch("pty.conf", config)]);
    const air = toRawBytes(toInt16(transmit([parseFrameText(`AB1CD>APRS,WIDE1-1:>status ${count}`)])));
    const repeated = new RegExp(`sending AB1CD>APRS,DIGI-1\\*.*:>status ${count}`);
    // aprx flushes the port just after opening it.
    const player = setInterval(() => station.child.stdin.write(air), 500);
    t.ok(await station.said(repeated).finally(() => clearInterval(player)));
    await aprx.stop();
  }
});
