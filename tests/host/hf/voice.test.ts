import t from "tap";
import { Failure } from "../../../host/base/errors.js";
import { Random } from "../../../host/base/random.js";
import { emitAir, parseAir } from "../../../host/hf/melpe/air.js";
import { packPayload, unpackPayload } from "../../../host/hf/melpe/payload.js";
import { FromAir, ToAir } from "../../../host/hf/melpe/relay.js";
import { MelpePacker, MelpeUnpacker } from "../../../host/hf/melpe/rtp.js";
import { answerSdp, offerSdp, parseSdp } from "../../../host/hf/melpe/sdp.js";
import { SimulatedClock } from "../../../host/sim/simulated-clock.js";
import { judge, scratch } from "../../support/programs.js";
import { talk } from "../../support/voice.js";

const ALL = [2400, 1200, 600];
const ones = (length) => Buffer.alloc(length, 0xff);
const HERE = { host: "127.0.0.1", port: 5004 };

t.test("the spare bits say the rate only when it may switch", async (t) => {
  const lastBytes = (agreed, bitrate) => {
    const payload = packPayload({ bitrate, frames: [ones(bitrate === 1200 ? 11 : 7)], noise: ones(2) }, agreed);
    t.match(unpackPayload(payload, agreed), { bitrate, frames: { length: 1 }, noise: Buffer.of(0xff, 0x1f) });
    return [payload.at(-3), payload.at(-1)];
  };
  t.same(
    ALL.map((rate) => lastBytes(ALL, rate)),
    [
      [0x3f, 0xbf],
      [0x81, 0xbf],
      [0x7f, 0xbf],
    ],
  );
  t.same(
    ALL.map((rate) => lastBytes([rate], rate)),
    [
      [0x3f, 0x1f],
      [0x01, 0x1f],
      [0x3f, 0x1f],
    ],
  );
  t.same(
    [unpackPayload(ones(7), ALL), unpackPayload(ones(8), [600]), unpackPayload(ones(0), ALL).frames],
    [undefined, undefined, []],
  );
});

t.test("a gateway keeps silence and rate changes, and fills a loss with erasures", async (t) => {
  const clock = new SimulatedClock(new Random(1));
  const format = { payloadType: 97, bitrates: ALL };
  const [packer, unpacker, out] = [new MelpePacker(format, 2), new MelpeUnpacker(format), []];
  const fromAir = new FromAir(clock, format, 4, (packet) => out.push(unpacker.unpack(packet)));
  const toAir = new ToAir(clock, format, 1800, (data) => fromAir.handleData("1.0.0.1", data));
  const speech = (bitrate, more) =>
    packer.pack({ bitrate, frames: [ones(bitrate === 1200 ? 11 : 7)], lostUnits: 0, silentUnits: 0, ...more })[0]
      .packet;
  const [first, , ...rest] = [
    speech(600),
    speech(600),
    speech(600),
    speech(1200, { noise: ones(2) }),
    speech(2400, { silentUnits: 100 }),
  ];
  for (const packet of [first, ...rest, first]) toAir.handlePacket(packet);
  clock.run(10_000);
  t.same(
    out.map(({ bitrate, frames, noise, silentUnits }) => [bitrate, frames.length, noise !== undefined, silentUnits]),
    [
      [600, 1, false, 0],
      [2400, 4, false, 0],
      [600, 1, false, 0],
      [1200, 1, true, 0],
      [2400, 1, false, 100],
    ],
  );
  t.equal(out[1].frames[0].toString("hex"), "04200000000000", "bits 3 and 14, which are P0 and P1");
});

