import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import t from "tap";
import { Random } from "../../host/base/random.js";
import { PppLine } from "../../host/hf/annex-f/ppp.js";
import { liveNodes } from "../support/hf-subnet.js";
import { emptyNamespace, inside, ip, startInside } from "../support/namespaces.js";
import { FERRITE, ferrite, finished, scratch, start, startFerrite, until } from "../support/programs.js";

const FAR = "1.0.0.2";
const DATA = new Random(1).bytes(20_000);

t.test("over live simulated nodes", { timeout: 300_000 }, async (t) => {
  const [near, far] = await liveNodes(t);
  const here = (words, input, options) => finished(t, ["hf", ...words, ...near], input, options);
  const serving = async (node, words, ready) => {
    const running = startFerrite(t, ["hf", ...words, ...node]);
    return Object.assign(running, { ready: await running.said(ready) });
  };
  const web = createServer((_, response) => response.end(DATA));
  const phone = createSocket("udp4");
  await Promise.all([once(web.listen(0, "127.0.0.1"), "listening"), once(phone.bind(0, "127.0.0.1"), "listening")]);
  t.teardown(() => [web.close(), phone.close()]);
  const apps = [
    `[apps.files]\nfolder = "${scratch("served")}"`,
    `[apps.bftp]\nfolder = "${scratch("bftp")}"`,
    '[apps.messages]\nusers = ["bob"]',
    `[[apps.forward]]\ntarget = ${web.address().port}`,
    `[apps.voice]\ntarget = ${phone.address().port}`,
    `[apps.mail]\nspool = "${scratch("spool")}"\nsmtp = 0\ndomains = ["b.test"]\nusers = { bob = "tanstaaf" }`,
  ];
  const station = await serving(far, ["run", scratch("apps.toml", apps.join("\n"))], /voice gateway/);

  const file = scratch("a b.bin", DATA);
  t.match(await here(["push", FAR, file]), { status: 0 });
  t.same(readFileSync((await here(["pull", FAR, "a b.bin", scratch("in")])).stdout.trim()), DATA);
  t.match(await here(["pull", FAR, "absent", scratch("in")]), { status: 1, stderr: /has no file "absent"/ });
  t.match(await here(["bftp", "send", FAR, file]), { status: 0 });
  t.same(readFileSync(scratch("bftp/a b.bin")), DATA);

  const forwarder = await serving(near, ["forward", "--listen", 0, "--to", FAR], /forwarding [\d.]+:(\d+)/);
  const curl = start(t, "curl", ["-s", "--noproxy", "*", `http://127.0.0.1:${forwarder.ready[1]}/`]);
  t.same([await curl.exited, curl.bytes], [0, DATA]);

  t.match(await here(["message", "send", FAR, "bob", "eve"], "Blah\n"), {
    status: 1,
    stderr: /not delivered to eve: 550/,
  });
  // A fade can take every repeat of what goes without ARQ.
  const untilHeard = (words, input, isHeard) =>
    until(async () => isHeard() || void (await here([...words, "--repeats", 3], input)), words.join(" "));
  t.ok(
    await untilHeard(["message", "send", "15.255.255.255", "bob"], "To all\n", () =>
      /to bob\nBlah\n.*To all/s.test(station.stderr + station.stdout),
    ),
  );

  await start(t, "swaks", [
    "--server",
    /SMTP on (\S+)/.exec(station.stderr)[1],
    "--from",
    "ann@b.test",
    "--to",
    "bob@b.test",
    "--body",
    "by HFPOP",
  ]).exited;
  const popped = await here(["pop", FAR, "bob", scratch("mail")], "", {
    env: { ...process.env, FERRITE_PASSWORD: "tanstaaf" },
  });
  t.match(readFileSync(popped.stdout.trim(), "utf8"), "by HFPOP");

  const [chat, udop, ppp, voice] = await Promise.all([
    serving(far, ["chat"], /chatting/),
    serving(far, ["udop"], /waiting/),
    serving(far, ["ppp", "1.0.0.1"], /PPP with/),
    serving(near, ["voice", "--listen", 0, "--to", FAR, "--batch", 90], /RTP on [\d.]+:(\d+)/),
  ]);
  const frame = new PppLine(1).toLine(Buffer.of(0xc0, 0x21, 1, 1, 0, 4));
  await Promise.all([
    here(["chat", FAR], "QSL?\x1b\n"),
    untilHeard(["udop", FAR], "xyz", () => udop.stdout !== ""),
    here(["ppp", FAR], frame),
  ]);
  t.ok(await chat.said(/^1.0.0.1: QSL\?<0x1b>$/m));
  t.ok(await udop.said(/"segment":0,"appId":32768,"data":"78797a"/));
  t.ok(await until(() => ppp.bytes.equals(frame), "PPP"));

  const heard = [];
  phone.on("message", (packet) => heard.push(packet.subarray(12)));
  let n = 0;
  const speak = () =>
    phone.send(
      Buffer.of(0x80, 97, ++n >> 8, n, 0, (720 * n) >> 16, (720 * n) >> 8, 720 * n, 0, 0, 0, 1, 1, 2, 3, 4, 5, 6, 7),
      Number(voice.ready[1]),
      "127.0.0.1",
    );
  t.same(await until(() => heard[0] ?? void speak(), "speech"), Buffer.of(1, 2, 3, 4, 5, 6, 7));
  t.match(await here(["manage", "get", "address"]), { status: 0, stdout: /1.0.0.1/ });
  t.equal(await station.stop(), 0);
});

