import * as fc from "fast-check";
import t from "tap";
import { LocalConnection } from "../../../host/packet/node/local-connection.js";
import { TypedLines } from "../../../host/packet/node/typed-lines.js";
import { dial, listening, MINUTE, stations, traced, watched } from "../../support/packet-nodes.js";
import { scriptedNeighbour } from "../../support/scripted-peer.js";

function typist(clock, user, waitMs = 2 * MINUTE) {
  clock.run(waitMs);
  const type = (keys, ms = waitMs) => {
    const before = user.bytes.length;
    user.connection.send(Buffer.from(keys, "latin1"));
    clock.run(ms);
    return user.bytes.toString("latin1", before);
  };
  return { type, user };
}

/** Station 2 calls the prompt of station 1. */
function caller(count = 2) {
  const net = stations(count, { netrom: {} });
  net.clock.run(10 * MINUTE);
  return { ...net, ...typist(net.clock, dial(net.nodes[1], "N1", [], "USER")) };
}

function atConsole(node, clock) {
  const [near, far] = LocalConnection.pair(clock, "CONSOLE", "SWITCH");
  node.openPrompt(far);
  return typist(clock, watched(near), 200);
}

t.test("when the far end hangs up, so does the node, unless the caller asked to stay", async (t) => {
  for (const [line, stays] of [
    ["C 1 BBS", false],
    ["C BBS S", true],
    ["c 1 bbs stay", true],
  ]) {
    const { nodes, clock, type, user } = caller(3);
    const accepted = listening(nodes[2], "BBS");
    t.match(type(`${line}\r`), /Connected to BBS/);
    accepted[0].connection.send(Buffer.from("FQ\r"));
    accepted[0].connection.close();
    clock.run(MINUTE);
    t.match([String(user.bytes), user.isClosed], [stays ? /FQ\r.*Disconnected from BBS\r$/ : /FQ\r$/, !stays], line);
  }
});

t.test("the station's own calls and mailbox are reached without transmitting", async (t) => {
  const { nodes, type } = caller();
  const [node, sent] = [nodes[0], []];
  const greet = (connection) => {
    connection.send(Buffer.from(`hello ${connection.remote}\r`));
    connection.close();
  };
  node.stack.on("traffic", ({ frame, fields }) => fields.type.startsWith("SABM") && sent.push(frame));
  t.match(type("bbs\r"), /has no mailbox/);
  node.mailbox = greet;
  node.stack.listen({ call: "N1-2", accept: greet });
  node.netrom.transport.listen("N1-1", undefined, greet, "MBOX");
  for (const [line, from] of [
    ["bbs", "USER"],
    ["mail", "USER"],
    ["c n1-1", "USER@N1"],
    ["c mbox", "USER@N1"],
    ["c n1-2", "USER-15"],
  ])
    t.match(type(`${line} s\r`), new RegExp(`Connected to.*hello ${from}\r.*Disconnected`, "s"), line);
  t.same(sent, []);
  t.match(type("nodes\r"), /MBOX:N1-1/);
  t.equal(nodes[1].netrom.network.routes.find("MBOX").call, "N1-1");
});

t.test("it answers as a person expects", async (t) => {
  const { type, nodes } = caller();
  t.match(type("\r\n"), /^[^\r]*Bye Connect[^\r]*\r$/, "an empty line, once");
  t.match(type("help connect\r"), /With S at the end/);
  t.match(type("? nodes\r"), /lists the nodes/);
  t.match(type("nodez\bs\r"), /AL2:N2/);
  t.match(type("r\r"), /1 N2 +192 \(1 node\)/);
  t.match(type("np n2\rr\r"), /1 of 1 answered.*N2 +192 linked/s);
  nodes[0].stack.openPort({ send: () => {} });
  t.match(type("c nosuch\r"), /no node NOSUCH is known/);
});

t.test("a ping to a node without NCMP says why it waits, and Bye ends it", async (t) => {
  const peer = scriptedNeighbour();
  const { type, user } = atConsole(peer.node, peer.clock);
  t.match(type("np far\r", 11_000), /may not speak NCMP/);
  type("bye\r");
  t.ok(user.isClosed);
});

t.test("a console with no callsign calls onward as the station", async (t) => {
  const { nodes, clock } = stations(2, { netrom: {} });
  const [accepted, trace] = [listening(nodes[1], "BBS"), traced(nodes[0])];
  atConsole(nodes[0], clock).type("c bbs\r", MINUTE);
  t.same([accepted[0].connection.remote, trace.includes("<UA")], ["N1", true]);
});

t.test("typed lines are the same however they are cut", async (t) => {
  const linesOf = (pieces) => {
    const [lines, found] = [new TypedLines(), []];
    for (const piece of pieces) {
      lines.add(Buffer.from(piece));
      for (let line = lines.next(); line; line = lines.next()) found.push(line);
    }
    return JSON.stringify(found);
  };
  const pieces = fc.array(fc.constantFrom("\r", "\n", "\b", "ab", "x".repeat(129)));
  await fc.assert(
    fc.property(pieces, (each) => linesOf(each) === linesOf([each.join("")])),
    { seed: 1, numRuns: 500 },
  );
  t.pass();
});
