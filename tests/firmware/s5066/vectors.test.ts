import * as fc from "fast-check";
import t from "tap";
import { Failure } from "../../../host/base/errors.js";
import { formatNodeAddress, parseNodeAddress } from "../../../host/wire/s5066/address.js";
import { parseCpdu, parseSpdu } from "../../../host/wire/s5066/cpdu.js";
import { crc, describeDpdu, parseDpdu } from "../../../host/wire/s5066/dpdu.js";
import { decodePrimitive, encodePrimitive, numberOf, SisReader } from "../../../host/wire/s5066/sis.js";
import { dpdu, Lone, nonArq } from "../../support/hf.js";
import { ferrite } from "../../support/programs.js";
import { fromHex, testModule, vectorsOf } from "../../support/vectors.js";

const vectors = vectorsOf("stanag5066");
const wire = testModule("hf-wire");
const DPDUS = [...vectors.dpdu, ...vectors.dpdu_extension];
const memory = (address, length) => Buffer.from(wire.memory.buffer.slice(address, address + length));
const named = (group, id) => vectors[group].find((vector) => vector.id === id);

/** The vectors' names, where ours are not just the same in camel case. */
const NAMES = {
  dst: "destination",
  src: "source",
  cpdu_start: "start",
  cpdu_end: "end",
  deliver_in_order: "inOrder",
  drop_cpdu: "drop",
  tx_win_uwe: "upperEdge",
  tx_win_lwe: "lowerEdge",
  tx_seq: "sequence",
  rx_lwe: "nextWanted",
  acked_above_lwe: "alsoReceived",
  reset_tx_win: "resetTxRequest",
  reset_rx_win: "resetRxCommand",
  new_rx_lwe: "newLowerEdge",
  reset_frame_id: "frameId",
  group_address: "group",
  segment_offset: "offset",
  extension_type: "extension",
  rcl: "count",
  tol: "order",
  node_address: "node",
  dst_sap: "destinationSap",
  src_sap: "sourceSap",
  updu: "data",
  body: "data",
  msg_type: "messageType",
  min_retransmissions: "repeats",
  errored_blocks: "damaged",
  missing_blocks: "missing",
  valid_ttd: "hasTimeToDie",
  ttd_day_mod16: "dieDay",
  ttd_two_second_units: "dieTime",
  ed4: "edition4",
  spdu: "data",
};
/** Shown by other fields, or by the bytes passing their CRC. */
const IMPLIED = /crc$|^(ack_bitmap|overflow|updu_size|ttd_meaning|name)$/;

function expected(fields) {
  const entries = Object.entries(fields).flatMap(([key, value]) => {
    const name = NAMES[key] ?? key.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
    if (IMPLIED.test(key) || (key === "extended_message" && value === "")) return [];
    if (key === "mode") return Object.entries(expected(value)).filter(([part]) => part !== "extended");
    if (value.address) return [[name, value.address], ...(key === "dst" ? [["group", value.group]] : [])];
    return [[name, key === "entries" ? value.map(expected) : value]];
  });
  return Object.fromEntries(entries);
}

function agrees(t, ours, fields, id) {
  const plain = (value) =>
    typeof value === "boolean" ? Number(value) : Buffer.isBuffer(value) ? value.toString("hex") : value;
  const wanted = expected(fields);
  t.strictSame(Object.fromEntries(Object.keys(wanted).map((key) => [key, plain(ours[key])])), wanted, id);
}

function deframe(bytes, leadingBits = 0) {
  const bits = [
    ...Array(leadingBits).fill(1),
    ...[...bytes].flatMap((byte) => [0, 1, 2, 3, 4, 5, 6, 7].map((bit) => (byte >> bit) & 1)),
  ];
  wire.reset();
  return bits.flatMap((bit) => {
    const length = wire.handleBit(bit);
    return length > 0 ? memory(wire.heardAddress(), length).toString("hex") : length < 0 ? "damaged" : [];
  });
}

t.test("CRCs", async (t) => {
  for (const vector of vectors.crc)
    for (const kind of ["crc16", "crc32"]) t.equal(crc(kind, fromHex(vector.input)), Number.parseInt(vector[kind], 16));
});

t.test("the host reads every field of every D_PDU", async (t) => {
  for (const { id, hex, fields } of DPDUS) {
    const parsed = parseDpdu(fromHex(hex));
    agrees(t, { ...parsed, ...parsed.fields }, fields, id);
    t.not(parsed.segmentIsGood, false);
  }
});

t.test("the firmware writes every D_PDU, and finds it at any bit", async (t) => {
  for (const [index, { id, hex, fields }] of DPDUS.entries()) {
    const own = fromHex(hex).subarray(6 + fields.address_size, fields.header_size + fields.address_size);
    const all = [...own, ...fromHex(fields.overflow ?? "")];
    wire.begin(fields.type, parseNodeAddress(fields.dst), parseNodeAddress(fields.src), all.length);
    for (const [at, byte] of all.entries()) wire.setField(at, byte);
    for (const [at, byte] of fromHex(fields.segment ?? "").entries()) wire.setTail(at, byte);
    const length = wire.seal((fields.eow_type << 8) | fields.eow_data, fields.eot);
    t.equal(memory(wire.builtAddress(), length).toString("hex"), hex, id);
    t.same(deframe(fromHex(hex), index % 8), [hex]);
    t.same([wire.heardDestination(), wire.heardSource()].map(formatNodeAddress), [fields.dst, fields.src]);
  }
});