t.test("stations that serve can also send, and transfers can overlap", { timeout: 300_000 }, async (t) => {
  const nodes = await liveNodes(t, 100);
  const run = (at, words, input) => finished(t, ["hf", ...words, ...nodes[at]], input);
  const push = (at, name, to = `1.0.0.${2 - at}`) => run(at, ["push", to, scratch(name, DATA)]);
  const serve = async (at) => {
    const apps = ["files", "bftp", "messages"].map((app) => `[apps.${app}]\nfolder = "${scratch(`${app}${at}`)}"`);
    const station = startFerrite(t, ["hf", "run", scratch(`both${at}.toml`, apps.join("\n")), ...nodes[at]]);
    await station.said(/waiting for messages/);
    return station;
  };
  t.match(await push(0, "none"), { status: 1, stderr: /"ferrite hf serve" or its like is not running at 1.0.0.2/ });
  t.match(await push(0, "none", "1.0.0.1"), { status: 1, stderr: /this node's own address/ });
  await serve(1);
  await serve(0);
  t.match(await Promise.all(["a", "b", "c"].map((name) => push(0, name))), Array(3).fill({ status: 0 }));
  t.match(await run(0, ["serve", scratch("second")]), { status: 1, stderr: /another client has that SAP/ });
  const all = [
    push(0, "d"),
    push(1, "e"),
    run(1, ["pull", "1.0.0.2", "a", scratch("own")]),
    run(0, ["pull", FAR, "b", scratch("own")]),
  ];
  all.push(run(0, ["bftp", "send", FAR, scratch("a")]), run(1, ["message", "send", "1.0.0.1", "bob"], "Hello\n"));
  t.match(await Promise.all(all), Array(6).fill({ status: 0 }));
  for (const name of ["files1/a", "files1/c", "files1/d", "files0/e", "own/a", "own/b", "bftp1/a"])
    t.ok(readFileSync(scratch(name)).equals(DATA), name);
});

t.test("ping crosses the IP client between network namespaces", { timeout: 120_000 }, async (t) => {
  const spaces = [1, 2].map((n) => emptyNamespace(t, `hf${n}`));
  const run = (at, ...words) => startInside(t, spaces[at], process.execPath, FERRITE, ...words);
  for (const space of spaces) ip("-n", space, "link", "set", "lo", "up");
  await run(0, ..."sim s5066 --live --rate 9600 --ber 2e-5 --fade 3 --speed 30".split(" ")).said(/1.0.0.2: SIS/);
  // The second namespace reaches its node through a socket in the file system, and so has no other network.
  await startInside(t, spaces[0], "socat", "-d", "-d", `UNIX-LISTEN:${scratch("sis")}`, "TCP:127.0.0.1:5067").said(
    /listening/,
  );
  await startInside(t, spaces[1], "socat", "-d", "-d", "TCP-LISTEN:5066,bind=127.0.0.1", `UNIX:${scratch("sis")}`).said(
    /listening/,
  );
  for (const at of [0, 1])
    await run(at, "hf", "ip", "--ip", `44.2.0.${at + 1}`, "--route", `44.2.0.${2 - at}=1.0.0.${2 - at}`).said(
      /IP on hf0/,
    );
  t.match(inside(spaces[0], "ping", "-c", 3, "-i", 0.5, "-w", 60, "-s", 1000, "44.2.0.2"), /[3-9] received/);
});

t.test("a station starts its applications, and mistakes are named", async (t) => {
  const file = scratch(
    "hf.toml",
    `device = "virtual"\n[hf]\naddress = "1.0.0.1"\n[sis]\nport = 0\n[apps.files]\nfolder = "${scratch("own")}"`,
  );
  const station = startFerrite(t, ["run", file]);
  await station.said(/by HFFTP/);
  t.equal(await station.stop(), 0);
  t.match(ferrite(["hf", "mail", "--spool", scratch("s"), "--route", "b.test=far"]), {
    status: 2,
    stderr: /--route must be a node's address/,
  });
  t.match(ferrite(["hf", "forward", "--listen", "80"]), { status: 2, stderr: /"listen" and "to"/ });
});
