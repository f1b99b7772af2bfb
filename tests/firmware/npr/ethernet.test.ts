// The network card of the virtual board: transfer blocks, ARP, ping and DHCP.

import t from "tap";
import { emitEcho, parseIp } from "../../../host/wire/ipv4.js";
import { packBlock, unpackBlock } from "../../../host/wire/npr/transfer-block.js";
import {
  arpFrame,
  BROADCAST,
  computerOn,
  dhcpFrame,
  frameOf,
  ipHex,
  parseDhcp,
  useCard,
} from "../../support/ethernet.js";
import { allowRefusal, fuzzTest, meddler, pick } from "../../support/fuzz.js";
import { countersOf, dropsOf, inbox, joined, networkOf, type, udp } from "../../support/npr.js";
import { fromHex } from "../../support/vectors.js";

const [MODEM, FIRST, SECOND, THIRD, COMPUTER] = [253, 65, 66, 67, 252].map((last) => `192.168.0.${last}`);
const [A, B, C, D] = ["a1", "b2", "c3", "d4"].map((byte) => `0200000000${byte}`);
const OFFERS = { def_route_active: true, DNS_active: true, DNS_value: "9.9.9.9" };
const [DISCOVER, REQUEST, DECLINE, RELEASE, INFORM] = [1, 3, 4, 7, 8];
const wants = (address) => `3204${ipHex(address)}`;
const ofServer = (address) => `3604${ipHex(address)}`;

function withCard(index, settings = {}) {
  const network = joined({ settings: (node) => ({ ...settings, data_port: node === index ? "ethernet" : "serial" }) });
  const node = network.nodes[index];
  const computer = computerOn(node);
  const dhcp = (...words) => computer.exchange(dhcpFrame(...words)).map(parseDhcp)[0];
  return { network, node, far: network.nodes[1 - index], dhcp, ...computer };
}

t.test("a block and an ARP reply, byte for byte", async (t) => {
  const { card, mac, modemMac } = withCard(1);
  const request = arpFrame(1, mac, FIRST, COMPUTER).toString("hex");
  card.port.write(fromHex(`4e434d480c00070046000c004e434d30100000001c002a0000000000${request}`));
  const reply = `${mac}${modemMac}08060001080006040002${modemMac}c0a800fc${mac}c0a80041${"00".repeat(18)}`;
  t.equal(card.port.read().toString("hex"), `4e434d480c0000005a000c004e434d30100000001e003c00000000000000${reply}`);
});

t.test("blocks laid out in other ways are read, and impossible ones are dropped whole", async (t) => {
  const { node, card, mac } = withCard(1);
  const frame = arpFrame(1, mac, FIRST, MODEM).toString("hex");
  const answersTo = (hex) => {
    card.port.write(fromHex(hex.replaceAll(" ", "").replaceAll("F", frame)));
    return card.receive().length;
  };
  t.equal(answersTo("4e434d48 0c00 0000 4800 3800 F 0000 4e434d30 1000 0000 0c002a00 00000000"), 1, "the table last");
  t.equal(answersTo("4e434d48 0c00 0000 0000 0c00 4e434d30 1000 0000 1c002a00 00000000 F"), 1, "no length");
  t.equal(answersTo("4e434d48 0c00 0000 4600 0c00 4e434d30 1000 0000 1c002a00 00000000 F 00"), 1, "a byte after it");
  const table = (next) => `4e434d30 1400 ${next} 34002a00 00000000 ffffffff`;
  t.equal(answersTo(`4e434d48 0c00 0000 5e00 0c00 ${table("2000")} ${table("0000")} F`), 2, "two tables");
  t.same(dropsOf(node), {});
  const impossible = {
    "too short": "4e434d48 0c00",
    "32 bits": "6e636d68 0c00 0000 4600 0c00 4e434d30 1000 0000 1c002a00 00000000 F",
    "header length": "4e434d48 1000 0000 4600 0c00 4e434d30 1000 0000 1c002a00 00000000 F",
    "cut short": "4e434d48 0c00 0000 4700 0c00 4e434d30 1000 0000 1c002a00 00000000 F",
    "table outside": "4e434d48 0c00 0000 4600 4000 4e434d30 1000 0000 1c002a00 00000000 F",
    "with a CRC": "4e434d48 0c00 0000 4600 0c00 4e434d31 1000 0000 1c002a00 00000000 F",
    "table too long": "4e434d48 0c00 0000 4600 0c00 4e434d30 4000 0000 1c002a00 00000000 F",
    "table with no end": "4e434d48 0c00 0000 4600 0c00 4e434d30 1000 0000 1c002a00 1c002a00 F",
    "tables in a ring": "4e434d48 0c00 0000 4600 0c00 4e434d30 1000 0c00 1c002a00 00000000 F",
    "frame outside": "4e434d48 0c00 0000 4600 0c00 4e434d30 1000 0000 1d002a00 00000000 F",
    "frame too short": "4e434d48 0c00 0000 4600 0c00 4e434d30 1000 0000 1c000d00 00000000 F",
  };
  for (const [fault, hex] of Object.entries(impossible)) t.equal(answersTo(hex), 0, fault);
  t.same(dropsOf(node), { drop_usb_block: Object.keys(impossible).length });
});

