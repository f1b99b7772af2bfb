import { createSocket } from "node:dgram";
import { once } from "node:events";
import { setImmediate } from "node:timers/promises";
import t from "tap";
import { WebSocket } from "ws";
import { toLatin1 } from "../../../host/base/bytes.js";
import { hashPassword } from "../../../host/base/password.js";
import { Gate } from "../../../host/packet/rhp/gate.js";
import { RhpServer } from "../../../host/packet/rhp/server.js";
import { parseFrameText } from "../../../host/wire/packet/frame-text.js";
import { MINUTE, stations } from "../../support/packet-nodes.js";
import { until } from "../../support/programs.js";
import { client, server } from "../../support/sockets.js";

const ALL_BYTES = String.fromCharCode(...Array(256).keys());

/** Two nodes, whose radio ports have the names that the paper's examples use. */
async function servers(t, access) {
  const net = stations(2, { netrom: {} });
  net.clock.run(5 * MINUTE);
  const ports = [];
  for (const [at, node] of net.nodes.entries()) {
    node.stack.ports.clear();
    node.stack.addPort(Object.assign(node.port, { name: ["2", "4"][at] }));
    const rhp = new RhpServer(node, access);
    ports.push(await rhp.listen({ host: "127.0.0.1", port: 0 }));
    t.teardown(() => rhp.close());
  }
  const open = async (at) => {
    const peer = await client(t, ports[at]);
    const unread = [];
    const next = (matches) =>
      until(
        () => {
          for (
            let end = 0;
            peer.bytes.length >= 2 && peer.bytes.length >= 2 + peer.bytes.readUInt16BE();
            peer.bytes = peer.bytes.subarray(end)
          ) {
            end = 2 + peer.bytes.readUInt16BE();
            unread.push(JSON.parse(peer.bytes.toString("utf8", 2, end)));
          }
          const at = unread.findIndex(matches);
          if (at < 0) net.clock.run(2000);
          return at >= 0 && unread.splice(at, 1)[0];
        },
        String(matches),
        20_000,
      );
    const tell = (message) => {
      const bytes = Buffer.from(typeof message === "string" ? message : JSON.stringify(message));
      peer.write([bytes.length >> 8, bytes.length & 255], bytes);
    };
    const ask = (message) => {
      tell(message);
      return next(({ type }) => type.endsWith("Reply"));
    };
    const push = (wanted) => next((message) => Object.entries(wanted).every(([key, value]) => message[key] === value));
    return { peer, tell, ask, push, open: async (fields) => (await ask({ type: "open", ...fields })).handle };
  };
  return { ...net, ports, open, a: await open(0), b: await open(1) };
}

t.test("the paper's examples: a connection, traced", async (t) => {
  const { a, b } = await servers(t);
  t.same(await b.ask('{ "type": "open", "id": 1, "pfam": "ax25", "mode": "trace", "port": "4", "flags": 7 }'), {
    type: "openReply",
    id: 1,
    handle: 1,
    errCode: 0,
    errText: "Ok",
  });
  const listener = await b.open({ pfam: "ax25", mode: "stream", port: "4", local: "gb7glo", flags: 0 });
  t.match(await a.ask('{"type": "socket", "id": 21, "pfam": "ax25", "mode": "stream"}'), {
    type: "socketReply",
    id: 21,
    handle: 1,
    errCode: 0,
  });
  t.match(await a.ask('{"type": "socket", "id": 1, "pfam": "netrom", "mode": "trace"}'), { handle: 2, errCode: 0 });
  t.match(
    await a.ask(
      '{"type": "open",\n"id": 22, "pfam": "ax25", "mode": "stream", "port": 2, "local": "g8pzt-5", "remote": "gb7glo", "flags": 128}',
    ),
    { id: 22, handle: 3, errCode: 0 },
  );
  t.same(await a.push({ type: "status" }), { type: "status", seqno: 0, handle: 3, flags: 2 });
  t.hasStrict(await b.push({ type: "accept" }), {
    handle: listener,
    child: 3,
    remote: "G8PZT-5",
    local: "GB7GLO",
    port: "4",
  });
  t.match(await b.push({ type: "status" }), { handle: 3, flags: 2 });
  t.same(await a.ask('{"type": "send", "id": 23, "handle": 3, "data": "Hello Fred, are you there?"}'), {
    type: "sendReply",
    id: 23,
    handle: 3,
    errCode: 0,
    errText: "Ok",
    status: 2,
  });
  t.match(await b.push({ type: "recv", handle: 3 }), { data: "Hello Fred, are you there?" });
  t.hasStrict(await b.push({ frametype: "I" }), { action: "rcvd", port: 4, tseq: 0, ilen: 26, pid: 240, ptcl: "DATA" });
  t.hasStrict(await b.push({ frametype: "RR" }), {
    handle: 1,
    action: "sent",
    srce: "GB7GLO",
    dest: "G8PZT-5",
    rseq: 1,
    cr: "R",
    pf: "F",
  });
  await b.ask({ type: "send", handle: 3, data: ALL_BYTES });
  t.equal((await a.push({ type: "recv" })).data, ALL_BYTES);
  a.tell('{"type": "status", "id": 23, "handle": 3}');
  t.match(await a.push({ type: "status" }), { handle: 3, flags: 2 });
  t.match(await a.ask('{"id": 3, "type": "close", "handle": 3}'), { type: "closeReply", id: 3, handle: 3, errCode: 0 });
  t.ok(await b.push({ type: "status", handle: 3, flags: 0 }));
  t.ok(await b.push({ type: "close", handle: 3 }));
  t.match(await a.ask('{"type": "status", "id": 23, "handle": 3}'), {
    type: "statusReply",
    id: 23,
    errCode: 3,
    errText: "Invalid handle",
  });
});

