// Forwarding as an operator meets it: the station file, the commands, and a simulated radio channel.

import t from "tap";
import { JmpClient } from "../../../host/api/index.js";
import { formatFrame } from "../../../host/api/packet.js";
import { connectionStream } from "../../../host/base/connection-stream.js";
import { Mailbox } from "../../../host/mailbox/store/mailbox.js";
import { checkPartner, dialPartner } from "../../../host/station/common/mailbox-dialling.js";
import { MailboxService } from "../../../host/station/common/mailbox-service.js";
import { parseStation } from "../../../host/station/station-file.js";
import { startBbs } from "../../support/bbs-programs.js";
import { newDatabase, turns } from "../../support/mailbox.js";
import { dial, MINUTE, stations } from "../../support/packet-nodes.js";
import { finished, startFerrite, until } from "../../support/programs.js";

const tableOf = (text, db = newDatabase()) => parseStation(Buffer.from(`[mailbox]\ndb = '${db}'\n${text}`)).mailbox;
const forward = (n) => `[mailbox.forward]\ncall = "N${n}BBS-1"\nalias = "BBS${n}"\n`;

async function onAir(t, nodes, clock, tables) {
  const logged = [];
  const boxes = await Promise.all(
    Object.entries(tables).map(async ([at, text]) => {
      const table = tableOf(text);
      const service = await MailboxService.open(table, (line) => logged.push(line), undefined, clock);
      service.listenOnPacket(nodes[at]);
      const mailbox = await Mailbox.open(table.db);
      t.teardown(() => service.close().then(() => mailbox.close()));
      return mailbox;
    }),
  );
  const run = async (isDone, minutes = 60) => {
    for (const endMs = clock.nowMs() + minutes * MINUTE; !isDone() && clock.nowMs() < endMs; await turns(4))
      clock.run(500);
    return isDone();
  };
  const during = async (work) => {
    const state = {};
    const result = work.finally(() => Object.assign(state, { isDone: true }));
    await run(() => state.isDone);
    return result;
  };
  return { boxes, logged, run, during };
}

const WAYS = {
  "AX.25": ['ax25 = "N3BBS-1"', "all"],
  "NET/ROM": ['netrom = "BBS3"'],
  "a script through two nodes": ['ax25 = "N2"\nscript = ["C AL3", "BBS"]'],
};

for (const [name, [way, hears = "chain"]] of Object.entries(WAYS))
  t.test(`mail goes both ways by ${name}, with 5% of frames lost`, async (t) => {
    const { clock, nodes } = stations(3, { hears, loss: 0.05, netrom: { interval: 5 } });
    const { boxes, logged, run, during } = await onAir(t, nodes, clock, {
      0: `${forward(1)}[[mailbox.partner]]\naddress = "N3BBS"\ninterval = 0\n${way}`,
      2: `${forward(3)}[[mailbox.partner]]\naddress = "N1BBS"`,
    });
    await run(() => nodes[0].netrom.network.routes.find("BBS3"));
    const text = Array.from({ length: 600 }, (_, n) => (n * n).toString(36)).join(" ");
    for (const [at, own, other] of [
      [2, 3, 1],
      [0, 1, 3],
    ]) {
      const stream = connectionStream(dial(nodes[at], `N${own}BBS-1`, [], `N${own}USR`).connection);
      const client = await during(JmpClient.open(stream, { call: `N${own}USR` }));
      await during(client.send({ type: "P", to: `N${other}USR@N${other}BBS`, subject: "by radio", text }));
      await during(client.close());
    }
    t.ok(await run(() => logged.includes("called N3BBS: sent 1 message and received 1")), logged.join("; "));
    for (const { messages, users } of boxes) {
      const letters = users.all().flatMap((user) => messages.oldestIn(user) ?? []);
      t.same(
        letters.map((header) => String(messages.body(header))),
        [text],
      );
    }
  });

t.test("a person at JMP's callsign sees the SID, and NODE leads to the node", async (t) => {
  const { clock, nodes } = stations(2, { netrom: {} });
  const tables = { 1: '[mailbox.jmp]\ncall = "N2BBS"\n[mailbox.forward]\naddress = "N2BBS.USA"' };
  const { run } = await onAir(t, nodes, clock, tables);
  const caller = dial(nodes[0], "N2BBS", [], "N1USR");
  const ask = async (text, wanted) => {
    caller.connection.send(Buffer.from(text));
    t.ok(await run(() => wanted.test(caller.bytes), 5), `${wanted}`);
  };
  await ask("", /^\[Ferrite-.*\$\]\rHello N1USR.*>\r$/s);
  await ask("node\r", /AL2:N2} Welcome/);
  await ask("ports\r", /Welcome.*\rAL2:N2} /s);
  caller.connection.send(Buffer.from("bye\r"));
  t.ok(await run(() => caller.isClosed, 5));
});

