// The host's stateless parsers, guided by V8's block coverage: an input that reaches new code is kept and changed again.
// The short run does without the guidance, which is slow.

import { readFileSync } from "node:fs";
import { Session } from "node:inspector";
import { gunzipSync, gzipSync } from "node:zlib";
import t from "tap";
import { inspect, seal } from "../../flash-tools/rp2040-image.js";
import { fromUf2, toUf2 } from "../../flash-tools/uf2.js";
import { parseEndpoint } from "../../host/base/network.js";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { Random } from "../../host/base/random.js";
import { parseHex } from "../../host/base/text.js";
import { parseCounters, parseScope, parseSetting, parseSettings, parseStatus } from "../../host/device/status.js";
import { PppLine } from "../../host/hf/annex-f/ppp.js";
import { parseSegment } from "../../host/hf/annex-f/rcop.js";
import { emitCftp, parseCftp } from "../../host/hf/mail/cftp-file.js";
import { emitAir, parseAir } from "../../host/hf/melpe/air.js";
import { MelpeUnpacker } from "../../host/hf/melpe/rtp.js";
import { answerSdp, offerSdp } from "../../host/hf/melpe/sdp.js";
import { parseMailUrl } from "../../host/mailbox/url.js";
import { AgwDecoder } from "../../host/packet/agw/wire.js";
import { emitXid, parseXid } from "../../host/packet/ax25/xid.js";
import { packMessage, unpackMessage } from "../../host/packet/chat/message.js";
import { parseTags } from "../../host/packet/didadit/blocks.js";
import { KissHub } from "../../host/packet/kiss/hub.js";
import { framed, Unframer } from "../../host/packet/rhp/wire.js";
import { ContainerReader } from "../../host/signal/audio/container.js";
import { PcmDecoder } from "../../host/signal/audio/pcm.js";
import { wavHeaderBytes } from "../../host/signal/audio/wav-writer.js";
import { IQ_FORMATS } from "../../host/signal/iq/options.js";
import { IqReader } from "../../host/signal/iq/samples.js";
import { parseHearing } from "../../host/sim/hearing-table.js";
import { VsatNetwork } from "../../host/sim/vsat/network.js";
import { parseRing, parseSlots } from "../../host/station/dashboard/pages.js";
import { Traffic } from "../../host/station/dashboard/traffic.js";
import { judgeStatus } from "../../host/station/doctor/board.js";
import { parseStation } from "../../host/station/station-file.js";
import { describeIpv4, isIpv4, parseIp, replyToEcho } from "../../host/wire/ipv4.js";
import { compressLzh, expandLzh } from "../../host/wire/lzh/lzh.js";
import { parseChipConfig } from "../../host/wire/npr/chip-config.js";
import { DataPortReader, describeLink } from "../../host/wire/npr/data-port.js";
import { describeNprFrame, parseNprFrame } from "../../host/wire/npr/frame-fields.js";
import { emitAfp, formatAfp, parseAfp } from "../../host/wire/packet/afp.js";
import { formatFrame, parseFrameText } from "../../host/wire/packet/frame-text.js";
import { ReportReader } from "../../host/wire/packet/heard-frame.js";
import { parseNodeAddress } from "../../host/wire/s5066/address.js";
import { describeCpdu, parseCpdu } from "../../host/wire/s5066/cpdu.js";
import { describeDpdu, parseDpdu } from "../../host/wire/s5066/dpdu.js";
import { SisReader } from "../../host/wire/s5066/sis.js";
import { VsatCodec } from "../../host/wire/vsat/codec.js";
import { describeVsatFrame, parseVsatFrame } from "../../host/wire/vsat/frame-fields.js";
import { kiss } from "../support/bench-radio.js";
import { agwRequests, s5066Vectors } from "../support/conversations.js";
import { allowRefusal, assertPlain, mutated, pick, SCALE } from "../support/fuzz.js";
import { resealed } from "../support/hf.js";
import { codec, frameOf as nprFrame, udp } from "../support/npr.js";
import { fromHex, vectorsOf } from "../support/vectors.js";
import { resealed as resealedVsat } from "../support/vsat.js";

