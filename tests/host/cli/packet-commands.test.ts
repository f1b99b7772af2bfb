import { readFileSync } from "node:fs";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { parseStation } from "../../../host/station/station-file.js";
import { ferrite, finished, scratch, startFerrite, startStation } from "../../support/programs.js";

t.test("the applications, over simulated radio", { timeout: 200_000 }, async (t) => {
  const sim = startFerrite(
    t,
    "sim packet --live --nodes 3 --hidden --mode g3ruh9600 --speed 10 --kiss-port 0 --rhp-port 0".split(" "),
  );
  await sim.said(/node 3: KISS/);
  const portsOf = (name) =>
    [...sim.stderr.matchAll(new RegExp(`${name} on 127.0.0.1:(\\d+)`, "g"))].map(([, port]) => port);
  const [hub, left, right] = portsOf("RHP2").map((port) => ["--rhp", port]);

  const receiver = startFerrite(t, ["file", "receive", scratch("in"), "--once", "--call", "BB1B", ...right]);
  const data = new Random(1).bytes(6000);
  await receiver.said(/waiting for files/);
  const files = [scratch("one.bin", data), scratch("two.txt", "73 ".repeat(2000))];
  t.match(await finished(t, ["file", "send", "BB1B", ...files, "--via", "NODE1", "--call", "AA1A", ...left]), {
    status: 0,
    stderr: /two.txt: \d\d bytes after gzip/,
  });
  t.same(
    [await receiver.exited, readFileSync(scratch("in/one.bin")), readFileSync(scratch("in/two.txt")).length],
    [0, data, 6000],
  );

  t.match(await finished(t, ["connect", "NODE1", "--call", "AA1A", ...left], "nodes\r\nbye\r\n"), {
    status: 0,
    stdout: /SIM1:NODE1\} Welcome.*\n.*SIM2:NODE2/s,
  });
  await sim.said(/node 2: NODE1>NODES:.*SIM3/);
  t.match(await finished(t, ["nping", "sim3", "--count", 1, ...left]), {
    status: 0,
    stdout: /^NODE3: \d+ ms, 2 hops\n1 of 1 answered\n$/,
  });
  t.match(await finished(t, ["ntrace", "NODE3", ...left]), {
    status: 0,
    stdout: /^1 NODE1 .*\n2 NODE3 .*\nNODE3 reached\n$/,
  });
  t.match(await finished(t, ["nping", "NOWHER", ...left]), { status: 1, stderr: /NOWHER/ });

  const listener = startFerrite(t, ["chat", "--call", "BB1B", ...hub]);
  await listener.said(/chatting as/);
  const ownTnc = ["--device", `tcp:127.0.0.1:${portsOf("KISS")[1]}`];
  t.match(await finished(t, ["chat", "--call", "AA1A", "--grid", "fn31", ...ownTnc], "@bb1b héllo\x1b[2J\n"), {
    status: 0,
    stdout: /^BB1B has: héllo/,
  });
  t.equal(listener.stdout, "AA1A (FN31) to you: héllo<0x1b>[2J\n");
});

t.test("two stations on AXUDP, one behind a password", async (t) => {
  const hash = ferrite(["password"], { input: "petunias\n" }).lines[0];
  const [one, two] = [0, 1].map((n) => 20_000 + ((2 * process.pid) % 10_000) + n);
  const file = (call, listen, far, more) =>
    scratch(
      `${call}.toml`,
      `call = "${call}"\ndevice = "virtual"\n[[port]]\naxudp = ${far}\nlisten = ${listen}\n${more}`,
    );
  const station = await startStation(t, [
    file(
      "AA1A",
      one,
      two,
      `[node]\ninfo = "On the hill"\n[rhp]\nport = 0\ntrusted = []\nusers = { g9zzz = "${hash}" }`,
    ),
  ]);
  const rhp = ["--call", "G9ZZZ", "--rhp", /RHP2 on [\d.]+:(\d+)/.exec(station.stderr)[1]];
  for (const words of [
    ["connect", ...rhp],
    ["connect", ...rhp, "--user", "G9ZZZ"],
    ["nping", "AA1A", ...rhp.slice(2)],
  ])
    t.match(await finished(t, words, "", { env: { ...process.env, FERRITE_PASSWORD: "wrong" } }), {
      status: 1,
      stderr: /Unauthorised: give a --user/,
    });
  t.match(
    await finished(t, ["connect", ...rhp, "--user", "G9ZZZ", "--wait", 1], "ports\n", {
      env: { ...process.env, FERRITE_PASSWORD: "petunias" },
    }),
    { status: 0, stdout: /AXUDP/ },
  );
  t.match(await finished(t, ["connect", "AA1A", "--port", 2, "--station", file("BB1B", two, one, "")], "info\nbye\n"), {
    status: 0,
    stdout: /On the hill/,
  });
});

t.test("mistakes are named", async (t) => {
  const faults = {
    '[[port]]\naxudp = 1\n[[port]]\naxudp = "x"': /line 4: "port.1.axudp" is wrong/,
    "[[port]]\npaclen = 128": /line 1: .* needs one of "device" and "axudp"/,
    '[rhp.users]\nG9ZZZ = "petunias"': /line 2: .* must be a hash from "ferrite password"/,
    '[rhp]\ntrusted = ["10.0.0.0/33"]': /line 2: .* must be an address or a network/,
    '[link]\nneighbours = "RELAY"': /line 2: .* must be a list/,
  };
  for (const [text, fault] of Object.entries(faults)) t.throws(() => parseStation(Buffer.from(text)), fault);
  t.match(ferrite(["connect", "BB1B"]), { status: 2, stderr: /--call/ });
  t.match(ferrite(["file", "send", "BB1B", scratch("empty", ""), "--call", "AA1A"]), {
    status: 1,
    stderr: /empty file/,
  });
});
