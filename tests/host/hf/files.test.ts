import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { text } from "node:stream/consumers";
import t from "tap";
import { crc32c } from "../../../host/base/checksums.js";
import { PACKAGE_ROOT } from "../../../host/base/package-files.js";
import { Random } from "../../../host/base/random.js";
import { Bftp, fileSegments } from "../../../host/hf/annex-f/bftp.js";
import { PppLine } from "../../../host/hf/annex-f/ppp.js";
import { emitSegment, parseSegment } from "../../../host/hf/annex-f/rcop.js";
import { pull, push } from "../../../host/hf/hfftp/client.js";
import { serveFiles } from "../../../host/hf/hfftp/server.js";
import { parseCftp } from "../../../host/hf/mail/cftp-file.js";
import { serveBftp } from "../../../host/hf/receivers.js";
import { Sap } from "../../../host/hf/sis/sap.js";
import { Slep } from "../../../host/hf/slep/slep.js";
import { B, ROUGH, subnets } from "../../support/hf-subnet.js";
import { scratch } from "../../support/programs.js";

const VECTORS = JSON.parse(readFileSync(`${PACKAGE_ROOT}/tests/vectors/stanag5066.json`, "utf8")).client;
const vector = (name) => Buffer.from(VECTORS.find(({ id }) => id === name).hex, "hex");
let count = 0;

async function served(options, service = {}) {
  const net = subnets(options);
  const folder = scratch(`served${count++}`);
  await serveFiles(net.b, { folder, ...service });
  const slep = await Slep.onSubnet(net.a, { sap: 14 });
  const speak = (data) =>
    net.settled(text(slep.connect(B, { compress: true }).end(data))).catch(({ message }) => message);
  return { ...net, folder, slep, speak };
}

t.test("the client vectors", async (t) => {
  for (const { id, hex, fields } of VECTORS) {
    const bytes = Buffer.from(hex, "hex");
    const segment = parseSegment(bytes, fields.app_id ? 3 : 1);
    t.same(
      [segment.connection, segment.id, segment.segment, segment.appId, emitSegment(segment)],
      [fields.connection, fields.updu_id, fields.segment, fields.app_id, bytes],
      id,
    );
  }
  const file = (content) => ({ name: "a.txt", content: Buffer.from(content) });
  for (const edition of [1, 3]) {
    t.same(fileSegments(file("abc"), edition, 2, 9, 2048), [vector("rcop-bftp")]);
    t.same(fileSegments(file("abcdef"), edition, 2, 9, 19)[1], vector(`rcop-ed${edition}-bftp-second-segment`));
  }
  t.same(parseCftp(vector("cftp-mail").subarray(13), 1000), {
    id: "M1",
    from: "a@example.org",
    to: ["b@example.org"],
    message: Buffer.from("Subject: t\r\n\r\nhi\r\n"),
    isTooLarge: false,
  });
  t.equal(crc32c(Buffer.from("6789"), crc32c(Buffer.from("12345"))), 0xe3069283);
});

t.test("1 MB crosses by HFFTP through a link break", async (t) => {
  const { slep, folder, network, run, settled } = await served(ROUGH);
  const data = new Random(1).bytes(1_000_000);
  const pushed = push(slep.connect(B), scratch("one mb.bin", data));
  await run(500);
  network.channel.hears = () => false;
  t.ok(await run(1400, () => slep.queue.delayed.size > 0), "the node gives the link up");
  t.match(readdirSync(folder), [/^\.incoming/]);
  network.channel.hears = () => true;
  await settled(pushed);
  t.ok(readFileSync(`${folder}/one mb.bin`).equals(data));
});

