import { join } from "node:path";
import t from "tap";
import { Random } from "../../host/base/random.js";
import { differences, direWolfReadings, madePacket } from "../support/aprs-packets.js";
import { ferrite, needsRecordings, RECORDINGS } from "../support/programs.js";

function disagreements(lines) {
  const readings = direWolfReadings(lines);
  return lines.map((line, at) => [line, ...differences(line, readings[at])]).filter((found) => found.length > 1);
}

t.test("decode_aprs reads 4000 made packets as we do", async (t) => {
  const random = new Random(1);
  t.same(disagreements(Array.from({ length: 4000 }, () => madePacket(random))).slice(0, 20), []);
});

t.test("and the packets in the recordings from the air", needsRecordings, async (t) => {
  const files = ["144800MHz_recording.wav", "ISSpkt.wav", "bertos_afsk_test.au", "wa8lmf_track2_1s.wav"];
  const frames = ferrite(["decode", "--format", "json", ...files.map((name) => join(RECORDINGS, `air_1200_${name}`))])
    .lines.map((line) => JSON.parse(line))
    .filter(({ aprs }) => aprs);
  t.ok(frames.filter(({ aprs }) => aprs.latitude !== undefined).length >= 3);
  t.same(disagreements(frames.map(({ text }) => text)), []);
});