t.test("BSD-style sockets, whole packets, BUSY, and a call that fails", async (t) => {
  const { a, b } = await servers(t);
  for (const [end, local] of [
    [a, "AA1A"],
    [b, "BB1B"],
  ]) {
    await end.ask({ type: "socket", pfam: "ax25", mode: "seqpkt" });
    t.match(await end.ask({ type: "bind", handle: 1, local }), { type: "bindReply", errCode: 0 });
  }
  t.match(await b.ask({ type: "listen", handle: 1 }), { type: "listenReply", errCode: 0 });
  t.match(await a.ask({ type: "connect", handle: 1, remote: "bb1b" }), { type: "connectReply", errCode: 0 });
  await a.push({ flags: 2 });
  for (const status of [2, 2, 6]) t.match(await a.ask({ type: "send", handle: 1, data: "x".repeat(8000) }), { status });
  t.equal((await b.push({ type: "recv" })).data.length, 8000);
  t.ok((await a.push({ flags: 6 })).seqno < (await a.push({ flags: 2 })).seqno);
  const handle = await a.open({ pfam: "ax25", mode: "stream", local: "AA1A", remote: "NOBODY via RELAY", flags: 128 });
  t.match(await a.ask({ type: "send", handle, data: "x" }), { errCode: 17 });
  t.ok(await a.push({ type: "close", handle, reason: "no answer" }));
  a.peer.stream.destroy();
  t.ok(await b.push({ type: "close", handle: 2 }), "a client's sockets close with it");
});

t.test("AX.25's packet modes", async (t) => {
  const { a, b } = await servers(t);
  const modes = ["dgram", "custom", "semiraw", "raw"];
  for (const mode of modes) {
    await a.open({ pfam: "ax25", mode, port: "2", local: "AA1A" });
    await b.open({ pfam: "ax25", mode, port: "0", local: "g1frd-6", flags: 1 });
  }
  const text = "\bHello Fred, are you there?\r";
  const frame = toLatin1(parseFrameText("AA1A>G1FRD-6:")) + text;
  const forms = [text, `\xf0${text}`, `\x03\xf0${text}`, frame];
  t.match(
    await a.ask(
      '{"type": "sendto", "id": 23, "handle": 1, "remote": "g1frd-6", "data": "\\U0008Hello Fred, are you there?\\r"}',
    ),
    { type: "sendtoReply", id: 23, errCode: 0 },
  );
  for (const [at, data] of forms.entries()) {
    if (at > 0) await a.ask({ type: "sendto", handle: at + 1, remote: "g1frd-6", data });
    for (const [n, form] of forms.entries())
      t.ok(await b.push({ handle: n + 1, data: form }), `${modes[at]} to ${modes[n]}`);
  }
});

