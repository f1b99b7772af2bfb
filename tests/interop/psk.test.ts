import t from "tap";
import { Random } from "../../host/base/random.js";
import { parseFrameText } from "../../host/wire/packet/frame-text.js";
import { hexOf, transmit } from "../support/bench-radio.js";
import {
  atest,
  decodeHex,
  decodeJson,
  direWolfMode,
  ferrite,
  judge,
  needsRecordings,
  scratch,
} from "../support/programs.js";
import { hardTargetsHeard, PSK_RECORDINGS, samplesOf } from "../support/psk-recordings.js";
import { occupiedHz } from "../support/psk-signals.js";
import { testFrame } from "../support/signals.js";

const LINES = ["N0CALL>CQ:1", `AB1CD>TEST,WIDE1-1:${"~".repeat(60)}`, `AB1CD>TEST:${"<0xff><0xc0><0x00>".repeat(40)}`];

for (const [mode, ...flags] of [["qpsk2400", "--centre", 1800], ["g3ruh4800"]]) {
  t.test(`${mode} works with Dire Wolf both ways`, async (t) => {
    const file = scratch("both-ways.wav");
    for (const fec of ["none", "fx25-32"]) {
      ferrite(["encode", "-o", file, "--mode", mode, "--fec", fec, ...flags], { input: LINES.join("\n") });
      t.same(atest(file, mode), hexOf(LINES.map(parseFrameText)), fec);
    }
    judge("gen_packets", [...direWolfMode(mode), "-o", file]);
    const heard = decodeHex(file, mode, flags);
    t.equal(heard.length, 4);
    t.same(heard, atest(file, mode));
  });
}

t.test("every frame of the NinoTNC's and QtSoundModem's recordings", needsRecordings, async (t) => {
  for (const { name, file, mode, count } of PSK_RECORDINGS) {
    const heard = decodeJson(file, mode).filter(({ fec }) => fec === "il2p");
    t.ok(heard.length >= count, `${name}: ${heard.length} of ${count}`);
    t.match(ferrite(["decode", file, "--mode", "auto"]).stderr, `with --mode ${mode}`);
  }
});

t.test("the hard clips from 40 m", needsRecordings, async (t) => {
  const heard = hardTargetsHeard();
  t.ok(heard >= 16, `${heard} of 18`);
});

t.test("our signal is no wider than the NinoTNC's", needsRecordings, async (t) => {
  const random = new Random(1);
  const frames = Array.from({ length: 6 }, (_, number) => testFrame(number, random));
  for (const { name, file, mode } of PSK_RECORDINGS.filter(({ name }) => name.endsWith("ninotnc"))) {
    const [ours, theirs] = [transmit(frames, { mode }), samplesOf(file)].map((audio) => occupiedHz(audio, 48000));
    t.ok(ours <= theirs, `${name}: ${ours} Hz against ${theirs}`);
  }
});
