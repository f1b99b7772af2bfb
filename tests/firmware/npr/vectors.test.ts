import t from "tap";
import { parseIp } from "../../../host/wire/ipv4.js";
import { NprCodec } from "../../../host/wire/npr/codec.js";
import { parseNprFrame } from "../../../host/wire/npr/frame-fields.js";
import { fromHex, testModule, vectorsOf } from "../../support/vectors.js";

const vectors = vectorsOf("npr");
const codec = new NprCodec();

function internals() {
  const wasm = testModule("npr-internals");
  const at = (address, length) => Buffer.from(wasm.memory.buffer, address, length);
  const put = (hex) => at(wasm.bytesAddress(), 512).fill(0xee).write(hex, "hex");
  const frame = (rawBytes, tdmaByte = 0) => {
    const bytes = at(wasm.frameAddress(), wasm.encode(rawBytes, tdmaByte));
    return { length_field: bytes[0], fec: bytes.toString("hex", 2) };
  };
  return { ...wasm, at, put, frame };
}

const onAir = ({ length_field, fec }) => ({ length_field, fec });
const whole = ({ fec }, tdmaByte = 0) => Buffer.from([fec.length / 2 - 89, tdmaByte, ...fromHex(fec)]);

function each(group, check) {
  t.test(group, async (t) => {
    t.ok(vectors[group].length > 0);
    for (const { id, input, expected, note } of vectors[group])
      t.test(id, async (t) => check(t, input, expected, internals(), note));
  });
}

function framesFrom(next, firmware) {
  const frames = [];
  for (let rawBytes = next(); rawBytes > 0; rawBytes = next()) frames.push(firmware.frame(rawBytes));
  return frames;
}

each("fec_encode", (t, input, expected, firmware) => t.same(firmware.frame(firmware.put(input.raw)), expected));

each("fec_decode", (t, input, expected, _, note) => {
  const { verdict, badParts, raw } = codec.decode(whole(input));
  // The vector allows a stricter decoder.
  if (note.startsWith("known weakness")) t.same([verdict, raw.length], ["contradictory", 0]);
  else t.same({ ok: raw.length > 0, bad_parts: badParts, raw: raw.toString("hex") || null }, expected);
});

each("ipv4_segmentation", (t, input, expected, firmware) => {
  firmware.beginPacket(
    firmware.at(firmware.packetAddress(), 1500).write(input.packet, "hex"),
    input.client_id,
    input.packet_counter,
  );
  t.same(framesFrom(firmware.nextSegment, firmware), expected.frames.map(onAir));
  const packets = expected.frames.map((frame) => codec.decode(whole(frame)) && codec.reassemble()?.toString("hex"));
  t.same(packets.filter(Boolean), [input.packet]);
});

function signallingFrames(input, firmware, note) {
  const isMaster = input.role === "master";
  for (const { client_id, callsign, ip_start, ip_count, rssi, ber, ta_us } of input.clients ?? []) {
    firmware.put(callsign);
    firmware.addClient(client_id, parseIp(ip_start), ip_count, rssi, ber, ta_us);
  }
  firmware.put(input.callsign);
  if (isMaster) {
    const { modem_ip, netmask, default_route_active, default_route, dns_active, dns, pool_start, pool_size } =
      input.network;
    const [modem, mask, route, server, pool] = [modem_ip, netmask, default_route, dns, pool_start].map(parseIp);
    firmware.setNetwork(modem, mask, default_route_active, route, dns_active, server, pool, pool_size);
    firmware.startMaster();
  } else {
    // An NPR-70 client reports the low byte of its average by mistake; ours is given that byte to report.
    firmware.startClient(input.client_id ?? 126, input.ip_count ?? 1, input.rssi_average_x256 & 0xff, input.ber);
  }
  if (input.received_raw) firmware.hearSignalling(firmware.put(input.received_raw), isMaster);
  if (note.startsWith("WHO")) firmware.tick(isMaster);
  else if (note === "disconnect request") firmware.disconnect();
  else if (!isMaster) firmware.request();
  return framesFrom(() => firmware.nextSignalling(isMaster), firmware);
}

