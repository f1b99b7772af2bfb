// Annex F.10: IPv4 datagrams, each as one U_PDU.

import { every, WAKEFUL_CLOCK } from "../../base/clock.js";
import { networkList } from "../../base/network.js";
import { Tun } from "../../device/tun/tun.js";
import { formatIp, isIpv4, parseIpv4 } from "../../wire/ipv4.js";
import { BROADCAST_ADDRESS, type NodeAddress } from "../../wire/s5066/address.js";
import { Confirm, TxMode } from "../../wire/s5066/primitives.js";
import { Sap, type Subnet } from "../sis/sap.js";

export const IP_SAP = 9;
const ETHERNET_MTU = 1500;
const POLL_MS = 20;
/** IP recovers from a loss sooner than from a long queue. */
const MAX_UNCONFIRMED = 32;
const TTL_SECONDS = 300;
const FIRST_MULTICAST = 0xe0000000;

interface IpService {
  ip: string;
  /** The node for each address or network. */
  routes: Record<string, NodeAddress>;
  interface?: string;
  /** False sends everything as multicast is sent. */
  arq?: boolean;
  sap?: number;
}

export async function serveIp(
  subnet: Subnet,
  { ip, routes, interface: name = "hf%d", arq = true, sap: number = IP_SAP }: IpService,
): Promise<() => void> {
  const table = Object.entries(routes)
    .map(([network, node]) => ({ list: networkList([network]), bits: Number(network.split("/")[1] ?? 32), node }))
    .sort((a, b) => b.bits - a.bits);
  const sap = await Sap.open(subnet, { sap: number, asTheyArrive: true });
  let tun: Tun | undefined;
  let unconfirmed = 0;
  const send = (packet: Buffer): void => {
    const { destination } = parseIpv4(packet);
    const group = destination >= FIRST_MULTICAST;
    const node = group ? BROADCAST_ADDRESS : table.find(({ list }) => list.check(formatIp(destination)))?.node;
    if (!node || unconfirmed >= MAX_UNCONFIRMED || !sap.isFlowing) return;
    unconfirmed++;
    const service = group || !arq ? { txMode: TxMode.NonArq, confirm: Confirm.None } : {};
    void sap
      .send(node, packet, { ...service, group, ttlSeconds: TTL_SECONDS })
      .catch(() => {})
      .finally(() => unconfirmed--);
  };
  const stopPolling = every(WAKEFUL_CLOCK, POLL_MS, () => {
    for (let packet = tun?.read(); packet; packet = tun?.read()) send(packet);
  });
  const stop = (): void => {
    stopPolling();
    sap.close();
    tun?.close();
  };
  try {
    tun = await Tun.open({ name, mtu: Math.min(ETHERNET_MTU, sap.mtu) });
    tun.configure({ address: ip, routes: Object.keys(routes) });
  } catch (error) {
    stop();
    throw error;
  }
  sap.on("data", ({ data }) => isIpv4(data) && tun?.write(data));
  subnet.log(`IP on ${tun.name}, as ${ip}`);
  return stop;
}
