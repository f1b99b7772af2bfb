// The USB network card of pico-npr, in the emulator.

import t from "tap";
import { readCounters } from "../../host/device/status.js";
import { emitEcho, parseIp } from "../../host/wire/ipv4.js";
import { packBlock } from "../../host/wire/npr/transfer-block.js";
import { usbRequest } from "../support/emulated.js";
import { joinedWithBoard, networkWithBoard, saturate } from "../support/emulated-npr.js";
import { arpFrame, dhcpFrame, frameOf } from "../support/ethernet.js";
import { judge, linesOf, scratch } from "../support/programs.js";
import { fromHex } from "../support/vectors.js";

const MODEM = "192.168.0.253";
/** What the release 597e6ad gave after the configuration's own nine bytes. */
const SERIAL_PORTS = [
  "080b000202020004 090400000102020004 0524002001 0524010001 04240202 0524060001 070581031000ff",
  "09040100020a000000 07050202400000 07058202400000",
  "080b020202020005 090402000102020005 0524002001 0524010003 04240202 0524060203 070583031000ff",
  "09040300020a000000 07050402400000 07058402400000",
].join("");
const CARD = [
  "080b0402020d0006 0904040001020d0006 0524002001 0524060405 0d240f0700000000ea05000000 06241a000101 07058503400020",
  "09040500000a000100 09040501020a000100 07050602400000 07058602400000",
].join("");
const packed = (hex) => hex.replaceAll(" ", "");

/** A capture as Linux's usbmon makes it. Each transfer is its kind, its endpoint, any setup packet, and its data. */
function capture(transfers) {
  const records = transfers.flatMap(([kind, endpoint, setup, data], id) =>
    ["S", "C"].map((event) => {
      const body = (event === "C") === endpoint >= 0x80 ? data : Buffer.of();
      const hasSetup = setup !== "" && event === "S";
      const record = Buffer.concat([Buffer.alloc(16 + 48), body]);
      for (const at of [8, 12]) record.writeUInt32LE(48 + body.length, at);
      record.set([id, 0, 0, 0, 0, 0, 0, 0, event.charCodeAt(0), kind, endpoint, 7, 1, 0, hasSetup ? 0 : 0x2d], 16);
      record[31] = body.length > 0 ? 0 : 0x3c;
      for (const at of [48, 52]) record.writeUInt32LE(at === 48 ? data.length : body.length, at);
      if (hasSetup) record.set(fromHex(setup), 56);
      return record;
    }),
  );
  return scratch("usb.pcap", Buffer.concat([fromHex("d4c3b2a1020004000000000000000000ffff0000bd000000"), ...records]));
}

t.test("until it is asked for and the board restarts, USB is as it always was", async (t) => {
  const { board, type } = await networkWithBoard(0);
  const configuration = () => board.session.usb.descriptors.configuration.toString("hex");
  t.equal(configuration(), packed(`09028d000401008032 ${SERIAL_PORTS}`));
  t.equal(usbRequest(board, { type: 0xa1, request: 0x80, index: 4, data: 28 }), "stall");
  t.match(type("set data_port ethernet"), /not yet shown to the computer; type save, and then reboot/);
  for (const command of ["save", "reboot"]) type(command);
  for (let waits = 0; waits < 10; waits++) board.wait();
  board.waitUntilReady();
  t.equal(configuration(), packed(`0902e2000601008032 ${SERIAL_PORTS} ${CARD}`));
  t.match(type("status"), /ethernet +down, computer 02:46:/);
});

const bench = await joinedWithBoard(1, { isCard: true, settings: { def_route_active: true } });
const { network, board, computer, type } = bench;
const ping = (bytes) => emitEcho(parseIp("192.168.0.65"), parseIp(MODEM), Buffer.alloc(bytes - 24, bytes));
const pingFrame = (bytes) => frameOf(computer.modemMac, computer.mac, "0800", ping(bytes));