t.test("each role answers ARP for itself and for what lies beyond the radio", async (t) => {
  const targets = [MODEM, FIRST, SECOND, THIRD, "192.168.0.96", "192.168.0.97", COMPUTER, "192.168.0.255", "10.0.0.1"];
  const answered = ({ exchange }, sender) =>
    targets.filter((target) => exchange(arpFrame(1, A, sender, target)).length);
  const client = withCard(1, { client_req_size: 2 });
  t.same(answered(client, FIRST), [MODEM, THIRD, "192.168.0.96", "192.168.0.97", COMPUTER]);
  t.same(answered(client, "192.168.0.7"), [MODEM], "a LAN that has the same numbers is left alone");
  t.same(answered(client, "0.0.0.0"), [MODEM], "a probe finds the lease free");
  t.same(answered(withCard(0), COMPUTER), [MODEM, FIRST, SECOND, THIRD, "192.168.0.96"]);
  t.ok(answered(withCard(1, { ...OFFERS, def_route_val: "10.0.0.1" }), FIRST).includes("10.0.0.1"), "a far gateway");
});

t.test("it asks for a neighbour, holds the packet meanwhile, and gives up after three tries", async (t) => {
  const { network, node, far, card, exchange, modemMac } = withCard(0, OFFERS);
  const askedFor = (seconds) => {
    network.runFor(seconds);
    return card.receive().map((frame) => (frame[13] === 6 ? frame.toString("hex", 38, 42) : "packet"));
  };
  const packet = udp(far.address, parseIp("198.51.100.7"), 1500);
  far.send(packet);
  t.same(askedFor(0.6), [ipHex("192.168.0.1")], "the gateway");
  t.same(exchange(arpFrame(2, A, "192.168.0.1", MODEM, modemMac)), [frameOf(A, modemMac, "0800", packet)]);
  far.send(udp(far.address, parseIp(COMPUTER), 100));
  t.same(askedFor(62), Array(3).fill(ipHex(COMPUTER)));
  t.same(dropsOf(node), { drop_no_neighbour: 1 });
  far.send(packet);
  t.same(askedFor(1), ["packet", ipHex("192.168.0.1")], "an old entry is used, and checked");
  exchange(arpFrame(2, B, "192.168.0.1", MODEM, modemMac));
  t.match(type(node, "display DHCP_ARP"), /^neighbour +192.168.0.1 at 02:00:00:00:00:b2 for 300 s\n$/);
  for (let last = 2; last < 60; last++) exchange(arpFrame(1, A, `192.168.0.${last}`, MODEM));
  t.equal(type(node, "display DHCP_ARP").match(/neighbour/g).length, 32);
});

