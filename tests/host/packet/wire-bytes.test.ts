// Numbers that two Ferrites would agree on even if they were wrong. Each comes from the protocol's own document.

import t from "tap";
import { BlockType } from "../../../host/packet/didadit/blocks.js";
import { IpInterface } from "../../../host/packet/node/ip.js";
import { Code } from "../../../host/packet/rhp/wire.js";
import { dial, listening, watched } from "../../support/packet-nodes.js";
import { call, hex, scriptedNeighbour, scriptedPeer } from "../../support/scripted-peer.js";

const plain = (text) => text.replaceAll(" ", "");
const are = (t, found, wanted, what) => t.same(found, wanted.map(plain), what);
const hexCall = (name) => call(name).toString("hex");

t.test("AX.25: a call in each version, its terms, and its end", async (t) => {
  const peer = scriptedPeer({ link: { v22_tries: 1 } });
  const { connection } = dial({ ...peer.node, port: peer.port }, "PEER", [], "N1");
  are(t, peer.wait(), ["7f"], "SABME");
  t.equal(connection.linkState, "awaiting 2.2 connection");
  are(t, peer.respond("73"), ["bf 8280 0017 02022100 030386a822 06020800 080120 09020bb8 0a010a"], "XID");
  peer.respond("bf 8280 000c 030382a802 06020080 080102");
  connection.send(Buffer.alloc(40, 0xaa));
  are(
    t,
    peer.wait(),
    [`0000f0${"aa".repeat(16)}`, `0201f0${"aa".repeat(16)}`],
    "16 bytes and 2 frames, as the peer asked",
  );
  t.equal(connection.linkState, "connected");
  are(t, peer.wait(5000).slice(0, 1), ["0101"], "T1 brings a poll");
  t.equal(connection.linkState, "timer recovery");
  are(t, peer.respond("01 05"), [`0401f0${"aa".repeat(8)}`]);
  t.equal(connection.linkState, "connected");
  connection.close();
  are(t, peer.respond("01 07"), ["53"], "DISC");
  t.equal(connection.linkState, "awaiting release");
  peer.respond("73");
  t.equal(connection.linkState, "disconnected");

  const refused = dial({ ...peer.node, port: peer.port }, "PEER", [], "N1");
  are(t, peer.respond("97 000000"), ["7f", "3f"], "SABM after FRMR");
  peer.respond("1f");
  t.equal(refused.code, "REFUSED");
});

t.test("AX.25: RNR, REJ and TEST, and a packet in segments each way", async (t) => {
  const peer = scriptedPeer({ link: { paclen: 16 } });
  const accepted = listening(peer.node, "N1");
  are(t, peer.command("3f"), ["73"]);
  const [{ connection, packets }] = accepted;
  peer.command("00 08 81 cc 0102");
  are(t, peer.command("12 08 00 03"), ["51"]);
  t.same(packets, [{ pid: 0xcc, data: hex("010203") }]);
  are(t, peer.command("16 f0 00"), ["59"], "REJ");
  are(t, peer.command("f3 abcd"), ["f3 abcd"], "TEST");
  connection.setPaused(true);
  are(t, peer.wait(), ["45"], "RNR");
  peer.command("7f");
  accepted[1].connection.sendPacket(Buffer.alloc(17, 0xbb), 0xcc);
  are(t, peer.wait(), [`0000 08 81 cc ${"bb".repeat(14)}`, "0201 08 00 bbbbbb"]);
});

t.test("NET/ROM: a circuit, with a choke and a NAK each way", async (t) => {
  const peer = scriptedNeighbour();
  let far = null;
  peer.node.netrom.transport.listen("N1", 0x0102, (circuit) => {
    far = watched(circuit);
  });
  const [answer] = peer.tell(["2122 0201 08 04", call("USER"), call("PEER")]);
  t.match(answer, /^2122....0204$/);
  const name = answer.slice(4, 8);
  are(t, peer.tell([name, "01 00 05 62"]), ["2122 00 00 46"], "a gap draws a NAK");
  peer.tell([name, "00 00 85 61"]);
  t.equal(String(far.bytes), "ab");
  far.connection.send(Buffer.from("x"));
  are(t, peer.listen(), [], "nothing goes to a peer that is choked");
  are(t, peer.tell([name, "00 00 06"]), ["2122 00 02 05 78"]);
  are(t, peer.tell([name, "00 00 46"]), ["2122 00 02 05 78"], "a NAK draws the frame again");
  far.connection.setPaused(true);
  are(t, peer.listen(), ["2122 00 02 86"], "and it chokes when it is paused");
  are(t, peer.tell([name, "00 00 03"]), ["2122 00 00 04"]);
  t.equal(far.code, "CUT_SHORT");

  const near = watched(peer.node.netrom.transport.connect("USER", "FAR"));
  const [request] = peer.listen();
  t.equal(request.slice(4), plain(`0000 01 04 ${hexCall("USER")} ${hexCall("N1")}`));
  peer.tell([request.slice(0, 4), "0000 82 00"]);
  t.equal(near.code, "REFUSED");
});

