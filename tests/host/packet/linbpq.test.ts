// A scripted neighbour that does what LinBPQ 6.0.25 was seen to do.

import t from "tap";
import { formatTraffic } from "../../../host/wire/packet/frame-text.js";
import { listening, MINUTE, watched } from "../../support/packet-nodes.js";
import { call, hex, scriptedNeighbour, scriptedPeer } from "../../support/scripted-peer.js";

const entry = (name, alias, quality = 255) =>
  Buffer.of(...call(name), ...Buffer.from(alias.padEnd(6)), ...call("OTHER"), quality);
const announce = (peer, ...entries) => peer.broadcast("NODES", "cf ff", Buffer.from("FAR   "), ...entries);
const broadcasts = (peer) => peer.all.filter((frame) => frame.toString("latin1", 17, 20) === "AL1");
const announced = (peer) =>
  broadcasts(peer).flatMap((frame) =>
    (frame.toString("latin1", 23).match(/.{21}/gs) ?? []).map((row) => row.slice(7, 13).trim()),
  );

/** A circuit to the neighbour's BBS, which it names 0082. */
function circuitToBbs(link) {
  const peer = scriptedNeighbour({}, { link });
  announce(peer, entry("PEER-1", "BBS"));
  const near = watched(peer.node.netrom.transport.connect("USER", "BBS"));
  const name = peer.listen()[0].slice(0, 4);
  peer.tell([name, "0082 02 04"], { from: "PEER-1" });
  return { peer, near, name };
}

t.test("an application accepts under its own call, and talks under the node's", async (t) => {
  const { peer, near, name } = circuitToBbs();
  peer.tell([name, "00 00 05 6869"]);
  t.equal(String(near.bytes), "hi");
});

t.test("a reset names the circuit as the neighbour knew it, and ends no other", async (t) => {
  for (const reset of ["0082 0082 07", "0000 0082 07"]) {
    const { peer, near, name } = circuitToBbs();
    peer.tell([name, name, "07"], { from: "OTHER" });
    t.notOk(near.isClosed);
    peer.tell([reset], { from: "PEER-1" });
    t.equal(near.code, "FORGOTTEN");
  }
});

t.test("with a small paclen a circuit's data is cut to fit, and others' datagrams pass whole", async (t) => {
  const { peer, near } = circuitToBbs({ paclen: 128 });
  near.connection.send(Buffer.alloc(150));
  t.same(
    peer.listen().map(({ length }) => length / 2 - 5),
    [108, 42],
  );

  for (const [mode, pid] of [
    ["3f", 0xcf],
    ["7f", 0xcf],
    ["3f", 0xcc],
  ]) {
    const other = scriptedPeer({ link: { paclen: 128 } });
    const accepted = listening(other.node, "N1");
    other.command(mode);
    accepted[0].connection.sendPacket(Buffer.alloc(256, 0xbb), pid);
    t.match(other.wait(), { length: 1, 0: new RegExp(`${pid.toString(16)}(bb){256}$`) }, "no segments");
  }
});

t.test("a link that came before its node's broadcast is not a user's, and stays while it is used", async (t) => {
  const peer = scriptedNeighbour({}, { isHeard: false });
  for (let n = 0; n < 8; n++) {
    t.same(peer.tell(["0000 0000 05"], { to: "KEEPLI", ttl: 1 }), [], "a keep-alive gets no answer");
    peer.listen(4 * MINUTE);
  }
  t.same(
    [peer.node.stack.links.map(({ state }) => state), [...peer.node.prompts].map(({ hasUser }) => hasUser)],
    [["connected"], [false]],
  );
});

t.test("XID before SABM is answered, and its SREJ then draws one frame alone", async (t) => {
  const peer = scriptedPeer({ link: { paclen: 16, maxframe: 7 } });
  const accepted = listening(peer.node, "N1");
  t.match(peer.command("bf 8280 0010 02020021 030322a486 06020800 080107"), [/^bf8280.*030386a422.*080104/]);
  t.same(peer.command("3f"), ["73"]);
  accepted[0].connection.send(Buffer.alloc(100));
  const controls = (frames) => frames.map((frame) => frame.slice(0, 2));
  t.same(controls(peer.wait()), ["00", "02", "04", "16"]);
  t.same(controls(peer.respond("3d")), ["02", "18"], "frame 1 again, and the next new one");
  t.same(peer.command("32 f0 00"), ["19"], "this end still asks by REJ");
  t.same(controls(peer.command("39")), ["19"], "its REJ, for a frame that has just been repeated, draws no copy");
  const older = scriptedPeer({ link: { v22_tries: 0 } });
  listening(older.node, "N1");
  t.same(older.command("bf 8280 0000"), ["1f"]);
});

t.test("no blank is announced for an alias that is not known, nor taken for one that is", async (t) => {
  const peer = scriptedPeer({ netrom: {}, neighbours: ["PEER"] });
  peer.wait(70 * MINUTE);
  t.same([broadcasts(peer).length > 0, announced(peer)], [true, []]);
  announce(peer, entry("GOOD", "G"), entry("PLAIN", ""));
  announce(peer, entry("GOOD", ""));
  peer.wait(15_000);
  t.same(announced(peer), ["FAR", "G", ""]);
});

t.test(
  "a table of 400 nodes goes on the air once, in a tenth of the time; and a port may leave poor ones out",
  async (t) => {
    for (const [announceQuality, count] of [
      [0, 400],
      [150, 200],
    ]) {
      const peer = scriptedPeer({ netrom: {}, bitsPerSecond: 1200, announceQuality });
      for (let n = 0; n < 400; n += 10)
        announce(peer, ...Array.from({ length: 10 }, (_, k) => entry(`X${n + k}`, `A${n + k}`, k % 2 ? 255 : 100)));
      peer.wait(2 * MINUTE);
      const seconds = broadcasts(peer).reduce((sum, { length }) => sum + (8 * length) / 1200, 0);
      t.ok(seconds < 15, `${seconds} s of the first two minutes`);
      peer.wait(20 * MINUTE);
      const aliases = announced(peer).filter((alias) => alias !== "FAR");
      t.same([aliases.length, new Set(aliases).size], [count, count]);
    }
  },
);

t.test("a station's log names the frames that run a connection", async (t) => {
  const shown = (isCommand, body) =>
    formatTraffic(Buffer.concat([call("B", isCommand ? 0x80 : 0), call("A", isCommand ? 1 : 0x81), hex(body)]));
  t.same(
    [
      shown(true, "3f"),
      shown(false, "73"),
      shown(false, "0f"),
      shown(false, "69"),
      shown(true, "01 c9"),
      shown(true, "00 f0 41"),
    ],
    ["A>B:<SABM P>", "A>B:<UA F>", "A>B:<DM>", "A>B:<REJ R3>", "A>B:<RR R100 P>", "A>B:A"],
  );
});