const [BATCHES, BATCH] = [4, 250];

const profiler = new Session();
profiler.connect();
profiler.post("Profiler.enable");
profiler.post("Profiler.startPreciseCoverage", { callCount: true, detailed: true });
const reached = new Set();

/** Since the last call. */
function hasReachedMore(known) {
  const before = known.size;
  profiler.post("Profiler.takePreciseCoverage", (_, { result }) => {
    for (const { ranges } of result.find(({ url }) => url === import.meta.url).functions)
      for (const { startOffset, count } of ranges) if (count > 0) known.add(startOffset);
  });
  return known.size > before;
}

const text = (parse) => (bytes) => parse(bytes.toString());
const shown = (describe) => (bytes) => assertPlain(describe(bytes));
const [ENDPOINT, MELPE] = [
  { host: "127.0.0.1", port: 5004 },
  { payloadType: 97, bitrates: [2400, 1200, 600] },
];
const AX25 = parseFrameText("N0CALL-1>APRS,WIDE1*,WIDE2-1:hello");
const AFP = emitAfp({
  protocol: 1,
  stations: ["A", "B", "C"],
  next: 1,
  options: [{ type: 1, value: Buffer.of(1) }],
  data: AX25,
});
const PING = fromHex("4500001c00000000400166dd0a0000010a0000040800f7ff00000000");
const TOML = [
  ...readFileSync(`${PACKAGE_ROOT}/docs/reference/station-file.md`, "utf8").matchAll(/```toml\n(.*?)```/gs),
];
const AU = fromHex("2e736e640000001800000004000000030000bb800000000100010002");
const EXTENSIBLE = fromHex(
  "52463634ffffffff57415645647336341c000000" +
    "00".repeat(28) +
    "666d742028000000feff020080bb000000dc0500080020001600200003000000" +
    "0300000000001000800000aa00389b7164617461ffffffff0000803f0000c07f",
);
const LETTERS = Buffer.from("cq cq cq de ferrite ".repeat(20));
const nprContents = ["signalling", "allocation", "allocation_client", "ipv4_segmentation"]
  .flatMap((kind) => [...JSON.stringify(vectorsOf("npr")[kind]).matchAll(/"raw":"(\w+)"/g)])
  .map(([, hex]) => fromHex(`6c${hex}`));

const vsatCodec = new VsatCodec();

function vsatFrames() {
  const [network, kinds] = [new VsatNetwork({ seed: 1, nodes: 2 }), new Map()];
  network.onPassage = ({ bytes }) => kinds.set(bytes.toString("hex", 10, 12), bytes);
  network.powerOn();
  network.runFor(20);
  return [...kinds.values()];
}

