import t from "tap";
import { toHex } from "../../../host/base/bytes.js";
import { parseFrameText } from "../../../host/wire/packet/frame-text.js";
import { kiss } from "../../support/bench-radio.js";
import { ferrite, startFerrite } from "../../support/programs.js";
import { client } from "../../support/sockets.js";

const sim = (...words) => JSON.parse(ferrite(["sim", "packet", "--json", "--seconds", 60, ...words]).stdout);

t.test("a seed fixes the run", async (t) => {
  const report = sim("--seed", 5);
  t.same(sim("--seed", 5), report);
  t.notSame({ ...sim("--seed", 6), seed: 5 }, report);
  t.match(report, { corrupted: 0, duplicates: 0, goodputBps: Math.round((10 * report.delivered * 64 * 8) / 60) / 10 });
  t.ok(report.delivered > 10 && report.delivered >= 0.8 * report.sent);
});

t.test("each impairment has its effect", async (t) => {
  const share = ({ delivered, sent }) => delivered / sent;
  const clear = sim("--load", 0.3);
  const hidden = sim("--load", 0.3, "--hidden");
  t.ok(hidden.collisionShare > 2 * clear.collisionShare && share(hidden) < share(clear), "hidden stations collide");
  t.ok(sim("--load", 0.3, "--delay", 300).collisionShare > clear.collisionShare, "so do distant ones");
  t.equal(sim("--snr", -5).delivered, 0);
  t.ok(share(sim("--snr", 10, "--fading", 1)) < share(sim("--snr", 10)) - 0.2);
  const weak = (...words) => share(sim("--snr", 1, "--nodes", 2, ...words));
  t.ok(weak("--fec", "fx25-32") > weak() + 0.2, "FEC helps in noise");
  t.ok(share(sim("--ppm", 1000, "--nodes", 2)) > 0.8);
});

t.test("overload loses frames but corrupts none", async (t) => {
  const report = sim("--mode", "g3ruh9600", "--nodes", 6, "--load", 3, "--seconds", 20);
  t.ok(report.offered > report.sent && report.delivered > 0);
  t.match(report, { corrupted: 0, duplicates: 0 });
});

t.test("live nodes carry their clients' frames", async (t) => {
  const live = startFerrite(t, ["sim", "packet", "--live", "--nodes", 3, "--speed", 10, "--kiss-port", 0]);
  const ports = [];
  for (const node of [1, 2, 3])
    ports.push(Number((await live.said(new RegExp(`node ${node}: KISS on 127.0.0.1:(\\d+)`)))[1]));
  const [one, ...others] = await Promise.all(ports.map((port) => client(t, port)));
  const frame = parseFrameText("A>B:live");
  one.write(kiss(0, frame));
  for (const other of others) t.same(await other.received(1), [`00${toHex(frame)}`]);
  t.same(one.messages, [], "a half-duplex sender does not hear itself");
  t.equal(await live.stop(), 0);
});
