import { setTimeout } from "node:timers/promises";
import t from "tap";
import { toHex } from "../../host/base/bytes.js";
import { parseFrameText } from "../../host/wire/packet/frame-text.js";
import { atest, judge, scratch, start, startStation, until, wavFile } from "../support/programs.js";

t.test("Dire Wolf's kissutil sends and receives through ferrite run", async (t) => {
  const station = await startStation(t, ["--audio-in", "-", "--audio-out", "-", "--rate", 44100]);
  const kissutil = start(t, "stdbuf", ["-oL", "kissutil", "-h", "127.0.0.1", "-p", station.port]);
  await station.said(/KISS client .* connected/);

  judge("gen_packets", ["-o", scratch("in.wav"), scratch("in.txt", "AB1CD-2>APRS,WIDE1-1:from the air")]);
  const incoming = Buffer.concat([
    judge("sox", [scratch("in.wav"), "-t", "raw", "-"], { encoding: "buffer" }),
    Buffer.alloc(44100),
  ]);
  station.child.stdin.write(incoming);
  t.ok(await kissutil.said(/\[0\] AB1CD-2>APRS,WIDE1-1:from the air/));

  // kissutil takes its input before it has finished connecting, and loses it.
  await setTimeout(200);
  kissutil.child.stdin.write("p 255\nN0CALL>TEST:to the air\n");
  await station.said(/sending N0CALL>TEST:to the air/);
  station.child.stdin.end(Buffer.alloc(4 * 44100));
  t.equal(await station.exited, 0);
  await until(() => station.bytes.length === incoming.length + 4 * 44100, "one sample out for each in");

  const sent = atest(wavFile("out.wav", new Int16Array(Uint8Array.from(station.bytes).buffer), 44100), "afsk1200");
  // kissutil sets both command bits.
  t.same(sent, [toHex(parseFrameText("N0CALL>TEST:to the air").fill(0xe1, 13, 14))]);
});
