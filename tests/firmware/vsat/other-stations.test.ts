// Hubs and senders that keep to the specification, but are not like ours.

import t from "tap";
import { runCommand } from "../../../host/device/console.js";
import { VsatNetwork } from "../../../host/sim/vsat/network.js";
import { openVsatDevice } from "../../../host/station/vsat/open.js";
import { parseIp } from "../../../host/wire/ipv4.js";
import { DataPortReader } from "../../../host/wire/npr/data-port.js";
import { parseVsatFrame } from "../../../host/wire/vsat/frame-fields.js";
import { udp } from "../../support/npr.js";
import { ferrite, scratch } from "../../support/programs.js";
import { fromHex } from "../../support/vectors.js";
import { frameOf } from "../../support/vsat.js";

const [CLIENT_ID, UNCONNECTED_ID, LEG_US, MARGIN_US, RAMP_US, OFFSET_US] = [5, 0x1ffe, 130_000, 600, 320, 170];
const hex = (value, bytes) => value.toString(16).padStart(2 * bytes, "0");
const entry = (station, channel, slots, first) =>
  hex(station * 2 ** 19 + channel * 2 ** 13 + slots * 256 + (first % 256), 4);

/** A hub with frames of its own length, whose slot counter starts anywhere. It drops a client that stops asking. */
function scriptedHub({ frameSlots, slotUs, badEntry = () => "" }) {
  const network = new VsatNetwork({ seed: 1, nodes: 2, delaysMs: [LEG_US / 500] });
  const [, client] = network.nodes;
  const hub = { client, heard: [], strays: 0, requestsUs: [], frame: 0, answer: "" };
  const firstSlotOf = (frame) => 3 + frame * frameSlots;
  const say = (data, top = false) => {
    const bytes = frameOf(fromHex(data), { top, third: firstSlotOf(hub.frame) % 256, slot: firstSlotOf(hub.frame) });
    const preambleUs = firstSlotOf(hub.frame) * slotUs + MARGIN_US / 2 + RAMP_US + LEG_US;
    client.hear({ bytes, symbolsPerMs: 200, offsetKhz: -150 }, preambleUs);
  };
  network.onPassage = ({ bytes, startUs, endUs }) => {
    const fields = parseVsatFrame(bytes);
    const [from, to] = [startUs - RAMP_US, endUs + RAMP_US].map((us) => ((us - OFFSET_US) / slotUs - 3) % frameSlots);
    if (fields.sender === CLIENT_ID && !(from > 2 && to < 6)) hub.strays++;
    hub.heard.push(fields);
    if (fields.messages?.[0]?.name !== "request") return;
    hub.requestsUs.push(startUs);
    hub.answer = `061b ${bytes.toString("hex", 13, 33)} ${hex(CLIENT_ID, 2)} 00 0041 0001`;
  };
  const announcements = `1105 0002800002 1105 010080e102 1208 ${hex(slotUs, 3)} 0258 ${hex(frameSlots, 1)} 00aa 210d c0a800fd ffffff00 00 00000000`;
  hub.say = say;
  hub.runFor = (seconds) => {
    for (const endUs = network.nowUs + 1e6 * seconds; network.nowUs < endUs; hub.frame++) {
      network.runFor((firstSlotOf(hub.frame) * slotUs + LEG_US + 10_000 - network.nowUs) / 1e6);
      const first = firstSlotOf(hub.frame + 2);
      const isKnown = network.nowUs - (hub.requestsUs.at(-1) ?? -1e9) < 20e6 && hub.frame % 4 > 0;
      const given = isKnown
        ? entry(CLIENT_ID, 1, 4, first + 2)
        : entry(UNCONNECTED_ID, 1, Math.min(frameSlots, 31), first);
      say(`1fffe0 ${badEntry(first)} ${given} ffff`, true);
      say(`1fffd0 ${announcements} ${hub.answer} ffff`);
      hub.answer = "";
    }
  };
  client.powerOn();
  return hub;
}

function carriesPacket(hub) {
  hub.heard.length = 0;
  hub.client.send(udp(hub.client.address, parseIp("192.168.0.1"), 100));
  hub.runFor(8);
  return hub.heard.some(({ segment }) => segment?.last);
}

t.test("a client follows frames of other lengths, and keeps itself known every 10 s", async (t) => {
  for (const [frameSlots, slotUs] of [
    [16, 23_800],
    [10, 23_800],
    [24, 12_000],
    [50, 9000],
    [64, 23_800],
    [7, 60_000],
  ]) {
    const hub = scriptedHub({ frameSlots, slotUs });
    const states = [];
    hub.client.onLink = ({ state }) => states.push(state);
    hub.runFor(100);
    t.same(
      [states.at(-1), states.filter((state) => state === "connected").length],
      ["connected", 1],
      `${frameSlots} slots`,
    );
    t.ok(carriesPacket(hub) && hub.strays === 0);
    const gaps = hub.requestsUs
      .slice(-5)
      .map((us, index, all) => us - all[index - 1])
      .slice(1);
    t.ok(
      gaps.every((us) => us > 9e6 && us < 10e6 + 3 * frameSlots * slotUs),
      `${gaps}`,
    );
    t.match(runCommand(hub.client.board, "slots"), `${frameSlots} slots`);
  }
});

t.test("it stays silent under a timing that it could not keep", async (t) => {
  for (const [frameSlots, slotUs] of [
    [65, 23_800],
    [5, 23_800],
    [64, 4000],
  ]) {
    const hub = scriptedHub({ frameSlots, slotUs });
    hub.runFor(20);
    t.ok(hub.heard.length === 0 && hub.client.counters.drop_rx_signalling > 0);
  }
});