/** Each is a parser and its first inputs. Where a check would refuse every change, it is made right first. */
const TARGETS = {
  "AX.25 and AFP frames": [shown(formatFrame), AX25, AFP],
  AFP: [shown((bytes) => formatAfp(parseAfp(bytes))), AFP],
  "frames as text": [text(parseFrameText), "N0CALL-1>APRS,WIDE1*:a<0x0d>", formatFrame(AFP)],
  XID: [parseXid, emitXid({ recovery: 1, isExtended: true, paclen: 256, window: 32, ackMs: 3000, retries: 10 })],
  KISS: [
    (bytes) => {
      const [hub, client] = [
        new KissHub({ onReceived: formatFrame, onSending: formatFrame, onDrop: String }),
        { deliver: () => true },
      ];
      hub.add(client);
      hub.handleTncBytes(Buffer.concat([...hub.handleClientBytes(client, bytes), bytes]));
    },
    kiss(0, [0xc0, 0xdb, 1]),
    kiss(0x80, AX25),
    kiss(12, [1, 2, ...AX25]),
    kiss(6, "TNC:"),
  ],
  "RHP2's framing": [(bytes) => new Unframer().process(bytes), framed("{}")],
  "VSAT frames to be repaired": [(bytes) => vsatCodec.repair(bytes), ...vsatFrames()],
  AGW: [(bytes) => [...new AgwDecoder().process(bytes)], ...agwRequests("AA1A", "BB1B")],
  PacketMessage: [
    unpackMessage,
    ...[true, false].map((packs) =>
      packMessage(
        { kind: "direct", id: "1735000000", to: "A", grid: "FN31", text: String(LETTERS.subarray(200)) },
        packs,
      ),
    ),
  ],
  "DIDADIT tags": [parseTags, "FILENAME=a.txt\rSIZE=10\r"],
  LZH: [(bytes) => expandLzh(bytes, LETTERS.length), compressLzh(LETTERS)],
  "WAV and AU": [
    (bytes) => {
      const reader = new ContainerReader();
      const samples = Buffer.concat([reader.process(bytes), reader.end()]);
      if (
        samples.length > 0 &&
        new PcmDecoder(reader.format).process(samples).some((channel) => !channel.every(Number.isFinite))
      )
        throw new Error("a sample is no number");
    },
    Buffer.concat([wavHeaderBytes(48000, 4), Buffer.alloc(4)]),
    EXTENSIBLE,
    AU,
  ],
  "I/Q": [(bytes) => IQ_FORMATS.map((format) => new IqReader(format).process(bytes)), Buffer.alloc(32, 0x3f)],
  IPv4: [(bytes) => isIpv4(bytes) && [assertPlain(describeIpv4(bytes)), replyToEcho(bytes)], udp(1, 2, 40), PING],
  "NPR frames": [
    shown((bytes) => describeNprFrame(parseNprFrame(codec, nprFrame(bytes[0] & 0x7f, bytes.subarray(1, 256))))),
    ...nprContents,
  ],
  "NPR's data port": [
    (bytes) => new DataPortReader({ onPacket: describeIpv4, onReport: shown(describeLink) }).process(kiss(6, bytes)),
    'LINK:{"state":"connected","address":"192.168.0.65","count":1,"modem":"192.168.0.253","netmask":"255.255.255.0"}',
    'LINK:{"state":"rejected","reason":"the master is full"}',
  ],
  "WDS headers": [
    parseChipConfig,
    "#define A 0x02, 0x81 // b\n#define RADIO_CONFIGURATION_DATA_ARRAY { \\\n 0x02, A, \\\n 0x00 }\n",
  ],
  "VSAT frames": [shown((bytes) => describeVsatFrame(parseVsatFrame(resealedVsat(bytes)))), ...vsatFrames()],
  D_PDUs: [shown((bytes) => describeDpdu(parseDpdu(resealed(bytes)))), ...s5066Vectors("dpdu", "dpdu_extension")],
  C_PDUs: [shown((bytes) => describeCpdu(parseCpdu(bytes))), ...s5066Vectors("cpdu")],
  SIS: [(bytes) => ["client", "node"].map((end) => new SisReader(end).process(bytes)), ...s5066Vectors("sis")],
  RCOP: [(bytes) => [1, 3].map((edition) => parseSegment(bytes, edition)), ...s5066Vectors("client")],
  CFTP: [
    (bytes) => parseCftp(gzipSync(bytes), 500),
    gunzipSync(emitCftp("id", { from: "a@b", to: ["c@d"], message: LETTERS })),
  ],
  PPP: [
    (bytes) => [new PppLine(3).fromLine(bytes), new PppLine(3).toLine(bytes)],
    new PppLine(1).toLine(Buffer.of(0xc0, 0x21, 0x7e)),
  ],
  RTP: [(bytes) => new MelpeUnpacker(MELPE).unpack(bytes), fromHex(`80610001000000b400000001${"01".repeat(14)}`)],
  "MELPe on the air": [
    parseAir,
    emitAir({ bitrate: 600, frames: [Buffer.alloc(7), Buffer.alloc(7)], stream: 1, time: 2, spoken: 3 }),
  ],
  SDP: [text((offer) => answerSdp(offer, ENDPOINT, [600])), offerSdp(ENDPOINT, MELPE)],
  "station files": [parseStation, ...TOML.map(([, example]) => example.replace(/ *#.*/g, ""))],
  "mail URLs": [
    text(parseMailUrl),
    "jmp://ann:pw@host:8010/topic",
    "cmep+ax25://N0CALL-1",
    "dumb+slep://1.0.0.2:11/box",
  ],
  endpoints: [text(parseEndpoint), "[::1]:80", "host:8001"],
  "IP addresses": [text(parseIp), "1.0.0.2"],
  "node addresses": [text(parseNodeAddress), "1.0.0.2"],
  hex: [text(parseHex), "0x01 ab:cd"],
  "who hears whom": [text((table) => parseHearing(table, 4)), "1-2,3>4", "chain"],
  UF2: [(bytes) => fromUf2(bytes, "rp2040"), toUf2(Buffer.alloc(300), "rp2040")],
  images: [inspect, seal(Buffer.alloc(1024), "pico-tnc")],
  "a console's replies": [
    text((reply) =>
      [
        parseScope,
        parseSettings,
        parseSlots,
        (page) => judgeStatus(parseStatus(page)),
        parseCounters,
        parseSetting,
        (page) => parseRing(page, page),
      ].map((parse) => parse(reply)),
    ),
    `1 4 ${"7f".repeat(480)}`,
    "frame 16 slots\nrow 1, 2+3: client 4\nstate IDL\norder 1 2\n1 1.0.0.1 here\n",
    "firmware Ferrite packet 0.1.0\nboard pico-tnc\nstarted on request\nlevel 5%: good\n",
  ],
  "monitor reports": [
    (bytes) => new ReportReader(Number).process(bytes),
    '{"level":9,"fec":"none","corrected":0,"repaired":0,"sample":1,"hex":"0102"}\r\n',
  ],
  "the dashboard's rows": [
    (bytes) => {
      const traffic = new Traffic();
      for (const kind of isIpv4(bytes) ? ["ipv4"] : ["ax25", "dpdu"]) traffic.add(kind, bytes, false);
      traffic.after(0);
    },
    AX25,
    PING,
    ...s5066Vectors("dpdu").slice(0, 5),
  ],
};

for (const [name, [parse, ...seeds]] of Object.entries(TARGETS))
  t.test(name, async (t) => {
    const [random, corpus] = [new Random(1), seeds.map((seed) => Buffer.from(seed))];
    const isTaken = (input) => {
      try {
        parse(input);
        return true;
      } catch (error) {
        error.message = `${error.message} at ${input.toString("hex")}`;
        return allowRefusal(error);
      }
    };
    t.ok(corpus.filter(isTaken).length > 0, "it starts from good input");
    for (let batch = 0; batch < BATCHES * SCALE; batch++) {
      const inputs = Array.from({ length: BATCH }, () => mutated(pick(random, corpus), random, corpus));
      inputs.forEach(isTaken);
      // Reading coverage is slow, so a batch that has found something is searched by halves.
      const known = new Set(reached);
      if (SCALE === 1 || !hasReachedMore(reached)) continue;
      const search = (part) => {
        part.forEach(isTaken);
        if (!hasReachedMore(part.length > 1 ? new Set(known) : known)) return;
        if (part.length === 1) corpus.push(part[0]);
        else for (const half of [part.slice(0, part.length >> 1), part.slice(part.length >> 1)]) search(half);
      };
      search(inputs);
    }
    t.pass(`${BATCHES * SCALE * BATCH} changed inputs, ${corpus.length - seeds.length} kept`);
  });
