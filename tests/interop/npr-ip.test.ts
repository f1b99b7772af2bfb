import t from "tap";
import {
  checkCrossings,
  emptyNamespace,
  ip,
  PREFIX,
  pingsAnswered,
  startAsRoot,
  startInside,
} from "../support/namespaces.js";
import { FERRITE, scratch } from "../support/programs.js";

t.test("ping and 5 MB of TCP cross a simulated master and two clients", async (t) => {
  const sim = startAsRoot(t, ["sim", "npr", "--live", "--speed", 30, "--distance", "20,300", "--namespace", PREFIX]);
  await checkCrossings(t, sim, "master", 5_000_000);
  const second = startAsRoot(t, ["sim", "npr", "--live", "--namespace", PREFIX]);
  t.equal(await second.exited, 1);
  t.match(second.stderr, /the namespace \S+ exists/);
  t.equal(await sim.stop(), 0);
  t.notMatch(ip("netns", "list"), PREFIX);
});

t.test("run gives the computer the leased address and routes, until it stops", async (t) => {
  const namespace = emptyNamespace(t, "run");
  const file = scratch(
    "npr.toml",
    'call = "N0CALL"\ndevice = "simulated"\n[npr]\nmodulation = 23\ndef_route_active = true\ninterface = "radio7"',
  );
  const station = startInside(t, namespace, process.execPath, FERRITE, "run", file);
  await station.said(/radio7: connected as 192.168.0.65/);
  t.match(ip("-n", namespace, "route"), /^default dev radio7 .*metric 2000 \n192.168.0.0\/24 dev radio7/);
  t.ok(pingsAnswered(namespace, "198.51.100.7", 2) >= 2);
  await station.said(/198.51.100.7>192.168.0.65 ICMP, 84 bytes/);
  t.equal(await station.stop(), 0);
  t.notMatch(ip("-n", namespace, "link"), /radio7/);
});

t.test("run with the emulated pico-npr as master", async (t) => {
  const namespace = emptyNamespace(t, "board");
  const station = startInside(
    t,
    namespace,
    process.execPath,
    FERRITE,
    "run",
    "--device",
    "emulated:pico-npr",
    "--master",
  );
  await station.said(/npr0: master at 192.168.0.252/, 200_000);
  t.ok(pingsAnswered(namespace, "192.168.0.65", 2, "-i", 0.3) >= 2);
  t.equal(await station.stop(), 0);
});
