import { readFileSync } from "node:fs";
import { encodeWav, FECS, formatFrame, MODES, Modem, parseFrameText, Receiver } from "ferrite-tnc/packet";
import t from "tap";
import { toHex } from "../../../host/base/bytes.js";
import { atest, BAUDS, judge, scratch, wavFile } from "../../support/programs.js";

const LINE = "N0CALL-9>APRS,WIDE1-1:hello<0xc0>";

function floatsOf(file) {
  const raw = judge("sox", [file, "-t", "f32", "-"], { encoding: "buffer" });
  return new Float32Array(Uint8Array.from(raw).buffer);
}

t.test("it hears Dire Wolf in pieces of any size, and Dire Wolf hears it", async (t) => {
  for (const [mode, baud] of Object.entries(BAUDS)) {
    const modem = await Modem.create({ mode, rateHz: 44100 });
    judge("gen_packets", ["-B", baud, "-o", scratch("theirs.wav")]);
    const [samples, heard] = [floatsOf(scratch("theirs.wav")), []];
    for (let at = 0, size = 1; at < samples.length; at += size, size = (size * 7) % 1009)
      heard.push(...modem.receive(samples.subarray(at, at + size)));
    t.same(
      [...heard, ...modem.flush()].map(({ bytes }) => toHex(bytes)),
      atest(scratch("theirs.wav"), mode),
      mode,
    );
    const frame = parseFrameText(LINE);
    t.same(
      atest(
        wavFile(
          "ours.wav",
          modem.transmit(frame).map((sample) => 32767 * sample),
          44100,
        ),
        mode,
      ),
      [toHex(frame)],
    );
  }
});

t.test("a transmission is whole by itself, in every mode and with every FEC", async (t) => {
  for (const mode of MODES) {
    for (const fec of FECS) {
      const modem = await Modem.create({ mode, fec, rateHz: 22050 });
      const heard = modem.receive(modem.transmit(parseFrameText(LINE)));
      t.same(
        heard.map((each) => [formatFrame(each.bytes), each.fec, each.bytes.constructor]),
        [[LINE, fec, Uint8Array]],
        `${mode} ${fec}`,
      );
    }
  }
});

t.test("what is out of range is named, and a sample that is no number spoils nothing", async (t) => {
  await t.rejects(Modem.create({ mode: "afsk1200\rreboot" }), /mode must be one of afsk1200/);
  await t.rejects(Modem.create({ rateHz: 44100.5 }), /rateHz must be a whole number from 8000/);
  await t.rejects(Modem.create({ mode: "g3ruh9600", rateHz: 8000 }), /at least 16000 Hz/);
  const modem = await Modem.create();
  for (const length of [0, 2561]) t.throws(() => modem.transmit(new Uint8Array(length)), /1 to 2560 bytes/);
  t.throws(() => modem.transmit(LINE), /parseFrameText/);
  t.throws(() => modem.receive(new Int16Array(9)), /Float32Array/);
  modem.receive(new Float32Array(999).fill(Number.NaN).fill(Number.POSITIVE_INFINITY, 500));
  t.equal(modem.receive(modem.transmit(parseFrameText(LINE))).length, 1);
});

t.test("a receiver finds Dire Wolf's modes, each on its channel", async (t) => {
  const channels = [300, 9600].map((baud) => {
    judge("gen_packets", ["-B", baud, "-r", 48000, "-o", scratch("theirs.wav"), scratch("line.txt", `A>B:${baud}`)]);
    const samples = new Float32Array(3 * 48000);
    samples.set(floatsOf(scratch("theirs.wav")));
    return samples;
  });
  const receiver = await Receiver.create();
  t.equal(receiver.fault, "silent");
  const frames = [...receiver.receive(...channels), ...receiver.flush()];
  t.same(
    frames.map(({ bytes, mode, channel }) => [formatFrame(bytes), mode, channel]),
    [
      ["A>B:9600", "g3ruh9600", 2],
      ["A>B:300", "afsk300", 1],
    ],
  );
  t.equal(receiver.fault, undefined);
  t.throws(() => receiver.receive(), /0 channels/);
  t.throws(() => receiver.receive(channels[0], new Float32Array(1)), /same number of samples/);
  t.throws(() => receiver.receive(new Int16Array(9)), /Float32Array/);
  await t.rejects(Receiver.create({ mode: "rtty" }), /mode must be one of auto, afsk1200/);
  await t.rejects(Receiver.create({ mode: "g3ruh9600", rateHz: 8000 }), /at least 16000/);
});

t.test("a receiver takes two channels as I/Q only if it is asked to", async (t) => {
  judge("gen_packets", ["-r", 48000, "-o", scratch("theirs.wav")]);
  let angle = 0;
  const angles = floatsOf(scratch("theirs.wav")).map((sample) => {
    angle = (angle + (2 * Math.PI * (2500 + 12000 * sample)) / 48000) % (2 * Math.PI);
    return angle;
  });
  for (const iq of [true, false]) {
    const receiver = await Receiver.create({ mode: "afsk1200", iq });
    const frames = receiver.receive(...[Math.cos, Math.sin].map((wave) => angles.map((each) => wave(each) / 2)));
    t.equal([...frames, ...receiver.flush()].length, iq ? 4 : 0);
  }
});

t.test("encodeWav writes the same file as sox", async (t) => {
  const samples = Float32Array.of(0, 0.5, -1, 0.25);
  const raw = scratch("floats.f32", Buffer.from(samples.buffer));
  judge("sox", ["-D", "-r", 44100, "-c", 1, raw, "-b", 16, "-e", "signed", scratch("sox.wav")]);
  t.equal(toHex(encodeWav(samples, 44100)), readFileSync(scratch("sox.wav"), "hex"));
});
