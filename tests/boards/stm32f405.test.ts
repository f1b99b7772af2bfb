import t from "tap";
import { emulateBoard } from "../../host/device/emulator/emulate-board.js";
import { Bench, hexOf, kiss } from "../support/bench-radio.js";
import { atest, ferrite, judge, scratch, wavFile } from "../support/programs.js";
import { uiFrame } from "../support/signals.js";

t.test("in QEMU it answers on its console, and atest decodes what it sends", async (t) => {
  const board = await emulateBoard("stm32f405");
  t.teardown(() => board.close());
  const frame = uiFrame("N0CALL", "TEST", "from a Cortex-M4");
  const bench = new Bench({ duplex: true, txdelay: 100, fec: "fx25-16" }, board);
  t.match(bench.command("status"), /board +stm32f405/);
  bench.write(kiss(0, frame));
  while (!board.ptt) bench.step();
  t.same(atest(wavFile("stm32.wav", bench.finish().audio), "afsk1200"), hexOf([frame]));
});

t.test("it decodes gen_packets", async (t) => {
  judge("gen_packets", ["-B", 9600, "-o", scratch("in.wav"), scratch("in.txt", "AB1CD>APRS:one\nAB1CD>APRS:two")]);
  const { status, lines } = ferrite(["decode", scratch("in.wav"), "--mode", "g3ruh9600", "--board", "stm32f405"]);
  t.same({ status, lines }, { status: 0, lines: ["AB1CD>APRS:one<0x0a>", "AB1CD>APRS:two"] });
});