t.test("one impossible allocation costs the client none of its own", async (t) => {
  for (const badEntry of [
    (first) => entry(9, 1, 0, first),
    (first) => entry(CLIENT_ID, 7, 1, first),
    (first) => entry(CLIENT_ID, 1, 17, first + 6),
    (first) => entry(CLIENT_ID, 1, 1, first + 128),
  ]) {
    const hub = scriptedHub({ frameSlots: 16, slotUs: 23_800, badEntry });
    hub.runFor(10);
    t.ok(carriesPacket(hub) && hub.strays === 0 && hub.client.counters.drop_rx_allocation > 20);
  }
});

t.test("a packet is trimmed by its own length, whatever follows it", async (t) => {
  const hub = scriptedHub({ frameSlots: 16, slotUs: 23_800 });
  const received = [];
  hub.client.onPacket = (packet) => received.push(packet);
  hub.runFor(10);
  const sent = [
    [32, 0],
    [32, 1],
    [32, 14],
    [1500, 100],
  ].map(([bytes, padding], counter) => {
    const packet = udp(1, hub.client.address, bytes);
    const parts = `0000${packet.toString("hex")}${"a5".repeat(padding)}`.match(/.{1,360}/g);
    for (const [index, part] of parts.entries())
      hub.say(
        `${hex(CLIENT_ID, 2)} 20 ${hex(counter, 1)} ${hex(index + (index === parts.length - 1 ? 0x80 : 0), 1)} ${part}`,
      );
    return packet;
  });
  hub.say(`${hex(CLIENT_ID, 2)} 20 09 80 0000 ${sent[0].toString("hex", 0, 31)}`);
  t.same(received, sent);
  t.equal(hub.client.counters.drop_not_ipv4, 1, "one that is short is still dropped");
});

t.test("a client keeps as many routes as a message can hold, and ignores a broken list", async (t) => {
  const hub = scriptedHub({ frameSlots: 16, slotUs: 23_800 });
  hub.runFor(10);
  for (const [count, bits, suffix] of [
    [30, 8, ""],
    [20, 32, "c8c8c8"],
  ]) {
    const list = Array.from({ length: count }, (_, n) => `${hex(bits, 1)}${hex(200 + n, 1)}${suffix}c0a80001`).join("");
    hub.say(`1fffd0 22${hex(list.length / 2, 1)} ${list} ffff`);
    t.match(hub.client.link.routes, { length: count, [count - 1]: new RegExp(`^${199 + count}\\..*/${bits}$`) });
  }
  hub.say("1fffd0 2208 082cc0a80001 2100 ffff");
  t.equal(hub.client.link.routes.length, 20);
});

t.test("our hub announces its routes, and answers the keep-alives of a full network", async (t) => {
  const network = new VsatNetwork({ seed: 1, nodes: 65, settings: { def_route_active: true } });
  const [hub, client] = network.nodes;
  const say = (command) => runCommand(hub.board, command);
  const messages = [];
  network.powerOn();
  const routes = ["44.128.0.0/10", "10.0.0.0/8", ...[1, 2, 3, 4, 5, 6].map((last) => `198.51.100.${last}/32`)];
  for (const route of ["44.190.1.2/10", ...routes]) say(`route add ${route}`);
  t.throws(() => say("route add 1.2.3.0/24"), /can announce 8 routes/);
  for (const words of ["add 1.2.3.0", "add 1.2.3.0/33", "add 1.2.256.0/24", "add 0.0.0.0/0", "drop 10.0.0.0/8"])
    t.throws(() => say(`route ${words}`), /such as 44.128.0.0\/10/);
  while (!network.nodes.slice(1).every(({ isConnected }) => isConnected) && network.nowUs < 200e6) network.runFor(1);
  network.onPassage = ({ bytes }) => {
    messages.push(...(parseVsatFrame(bytes).messages ?? []));
    hub.routesOnAir ??= /22\w\w00c0a800fc(\w{26})/.exec(bytes.toString("hex"))?.[1];
  };
  network.runFor(20);
  const count = (kind) => messages.filter(({ name }) => name === kind).length;
  t.ok(count("request") >= 100 && count("acknowledge") >= count("request") - 20 && count("timing") >= 3);
  t.equal(hub.routesOnAir, "0a2c80c0a800fc080ac0a800fc");
  t.match(client.link, { gateway: "192.168.0.252", routes });
  t.equal(runCommand(client.board, "who").split("\n").length, 66, "every client is still known to every other");
  t.match(say("route remove 10.0.0.0/8"), /^(route +\S+\n){7}$/);
  t.throws(() => say("route remove 10.0.0.0/8"), /no such route/);
});

t.test("the station file's routes", async (t) => {
  const device = openVsatDevice({ vsat: { routes: ["44.128.0.0/10"] } });
  let link = {};
  const reader = new DataPortReader({ onPacket: t.fail, onReport: (report) => (link = report) });
  device.advance(20);
  for (let reads = 0; reads < 3; reads++) reader.process(device.streams.data.port.read());
  t.same(link.routes, ["44.128.0.0/10"]);
  t.match(ferrite(["run", scratch("vsat.toml", '[vsat]\nroutes = ["0.0.0.0/0"]')]), {
    status: 2,
    stderr: /line 2: .* def_route_active gives the default route/,
  });
});
