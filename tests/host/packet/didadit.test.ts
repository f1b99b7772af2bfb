import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import t from "tap";
import { Failure } from "../../../host/base/errors.js";
import { Random } from "../../../host/base/random.js";
import { autobinCrc, BlockReader, BlockType, emitBlock, emitTags, md5Of } from "../../../host/packet/didadit/blocks.js";
import { COMPRESSIONS } from "../../../host/packet/didadit/compression.js";
import { FileReceiver } from "../../../host/packet/didadit/receiver.js";
import { FileSender } from "../../../host/packet/didadit/sender.js";
import { LocalConnection } from "../../../host/packet/node/local-connection.js";
import { SimulatedClock } from "../../../host/sim/simulated-clock.js";
import { compressLzh, expandLzh } from "../../../host/wire/lzh/lzh.js";
import { dial, MINUTE, stations, watched } from "../../support/packet-nodes.js";
import { scratch } from "../../support/programs.js";

const { Info, Start, Data, Fin, FinAck, Request, EchoRequest, EchoReply, Abort } = BlockType;
const DATA = Buffer.from("0123456789");
const words = (count, random = new Random(count)) =>
  Buffer.from(
    [...random.bytes(count)].map((byte) => ["cq ", "de ", "packet ", "\xc0", `${byte} `][byte % 5]).join(""),
    "latin1",
  );
const part = (offset, bytes) => Buffer.of(offset, 0, 0, 0, bytes.length, 0, ...bytes);
let folders = 0;

function newFolder() {
  const folder = scratch(`in${folders++}`);
  mkdirSync(folder);
  return folder;
}

function logged(exchange) {
  const events = {};
  for (const name of ["started", "chat", "finished", "failed"])
    exchange.on(name, (value) => Object.assign(events, { [name]: value }));
  return events;
}

/** One end, with the test as the other. */
function scripted(make) {
  const clock = new SimulatedClock(new Random(1));
  const [near, far] = LocalConnection.pair(clock, "A", "B");
  const [seen, reader] = [watched(near), new BlockReader()];
  const events = logged(make(clock, far));
  const exchange = (bytes, ms = 10) => {
    near.send(Buffer.from(bytes));
    clock.run(ms);
    return reader.process(Buffer.concat(seen.packets.splice(0).map(({ data }) => data)));
  };
  return {
    events,
    seen,
    exchange,
    send: (type, data = Buffer.alloc(0), md5 = md5Of(DATA)) => exchange(emitBlock({ type, md5, data })),
  };
}

function offered(tags = {}, folder = newFolder()) {
  const peer = scripted((clock, connection) => new FileReceiver(clock, connection, folder, 1000));
  const info = emitBlock({
    type: Info,
    data: emitTags({
      FILENAME: "a.txt",
      SIZE: 10,
      MD5: md5Of(DATA).toString("hex").toUpperCase(),
      BLOCKSIZE: 1750,
      ...tags,
    }),
  });
  return { ...peer, folder, answer: peer.exchange([...Buffer.from("#DIDADIT#\r"), ...info.subarray(1)])[0] };
}

t.test("the CRC and the block of the wire notes", async (t) => {
  t.equal(autobinCrc(Buffer.from("123456789")), 0xbeef);
  t.equal(emitBlock({ type: EchoRequest, data: Buffer.from("ABC") }).toString("hex"), "c009004142433784c0");
});

for (const compressions of [[], ...COMPRESSIONS.map((each) => [each])]) {
  t.test(`a transfer that is cut half way resumes, with 20% loss: ${compressions[0]?.name ?? "plain"}`, async (t) => {
    const { clock, nodes } = stations(2, { loss: 0.2 });
    const [folder, file] = [newFolder(), { name: "log.txt", data: words(30_000) }];
    let receiver = null;
    let received = null;
    nodes[1].stack.listen({
      call: "N2",
      accept: (link) => {
        receiver = new FileReceiver(clock, link, folder, 1e6);
        received = logged(receiver);
      },
    });
    const first = logged(new FileSender(clock, dial(nodes[0], "N2").connection, file, compressions));
    clock.run(60 * MINUTE, () => receiver?.progress >= 0.5);
    nodes[0].tnc.hasPower = false;
    clock.run(30 * MINUTE);
    t.match([first.failed, received.failed, readdirSync(folder)], [/stopped answering/, String, [/^\.didadit/]]);
    nodes[0].tnc.hasPower = true;
    const sender = new FileSender(clock, dial(nodes[0], "N2").connection, file, compressions);
    const second = logged(sender.on("started", () => sender.chat("nearly there")));
    clock.run(60 * MINUTE, () => second.finished);
    t.ok(second.started.offset >= second.started.size / 2);
    t.same(
      [second.started.compression, received.chat, readdirSync(folder)],
      [compressions[0]?.name, "nearly there", ["log.txt"]],
    );
    t.ok(readFileSync(join(folder, "log.txt")).equals(file.data));
  });
}