t.test("the modem answers pings in both roles, and lets other frames pass unanswered", async (t) => {
  for (const [index, own] of [COMPUTER, FIRST].map(parseIp).entries()) {
    const { node, exchange, mac, modemMac } = withCard(index);
    for (const body of [Buffer.alloc(4), Buffer.alloc(1476, 0xf7), fromHex("f7ff0000ab")]) {
      const [reply] = exchange(frameOf(modemMac, mac, "0800", emitEcho(own, parseIp(MODEM), body)));
      const expected = frameOf(mac, modemMac, "0800", emitEcho(parseIp(MODEM), own, body, true));
      t.same(reply, Buffer.concat([expected], Math.max(60, expected.length)));
    }
    const packet = udp(own, parseIp("192.168.0.70"), 100);
    const unwanted = [
      frameOf("333300000001", mac, "86dd", packet),
      frameOf(B, mac, "0800", packet),
      frameOf(BROADCAST, mac, "0800", packet),
      frameOf(modemMac, mac, "0800", udp(own, parseIp(MODEM), 100)),
      frameOf(modemMac, BROADCAST, "0800", packet),
      frameOf(modemMac, mac, "0800", packet.subarray(0, 99)),
      arpFrame(3, mac, FIRST, MODEM),
      arpFrame(1, mac, FIRST, MODEM).subarray(0, 41),
    ];
    t.same(exchange(...unwanted), []);
    t.same(dropsOf(node), { drop_ethernet: 1, drop_not_ipv4: 1, drop_arp: 2 });
    t.match(countersOf(node), { ethernet_ignored: 4, tx_packets: 0 });
  }
});

t.test("a client leases its address, with the master's gateway and DNS server", async (t) => {
  const { dhcp } = withCard(1, OFFERS);
  const options = { 1: "ffffff00", 3: "c0a80001", 6: "09090909", 51: "00000168", 54: "c0a800fd" };
  const offer = { to: A, destination: FIRST, kind: "offer", address: FIRST, options: { ...options, 53: "02" } };
  t.same(dhcp(DISCOVER, A), offer);
  t.match(dhcp(DISCOVER, A, "00003d030102ff", { flags: "8000" }), { to: BROADCAST, options: { 61: "0102ff" } });
  t.match(dhcp(REQUEST, A, wants(FIRST) + ofServer(MODEM)), { kind: "ack", address: FIRST, options });
  t.match(dhcp(REQUEST, A, "", { own: FIRST }), { kind: "ack", to: A, destination: FIRST }, "renewing");
  t.match(dhcp(REQUEST, A, wants("10.0.0.9")), { kind: "nak", to: BROADCAST }, "from another network");
  t.match(dhcp(INFORM, A, "", { own: FIRST }), { kind: "ack", address: "0.0.0.0", options: { 51: undefined } });
  const inFileField = { change: (body) => body.set(fromHex(`${wants(FIRST)}ff`), 108) };
  t.match(dhcp(REQUEST, A, "340101", inFileField), { kind: "ack", address: FIRST });
  t.same(Object.keys(withCard(1).dhcp(DISCOVER, A).options), ["1", "51", "53", "54"], "only what is offered");
  t.equal(withCard(0).dhcp(DISCOVER, A), undefined, "a master leaves its LAN alone");
  t.equal(withCard(1, { DHCP_active: false }).dhcp(DISCOVER, A), undefined);
});

t.test("several machines share a lease of several addresses", async (t) => {
  const { network, node, dhcp, exchange } = withCard(1, { client_req_size: 3 });
  const lease = (mac) => dhcp(REQUEST, mac, wants(dhcp(DISCOVER, mac)?.address ?? FIRST)).address;
  exchange(arpFrame(1, D, SECOND, MODEM));
  t.same([A, B, C].map(lease), [FIRST, THIRD, "0.0.0.0"], "one was set by hand");
  t.same(dropsOf(node), { drop_dhcp_full: 1 });
  dhcp(RELEASE, C, "", { own: FIRST });
  dhcp(RELEASE, B, "", { own: THIRD });
  t.equal(dhcp(DISCOVER, C).address, THIRD, "only its holder releases an address");
  dhcp(REQUEST, C, wants("10.0.0.9") + ofServer("10.0.0.1"));
  t.equal(lease(B), THIRD, "the offer was turned down");
  dhcp(DECLINE, B, wants(THIRD));
  t.equal(dhcp(DISCOVER, B), undefined);
  network.runFor(340);
  t.same([C, D].map(lease), [SECOND, THIRD]);
  t.match(type(node, "display DHCP_ARP"), /^lease +192.168.0.65 at 02:00:00:00:00:a1 for (18|20|22) s/);
  network.runFor(25);
  t.equal(lease(B), FIRST, "it has run out");
});

