import { readdirSync, readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { createTransport } from "nodemailer";
import t from "tap";
import { Random } from "../../host/base/random.js";
import { liveNodes } from "../support/hf-subnet.js";
import { ferrite, judge, scratch, start, startFerrite, until } from "../support/programs.js";
import { mailServer } from "../support/smtp.js";

t.jobs = 2;
for (const protocol of ["cftp", "hmtp"]) {
  t.test(
    `swaks reaches an SMTP server by ${protocol}, and killing a gateway loses nothing`,
    { timeout: 200_000 },
    async (t) => {
      const [nodes, servers] = [await liveNodes(t, 40), [await mailServer(t), await mailServer(t)]];
      const gateway = async (at) => {
        const flags = [
          "--spool",
          scratch(`${protocol}${at}`),
          "--smtp",
          0,
          "--relay",
          servers[at].port,
          "--protocol",
          protocol,
          "--retry",
          1,
        ];
        const running = startFerrite(t, [
          "hf",
          "mail",
          ...nodes[at],
          ...flags,
          "--domain",
          `${"ab"[at]}.test`,
          "--route",
          `${"ba"[at]}.test=1.0.0.${2 - at}`,
        ]);
        return Object.assign(running, { port: (await running.said(/SMTP on [\d.]+:(\d+)/))[1] });
      };
      const gateways = await Promise.all([0, 1].map(gateway));
      const swaks = async (port, to, ...words) => {
        const running = start(t, "swaks", [
          "--server",
          `127.0.0.1:${port}`,
          "--helo",
          "a.test",
          "--from",
          "ann@a.test",
          "--to",
          to,
          ...words,
        ]);
        return running.exited;
      };
      const body = scratch("body.txt", "Grüße, 73 ☺\n.a dot\n..two\n.\nEHLO there\nend\n");
      const content = [
        "--header",
        "Date: fixed",
        "--header",
        "Message-Id: <1@a.test>",
        "--attach-body",
        `@${body}`,
        "--attach",
        `@${scratch("file.bin", new Random(1).bytes(6000))}`,
      ];
      const direct = await mailServer(t);
      const raw = scratch(`${protocol}.eml`);
      t.equal(await swaks(direct.port, "bob@b.test", ...content), 0);
      scratch(`${protocol}.eml`, direct.mails[0].message);
      await swaks(direct.port, "bob@b.test", "--data", `@${raw}`);
      t.equal(await swaks(gateways[0].port, "bob@b.test,nobody@b.test", "--data", `@${raw}`), 0);
      t.equal(await swaks(gateways[0].port, "eve@elsewhere.test"), 24, "it relays for no other domain");
      const { to, message } = await until(() => servers[1].mails[0], "the mail");
      t.same(
        [to, message.toString("latin1").replace(/^(Received: .*\r\n .*\r\n){2}/, "")],
        [["bob@b.test"], direct.mails[1].message.toString("latin1")],
      );
      t.match(message.toString(), /Grüße, 73 ☺\r\n\.a dot\r\n\.\.two\r\n.*name="file.bin"/s);
      t.match(
        String((await until(() => servers[0].mails[0], "the bounce")).message),
        /nobody@b.test: .*550 no such user/,
      );

      const random = new Random(2);
      for (let n = 0; n < 6; n++) {
        t.equal(await swaks(gateways[0].port, `user${n}@b.test`, ...content), 0);
        await setTimeout(400 * random.uniform());
        gateways[n % 2].child.kill("SIGKILL");
        await gateways[n % 2].exited;
        gateways[n % 2] = await gateway(n % 2);
      }
      await until(() => new Set(servers[1].mails.map((mail) => mail.to[0])).size === 7, "all the mail", 150_000);
    },
  );
}

t.test(
  "500 mails cross exactly once, through fades, restarts of the nodes, and SIGTERM",
  { timeout: 400_000 },
  async (t) => {
    const random = new Random(5);
    const delayMs = () => (random.integer(10) ? 0 : 300);
    const relays = [await mailServer(t, { delayMs }), await mailServer(t, { delayMs })];
    let nodes = await liveNodes(t);
    const gateway = async (at) => {
      const flags = `--smtp 0 --relay ${relays[at].port} --retry 1 --protocol ${random.integer(2) ? "cftp" : "hmtp"}`;
      const routes = `--domain ${"ab"[at]}.test --route ${"ba"[at]}.test=1.0.0.${2 - at}`;
      const running = startFerrite(t, [
        "hf",
        "mail",
        ...nodes[at],
        "--spool",
        scratch(`many${at}`),
        ...`${flags} ${routes}`.split(" "),
      ]);
      return Object.assign(running, { port: (await running.said(/SMTP on [\d.]+:(\d+)/))[1] });
    };
    const gateways = await Promise.all([0, 1].map(gateway));
    const post = (at, n) =>
      createTransport({ host: "127.0.0.1", port: gateways[at].port })
        .sendMail({
          envelope: { from: "x@x.test", to: `u${n}@${"ba"[at]}.test` },
          raw: `Subject: ${n}\r\n\r\n${"0123456789\r\n".repeat(n % 10 ? 1 : 400)}`,
        })
        .catch(() => false);
    const posting = [0, 1].map(async (at) => {
      for (let n = 0; n < 250; n++) await until(() => post(at, n), "a gateway");
    });
    const isQueued = () => [0, 1].some((at) => readdirSync(scratch(`many${at}/queue`)).some((name) => name[0] !== "."));
    const arrived = () => relays.flatMap(({ mails }) => mails.map(({ to }) => to[0]));
    let stops = 0;
    for (; new Set(arrived()).size < 500 || isQueued(); stops++) {
      await setTimeout(3000 * random.uniform());
      const at = random.integer(2);
      if (stops % 8 === 7) {
        nodes.sim.child.kill("SIGKILL");
        await nodes.sim.exited;
        nodes = await liveNodes(t, 200, ["--seed", stops]);
      }
      for (const each of stops % 8 === 7 ? [0, 1] : [at]) {
        gateways[each].child.kill("SIGTERM");
        if ((await gateways[each].exited) !== 0) t.fail(gateways[each].stderr.slice(-500));
        gateways[each] = await gateway(each);
      }
    }
    await Promise.all(posting);
    t.same([arrived().length, new Set(arrived()).size], [500, 500], `through ${stops} stops`);
  },
);

t.test(
  "STARTTLS and AUTH on both sides, with no secret on a command line or in the log",
  { timeout: 200_000 },
  async (t) => {
    const [key, cert] = [scratch("key.pem"), scratch("cert.pem")];
    const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    judge("openssl", [...request.split(" "), "-keyout", key, "-out", cert]);
    const onAuth = ({ username, password }, _, done) =>
      password === "pässword 2" ? done(null, { user: username }) : done(new Error(`${password} is wrong`));
    const relay = await mailServer(t, {
      disabledCommands: [],
      key: readFileSync(key),
      cert: readFileSync(cert),
      onAuth,
    });
    const [node] = await liveNodes(t, 1);
    const common = [
      "hf",
      "mail",
      ...node,
      "--spool",
      scratch("secure"),
      "--domain",
      "a.test",
      "--relay-user",
      "ship",
      "--smtp-user",
      "ann",
    ];
    const env = { ...process.env, FERRITE_SMTP_PASSWORD: "secret1", FERRITE_RELAY_PASSWORD: "mistaken" };
    const gateway = (port, ...more) =>
      startFerrite(t, [...common, "--relay", port, "--smtp", 0, "--smtp-cert", cert, "--smtp-key", key, ...more], {
        env,
      });
    const first = gateway(relay.port, "--relay-ca", cert);
    const [, address] = await first.said(/SMTP on (\S+)/);
    const curl = (...words) =>
      start(t, "curl", [
        "--noproxy",
        "*",
        `smtp://${address}`,
        "--mail-from",
        "ann@a.test",
        "--mail-rcpt",
        "bob@a.test",
        "-T",
        scratch("letter", "A: 1\r\n\r\nx\r\n"),
        ...words,
      ]).exited;
    const tls = ["--ssl-reqd", "--cacert", cert];
    for (const words of [tls, ["-u", "ann:secret1"], [...tls, "-u", "ann:wrong"]]) t.not(await curl(...words), 0);
    t.equal(await curl(...tls, "-u", "ann:secret1"), 0);
    await first.said(/will be tried again: the relay refused the name or password/);
    await first.stop();
    t.notMatch(first.stderr, /secret1|mistaken/);
    const right = ["--relay-password-file", scratch("password.txt", "\ufeffpässword 2\r\n")];
    const plain = await mailServer(t);
    for (const [port, why] of [
      [relay.port, /tried again: .*certificate/],
      [plain.port, /tried again: .*STARTTLS/],
    ]) {
      const doubting = gateway(port, ...right);
      await doubting.said(why);
      await doubting.stop();
    }
    gateway(relay.port, "--relay-ca", cert, ...right);
    t.match(await until(() => relay.mails[0], "the mail"), { secure: true, user: "ship", to: ["bob@a.test"] });
    t.match(ferrite([...common, "--relay", 25]), { status: 2, stderr: /FERRITE_RELAY_PASSWORD/ });
    t.match(ferrite([...common, "--relay", 25, "--smtp", "0.0.0.0:2525"], { env }), {
      status: 2,
      stderr: /in the clear/,
    });
  },
);
