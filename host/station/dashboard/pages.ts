// Reading a board's console for the dashboard.

import { parseCounters } from "../../device/console.js";
import type { Image } from "../../device/device.js";
import type { Ask } from "./consoles.js";
import type { Ring, Slots, State } from "./events.js";

const PAGES: Record<Image, Record<string, string>> = {
  packet: { Board: "status" },
  npr: { Link: "status", Network: "who" },
  vsat: { Link: "status", Network: "who" },
  hf: { Node: "status", Links: "links", Queues: "queues" },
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
  const ids = /^order +(.+)$/m.exec(ring)?.[1].split(" ") ?? [];
  return {
    state: /^state +(.*)$/m.exec(ring)?.[1] ?? "",
    order: ids.map((id) => known.get(id) ?? { address: id, isHere: false }),
  };
}

export async function readState(image: Image, ask: Ask): Promise<State> {
  const state: State = { pages: {}, counters: {} };
  for (const [heading, command] of Object.entries(PAGES[image])) state.pages[heading] = await ask(command);
  state.counters = parseCounters(await ask("stats"));
  if (image === "npr" || image === "vsat") state.slots = parseSlots(await ask("slots"));
  if (image === "hf" && /ring/.test(await ask("get access"))) {
    // It is refused while the node is in no ring.
    state.ring = parseRing(await ask("ring"), await ask("members").catch(() => ""));
  }
  return state;
}
