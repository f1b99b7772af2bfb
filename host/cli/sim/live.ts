// What the live simulations have in common.

import { BLOCK_MS } from "../../device/board.js";
import { pace } from "../../device/pacer.js";
import { withNamespaces } from "../../device/tun/namespaces.js";
import type { IpNode } from "../../sim/ip/node.js";
import { boardConsole } from "../../station/dashboard/consoles.js";
import { IP_PAGES } from "../../station/dashboard/pages.js";
import { Dashboard } from "../../station/dashboard/server.js";
import { StationView } from "../../station/dashboard/view.js";
import { followLink } from "../../station/ip/addressing.js";
import { MTU } from "../../wire/npr/options.js";
import { type DashboardFlags, dashboardTable } from "../shared/station-flags.js";
import { log, stopSignal } from "../shared/terminal.js";

interface LiveFlags extends DashboardFlags {
  speed: number;
}

interface IpNetwork {
  nodes: IpNode[];
  powerOn(): void;
  runFor(seconds: number): void;
}

export async function paceWithDashboard(
  step: () => void,
  views: StationView[],
  flags: LiveFlags,
  signal: AbortSignal,
): Promise<void> {
  const dashboard = await Dashboard.open(views, dashboardTable(flags), log);
  await pace(step, signal, flags.speed).finally(() => dashboard?.close());
}

/** Gives each node an interface in a namespace of its own. The nodes send only what those give them. */
export function runLiveIp(
  network: IpNetwork,
  image: "npr" | "vsat",
  flags: LiveFlags & { namespace: string },
): Promise<void> {
  const signal = stopSignal();
  const namespaces = network.nodes.map((_, index) => `${flags.namespace}${index}`);
  return withNamespaces(namespaces, `${image}0`, MTU, async (tuns) => {
    const views = network.nodes.map((node, index) => {
      const tun = tuns[index];
      const view = new StationView(
        `Node ${index}`,
        IP_PAGES,
        `a simulated station in namespace ${tun.namespace}`,
        boardConsole(() => node.board),
      );
      node.onPacket = (packet) => {
        tun.write(packet);
        view.add("ipv4", packet, false);
      };
      node.onLink = (link) =>
        followLink(tun, link, true, (message) => log(`node ${index} in namespace ${tun.namespace}, ${message}`));
      return view;
    });
    network.powerOn();
    log(`simulated; to use a node: ip netns exec ${tuns[1].namespace} ping ADDRESS`);
    const step = (): void => {
      for (const [index, tun] of tuns.entries()) {
        for (let packet = tun.read(); packet; packet = tun.read()) {
          network.nodes[index].send(packet);
          views[index].add("ipv4", packet, true);
        }
      }
      network.runFor(BLOCK_MS / 1000);
    };
    await paceWithDashboard(step, views, flags, signal);
  });
}
