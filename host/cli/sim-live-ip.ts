import { BLOCK_MS } from "../device/board.js";
import { pace } from "../device/pacer.js";
import { withNamespaces } from "../ip/namespaces.js";
import { followLink } from "../npr/addressing.js";
import type { LinkReport } from "../npr/data-port.js";
import { MTU } from "../npr/options.js";
import type { Computer } from "../sim/ip-traffic.js";
import { log, stopSignal } from "./terminal.js";

interface IpNetwork {
  nodes: (Computer & { onLink: (link: LinkReport) => void })[];
  powerOn(): void;
  runFor(seconds: number): void;
}

/** Gives each node an interface in a namespace of its own. The nodes send only what those give them. */
export function runLiveIp(
  network: IpNetwork,
  name: string,
  flags: { namespace: string; speed: number },
): Promise<void> {
  const signal = stopSignal();
  const namespaces = network.nodes.map((_, index) => `${flags.namespace}${index}`);
  return withNamespaces(namespaces, name, MTU, async (tuns) => {
    for (const [index, node] of network.nodes.entries()) {
      const tun = tuns[index];
      node.onPacket = (packet) => tun.write(packet);
      node.onLink = (link) =>
        followLink(tun, link, true, (message) => log(`node ${index} in namespace ${tun.namespace}, ${message}`));
    }
    network.powerOn();
    log(`simulated; to use a node: ip netns exec ${tuns[1].namespace} ping ADDRESS`);
    const step = (): void => {
      for (const [index, tun] of tuns.entries())
        for (let packet = tun.read(); packet; packet = tun.read()) network.nodes[index].send(packet);
      network.runFor(BLOCK_MS / 1000);
    };
    await pace(step, signal, flags.speed);
  });
}