t.test("Wireshark follows the descriptors to the blocks, and finds every checksum right", async (t) => {
  const { device, configuration } = board.session.usb.descriptors;
  const transfers = [
    [2, 0x80, "8006000100001200", device],
    [2, 0x80, "800600020000ff00", configuration],
    [2, 0x00, "010b010005000000", Buffer.of()],
  ];
  const frames = [dhcpFrame(1, computer.mac), arpFrame(1, computer.mac, "192.168.0.65", MODEM), pingFrame(101)];
  const block = packBlock(frames, 0);
  const read = board.network.read.bind(board.network);
  transfers.push([3, 0x06, "", block]);
  board.network.read = () => {
    const answer = read();
    if (answer) transfers.push([3, 0x86, "", answer]);
    return answer;
  };
  board.network.write(block);
  network.runFor(0.02);
  board.network.read = read;
  const checks = ["ip", "udp"].flatMap((protocol) => ["-o", `${protocol}.check_checksum:TRUE`]);
  const fields = ["dhcp.option.router", "arp.opcode", "icmp.type", "ip.checksum.status", "udp.checksum.status"]
    .concat("icmp.checksum.status", "usbcom.descriptor.ecm.max_segment_size", "_ws.malformed")
    .flatMap((field) => ["-e", field]);
  const lines = linesOf(
    judge("tshark", ["-r", capture(transfers), ...checks, "-T", "fields", "-E", "separator=;", ...fields]),
  );
  t.same(
    lines.filter((line) => /[^;]/.test(line)),
    [";;;;;;1514;", ";1;8;1,1;3;1;;", "192.168.0.1;;;1;1;;;", ";2;;;;;;", ";;0;1;;1;;"],
  );
});

t.test("transfers that end on a packet's edge, or fill a block, or overflow it", async (t) => {
  const answersTo = (...blocks) => {
    computer.others.length = 0;
    for (const block of blocks) board.network.write(block);
    network.runFor(0.05);
    return computer.others.map(({ length }) => length - 14);
  };
  const blockOf = (...sizes) => packBlock(sizes.map(pingFrame), 0);
  const full = blockOf(1500, 400);
  t.same(answersTo(blockOf(84), blockOf(85)), [84, 85], "the first answer is 128 bytes, and needs an empty packet");
  t.same(answersTo(Buffer.concat([blockOf(50)], 128), blockOf(60)), [50, 60], "an empty packet from the computer");
  t.same([full.length, answersTo(full, Buffer.of(), blockOf(60))], [2048, [1500, 400, 60]]);
  t.same(answersTo(Buffer.alloc(3000, 1), blockOf(60)), [60]);
  t.equal(readCounters(board).drop_usb_block, 2);
});

t.test("the requests of the three systems' drivers", async (t) => {
  const ask = (type, number, more = {}) => usbRequest(board, { type, request: number, index: 4, ...more });
  t.equal(ask(0xa1, 0x80, { data: 28 }), packed("1c00 0100 00080000 0400 0000 0400 0000 00080000 0400 0000 0400 0800"));
  t.equal(ask(0xa1, 0x85, { data: 8 }), "00080000");
  t.equal(ask(0x21, 0x86, { data: fromHex("00400000") }), "");
  t.equal(ask(0x21, 0x86, { data: fromHex("ff070000") }), "stall", "too small a block");
  t.equal(ask(0x21, 0x84, { value: 1 }), "stall", "32-bit blocks");
  t.equal(ask(0x21, 0x20, { data: Buffer.alloc(7) }), "stall", "it is no serial port");
  t.equal(ask(0x01, 11, { index: 5, value: 2 }), "stall");
  t.equal(ask(0x81, 10, { index: 5, data: 1 }), "01");
  t.equal(ask(0x82, 0, { index: 0x86, data: 2 }), "0000");
});

t.test("it tells the computer of its link at every change, and when the card is reset", async (t) => {
  const notices = [];
  const [down, speed, up] = ["a100000004000000", "a12a00000400080040420f0040420f00", "a100010004000000"];
  board.network.onNotice = (notice) => notices.push(notice.toString("hex"));
  usbRequest(board, { type: 0x01, request: 11, index: 5, value: 0 });
  t.match(type("status"), /ethernet +no driver/);
  usbRequest(board, { type: 0x01, request: 11, index: 5, value: 1 });
  board.network.card.pipes.in.data1 = board.network.card.pipes.out.data1 = false;
  network.runFor(0.1);
  t.same(notices.splice(0), [speed, up]);
  type("set RF_power 100");
  network.runUntil(() => notices.length === 3, 8);
  t.same(notices, [down, speed, up]);
});

t.test("at full load, with long pings and DHCP besides, it keeps time and its FIFO", async (t) => {
  const chatter = () => computer.card.send(pingFrame(1500), dhcpFrame(1, computer.mac, "00".repeat(1200)));
  const ways = [
    [0, 1],
    [1, 0],
  ];
  const { traffic, worstLoad } = saturate(bench, ways, 10, 1500, chatter);
  t.match(board.radio, { underflows: 0, overflows: 0 });
  t.match(network.referee, { framesOutsideSlot: 0, collisions: 0 });
  t.ok(traffic.corrupted === 0 && traffic.flows.every(({ delivered }) => delivered >= 10));
  t.ok(worstLoad < 60, `${worstLoad.toFixed(0)}% of the chip's cycles`);
  t.match(readCounters(board), { drop_radio: 0, drop_late_burst: 0, drop_host_full: 0 });
});