t.test("primitives, both ways", async (t) => {
  for (const { id, hex, fields } of vectors.sis) {
    const primitive = decodePrimitive(fromHex(hex));
    agrees(t, { ...primitive, type: numberOf(primitive.type) }, fields, id);
    t.equal(`S_${primitive.type}`, fields.name);
    // We always send whole addresses.
    t.equal(
      encodePrimitive(primitive).toString("hex"),
      fields.dst?.size < 7 ? hex.replace("40000005", "e0000005") : hex,
    );
  }
  t.equal(new Set(vectors.sis.map(({ fields }) => fields.type)).size, 27);
});

t.test("S_PDUs and C_PDUs", async (t) => {
  for (const [group, parse] of [
    ["spdu", parseSpdu],
    ["cpdu", parseCpdu],
  ]) {
    for (const { id, hex, fields } of vectors[group]) {
      const parsed = parse(fromHex(hex));
      agrees(t, { ...parsed, ...parsed.fields }, fields, `${group} ${id}`);
    }
  }
});

t.test("a node makes the vectors' primitives and S_PDUs from the vectors' input", async (t) => {
  const node = new Lone({ address: "1.2.3.4" });
  const said = () => node.client.frames.at(-1).frame.toString("hex");
  node.hear(nonArq(fromHex("0002d50068656c6c6f0d0a"), { from: "5.6.7.8", to: "1.2.3.4" }));
  t.equal(said(), named("sis", "indication-non-arq").hex);
  node.client.write({ type: "UNBIND_REQUEST" }).writeBytes(fromHex(named("sis", "bind-arq").hex));
  t.equal(said(), named("sis", "bind-accepted").hex);
  node.command("set address 5.6.7.8");
  node.command("time 45 11:34:56");
  node.client.writeBytes(fromHex(named("sis", "unidata-arq").hex.replace("0418", "0428")));
  t.equal(node.next()[0].segment, `00${named("spdu", "data-ttd").hex}`);
  node.client.writeBytes(fromHex(named("sis", "expedited-request").hex));
  while (node.client.fates.length === 0) node.next();
  t.match(said(), new RegExp(named("sis", "expedited-rejected").hex.replace("1b15", "1b[13]5")));
});

t.test("dissect", async (t) => {
  const dissect = (protocol, hex) => ferrite(["dissect", protocol, hex]);
  const whole = named("dpdu", "d0-whole").hex;
  t.match(JSON.parse(dissect("dpdu", whole).stdout), {
    name: "DATA-ONLY",
    source: "5.6.7.8",
    cpdu: { spdu: { data: "68656c6c6f0d0a" } },
  });
  t.match(JSON.parse(dissect("sis", named("sis", "rejected").hex).stdout), {
    type: 23,
    text: "hello<0x0d><0x0a>",
    reasonText: /not responding/,
  });
  t.match(dissect("dpdu", whole.replace("68656c", "68656d")), {
    status: 1,
    stdout: /^$/,
    stderr: /segment's CRC is wrong/,
  });
  t.match(dissect("dpdu", whole.replace("e910", "e911")), { status: 1, stderr: /header's CRC is wrong/ });
  t.match(dissect("sis", "90eb0000050137140000"), {
    status: 1,
    stderr: /BIND_REQUEST is not as long as its fields say/,
  });
});

const mutated = (samples) =>
  fc
    .tuple(fc.constantFrom(...samples), fc.array(fc.tuple(fc.nat(40), fc.nat(255)), { maxLength: 3 }), fc.nat(60))
    .map(([hex, changes, length]) => {
      const bytes = fromHex(hex);
      for (const [at, byte] of changes) bytes[at] = byte;
      return length > 30 ? bytes : bytes.subarray(0, length);
    });

function refusesPlainly(parse) {
  return (bytes) => {
    try {
      parse(bytes);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
    }
  };
}

t.test("the parsers give fields or a plain error for anything", async (t) => {
  const check = async (arbitrary, property) =>
    await t.resolves(fc.assert(fc.property(arbitrary, property), { seed: 1, numRuns: 2000 }));
  const wellSealed = fc.tuple(
    fc.nat(15),
    fc.array(fc.oneof(fc.nat(6), fc.nat(255)), { maxLength: 25 }),
    fc.option(fc.uint8Array({ maxLength: 6 })),
  );
  const describe = refusesPlainly((bytes) => describeDpdu(parseDpdu(bytes)));
  await check(mutated(DPDUS.map(({ hex }) => hex)), describe);
  await check(
    wellSealed.map(([type, fields, segment]) => dpdu(type, fields, { segment })),
    describe,
  );
  await check(mutated(vectors.sis.map(({ hex }) => hex)), refusesPlainly(decodePrimitive));
});

t.test("a stream of primitives reads the same however it is cut, and whatever stray bytes lie between", async (t) => {
  const fromNode = vectors.sis
    .filter(({ fields }) => /INDICATION|ED$|CONFIRM|FLOW/.test(fields.name))
    .map(({ hex }) => hex);
  const stray = fc.uint8Array({ maxLength: 5 }).map((bytes) => bytes.map((byte) => (byte === 0xeb ? 0x90 : byte)));
  const property = fc.property(
    fc.array(fc.tuple(stray, fc.constantFrom(...fromNode))),
    fc.integer({ min: 1, max: 40 }),
    (parts, size) => {
      const stream = Buffer.concat(parts.flatMap(([bytes, hex]) => [bytes, fromHex(hex)]));
      const reader = new SisReader("node");
      const found = [];
      for (let at = 0; at < stream.length; at += size) found.push(...reader.process(stream.subarray(at, at + size)));
      return String(found.flatMap(({ frame }) => frame?.toString("hex") ?? [])) === String(parts.map(([, hex]) => hex));
    },
  );
  await t.resolves(fc.assert(property, { seed: 1 }));
});
