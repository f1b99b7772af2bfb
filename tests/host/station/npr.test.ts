import { mkdirSync } from "node:fs";
import * as fc from "fast-check";
import t from "tap";
import { Failure } from "../../../host/base/errors.js";
import { imageOf } from "../../../host/station/images.js";
import { addressingOf } from "../../../host/station/ip/addressing.js";
import { openRemoteModem } from "../../../host/station/npr/open.js";
import { serveNpr } from "../../../host/station/npr/serve.js";
import { parseIp, prefixesCovering } from "../../../host/wire/ipv4.js";
import { loadChipConfig, parseChipConfig } from "../../../host/wire/npr/chip-config.js";
import { DataPortReader } from "../../../host/wire/npr/data-port.js";
import { encodeKiss } from "../../../host/wire/packet/kiss.js";
import { networkOf, type } from "../../support/npr.js";
import { ferrite, scratch, startFerrite, until } from "../../support/programs.js";
import { pluggedIn } from "../../support/ptys.js";

// Laid out as WDS does it; the values are made up.
const HEADER = `/* \xa9 comment, with #define RF_POWER_UP 0x99 */
#include "..\\drivers\\radio\\Si446x\\si446x_patch.h"
// #define RF_POWER_UP 0x98
#define RF_POWER_UP 0x02, 0x81, 0x00 // a comment
#define RF_MODEM_1 0x11, 0x20, 1, 0x00, 0X0A
#ifndef FIRMWARE_LOAD_COMPILE
#define RADIO_CONFIGURATION_DATA_ARRAY { \\
        SI446X_PATCH_CMDS, \\
        0x03, RF_POWER_UP, \\
        0x05, RF_MODEM_1, \\
        0x00 \\
 }
#else
#define RADIO_CONFIGURATION_DATA_ARRAY { 0 }
#endif
`;
const PATCH = "#define SI446X_PATCH_CMDS  \\\n0x02,0x04,0x21, \\\n0x02,0x05,0xA6\n";
const hexOf = (commands) => commands.map((command) => command.toString("hex"));