t.test("NET/ROM's modes, and the prompt", async (t) => {
  const { a, b } = await servers(t);
  await b.open({ pfam: "netrom", mode: "stream", local: "n2:23" });
  const [trace, raw, dgram, custom, semiraw] = [2, 3, 4, 5, 6];
  const stream = await a.open({ pfam: "netrom", mode: "stream", local: "g8pzt-1@n1", remote: "al2:23", flags: 128 });
  t.match(await b.push({ type: "accept" }), { remote: "G8PZT-1@N1" });
  await a.push({ flags: 2 });
  await b.ask({ type: "send", handle: 2, data: "by circuit" });
  t.ok(await a.push({ handle: stream, data: "by circuit" }));
  for (const mode of ["trace", "raw", "dgram", "custom", "semiraw"])
    for (const end of [a, b]) await end.open({ pfam: "netrom", mode, flags: 1 });
  await b.ask({ type: "sendto", handle: dgram + 1, remote: "N1", data: "hi" });
  t.hasStrict(await a.push({ handle: trace, data: "hi" }), { l3src: "N2", l3dst: "N1", l4type: "PROT EXT" });
  for (const [handle, data] of [
    [dgram, "hi"],
    [custom, "\x0f\x01\0\0hi"],
    [semiraw, "\x0f\x01\0\0\0hi"],
  ])
    t.ok(await a.push({ handle, data, remote: "N2" }));
  await b.ask({ type: "send", handle: raw + 1, data: "\xffOTHER " });
  t.ok(await a.push({ handle: raw, data: "\xffOTHER " }));
  for (const address of [{ pfam: "unix" }, { pfam: "ax25", local: "AA1A", remote: "switch", flags: 128 }])
    t.match(
      (await a.push({ type: "recv", handle: await a.open({ mode: "stream", ...address }) })).data,
      /^AL1:N1\} Welcome/,
    );
});

t.test("INET reaches only the networks that are listed", async (t) => {
  const { a } = await servers(t, { inet: ["127.0.0.1"] });
  const far = await server(t);
  const handle = await a.open({ pfam: "inet", mode: "stream", remote: `127.0.0.1:${far.port}`, flags: 128 });
  await a.push({ flags: 2 });
  await a.ask({ type: "send", handle, data: "by TCP" });
  t.ok(await (await until(() => far.peers[0], "a caller")).said(/by TCP/));
  t.match(await a.ask({ type: "open", pfam: "inet", mode: "stream", remote: `127.0.0.2:${far.port}`, flags: 128 }), {
    errCode: 15,
  });
  t.match(await a.ask({ type: "open", pfam: "inet", mode: "stream", local: `127.0.0.1:${far.port}` }), { errCode: 9 });
  t.match(await a.ask({ type: "open", pfam: "inet", mode: "custom" }), { errCode: 11 });
  const echo = createSocket("udp4", (data, { port }) => echo.send(data, port, "127.0.0.1"));
  t.teardown(() => echo.close());
  await once(echo.bind(0, "127.0.0.1"), "listening");
  const remote = `127.0.0.1:${echo.address().port}`;
  await a.ask({
    type: "sendto",
    handle: await a.open({ pfam: "inet", mode: "dgram", local: "127.0.0.1" }),
    remote,
    data: "by UDP",
  });
  t.ok(await a.push({ remote, data: "by UDP" }));
});

