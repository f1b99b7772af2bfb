// Reading a board's console for the dashboard.

import { parseCounters, parseFields, parseSetting } from "../../device/status.js";
import type { Ask } from "./consoles.js";
import type { Ring, Slots, State } from "./events.js";

/** What to ask of one image. */
export interface DashboardPages {
  /** Commands, by the heading of their replies. The first is `status`. */
  pages: Record<string, string>;
  /** For a board that has audio. */
  scopeCommand?: string;
  readMore?(ask: Ask): Promise<Partial<State>>;
}

export const IP_PAGES: DashboardPages = {
  pages: { Link: "status", Network: "who" },
  readMore: async (ask) => ({ slots: parseSlots(await ask("slots")) }),
};

export function parseSlots(reply: string): Slots | undefined {
  const [, length, unit] = /^frame +(\d+) (\w+)$/m.exec(reply) ?? [];
  const slots = [...reply.matchAll(/^row (\d{1,2}), (\d+)\+(\d+): (.*)$/gm)].map(([, row, start, size, owner]) => ({
    row: Number(row),
    start: Number(start),
    length: Number(size),
    owner,
  }));
  return unit ? { length: Number(length), unit, slots } : undefined;
}

export function parseRing(ring: string, members: string): Ring {
  const known = new Map(
    [...members.matchAll(/^(\d+) ([\d.]+) (\w+)$/gm)].map(([, id, address, where]) => [
      id,
      { address, isHere: where === "here" },
    ]),
  );
  const fields = parseFields(ring);
  const ids = fields.get("order")?.match(/\S+/g) ?? [];
  return { state: fields.get("state") ?? "", order: ids.map((id) => known.get(id) ?? { address: id, isHere: false }) };
}

/** Pairs of signed bytes in hex, with 1 at 64. */
export function parsePoints(reply: string): State["points"] {
  const parts = new Int8Array(Buffer.from(reply.trim(), "hex"));
  return Array.from({ length: parts.length >> 1 }, (_, n) => [parts[2 * n] / 64, parts[2 * n + 1] / 64]);
}

export async function readHfNode(ask: Ask): Promise<Partial<State>> {
  // Only the serial-tone modem has them.
  const points = await ask("modem points").then(parsePoints, () => undefined);
  return { points, ...(await readRing(ask)) };
}

async function readRing(ask: Ask): Promise<Partial<State>> {
  if (parseSetting(await ask("get access")) !== "ring") return {};
  // It is refused while the node is in no ring.
  return { ring: parseRing(await ask("ring"), await ask("members").catch(() => "")) };
}

export async function readState({ pages: commands, readMore }: DashboardPages, ask: Ask): Promise<State> {
  const pages: State["pages"] = {};
  for (const [heading, command] of Object.entries(commands)) pages[heading] = await ask(command);
  return { pages, counters: parseCounters(await ask("stats")), ...(await readMore?.(ask)) };
}