t.test("a WDS header is read however it was saved, with its patch from beside it", async (t) => {
  const crlf = HEADER.replaceAll("\n", "\r\n");
  mkdirSync(scratch("wds"));
  await t.rejects(loadChipConfig(scratch("wds/a.h", HEADER)), /a.h: it needs the ROM patch; put WDS's si446x_patch.h/);
  scratch("wds/si446x_patch.h", PATCH);
  for (const bytes of [HEADER, Buffer.from(crlf, "latin1"), `\uFEFF${crlf}`, Buffer.from(`\uFEFF${crlf}`, "utf16le")])
    t.same(hexOf(await loadChipConfig(scratch("wds/a.h", bytes))), ["0421", "05a6", "028100", "112001000a"]);
});

t.test("a bad header is refused with its cause", async (t) => {
  const array = (body) => () =>
    parseChipConfig(Buffer.from(`#define A A, A\n#define RADIO_CONFIGURATION_DATA_ARRAY_24 { ${body} }`));
  t.throws(() => parseChipConfig(Buffer.from("<xml/>")), /defines no RADIO_CONFIGURATION_DATA_ARRAY/);
  t.throws(array("2, 1, 0x100, 0"), /"0x100" in its array is not a byte/);
  t.throws(array("3, 1, 1, 0"), /command 1 .* wrong length/);
  t.throws(array("1, 1"), /no end/);
  t.throws(array("A"), /refers to itself/);
  t.throws(array(`${"1, 1, ".repeat(1401)}0`), /limit of 2800 bytes/);
  const survives = (at, length, insert) => {
    try {
      const header = Buffer.from(HEADER.slice(0, at) + insert + HEADER.slice(at + length));
      return parseChipConfig(header, Buffer.from(PATCH)).every(({ length }) => length >= 1 && length <= 16);
    } catch (error) {
      return error instanceof Failure;
    }
  };
  await t.resolves(
    fc.assert(fc.property(fc.nat(HEADER.length), fc.nat(20), fc.string(), survives), { seed: 1, numRuns: 2000 }),
  );
});

t.test("routes", async (t) => {
  const link = {
    state: "connected",
    address: "44.1.2.9",
    count: 1,
    modem: "44.1.2.1",
    netmask: "255.255.255.192",
    gateway: "44.1.2.2",
  };
  t.same(addressingOf(link, true), { address: "44.1.2.9", routes: ["44.1.2.0/26", "default"] });
  t.same(addressingOf(link, false).routes, ["44.1.2.0/26"]);
  t.throws(() => addressingOf({ ...link, netmask: "128.0.0.0" }, false), /too wide/);
  t.same(prefixesCovering(parseIp("200.0.0.3"), 6), ["200.0.0.3/32", "200.0.0.4/30", "200.0.0.8/32"]);
});

t.test("only a well-formed report from a board is believed", async (t) => {
  const reports = [];
  const reader = new DataPortReader({ onPacket: () => {}, onReport: (report) => reports.push(report) });
  const say = (text) => reader.process(encodeKiss(6, Buffer.from(`LINK:${text}`)));
  await fc.assert(fc.property(fc.oneof(fc.json(), fc.string()), say), { seed: 1, numRuns: 500 });
  say('{"state":"master","address":"1.2.3.4 dev eth0","pool":"1.2.3.5","count":1}');
  say('{"state":"rejected","reason":"\\u001b[2J"}');
  for (let i = 0; i < 2; i++) say('{"state":"searching"}');
  t.same(reports, [{ state: "searching" }]);
});

t.test("a board on USB is recognised, set up, started, and stopped again", async (t) => {
  const network = networkOf();
  const [master, ours] = network.nodes;
  master.powerOn();
  ours.modem = ours.createModem();
  network.air.nodes[1] = ours.modem;
  const board = { data: ours.modem.data, console: ours.modem.console, step: () => network.runFor(0.1) };
  const { ports } = await pluggedIn(t, board, "FT00112233AABBCCDD", "npr");
  const listPorts = async () => ports;
  t.equal((await imageOf({}, listPorts)).name, "npr");
  await t.rejects(imageOf({ modem: { mode: "afsk300" } }, listPorts), /for the packet image, but board FT\w+ runs npr/);
  await t.rejects(openRemoteModem({ listPorts }, { settings: {} }, t.fail), /set callsign first/);
  const device = await openRemoteModem({ listPorts }, { settings: { callsign: "N0CALL", client_req_size: 2 } }, t.fail);
  let link = {};
  const reader = new DataPortReader({ onPacket: t.fail, onReport: (report) => (link = report) });
  device.data.on("data", (bytes) => reader.process(bytes));
  await until(() => link.count === 2, "a lease");
  await device.close();
  t.match(type(ours, "status"), /radio +off/);

  const card = await openRemoteModem({ listPorts }, { settings: { data_port: "ethernet" } }, t.fail);
  const [said, stop] = [[], new AbortController()];
  const serving = serveNpr(
    card,
    { interface: "none" },
    { traffic: t.fail, log: (line) => said.push(line) },
    stop.signal,
  );
  await until(() => said.some((line) => line.startsWith("its network card: connected as")), "the link's report");
  stop.abort();
  await serving;
  await card.close();
  t.match(said[0], /^running board FT\w+ on its network card/, "the system drives a card, so no interface is made");
});

t.test("the commands", async (t) => {
  const sim = (...words) => ferrite(["sim", "npr", "--seconds", 20, ...words]);
  const report = JSON.parse(sim("--modulation", 24, "--traffic", "down", "--json").stdout);
  t.match(report, { corrupted: 0, connected: 2 });
  t.ok(report.goodputBps > 470_000 && report.goodputBps === Math.round((report.delivered * 12_000) / 20));
  t.same(JSON.parse(sim("--json").stdout), report, "a seed fixes the run");
  const lossy = JSON.parse(sim("--json", "--loss", "0,0.05", "--distance", "5,300").stdout);
  t.ok(lossy.clients[1].downBps < 0.85 * lossy.clients[0].downBps && lossy.fairness < 1);
  t.match(sim("--restart", 2).stdout, /restart +all were back[\s\S]*node 2 +192.168.0.6\d at 10 km/);
  const withNpr70s = JSON.parse(sim("--json", "--npr70", "0,2").stdout);
  t.ok(withNpr70s.connected === 2 && withNpr70s.goodputBps < report.goodputBps);
  t.match(sim("--npr70", 3), { status: 2, stderr: /from 0 to 2/ });
  const live = startFerrite(t, ["console", "--device", "simulated", "--mode", "npr24", "status", "live"]);
  await live.said(/modulation[\s\S]*modulation/);
  t.equal(await live.stop(), 0);
  t.match(sim("--modulation", 15), { status: 2, stderr: /11, 12, 13/ });
  t.match(
    ferrite(["console", "--device", "simulated", "--mode", "npr13", "status"]).stdout,
    /modulation +13\nradio +on/,
  );
  const run = (text) => ferrite(["run", scratch("npr.toml", `device = "simulated"\n${text}`)]);
  t.match(run('[npr]\nmodulation = 15\nmodem_IP = "1.2.3"'), {
    status: 2,
    stderr: /line 3: "npr.modulation" must be one of[\s\S]*line 4/,
  });
  t.match(run("[npr]\nis_master = true\n[modem]\ntxdelay = 1"), { status: 2, stderr: /a station runs one image/ });
  t.match(run('[npr]\nchip_config = "absent.h"'), { status: 2, stderr: /absent.h: no such file/ });
});
