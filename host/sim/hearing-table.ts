import { UsageError } from "../base/errors.js";
import { quoted } from "../base/text.js";
import type { Hearing } from "./hf/channel.js";

const SHAPES = new Map<string, Hearing>([
  ["all", () => true],
  ["chain", (one, other) => Math.abs(one - other) === 1],
  ["star", (one, other) => one === 0 || other === 0],
]);

/** A shape, or pairs of nodes counted from 1: `1-2` hear each other, and with `1>2` only 2 hears 1. */
export function parseHearing(text: string, nodes: number): Hearing {
  const shape = SHAPES.get(text.trim().toLowerCase());
  if (shape) return shape;
  const paths = new Set<number>();
  for (const pair of text.split(",")) {
    const [, from, way, to] = /^\s*(\d+)\s*([->])\s*(\d+)\s*$/.exec(pair) ?? [];
    const [sender, listener] = [Number(from) - 1, Number(to) - 1];
    if (![sender, listener].every((node) => node >= 0 && node < nodes) || sender === listener) {
      throw new UsageError(
        `--hears has ${quoted(pair)}; use ${[...SHAPES.keys()].join(", ")}, or pairs of nodes from 1 to ${nodes} such as 1-2,2>3`,
      );
    }
    paths.add(listener * nodes + sender);
    if (way === "-") paths.add(sender * nodes + listener);
  }
  return (listener, sender) => paths.has(listener * nodes + sender);
}
