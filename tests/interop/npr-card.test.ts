// Linux's own network stack and BusyBox's DHCP client, on the network cards of boards. No real USB is involved.

import { spawnSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { pace } from "../../host/device/pacer.js";
import { TapBridge } from "../../host/device/tun/tap-bridge.js";
import { networkWithBoard } from "../support/emulated-npr.js";
import { againInOwnNetwork, emptyNamespace, ip, startInside, transfer } from "../support/namespaces.js";
import { FERRITE, scratch, until } from "../support/programs.js";

// The interfaces are made in this process, which takes root.
const again = againInOwnNetwork();
if (again) process.exit(spawnSync(...again, { stdio: "inherit" }).status ?? 1);
const { default: t } = await import("tap");

const script = scratch(
  "udhcpc.sh",
  `#!/bin/sh
[ "$1" = bound ] || exit 0
ip address add "$ip/$mask" dev "$interface"
[ -z "$router" ] || ip route add default via "$router"
echo "$ip/$mask gateway $router DNS $dns for $lease s"
`,
);
chmodSync(script, 0o755);

async function outputOf(t, namespace, ...words) {
  const program = startInside(t, namespace, ...words);
  await program.exited;
  return program.stdout.trim();
}

const leaseOf = (t, namespace, name) =>
  outputOf(t, namespace, "busybox", "udhcpc", "-i", name, "-s", script, "-f", "-q", "-n", "-t", 30, "-T", 1);
const answersPing = async (t, namespace, address, ...words) =>
  /bytes from/.test(await outputOf(t, namespace, "ping", "-c", 1, "-w", 60, ...words, address));

t.test("DHCP, ping and TCP cross from a LAN behind the emulated pico-npr to a master's computer", async (t) => {
  const offers = { def_route_active: true, def_route_val: "192.168.0.252", DNS_active: true, DNS_value: "9.9.9.9" };
  const settings = { ...offers, client_req_size: 2, data_port: "ethernet" };
  const { network, node, board } = await networkWithBoard(1, { isCard: true, settings });
  const [master] = network.nodes;
  const [hill, home, laptop] = ["hill", "home", "laptop"].map((name) => emptyNamespace(t, name));
  master.powerOn();
  const bridges = [
    await TapBridge.open(master.modem.network, "npr0", hill),
    await TapBridge.open(board.network, "npr0", home),
  ];
  const stop = new AbortController();
  const running = pace(() => {
    network.runFor(0.01);
    for (const bridge of bridges) bridge.pump();
  }, stop.signal);
  t.teardown(async () => {
    stop.abort();
    await running;
    for (const { tap } of bridges) tap.close();
  });
  const run = (namespace, ...commands) => commands.map((command) => ip("-n", namespace, ...command.split(" ")));
  run(hill, "address add 192.168.0.252/24 dev npr0", "address add 198.51.100.7/32 dev npr0");
  t.match(run(home, "link show npr0")[0], /NO-CARRIER/);
  node.turnRadioOn();
  await until(() => board.network.bitsPerSecond() > 0, "the link", 200_000);

  // As docs/reference/npr-ethernet.md has it.
  run(home, `link add eth0 type veth peer name eth0 netns ${laptop}`, "link set eth0 up");
  run(home, "link add br0 up type bridge", "link set npr0 master br0", "link set eth0 master br0");
  run(laptop, "link set eth0 up");
  t.equal(await leaseOf(t, home, "br0"), "192.168.0.65/24 gateway 192.168.0.252 DNS 9.9.9.9 for 360 s");
  t.match(await leaseOf(t, laptop, "eth0"), /^192.168.0.66\/24/);
  t.ok(await answersPing(t, home, "192.168.0.253"), "the client's modem");
  t.ok(await answersPing(t, hill, "192.168.0.253"), "the master's modem");
  t.ok(await answersPing(t, hill, "192.168.0.65", "-s", 3000), "in fragments, by proxy ARP");
  t.ok(await answersPing(t, laptop, "198.51.100.7"), "through the gateway");
  for (const [from, to, address] of [
    [laptop, hill, "192.168.0.252"],
    [hill, home, "192.168.0.65"],
  ]) {
    const [sent, received] = await transfer(t, from, to, address, 20_000);
    t.equal(received, sent);
  }
  t.match(board.radio, { underflows: 0, overflows: 0 });
});

t.test("run gives a simulated board's card to the computer", async (t) => {
  const namespace = emptyNamespace(t, "run");
  const file = scratch("card.toml", 'call = "N0CALL"\ndevice = "simulated"\n[npr]\ndata_port = "ethernet"');
  const station = startInside(t, namespace, process.execPath, FERRITE, "run", file);
  await station.said(/npr0: connected as 192.168.0.65/);
  t.match(await leaseOf(t, namespace, "npr0"), /^192.168.0.65\/24 gateway +DNS +for 360 s/);
  t.ok(await answersPing(t, namespace, "192.168.0.252"));
  await station.said(/192.168.0.252>192.168.0.65 ICMP/);
  t.equal(await station.stop(), 0);
});