t.test("a receiver asks for what is missing, and answers echoes and unknown blocks", async (t) => {
  const { send, exchange, answer, seen, folder } = offered();
  t.match([seen.bytes.toString(), answer.type, answer.data.toString()], [/^\r#OK#\r/, Start, /^OFFSET=0\r/]);
  send(Data, part(0, DATA.subarray(0, 3)));
  exchange(emitBlock({ type: Data, md5: md5Of(DATA), data: part(3, DATA.subarray(3, 7)) }).fill(9, 26, 27));
  send(Data, part(7, DATA.subarray(7)));
  t.match(send(EchoRequest, DATA), [{ type: EchoReply, data: DATA }]);
  t.match(send(99)[0].data.toString(), /^150 /);
  t.same(send(Fin), [{ type: Request, md5: md5Of(DATA), data: Buffer.of(3, 0, 0, 0, 4, 0, 0, 0) }]);
  t.notOk(readdirSync(folder).includes("a.txt"));
  send(Data, part(3, DATA.subarray(3, 7)));
  t.same([send(Fin)[0].type, readFileSync(join(folder, "a.txt"))], [FinAck, DATA]);
});

t.test("a sender checks PARTMD5, serves REQ, and gives up on silence or a refusal", async (t) => {
  const sending = () => scripted((clock, connection) => new FileSender(clock, connection, { name: "a", data: DATA }));
  const resumed = (had) =>
    sending().send(Start, emitTags({ OFFSET: 4, PARTMD5: md5Of(Buffer.from(had)).toString("hex") }))[1].data;
  t.same([resumed("0123"), resumed("other")], [part(4, DATA.subarray(4)), part(0, DATA)]);
  const { send } = sending();
  t.same(
    send(Start, emitTags({ OFFSET: 10, BLOCKSIZE: 2 })).map(({ type }) => type),
    [Info, Fin],
  );
  t.same(
    send(Request, Buffer.of(1, 0, 0, 0, 3, 0, 0, 0)).map(({ data }) => data),
    [part(1, DATA.subarray(1, 3)), part(3, DATA.subarray(3, 4)), Buffer.alloc(0)],
  );
  t.match(send(Request, Buffer.of(9, 0, 0, 0, 3, 0, 0, 0))[0].data.toString(), /^101 /);
  t.same(
    sending()
      .exchange([], 60 * MINUTE)
      .map(({ type }) => type),
    [...Array(6).fill(Info), Abort],
  );
  const refused = sending();
  refused.exchange("\r#ABORT#\r");
  t.equal(refused.events.failed, "it refused the file");
});

t.test("no name leaves the folder or replaces a file", async (t) => {
  const outside = newFolder();
  const folder = join(outside, "in");
  mkdirSync(folder);
  writeFileSync(join(folder, "a.txt"), "mine");
  symlinkSync(join(outside, "target"), join(folder, "link"));
  for (const FILENAME of [
    "a.txt",
    "../a.txt",
    "..\\..\\b",
    `${outside}/c`,
    "..",
    ".profile",
    "link",
    "\x9b2J",
    "NUL",
  ]) {
    const { send } = offered({ FILENAME, PATH: ".." }, folder);
    send(Data, part(0, DATA));
    send(Fin);
  }
  t.same(readdirSync(outside), ["in"]);
  t.same(readdirSync(folder).sort(), [
    "_",
    "_2J",
    "_NUL",
    "a (1).txt",
    "a (2).txt",
    "a.txt",
    "b",
    "c",
    "link",
    "link (1)",
    "profile",
  ]);
  t.equal(readFileSync(join(folder, "a.txt"), "utf8"), "mine");
});

t.test("a wrong file or block gets its error, and leaves nothing", async (t) => {
  for (const [code, tags] of [
    [202, { MD5: "12" }],
    [203, { SIZE: 0 }],
    [204, { BLOCKSIZE: undefined }],
    [205, { FILENAME: "" }],
    [301, { SIZE: 1001 }],
  ])
    t.match(offered(tags).answer.data.toString(), new RegExp(`^${code} `));
  t.match(offered().send(Data, part(8, DATA))[0].data.toString(), /^104 /);
  t.match(
    offered()
      .send(Fin, undefined, md5Of(Buffer.of(1)))[0]
      .data.toString(),
    /^102 /,
  );
  const bomb = gzipSync(Buffer.alloc(100_000));
  for (const [tags, bytes] of [
    [{}, Buffer.from("9876543210")],
    [{ SIZE: 500, COMPRESS: `gzip,${bomb.length}` }, bomb],
  ]) {
    const { send, folder } = offered(tags);
    send(Data, part(0, bytes));
    t.same([send(Fin)[0].data.toString().slice(0, 3), readdirSync(folder)], ["102", []]);
  }
});

t.test("random blocks and random LZH are refused cleanly", async (t) => {
  const random = new Random(5);
  const left = [];
  for (let n = 0; n < 300; n++) {
    const receiving = offered();
    for (const { send, exchange } of [
      receiving,
      scripted((clock, connection) => new FileSender(clock, connection, { name: "a", data: DATA })),
    ])
      for (const byte of random.bytes(4))
        byte % 14 ? send(byte % 14, random.bytes(byte % 9)) : exchange(random.bytes(byte));
    left.push(...readdirSync(receiving.folder).filter((name) => name[0] !== "."));
    try {
      if (expandLzh(Buffer.of(200, 0, 0, 0, ...random.bytes(n)), 200).length !== 200) left.push(n);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
    }
  }
  t.same(left, []);
  for (const data of [Buffer.of(7), Buffer.alloc(5000), words(40_000), random.bytes(40_000)])
    t.ok(expandLzh(compressLzh(data), data.length).equals(data));
});
