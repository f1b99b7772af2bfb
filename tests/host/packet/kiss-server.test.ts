import { Duplex } from "node:stream";
import { setImmediate } from "node:timers/promises";
import * as fc from "fast-check";
import t from "tap";
import { STREAM_LIMIT } from "../../../host/base/stream-limit.js";
import { KissHub } from "../../../host/packet/kiss/hub.js";
import { KissServer } from "../../../host/packet/kiss/server.js";
import { encodeKiss, KissDecoder, smackCrc } from "../../../host/wire/packet/kiss.js";
import { hexOf, kiss, unkiss } from "../../support/bench-radio.js";
import { until } from "../../support/programs.js";
import { client } from "../../support/sockets.js";

const ignore = () => {};

function hubWith(count) {
  const drops = [];
  const hub = new KissHub({ onReceived: ignore, onSending: ignore, onDrop: (reason) => drops.push(reason) });
  const clients = Array.from({ length: count }, () => {
    const each = { got: [], deliver: (bytes) => each.got.push(...hexOf(unkiss(bytes))) > 0 };
    hub.add(each);
    return each;
  });
  return { hub, clients, drops, send: (n, bytes) => unkiss(Buffer.concat(hub.handleClientBytes(clients[n], bytes))) };
}

t.test("the decoder gives back what was encoded, after any junk and however it is split", async (t) => {
  const byte = fc.oneof(fc.constantFrom(0xc0, 0xdb, 0xdc, 0xdd), fc.nat(255));
  await fc.assert(
    fc.property(fc.array(byte), byte, fc.array(byte), fc.nat(40), (junk, type, body, cut) => {
      const stream = Buffer.concat([Buffer.from(junk), encodeKiss(type, Uint8Array.from(body))]);
      const decoder = new KissDecoder();
      const last = [...decoder.process(stream.subarray(0, cut)), ...decoder.process(stream.subarray(cut))].at(-1);
      return (
        stream.subarray(junk.length).equals(kiss(type, body)) &&
        last.type === type &&
        Buffer.from(body).equals(last.body)
      );
    }),
    { seed: 14, numRuns: 2000 },
  );
  t.equal(smackCrc(0x31, Buffer.from("23456789")), 0xbb3d);
});

t.test("clients with the same ACKMODE tag each get only their own answer", async (t) => {
  const { hub, clients, send } = hubWith(3);
  const [[first], [second]] = [send(0, kiss(0x0c, [1, 2, 0xaa])), send(1, kiss(0x0c, [1, 2, 0xbb]))];
  hub.handleTncBytes(kiss(0x0c, second.subarray(1, 3)));
  t.same(
    clients.map(({ got }) => got),
    [[], ["0c0102"], []],
  );
  hub.handleTncBytes(Buffer.concat([kiss(0x0c, first.subarray(1, 3)), kiss(0x0c, first.subarray(1, 3))]));
  t.same(
    clients.map(({ got }) => got),
    [["0c0102"], ["0c0102"], []],
  );
});

t.test("SMACK, answers and Return concern one client alone", async (t) => {
  const { hub, clients, send, drops } = hubWith(2);
  t.same(send(0, Buffer.from("c0800061dbdcc0", "hex")), [], "the probe is not sent");
  t.same(send(1, kiss(0x80, [1, 2, 3, 4])), []);
  t.same(drops, ["crc"]);
  send(1, kiss(6, "tnc:"));
  hub.handleTncBytes(Buffer.concat([kiss(0, [0]), kiss(6, "TNC:x")]));
  t.same(
    clients.map(({ got }) => got),
    [["800061c0"], ["0000", "06544e433a78"]],
  );
  t.same(send(0, kiss(0xff)), []);
  t.same(send(0, Buffer.concat([kiss(0, Buffer.alloc(2561)), kiss(0, Buffer.alloc(99999)), kiss(0), kiss(0, [7])])), [
    Buffer.from([0, 7]),
  ]);
  t.same(drops, ["crc", "oversize", "oversize"]);
});

