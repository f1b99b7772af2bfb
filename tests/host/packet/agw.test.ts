import t from "tap";
import { AgwSession } from "../../../host/packet/agw/session.js";
import { AgwDecoder } from "../../../host/packet/agw/wire.js";
import { parseFrameText } from "../../../host/wire/packet/frame-text.js";
import { agwMessage, agwMessages } from "../../support/agw.js";
import { dial, MINUTE, stations, traced } from "../../support/packet-nodes.js";

function clients() {
  const net = stations(3);
  net.nodes[2].tnc.digipeaterCall = "N3";
  const [a, b] = net.nodes.map(({ stack }) => {
    const [written, refusals, decoder] = [[], [], new AgwDecoder()];
    const session = new AgwSession(
      stack,
      (bytes) => written.push(bytes),
      (line) => refusals.push(line),
    );
    const take = () =>
      agwMessages(Buffer.concat(written.splice(0))).map((message) => ({
        ...message,
        text: message.data.toString("latin1"),
      }));
    const send = (kind, fields, waitMs = MINUTE) => {
      for (const byte of agwMessage(kind, fields))
        for (const message of decoder.process(Buffer.of(byte))) session.handle(message);
      net.clock.run(waitMs);
      return take();
    };
    return { send, take, refusals };
  });
  return { ...net, a, b };
}

t.test("a connection as Pat makes it", async (t) => {
  const { a, b } = clients();
  const link = { from: "AA1A", to: "BB1B" };
  t.same([...new Uint32Array(Uint8Array.from(a.send("R")[0].data).buffer)], [2005, 127]);
  t.equal(a.send("G")[0].text, "1;Port1 a simulated TNC;\0");
  t.equal(a.send("g")[0].data[6], 4);
  t.same(b.send("X", { from: "BB1B" })[0].text, "\x01");
  t.same(b.send("X", { from: "NOT A CALL" })[0].text, "\0");
  t.match(a.send("v", { ...link, data: "\x01N3\0rubbish\0" }), [
    { kind: "C", from: "BB1B", text: "*** CONNECTED With Station BB1B\r\0" },
  ]);
  t.match(b.take(), [{ kind: "C", text: "*** CONNECTED To Station AA1A\r\0" }]);
  a.send("D", { ...link, data: "hello" }, 10);
  const waiting = (calls, waitMs) => a.send("Y", calls, waitMs)[0].data.readUInt32LE();
  t.same([waiting(link, 0), waiting({ from: "BB1B", to: "AA1A" }, MINUTE), waiting(link)], [1, 1, 0]);
  t.match(b.take(), [{ kind: "D", pid: 0xf0, ...link, text: "hello" }]);
  t.match(a.send("d", link), [{ kind: "d", text: "*** DISCONNECTED From Station BB1B\r\0" }]);
  t.match(a.send("C", { from: "AA1A", to: "NOBODY" }, 10 * MINUTE), [
    { kind: "d", text: "*** DISCONNECTED RETRYOUT With NOBODY\r\0" },
  ]);
});

t.test("monitoring and unconnected frames, as Xastir and Outpost use them", async (t) => {
  const { a, b } = clients();
  for (const kind of "mk") b.send(kind);
  a.send("V", { from: "AA1A", to: "APRS", data: `\x01${"N3".padEnd(10, "\0")}hello` });
  const [direct, raw, repeated] = b.take();
  t.match(direct, {
    kind: "U",
    from: "AA1A",
    text: /^ 1:Fm AA1A To APRS Via N3 <UI pid=F0 Len=5 P=0 >\[\d\d:\d\d:\d\d\]\rhello\r/,
  });
  t.same(raw.data, Buffer.of(0, ...parseFrameText("AA1A>APRS,N3:hello")));
  t.match(repeated.text, "Via N3*");
  t.same(
    b.send("M", { from: "BB1B", to: "ID", data: "x" }).map(({ kind }) => kind),
    ["T"],
  );
  t.same(
    b.send("H").map(({ from }) => from),
    ["AA1A", ...Array(19).fill("")],
  );
});

t.test("random requests are served or refused", async (t) => {
  const { a, random } = clients();
  const pick = (list) => list[random.uint32() % list.length];
  const call = () => pick(["AA1A", "BB1B", "", "\x1b[2J"]);
  for (let n = 0; n < 3000; n++)
    a.send(
      pick("RGgPXxmkMVKCvcDdyYH?"),
      { port: pick([0, 0, 9]), pid: n, from: call(), to: call(), data: random.bytes(n % 25) },
      200,
    );
  t.match(a.refusals.join(" "), /^[ -~]{1000,}$/);
  t.throws(() => [...new AgwDecoder().process(Buffer.alloc(36, 0xff))], /65536 bytes/);
});

t.test("a client that keeps one unread message, as Pat does, loses nothing when a gap is filled", async (t) => {
  const { clock, nodes, random } = stations(2, { loss: 0.1 });
  const [kept, data] = [[], random.bytes(20_000)];
  let readAtMs = 0;
  const session = new AgwSession(nodes[1].stack, (bytes) => {
    if (clock.nowMs() >= readAtMs) kept.push(...agwMessages(bytes));
    readAtMs = clock.nowMs() + 5;
  });
  session.handle({ port: 0, kind: "X", from: "PAT" });
  const near = dial(nodes[0], "PAT");
  near.connection.send(data);
  near.connection.close();
  clock.run(60 * MINUTE);
  const pieces = kept.filter(({ kind }) => kind === "D").map((message) => message.data);
  t.same(
    [Buffer.concat(pieces).equals(data), kept.at(-1).kind, Math.max(...pieces.map(({ length }) => length))],
    [true, "d", 2048],
  );
});

t.test("a call that is cancelled ends at once, with one DISC", async (t) => {
  const { a, nodes, clock } = clients();
  const [link, trace] = [{ from: "AA1A", to: "ABSENT" }, traced(nodes[0])];
  a.send("C", link, 1500);
  t.match(a.send("d", link, 20), { length: 1, 0: { kind: "d" } });
  clock.run(10 * MINUTE);
  t.same(trace, [">SABME", ">DISC"]);
});