t.test("NET/ROM: NODES both ways, and no route that leads back through this node", async (t) => {
  const peer = scriptedNeighbour();
  const entry = (name, alias, via, quality) =>
    Buffer.of(...call(name), ...Buffer.from(alias.padEnd(6)), ...call(via), quality);
  peer.broadcast(
    "NODES",
    "cf ff",
    Buffer.from("FAR   "),
    entry("GOOD", "G", "OTHER", 128),
    entry("LOOP", "L", "N1", 255),
  );
  const { routes } = peer.node.netrom.network;
  t.same([routes.best("GOOD").quality, routes.best("LOOP")], [96, undefined]);
  t.match(
    peer.wait(240_000).findLast((frame) => frame.startsWith("03cfff")),
    `03cfff${Buffer.from("AL1   ").toString("hex")}${entry("PEER", "FAR", "PEER", 192).toString("hex")}${entry("GOOD", "G", "PEER", 96).toString("hex")}`,
  );
});

t.test("NCMP: probes, echoes, and why a datagram went no further", async (t) => {
  const peer = scriptedNeighbour();
  are(t, peer.tell(["0f00 00 06 00 1234"]), ["0f00 01 07 00 1234"]);
  are(t, peer.tell(["0f00 02 09 00 0001 abcd"]), ["0f00 03 07 00 0001 abcd"]);
  t.match(peer.tell(["0f00 01 06 00 1234"]), [new RegExp(`^0f0004..00${hexCall("N1")}.{6}0500414c3100$`)]);
  const [report] = peer.tell(["0102 0000 05", Buffer.alloc(40)], { to: "NOBODY" });
  t.match([report, report.length / 2], [`0f00050000${hexCall("PEER")}${hexCall("NOBODY")}`, 5 + 28]);
  t.match(peer.tell(["7700 0000 00"]), [/^0f00050300/]);
  t.match(peer.tell(["0102 0900 08 04", call("USER"), call("PEER")]), [/^0f00050400/]);
  peer.broadcast("NODES", "cf ff", Buffer.from("FAR   "), call("GOOD"), Buffer.from("G     "), call("OTHER"), "ff");
  t.match(peer.tell(["0102 0000 05"], { to: "GOOD", ttl: 1 }), [/^0f00050500/]);
});

t.test("IP: ARP as Linux has it on AX.25, and then the packet", async (t) => {
  const peer = scriptedPeer();
  const ip = new IpInterface(peer.node.stack, peer.port, "N1", 0x2c000001, 24);
  const packet = "4500 0014 0000 0000 4001 0000 2c000001 2c000002";
  ip.send(hex(packet));
  t.match(peer.wait(), [new RegExp(plain(`^03cd 0003 00cc 0704 0001 ${hexCall("N1")} 2c000001 .{14} 2c000002$`))]);
  are(t, peer.command("03cd 0003 00cc 0704 0002", call("PEER"), "2c000002", call("N1"), "2c000001"), [
    `03cc ${packet}`,
  ]);
  t.match(peer.broadcast("QST", "cd 0003 00cc 0704 0001", call("PEER"), "2c000002", Buffer.alloc(7), "2c000001"), [
    /^03cd000300cc07040002/,
  ]);
});

t.test("the numbers of DIDADIT's blocks and RHP2's errors", async (t) => {
  t.hasStrict(BlockType, {
    Info: 1,
    Start: 2,
    Error: 3,
    Data: 4,
    Fin: 5,
    Request: 6,
    FinAck: 7,
    EchoRequest: 9,
    EchoReply: 10,
    Abort: 11,
    Chat: 12,
  });
  const errors =
    "Ok Unspecified BadType BadHandle NoMemory BadMode BadLocal BadRemote BadFamily Duplicate NoSuchPort BadProtocol BadParameter NoBuffers Unauthorised NoRoute NotSupported NotConnected";
  t.hasStrict(Code, { ...errors.split(" ") });
});