async function serve(t) {
  const tnc = { taken: [], open: true, release: ignore };
  tnc.stream = new Duplex({
    ...STREAM_LIMIT,
    read: ignore,
    write: (bytes, _encoding, done) => {
      tnc.taken.push(...unkiss(bytes));
      if (tnc.open) done();
      else tnc.release = done;
    },
  });
  const messages = [];
  const server = new KissServer(tnc.stream, {
    onReceived: ignore,
    onSending: ignore,
    log: (message) => messages.push(message),
  });
  t.teardown(() => server.close());
  return { tnc, server, messages, port: await server.listen({ host: "127.0.0.1", port: 0 }) };
}

t.test("a burst waits in the client's socket, survives its leaving, and lets others have their turn", async (t) => {
  const { tnc, port } = await serve(t);
  tnc.open = false;
  const [flood, polite] = [await client(t, port), await client(t, port)];
  const frames = Array.from({ length: 20000 }, (_, n) => `${n}`.padEnd(200, "."));
  flood.stream.end(Buffer.concat(frames.map((frame) => kiss(0, frame))));
  await until(() => tnc.stream.writableNeedDrain, "the TNC to be full");
  polite.write(kiss(0, "polite"));
  for (let i = 0; i < 200; i++) await setImmediate();
  t.ok(tnc.stream.writableLength < 20000, "the server holds little");
  tnc.open = true;
  tnc.release();
  await until(() => tnc.taken.length === 20001, "the whole burst");
  const texts = tnc.taken.map((message) => message.toString("latin1", 1));
  t.ok(texts.filter((text) => text !== "polite").join() === frames.join());
  t.ok(texts.indexOf("polite") < 200);
});

t.test("a client that is being held back loses its place when it is reset", async (t) => {
  const { tnc, server, port } = await serve(t);
  tnc.open = false;
  const flood = await client(t, port);
  flood.write(Buffer.concat(Array(5000).fill(kiss(0, Buffer.alloc(200, 1)))));
  await until(() => [...server.sockets].some((socket) => socket.readableLength >= 16_384), "it to be held back");
  flood.stream.resetAndDestroy();
  t.ok(await until(() => server.sockets.size === 0, "its place to be free"));
});

t.test("clients that come and go cannot pile frames up without limit", async (t) => {
  const { tnc, server, messages, port } = await serve(t);
  tnc.open = false;
  tnc.stream.write(kiss(0, Buffer.alloc(100_000)));
  for (let count = 1; count <= 70; count++) {
    const peer = await client(t, port);
    peer.write(kiss(0, "one"), kiss(0, "two"));
    await until(() => server.waiting.length === Math.min(count, 65), "its frames");
    peer.stream.resetAndDestroy();
    await until(() => messages.filter((message) => /left$/.test(message)).length === count, "it to leave");
  }
  t.same([server.waiting.length, server.drops.left], [64, 12]);
});

t.test("a client that stops reading harms no other", async (t) => {
  const { tnc, server, messages, port } = await serve(t);
  const [stuck, reader] = [await client(t, port), await client(t, port)];
  await until(() => messages.length === 2, "both clients");
  stuck.stream.pause();
  let bytesRead = 0;
  reader.stream.removeAllListeners("data").on("data", (bytes) => {
    bytesRead += bytes.length;
  });
  const batch = Buffer.concat(Array(20).fill(kiss(0, Buffer.alloc(2500, 1))));
  for (let batches = 1; server.drops.unread < 100; batches++) {
    tnc.stream.push(batch);
    await until(() => bytesRead === batches * batch.length, "the reader to get every byte");
  }
  t.match(messages.at(-1), /dropped a KISS frame for a client that is not reading/);
});

t.test("a browser's request is not taken for KISS", async (t) => {
  const { tnc, messages, port } = await serve(t);
  (await client(t, port)).write("POST / HTTP/1.1\r\n\r\n", kiss(0, "from a web page"));
  await until(() => /left/.test(messages.at(-1)), "the connection to be closed");
  t.same(tnc.taken, []);
});

t.test("the 65th client is refused", async (t) => {
  const { messages, port } = await serve(t);
  for (let i = 0; i < 65; i++) await client(t, port);
  t.ok(await until(() => messages.some((message) => /refused.*64/.test(message)), "the refusal"));
});
