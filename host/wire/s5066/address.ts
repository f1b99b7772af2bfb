import { Failure } from "../../base/errors.js";
import { quoted } from "../../base/text.js";

/** A STANAG 5066 address: 28 bits, written as four numbers with dots between. */
export type NodeAddress = string;

export const NODE_ADDRESS = /^(1[0-5]|\d)(\.(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)){3}$/;
/** The group address to which every node listens. */
export const BROADCAST_ADDRESS = "15.255.255.255";

export function parseNodeAddress(text: NodeAddress): number {
  if (!NODE_ADDRESS.test(text))
    throw new Failure(`${quoted(text)} is not an address from 0.0.0.0 to ${BROADCAST_ADDRESS}`);
  return text.split(".").reduce((value, part) => 256 * value + Number(part), 0);
}

export function formatNodeAddress(value: number): NodeAddress {
  return [24, 16, 8, 0].map((shift) => (value >>> shift) & 0xff).join(".");
}
