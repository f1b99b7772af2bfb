// A node with the test as its only neighbour. The test's frames are written out byte by byte, with none of the product's code.

import { Random } from "../../host/base/random.js";
import { DEFAULT_LINK_SETTINGS, Port } from "../../host/packet/ax25/port.js";
import { PacketNode } from "../../host/packet/node/node.js";
import { SimulatedClock } from "../../host/sim/simulated-clock.js";

export const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

/** Seven bytes, with `bits` added to the last. */
export function call(name, bits = 0) {
  const [letters, ssid = 0] = name.split("-");
  return Buffer.of(...Buffer.from(letters.padEnd(6)).map((letter) => letter << 1), 0x60 | (ssid << 1) | bits);
}

const bytesOf = (parts) => Buffer.concat(parts.map((part) => (typeof part === "string" ? hex(part) : part)));

/** The node is N1, with the alias AL1, and the test is PEER. */
export function scriptedPeer({ link = {}, netrom, bitsPerSecond, announceQuality, neighbours } = {}) {
  const clock = new SimulatedClock(new Random(1));
  const peer = { clock, frames: [], all: [] };
  const medium = {
    description: "a script",
    bitsPerSecond,
    send: (frame, onLeft) => {
      for (const list of [peer.frames, peer.all]) list.push(Buffer.from(frame));
      clock.after(1, onLeft);
    },
  };
  peer.port = new Port("1", medium, { ...DEFAULT_LINK_SETTINGS, ...link }, clock);
  peer.node = new PacketNode(
    clock,
    [{ port: peer.port, announceQuality, neighbours }],
    netrom && { call: "N1", alias: "AL1", ...netrom },
  );
  /** What the node has sent meanwhile, from the control field on, in hex. */
  peer.wait = (ms = 100) => {
    clock.run(ms);
    return peer.frames.splice(0).map((frame) => frame.toString("hex", 14));
  };
  const send = (to, isCommand, parts) => {
    const frame = bytesOf([call(to, isCommand ? 0x80 : 0), call("PEER", isCommand ? 1 : 0x81), ...parts]);
    peer.all.push(frame);
    medium.onFrame(frame);
    return peer.wait();
  };
  peer.command = (...parts) => send("N1", true, parts);
  peer.respond = (...parts) => send("N1", false, parts);
  peer.broadcast = (to, ...parts) => send(to, true, ["03", ...parts]);
  return peer;
}

/** The same, as a NET/ROM neighbour with a link. `tell` and `listen` give the node's datagrams, from the transport header on. */
export function scriptedNeighbour(netrom = {}, { link, isHeard = true } = {}) {
  const peer = scriptedPeer({ link: { v22_tries: 0, ...link }, netrom });
  let [sent, received] = [0, 0];
  const take = (frames) => {
    const information = frames.map(hex).filter(([control]) => (control & 1) === 0);
    if (information.length === 0) return [];
    received = (received + information.length) % 8;
    const datagrams = information.filter((frame) => frame[1] === 0xcf).map((frame) => frame.toString("hex", 17));
    return [...datagrams, ...take(peer.respond(Buffer.of((received << 5) | 0x11)))];
  };
  if (isHeard) peer.broadcast("NODES", "cf ff", Buffer.from("FAR   "));
  take(peer.command("3f"));
  peer.listen = (ms) => take(peer.wait(ms));
  peer.tell = (parts, { from = "PEER", to = "N1", ttl = 7 } = {}) =>
    take(
      peer.command(
        Buffer.of((received << 5) | ((sent++ % 8) << 1), 0xcf),
        call(from),
        call(to),
        Buffer.of(ttl),
        ...parts,
      ),
    );
  return peer;
}