t.test("malformed DHCP is dropped and counted", async (t) => {
  const { node, exchange } = withCard(1);
  const changed = (at, value) => dhcpFrame(DISCOVER, A, "", { change: (body) => body.fill(value, at, at + 1) });
  const malformed = [
    ...[0, 1, 2, 28, 236, 240, 241].map((at) => changed(at, 7)),
    changed(242, 2),
    dhcpFrame(DISCOVER, A, "3203010203"),
    dhcpFrame(DISCOVER, A, "0c09"),
    dhcpFrame(DISCOVER, A).fill(1, 40, 42),
    dhcpFrame(DISCOVER, A).fill(9, 38, 39),
  ];
  t.same(exchange(...malformed), []);
  t.same(dropsOf(node), { drop_dhcp: malformed.length });
});

t.test("the link is down until a client has joined, and the setting chooses the way", async (t) => {
  const network = networkOf({ settings: (node) => ({ data_port: node === 1 ? "ethernet" : "serial" }) });
  const [master, client] = network.nodes;
  client.powerOn();
  const serialSend = client.send.bind(client);
  const { card, exchange } = useCard(client);
  network.runFor(10);
  t.same([card.port.bitsPerSecond(), exchange(dhcpFrame(DISCOVER, A))], [0, []]);
  t.match(type(client, "status"), /ethernet +down, computer 02:46:/);
  master.powerOn();
  network.runUntil(() => client.isConnected, 10);
  t.equal(card.port.bitsPerSecond(), 1e6);
  const received = inbox(master);
  const lengthsCarried = () => {
    serialSend(udp(client.address, master.address, 100));
    client.send(udp(client.address, master.address, 200));
    network.runFor(1);
    return received.splice(0).map(({ length }) => length);
  };
  t.same(lengthsCarried(), [200]);
  type(client, "set data_port serial");
  network.runFor(6);
  t.same([lengthsCarried(), card.port.bitsPerSecond()], [[100], 0]);
  type(client, "set data_port ethernet");
  network.runFor(6);
  t.equal(card.port.bitsPerSecond(), 1e6);
  master.powerOff();
  network.runFor(30);
  t.equal(card.port.bitsPerSecond(), 0);
});

t.test("a computer that reads nothing loses packets, and no more", async (t) => {
  const { network, node, far, card, mac, exchange } = withCard(1);
  exchange(arpFrame(1, mac, FIRST, MODEM));
  for (let count = 0; count < 8; count++) far.send(udp(far.address, node.address, 1500));
  network.runFor(1);
  t.same([card.receive().length, dropsOf(node)], [5, { drop_host_full: 3 }]);
});

fuzzTest(t, "changed blocks, frames and DHCP options", 2, (random, seed) => {
  const { network, node, far, card, mac, modemMac, exchange } = withCard(seed % 2, { client_req_size: 30, ...OFFERS });
  const [meddle, meddleWithBlock, meddleWithOptions] = [0.5, 0.3, 0.7].map((share) => meddler(random, share));
  const options = fromHex(`${wants(SECOND)}${ofServer(MODEM)}3d0401020304340103`);
  const [own, other] = [node.address, far.address];
  const someMac = () => `02${random.bytes(1).toString("hex")}00000000`;
  const someOptions = () => meddleWithOptions(options).subarray(0, 1200).toString("hex");
  const makers = [
    () => arpFrame(1 + random.integer(2), someMac(), `192.168.0.${random.integer(256)}`, MODEM),
    () => dhcpFrame(pick(random, [DISCOVER, REQUEST, DECLINE, RELEASE, INFORM]), someMac(), someOptions()),
    () => frameOf(modemMac, mac, "0800", emitEcho(own, parseIp(MODEM), random.bytes(4 + random.integer(1400)))),
    () => frameOf(modemMac, mac, "0800", udp(own, other, 24 + random.integer(200))),
  ];
  for (let step = 0; step < 3000; step++) {
    const frames = Array.from({ length: 1 + random.integer(3) }, () =>
      meddle(pick(random, makers)()).subarray(0, 1514),
    );
    const block = meddleWithBlock(packBlock(frames, step)).subarray(0, 2048);
    card.port.write(block);
    card.receive();
    try {
      unpackBlock(block);
    } catch (error) {
      allowRefusal(error);
    }
    if (step % 20 === 0) network.runFor(0.5);
  }
  const { drop_usb_block: blocks, drop_arp: arp, drop_dhcp: dhcp } = countersOf(node);
  if (!(blocks > 0 && arp > 0 && dhcp >= seed % 2)) throw new Error("nothing was counted");
  if (exchange(arpFrame(1, mac, FIRST, MODEM)).length !== 1) throw new Error("it no longer answers");
});
