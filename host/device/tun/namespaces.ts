import { Failure } from "../../base/errors.js";
import { ip, Tun } from "./tun.js";

/**
 * Gives `use` an interface in each of several new network namespaces, and removes them afterwards.
 * In one namespace, the system would deliver between the addresses itself.
 */
export async function withNamespaces(
  namespaces: string[],
  name: string,
  mtu: number,
  use: (tuns: Tun[]) => Promise<void>,
): Promise<void> {
  const made: string[] = [];
  const tuns: Tun[] = [];
  const existing = ip("netns", "list").split(/\s+/);
  const taken = namespaces.find((namespace) => existing.includes(namespace));
  if (taken)
    throw new Failure(
      `the namespace ${taken} exists; choose other names with --namespace, or run "ip netns delete ${taken}"`,
    );
  try {
    for (const namespace of namespaces) {
      ip("netns", "add", namespace);
      made.push(namespace);
      ip("-n", namespace, "link", "set", "lo", "up");
      tuns.push(await Tun.open({ name, mtu, namespace }));
    }
    await use(tuns);
  } finally {
    for (const tun of tuns) tun.close();
    for (const namespace of made) ip("netns", "delete", namespace);
  }
}