t.test("HFFTP as the specification writes it, and only inside its folder", async (t) => {
  const { speak, folder, slep, settled } = await served({}, { max_size: 0.1 });
  t.equal(await speak("HFFTP\r\nPUSH a\\ b.txt 9 e3069283\r\n123456789"), "");
  t.equal(await speak("HFFTP\r\nPULL a\\ b.txt\r\n"), "DATA 9 e3069283\r\n123456789");
  for (const name of ["../up", "a\\ b.txt", "/tmp/x\\\\y"]) await speak(`HFFTP\r\nPUSH ${name}\r\nother`);
  symlinkSync(scratch("secret", "x"), `${folder}/link`);
  mkdirSync(`${folder}/inner`);
  for (const name of ["../secret", "link", "inner", "absent"])
    t.equal(await speak(`HFFTP\r\nPULL ${name}\r\n`), "NONE\r\n");
  t.match(await speak("HFFTP\r\nPUSH wrong 9 00000000\r\n123456789"), "cannot be understood");
  t.match(await speak("HFFTP\r\nPUSH short 10\r\n123456789"), "cannot be understood");
  t.match(await speak("HFFTP\r\nPUSH huge 999999999\r\n"), "too large");
  t.match(await speak(Buffer.concat([Buffer.from("HFFTP\r\nPUSH bomb\r\n"), Buffer.alloc(20_000_000)])), "too large");
  for (let seed = 1; seed < 8; seed++)
    t.match(
      await speak(
        Buffer.concat([Buffer.from("HFFTP\r\n".slice(0, 7 * (seed % 2))), new Random(seed).bytes(400 * seed)]),
      ),
      "cannot be understood",
    );
  t.same(readdirSync(folder).sort(), ["a b (1).txt", "a b.txt", "inner", "link", "up", "y"]);
  await t.rejects(
    settled(pull(slep.connect(B), { folder: `${folder}/inner`, name: "a b.txt", maxBytes: 8 })),
    /larger than 8/,
  );
  t.same(readdirSync(`${folder}/inner`), []);
});

t.test("BFTP in both editions, and its limits", async (t) => {
  for (const edition of [1, 3]) {
    const { a, b, settled } = subnets(ROUGH);
    const [folder, content, random] = [scratch(`bftp${edition}`), new Random(2).bytes(9000), new Random(3)];
    await serveBftp(b, { folder, edition, max_size: 0.01 });
    const sap = await Sap.open(a, { sap: 6 });
    const bftp = new Bftp(sap, { edition, ackMs: 60_000 });
    await settled(
      sap.sendAll(
        B,
        Array.from({ length: 300 }, (_, n) =>
          Buffer.of(0, 1, 0, n % 3, 0x10, 2, ...random.bytes(n % 20)).subarray(0, 1 + (n % 30)),
        ),
      ),
    );
    await settled(bftp.send(B, { name: "../a.bin", content }, 2));
    await t.rejects(settled(bftp.send(B, { name: "big", content: Buffer.alloc(20_000) }, 3)), /did not acknowledge/);
    t.same([readdirSync(folder), readFileSync(`${folder}/a.bin`)], [["a.bin"], content]);
  }
});

t.test("either kind of acknowledgement ends a BFTP transfer, but only its own", async (t) => {
  const { a, b, settled } = subnets();
  const bftp = new Bftp(await Sap.open(a, { sap: 6 }), { edition: 3, ackMs: 60_000 });
  const far = await Sap.open(b, { sap: 6 });
  const answeredBy = (name, id) => {
    far.once("data", ({ source }) => far.send(source, vector(name).fill(0, 0, 1)));
    return settled(bftp.send(B, { name: "a.txt", content: Buffer.from("abc") }, id));
  };
  for (const name of ["file-ack", "frap-v2"]) await t.resolves(answeredBy(name, 9));
  await t.rejects(answeredBy("file-ack", 10), /did not acknowledge/);
});

t.test("PPP loses its framing for the air, and gets it back", async (t) => {
  const random = new Random(4);
  for (const [edition, prefix] of [
    [1, []],
    [3, [0x88, 0x0b]],
  ]) {
    const line = new PppLine(edition);
    const frames = Array.from({ length: 200 }, (_, n) => Buffer.of(...prefix, 0xc0, 0x21, ...random.bytes(n)));
    const noisy = Buffer.concat(
      frames.flatMap((frame, n) => [random.bytes(n % 9), Buffer.of(0x7e), line.toLine(frame)]),
    );
    t.same(
      [...noisy].flatMap((byte) => line.fromLine(Buffer.of(byte))),
      frames,
    );
  }
  // With the address, the control field and the protocol's first byte left out. 906E is the FCS of these nine digits.
  t.same(new PppLine(1).fromLine(Buffer.from("~123456789\x6e\x90~", "latin1")), [Buffer.from("\x00123456789")]);
});
