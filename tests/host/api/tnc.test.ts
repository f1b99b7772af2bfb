import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import { LinkFailure, openTnc } from "ferrite-tnc";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { kiss } from "../../support/bench-radio.js";
import { startFerrite, until } from "../../support/programs.js";
import { call, hex } from "../../support/scripted-peer.js";
import { server } from "../../support/sockets.js";

t.test("two TNCs on TCP carry a stream each way, and a call to nobody fails with its code", async (t) => {
  const sim = startFerrite(t, [
    "sim",
    "packet",
    "--live",
    "--nodes",
    2,
    "--kiss-port",
    0,
    "--no-dashboard",
    "--speed",
    10,
  ]);
  await sim.said(/node 2: KISS on/);
  const ports = [...sim.stderr.matchAll(/KISS on [\d.]+:(\d+)/g)].map(([, port]) => port);
  const [near, far] = await Promise.all(ports.map((port) => openTnc(`tcp:${port}`, { link: { ackmode: true } })));
  t.teardown(() => Promise.all([near.close(), far.close()]));
  const data = new Random(1).bytes(3000);
  const accepted = new Promise((resolve) => far.listen("n1abc-1", resolve));
  const link = await near.connect("N1ABC-1", { from: "n0call" });
  const other = await accepted;
  t.match(other, { local: "N1ABC-1", remote: "N0CALL" });
  other.write("hello");
  t.equal(String(await once(link, "data")), "hello");
  link.end(data);
  t.ok((await buffer(other)).equals(data));

  await t.rejects(near.connect("N1ABC"), /give your callsign/);
  const hasty = await openTnc(`tcp:${ports[0]}`, { call: "N0CALL", link: { ackmode: true, frack: 1, retries: 1 } });
  t.teardown(() => hasty.close());
  const failure = await hasty.connect("NOBODY").catch((error) => error);
  t.same([failure instanceof LinkFailure, failure.code], [true, "NO_ANSWER"]);
});

t.test("another maker's TNC gets plain KISS, and closing hangs up", async (t) => {
  const { port, peers } = await server(t);
  const tnc = await openTnc(`tcp:${port}`, { call: "N1", txdelay: 200, link: { v22_tries: 0 } });
  const connecting = tnc.connect("PEER");
  const peer = await until(() => peers[0], "a connection");
  const toPeer = Buffer.concat([call("PEER", 0x80), call("N1", 1)]).toString("hex");
  t.same(await peer.received(2), ["0114", `00${toPeer}3f`]);
  peer.write(kiss(0, Buffer.concat([call("N1"), call("PEER", 0x81), hex("73")])));
  const link = await connecting;
  await Promise.all([once(link.resume(), "end"), tnc.close()]);
  t.equal((await peer.received(3))[2], `00${toPeer}53`);
  await t.rejects(tnc.send(hex("00")), /closed/);
});

t.test("a wrong option or device is named", async (t) => {
  await t.rejects(openTnc("simulated", { call: "N0CALL\rreboot" }), /"call" is wrong/);
  await t.rejects(openTnc("simulated", { mode: "fm", speed: 1 }), /"mode" must be one of.*"speed" is not a known key/s);
  await t.rejects(openTnc("/dev/nonesuch"), /there is no such port/);
});
