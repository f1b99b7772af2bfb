import { createSocket } from "node:dgram";
import { once } from "node:events";
import { setImmediate } from "node:timers/promises";
import t from "tap";
import { withFcs } from "../../../host/base/checksums.js";
import { Random } from "../../../host/base/random.js";
import { AxudpSocket } from "../../../host/packet/node/axudp.js";
import { SimulatedClock } from "../../../host/sim/simulated-clock.js";
import { openMedia } from "../../../host/station/packet/ports.js";
import { until } from "../../support/programs.js";
import { freePort } from "../../support/sockets.js";

async function peerAt(t, host, port = 0) {
  const socket = createSocket("udp4").bind(port, host);
  t.teardown(() => socket.close());
  await once(socket, "listening");
  return Object.assign(socket, { end: { host, port: socket.address().port } });
}

t.test("peers share a UDP port, and are told apart by address and then by port", async (t) => {
  const listen = { host: "127.0.0.1", port: await freePort() };
  const peers = await Promise.all(["127.0.0.2", "127.0.0.3", "127.0.0.3"].map((host) => peerAt(t, host)));
  const [closers, heard] = [[], []];
  t.teardown(() => Promise.all(closers.map((close) => close())));
  const media = await openMedia(
    new SimulatedClock(new Random(1)),
    peers.map(({ end }) => ({ axudp: end, listen })),
    closers,
    t.fail,
  );
  (await peerAt(t, "127.0.0.4")).send(withFcs(Buffer.of(9)), listen.port, listen.host);
  for (const [n, medium] of media.entries()) {
    medium.onFrame = ([byte]) => heard.push([n, byte]);
    medium.send(Buffer.of(n), () => {});
    const [bytes] = await once(peers[n], "message");
    peers[n].send(bytes, listen.port, listen.host);
  }
  t.same(await until(() => heard.length === 3 && heard, "the frames"), [
    [0, 0],
    [1, 1],
    [2, 2],
  ]);
});

t.test("a name that is not found is tried again, and one that moves is followed", async (t) => {
  const [clock, logged, first] = [new SimulatedClock(new Random(1)), [], await peerAt(t, "127.0.0.2")];
  const peers = [first, await peerAt(t, "127.0.0.3", first.end.port)];
  const socket = await AxudpSocket.open({ host: "127.0.0.1", port: 0 }, clock, (line) => logged.push(line));
  t.teardown(() => socket.close());
  const answers = [undefined, ...peers.map(({ end }) => ({ address: end.host }))];
  const medium = await socket.addPeer(
    { ...first.end, host: "node.test" },
    async () => answers.shift() ?? Promise.reject(new Error("no answer")),
  );
  for (const peer of peers) {
    clock.run(300_000);
    await setImmediate();
    medium.send(Buffer.of(1), () => {});
    await once(peer, "message");
  }
  t.match(logged, [/cannot look up node.test/, /is at 127.0.0.2/, /is at 127.0.0.3/]);
});
