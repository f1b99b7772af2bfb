// A computer on a board's network card, with frames made from the RFCs alone.

import { NetworkCard } from "../../host/device/network-card.js";
import { emitIpv4, formatIp, parseIp, UDP } from "../../host/wire/ipv4.js";
import { fromHex } from "./vectors.js";

export const BROADCAST = "ffffffffffff";
export const ipHex = (address) => parseIp(address).toString(16).padStart(8, "0");
export const frameOf = (to, from, type, payload) => Buffer.concat([fromHex(to + from + type), payload]);

export const arpFrame = (operation, mac, sender, target, to = BROADCAST) =>
  frameOf(to, mac, "0806", fromHex(`000108000604000${operation}${mac}${ipHex(sender)}000000000000${ipHex(target)}`));

/** `options` is hex, and follows the message's kind. It has no UDP checksum. */
export function dhcpFrame(kind, mac, options = "", { own = "0.0.0.0", flags = "0000", change = () => {} } = {}) {
  const fixed = fromHex(`01010600c0ffee010000${flags}${ipHex(own)}${"00".repeat(12)}${mac}`);
  const body = Buffer.concat([Buffer.concat([fixed], 236), fromHex(`6382536335010${kind}${options}ff`)]);
  change(body);
  const payload = Buffer.concat([fromHex("0044004300000000"), body]);
  payload.writeUInt16BE(payload.length, 4);
  const packet = emitIpv4({ source: parseIp(own), destination: 0xffffffff, protocol: UDP, payload });
  return frameOf(BROADCAST, mac, "0800", packet);
}

export function parseDhcp(frame) {
  const body = frame.subarray(42);
  const options = {};
  for (let at = 240; body[at] !== 255; at += 2 + body[at + 1])
    options[body[at]] = body.toString("hex", at + 2, at + 2 + body[at + 1]);
  return {
    to: frame.toString("hex", 0, 6),
    destination: formatIp(frame.readUInt32BE(30)),
    kind: { "02": "offer", "05": "ack", "06": "nak" }[options[53]],
    address: formatIp(body.readUInt32BE(16)),
    options,
  };
}

export function computerOn(node) {
  const card = new NetworkCard(node.modem.network);
  const mac = card.port.mac();
  return {
    card,
    mac,
    modemMac: `06${mac.slice(2)}`,
    /** What a virtual board answers at once. */
    exchange: (...frames) => {
      card.send(...frames);
      return card.receive();
    },
  };
}

/** From now on the node's packets go by its card. Its computer answers ARP for itself, and keeps the other frames. */
export function useCard(node) {
  const computer = { ...computerOn(node), others: [] };
  const { card, mac, modemMac } = computer;
  const collect = node.collect.bind(node);
  node.send = (packet) => card.send(frameOf(modemMac, mac, "0800", packet));
  node.collect = () => {
    collect();
    for (const frame of card.receive()) {
      const isArpRequest = frame.readUInt16BE(12) === 0x0806 && frame[21] === 1;
      if (isArpRequest && frame.readUInt32BE(38) === node.address)
        card.send(arpFrame(2, mac, formatIp(node.address), formatIp(frame.readUInt32BE(28)), modemMac));
      else if (frame.readUInt16BE(12) === 0x0800 && frame.readUInt32BE(26) !== parseIp("192.168.0.253"))
        node.onPacket(frame.subarray(14, 14 + frame.readUInt16BE(16)));
      else computer.others.push(frame);
    }
  };
  return computer;
}