const TYPES = { 1: "who", 5: "request", 6: "ack", 7: "nack", 11: "disconnect", 12: "disconnect-ack" };

each("signalling", (t, input, expected, firmware, note) => {
  const frames = signallingFrames(input, firmware, note);
  t.equal(frames.length, expected.frames.length);
  for (const [index, theirs] of expected.frames.entries()) {
    const [ours, parsed] = [frames[index], theirs].map((frame) => parseNprFrame(codec, whole(frame)));
    if (theirs.has_leftovers) t.same({ ...ours, raw: "" }, { ...parsed, raw: "" });
    else t.same(frames[index], onAir(theirs));
    t.match(
      parsed.messages,
      theirs.messages.map(({ type, callsign, client_id, ip_start, ip_count, ta_us, ber, dns, reason }) =>
        JSON.parse(
          JSON.stringify({
            type: TYPES[type],
            callsignTag: callsign.slice(0, 4),
            callsign: fromHex(callsign).toString("latin1", 2).split("\0")[0],
            client: client_id,
            address: ip_start,
            count: ip_count,
            advanceUs: ta_us,
            errorPercent: ber && ber / 500,
            dns,
            reason,
          }),
        ),
      ),
      "the dissector names the same fields",
    );
  }
});

each("null_frame", (t, input, expected, firmware) => {
  firmware.put("");
  t.same(firmware.frame(firmware.nullFrame(input.client_id)), onAir(expected));
});

each("allocation", (t, input, expected, firmware) => {
  for (const { client_id, fast, need, ta_us } of input.clients) {
    firmware.addClient(client_id, 0, 0, 0, 0, ta_us);
    firmware.setUplink(client_id, fast, need);
  }
  t.equal(firmware.allocate(input.modulation, input.master_need), expected.master_burst_max_us);
  t.equal(firmware.masterMicroslots(), expected.master_slots);
  t.same(firmware.frame(firmware.emitAllocation()), onAir(expected));
  t.equal(firmware.downlinkByte(true, input.frame_counter), expected.tdma_byte);
  t.equal(firmware.downlinkByte(false, input.frame_counter + 1), expected.tdma_byte_of_later_frames);
  t.same(
    parseNprFrame(codec, whole(expected)).slots,
    expected.entries.map(({ client_id, offset_10us, slots, period_code, multiframe_offset }) => ({
      client: client_id,
      offsetUs: 10 * offset_10us,
      microslots: slots,
      power: 0,
      period: 2 ** period_code,
      phase: multiframe_offset,
    })),
  );
});

each("allocation_client", (t, { raw, client_id, modulation }, expected, firmware) => {
  t.same(
    {
      tx_start_after_t0_us: firmware.readSlot(firmware.put(raw), client_id, modulation),
      burst_max_us: firmware.slotLengthUs(modulation),
      transmits_at_counters: [...Array(32).keys()].filter((counter) => firmware.slotComesIn(counter)),
    },
    expected,
  );
});

each("tdma_byte", (t, { downlink, top, counter, need }, expected, firmware) =>
  t.equal(downlink ? firmware.downlinkByte(top, counter) : firmware.uplinkByte(top, need), expected.tdma_byte),
);

each("air_frame", (t, input, expected, firmware) => {
  const length = firmware.put(input.frame);
  firmware.whiten(length, 0);
  t.equal(
    firmware.syncWordOf(input.network_id).toString(16) + firmware.at(firmware.bytesAddress(), length).toString("hex"),
    expected.air_bytes_after_preamble,
  );
});

t.test("the specification's network IDs and whitening", async (t) => {
  const firmware = internals();
  const ids = [...Array(16).keys()].map((id) => firmware.syncWordOf(id));
  t.equal(Buffer.from(ids).toString("hex"), "cc6c9c3cc6669636c9699939c3639333");
  firmware.whiten(firmware.put("00000000"), 1);
  t.equal(firmware.at(firmware.bytesAddress(), 4).toString("hex"), "ffe11d9a");
});
