import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { SMTPServer } from "smtp-server";
import t from "tap";
import { Random } from "../../host/base/random.js";
import { liveNodes } from "../support/hf-subnet.js";
import { scratch, start, startFerrite, until } from "../support/programs.js";

async function mailServer(t) {
  const mails = [];
  const server = new SMTPServer({
    disabledCommands: ["AUTH", "STARTTLS"],
    disableReverseLookup: true,
    closeTimeout: 1,
    onRcptTo: ({ address }, _, done) =>
      done(address.startsWith("nobody") ? Object.assign(new Error("no such user"), { responseCode: 550 }) : undefined),
    onData: (stream, { envelope }, done) =>
      buffer(stream).then(
        (message) => done(void mails.push({ to: envelope.rcptTo.map(({ address }) => address), message })),
        done,
      ),
  }).on("error", () => {});
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.teardown(() => server.close());
  return { mails, port: server.server.address().port };
}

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