t.test("600 bit/s keeps up on a 1200 bit/s link with errors and fades, and tshark reads its RTP", async (t) => {
  const { heard, count } = await talk(900, { bitErrorRate: 2e-5, fadeSeconds: 3, fadeEverySeconds: 120 });
  t.ok(heard.length > 0.85 * count && heard.length < count, `${heard.length} of ${count}`);
  const worstOf = (part) => Math.max(...part.map(({ delaySeconds }) => delaySeconds));
  t.ok(
    worstOf(heard.slice(-2000)) < worstOf(heard.slice(0, 2000)) + 1,
    "it is no later at the end than in the first three minutes",
  );
  const dump = heard.map(({ packet }) => `0000 ${packet.toString("hex").replace(/../g, "$& ")}\n`).join("");
  judge("text2pcap", ["-q", "-u", "5004,5004", scratch("rtp.txt", dump), scratch("rtp.pcap")]);
  const fields = ["p_type", "seq", "timestamp"].flatMap((name) => ["-e", `rtp.${name}`]);
  const rows = judge("tshark", ["-r", scratch("rtp.pcap"), "-d", "udp.port==5004,rtp", "-T", "fields", ...fields])
    .trim()
    .split("\n")
    .map((row) => row.split("\t").map(Number));
  t.same(
    rows.map(([type, sequence, time]) => [type, (sequence - rows[0][1]) & 0xffff, (time - rows[0][2]) >>> 0]),
    heard.map(({ number }) => [97, number - heard[0].number, 720 * (number - heard[0].number)]),
  );
});

t.test("SDP, with the RFC's examples", async (t) => {
  const ratesIn = (sdp) =>
    parseSdp(sdp)
      .formats.map(({ payloadType, bitrates }) => `${payloadType}:${bitrates}`)
      .join(" ");
  const fixed =
    "m=audio 49120 RTP/AVP 97 100 101 102\na=rtpmap:97 MELP/8000\na=rtpmap:100 MELP2400/8000\na=rtpmap:101 MELP1200/8000\na=rtpmap:102 MELP600/8000";
  t.equal(ratesIn(fixed), "97:2400 100:2400 101:1200 102:600");
  t.equal(
    ratesIn("m=audio 49120 RTP/AVP 97\r\na=rtpmap:97 melp/8000\r\na=fmtp:97 bitrate=2400,600,1200"),
    "97:2400,600,1200",
  );
  t.equal(
    ratesIn(answerSdp(offerSdp(HERE, { payloadType: 98, bitrates: [2400, 600] }), HERE, [600, 1200, 2400]).sdp),
    "98:600,2400",
  );
  t.match(
    answerSdp(`m=video 9 RTP/AVP 31\n${fixed}`, HERE, [600]).sdp,
    /m=video 0 RTP\/AVP 31\r\nm=audio 5004 RTP\/AVP 102\r\na=rtpmap:102 MELP600\/8000\r\n$/,
  );
  t.throws(() => answerSdp("m=audio 1 RTP/AVP 97\na=rtpmap:97 MELP/8000", HERE, [600]), /none of 600/);
});

t.test("random input is dropped, or comes back as it went", async (t) => {
  const random = new Random(5);
  const clock = new SimulatedClock(random);
  const format = { payloadType: 97, bitrates: ALL };
  const [fromAir, toAir] = [new FromAir(clock, format, 3, () => {}), new ToAir(clock, format, 500, () => {})];
  const offer = offerSdp(HERE, format);
  let parsed = 0;
  for (let n = 0; n < 5000; n++) {
    const bytes = random.bytes(n % 50);
    const speech = parseAir(bytes);
    if (speech && JSON.stringify(parseAir(emitAir(speech))) !== JSON.stringify(speech)) t.fail(bytes.toString("hex"));
    parsed += fromAir.handleData("1.0.0.1", bytes) + toAir.handlePacket(Buffer.of(0x80 | (n & 0x31), 97, ...bytes));
    clock.run(1000);
    try {
      answerSdp(
        Buffer.from(offer)
          .fill(bytes[0] ?? 0, n % offer.length, (n % offer.length) + 1)
          .toString(),
        HERE,
        ALL,
      );
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
    }
  }
  t.ok(parsed > 100);
});
