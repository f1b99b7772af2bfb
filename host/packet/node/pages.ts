// What the node prompt shows. The first line of each follows the node's name.

import { Failure } from "../../base/errors.js";
import { packageVersion } from "../../base/package-files.js";
import { counted } from "../../base/text.js";
import type { Destination } from "../netrom/routes.js";
import type { Netrom, NodeParts } from "./parts.js";

const NODES_ON_A_LINE = 4;
const MOST_HEARD = 20;

export function netromOf({ netrom }: NodeParts): Netrom {
  if (!netrom) throw new Failure("this station is not a NET/ROM node; give its station file a [node] table");
  return netrom;
}

export function destinationOf(node: NodeParts, name: string | undefined): Destination {
  const destination = netromOf(node).network.routes.find(name ?? "");
  if (!destination) throw new Failure(name ? `no node ${name} is known` : "name a node");
  return destination;
}

const nameOf = ({ alias, call }: Pick<Destination, "alias" | "call">): string => (alias ? `${alias}:${call}` : call);

function nodes(node: NodeParts, [name]: string[]): string[] {
  const { routes, guestEntries } = netromOf(node).network;
  if (name !== undefined && name !== "*") {
    const destination = destinationOf(node, name);
    const lines = destination.routes.map(
      ({ neighbour, quality, life }) =>
        `${quality} ${life} ${neighbour.port.name} ${neighbour.call}${neighbour.isDown ? " down" : ""}`,
    );
    return [
      `Routes to ${nameOf(destination)}${destination.isPeer ? ", an NCMP peer" : ""}: quality, life, port, neighbour`,
      ...lines,
    ];
  }
  // By custom an alias that starts with # is shown only when asked for.
  const names = [...guestEntries, ...[...routes.destinations.values()].filter(({ call }) => routes.best(call))]
    .filter(({ alias }) => name || !alias?.startsWith("#"))
    .map(nameOf)
    .sort();
  const rows = Array.from({ length: Math.ceil(names.length / NODES_ON_A_LINE) }, (_, row) =>
    names.slice(row * NODES_ON_A_LINE, (row + 1) * NODES_ON_A_LINE),
  );
  return [
    "Nodes",
    ...rows.map((row) =>
      row
        .map((each) => each.padEnd(18))
        .join("")
        .trimEnd(),
    ),
  ];
}

function neighbours(node: NodeParts): string[] {
  const { routes, settings } = netromOf(node).network;
  const used = [...routes.destinations.keys()].map((call) => routes.best(call)?.neighbour);
  const lines = routes.neighbours.map((neighbour) => {
    const { port, call, quality, isDown } = neighbour;
    const state = isDown ? " down" : node.stack.find(port, settings.call, call)?.state === "connected" ? " linked" : "";
    return `${port.name} ${call.padEnd(9)} ${quality}${state} (${counted(used.filter((each) => each === neighbour).length, "node")})`;
  });
  return ["Routes: port, neighbour, quality", ...lines];
}

function heard({ stack, clock }: NodeParts, [name]: string[]): string[] {
  const lines = [...stack.ports.values()]
    .filter((port) => (name ?? port.name) === port.name)
    .flatMap((port) =>
      [...port.heard]
        .slice(-MOST_HEARD)
        .reverse()
        .map(
          ([call, { lastMs, frames }]) =>
            `${port.name} ${call.padEnd(9)} ${Math.round((clock.nowMs() - lastMs) / 1000)} ${frames}`,
        ),
    );
  return ["Heard: port, call, seconds ago, frames", ...lines];
}

export const PAGES: Partial<Record<string, (node: NodeParts, words: string[]) => string[]>> = {
  INFO: (node) => [node.settings?.info ?? `Ferrite ${packageVersion()}`],
  LINKS: ({ stack }) => [
    "Links: port, local, remote, state, modulus, T1",
    ...stack.links.map(
      (link) =>
        `${link.port.name} ${link.local} ${link.remote} ${link.state} ${link.modulus} ${(link.t1Ms / 1000).toFixed(1)}`,
    ),
  ],
  MHEARD: heard,
  NODES: nodes,
  // A port's description may hold addresses that are nobody else's business.
  PORTS: ({ stack }) => [
    "Ports",
    ...[...stack.ports.values()].map(
      ({ name, medium }) => `${name} ${medium.bitsPerSecond ? `radio, ${medium.bitsPerSecond} baud` : "AXUDP"}`,
    ),
  ],
  ROUTES: neighbours,
  USERS: ({ prompts }) => [
    "Users",
    ...[...prompts]
      .filter(({ hasUser }) => hasUser)
      .map(({ connection, onward }) => connection.remote + (onward ? ` <-> ${onward.remote}` : "")),
  ],
};