t.test("a malformed request gets its error, and handles are private", async (t) => {
  const { a, open, random } = await servers(t);
  const ax25 = { type: "open", pfam: "ax25", mode: "stream", port: "2", local: "AA1A" };
  const [listener, trace, dgram] = [
    await a.open(ax25),
    await a.open({ ...ax25, mode: "trace" }),
    await a.open({ ...ax25, mode: "dgram" }),
  ];
  const cases = [
    [1, { type: "sendto", handle: dgram, remote: "BB1B", data: "" }],
    ...["", "{", "[]", "null", {}, { type: 5 }, { type: "constructor" }].map((message) => [2, message]),
    [3, { type: "close", handle: 999 }],
    [5, { ...ax25, mode: "foo" }],
    [5, { ...ax25, pfam: "unix", mode: "raw" }],
    [6, { ...ax25, local: "N0CALL-S" }],
    [6, { ...ax25, local: "N1" }],
    [6, { ...ax25, local: undefined }],
    [7, { ...ax25, remote: "TOOLONGCALL", flags: 128 }],
    [7, { ...ax25, flags: 128 }],
    [8, { ...ax25, pfam: "inet" }],
    [8, { ...ax25, pfam: 4 }],
    [9, ax25],
    [9, { ...ax25, mode: "trace" }],
    [9, { ...ax25, mode: "dgram" }],
    [10, { ...ax25, port: 9 }],
    [12, { type: "send", data: "x" }],
    [12, { type: "send", handle: dgram }],
    [12, { type: "send", handle: dgram, remote: "BB1B", data: "x".repeat(9000) }],
    [15, { ...ax25, pfam: "netrom", remote: "NOWHER", flags: 128 }],
    [16, { type: "send", handle: trace, data: "x" }],
  ];
  for (const [errCode, message] of cases)
    t.match(await a.ask(message), { errCode }, JSON.stringify(message).slice(0, 100));
  t.match(await a.ask({ type: "foo", id: 5 }), { type: "fooReply", id: 5, errCode: 2 });
  const other = await open(0);
  t.match(await other.ask({ type: "close", handle: listener }), { errCode: 3 });
  t.match(await other.ask(ax25), { errCode: 9 });

  const pick = (list) => list[random.uint32() % list.length];
  const odd = (...usual) =>
    pick([...usual, ...usual, ...usual, undefined, pick([null, -1, 1.5, "", {}, [], "\x1b", "x".repeat(300)])]);
  for (let id = 0; id < 3000; id++) {
    const type = pick(["open", "open", "socket", "bind", "listen", "connect", "send", "sendto", "close"]);
    const mode = odd("stream", "seqpkt", "dgram", "custom", "semiraw", "trace", "raw");
    other.tell({
      type,
      id,
      mode,
      pfam: odd("ax25", "netrom", "unix"),
      port: odd("2"),
      local: odd(`A${id}`),
      remote: odd("N2", "N2:1", "SWITCH"),
      flags: odd(0, 7, 128),
      handle: odd(1 + (random.uint32() % (1 + (id >> 2)))),
      data: odd(random.bytes(id % 40).toString("latin1")),
    });
  }
  t.ok(await other.push({ id: 2999 }), "and so do 3000 at random");
});

t.test("a client that is not trusted must log in", async (t) => {
  const users = { G9ZZZ: await hashPassword("petunias") };
  const { a } = await servers(t, { trusted: [], users });
  const refusal = { type: "authReply", errCode: 14, errText: "Unauthorised" };
  t.same(await a.ask({ type: "socket", pfam: "ax25", mode: "stream" }), refusal);
  t.same(await a.ask({ type: "auth", user: "g9zzz", pass: "Petunias" }), refusal);
  t.same(await a.ask('{"type": "auth", "id": 7, "user": "g9zzz", "pass": "petunias"}'), {
    type: "authReply",
    id: 7,
    errCode: 0,
    errText: "Ok",
  });
  t.match(await a.ask({ type: "socket", pfam: "ax25", mode: "stream" }), { errCode: 0 });

  const waits = [];
  const gate = new Gate({ users }, (ms) => setImmediate(waits.push(ms)));
  await Promise.all(["a", "b", "c"].map((guess) => gate.authenticate("192.0.2.1", "G9ZZZ", guess)));
  t.same(waits, [1000, 2000, 4000]);
  t.same(
    ["127.0.0.1", "::1", "::ffff:127.0.0.1", "192.168.1.2", ""].map((address) => gate.trusts(address)),
    [true, true, true, false, false],
  );
});

t.test("WebSocket on the same port, for pages that may", async (t) => {
  const { ports } = await servers(t, { origins: ["https://club.example"] });
  const attempt = (path, origin) =>
    new Promise((resolve) => {
      const socket = new WebSocket(`ws://127.0.0.1:${ports[0]}${path}`, { origin });
      socket.on("error", ({ message }) => resolve(message)).on("open", () => socket.send('{"type":"keepalive"}'));
      socket.on("message", (text) => {
        socket.close();
        resolve(JSON.parse(text).type);
      });
    });
  for (const origin of [undefined, "http://localhost:3000", "https://club.example"])
    t.equal(await attempt("/rhp", origin), "keepaliveReply");
  for (const origin of ["null", "https://other.example", "http://localhost.other.example"])
    t.match(await attempt("/rhp", origin), /403/);
  t.match(await attempt("/other"), /404/);
});