t.test("a partner's digipeaters are in the call, and a way that the station lacks is refused", async (t) => {
  const { clock, nodes } = stations(2);
  const paths = [];
  nodes[1].stack.on("traffic", ({ bytes }) => paths.push(formatFrame(bytes)));
  const stream = await dialPartner({ address: "N3BBS", ax25: "N3BBS-1", via: ["N2", "N4"] }, "N1BBS-1", nodes[0]);
  clock.run(2000);
  stream.destroy();
  t.match(paths[0], /^N1BBS-1>N3BBS-1,N2,N4/);
  t.throws(() => checkPartner({ address: "N3BBS", netrom: "HILL" }, nodes[0]), /needs \[node\]/);
  t.throws(() => checkPartner({ address: "N3BBS", ax25: "N3BBS", port: 2 }, nodes[0]), /does not have/);
});

t.test("faults in the station file are named", async (t) => {
  const partner = `${forward(1)}[[mailbox.partner]]\n`;
  for (const [text, wanted] of [
    ["[mailbox.forward]\nport = 1", /line 3: "mailbox.forward" needs "address" or "call"/],
    ['[[mailbox.partner]]\naddress = "N2B"', /needs \[mailbox.forward\]/],
    [`${partner}tcp = 1`, /"mailbox.partner.0.address" must be a callsign/],
    [`${partner}address = "N1BBS.USA"`, /line 7: .* is this mailbox's, or another partner's/],
    [`${partner}address = "N2B"\ntcp = 1\nax25 = "N2B"`, /only one of/],
    [`${partner}address = "N2B"\nport = 23`, /a TCP port is written/],
    [`${partner}address = "N2B"\nroutes = ["*.EU"]`, /line 8: .* must be a mailbox or a region/],
    [`${partner}address = "N2B"\nscript = ["C A\\rB"]`, /line 8: .* must be (a|one) line/],
  ])
    t.throws(() => tableOf(text), wanted);
});

t.test("the operator lists the queue, releases a letter and starts a call", async (t) => {
  const far = await startBbs(t, { address: "N1FAR" }, [{ address: "N0BBS", password: "secret" }]);
  const partners = [
    { address: "N1FAR", tcp: far.port, password: "secret", interval: 0, at_once: false },
    { address: "N2IN" },
  ];
  const near = await startBbs(t, { address: "N0BBS" }, partners);
  await near.as("N0USR", (client) => client.send({ type: "P", to: "N1USR@N1TYPO", subject: "a\x1b[2J", text: "x" }));
  t.equal(
    (await near.operate("queue")).stdout,
    "     1 letter   N0USR > N1USR@N1TYPO: a<0x1b>[2J (held: there is no route to N1TYPO)\n",
  );
  t.match(await near.operate("release", 2), { status: 1, stderr: /message 2 is not a letter that is waiting/ });
  t.match(await near.operate("release", 1, "--to", "n1usr@n1far"), { status: 0 });
  await until(async () => (await near.json("queue"))[0].partners.includes("N1FAR"), "the release");
  t.match(await near.operate("call", "n1far"), { status: 0, stdout: "sent 1 message and received 0\n" });
  t.match(await far.operate("show", 1), { stdout: /To: N1USR@N1FAR\n.*BID: \d+_N0BBS\nR:.*@N0BBS\n\nx\n/s });
  t.match(await near.operate("call", "N2IN"), { status: 1, stderr: /it must do the calling/ });
  t.match(await near.operate("call", "N3NO"), { status: 1, stderr: /is no partner/ });
  t.match(await near.json("partners"), [{ call: "N1FAR", waiting: 0, hasFailed: false }, { hasFailed: true }]);
  t.equal(await near.stop(), 0);
  t.match(await near.operate("call", "N1FAR"), { status: 1, stderr: /no mailbox is running/ });
});

t.test("the flags", async (t) => {
  const words = ["mailbox", "--db", newDatabase(), "--forward-port", 0];
  t.match(await finished(t, words), { status: 2, stderr: /give --call/ });
  t.match(await finished(t, [...words, "--call", "N0 BBS"]), { status: 2, stderr: /is not a callsign/ });
  t.match(await finished(t, ["mailbox", "queue"]), { status: 2, stderr: /--db/ });
  const running = startFerrite(t, [...words, "--call", "n0bbs-1"]);
  await running.said(/\n/);
  t.match(running.stderr, /^Forwarding on 127.0.0.1:\d+\n$/);
});
