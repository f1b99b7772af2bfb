import { RP2040 } from "rp2040js";
import t from "tap";
import { Random } from "../../../host/base/random.js";
import { QuickCore } from "../../../host/device/emulator/quick-core.js";

const [CODE, DATA] = [0x20000100, 0x20000800];

t.test("every instruction that the quick core takes does what it does in rp2040js, in as many cycles", async (t) => {
  const [ours, theirs] = [new RP2040(), new RP2040()];
  const [quick, random] = [new QuickCore(ours, () => 0), new Random(1)];
  const awkward = [0, 1, -1, 0x7fffffff, 0x80000000, 0x80, 0x8000, 4, 6, DATA, DATA + 2, DATA + 1];
  const stateOf = ({ core, sram }) =>
    `${core.registers} ${core.APSR} ${Buffer.from(sram.buffer, 0, 0x1000).toString("latin1")}`;
  for (let at = 0; at < 0x1000; at++) ours.sram[at] = theirs.sram[at] = random.integer(256);
  let taken = 0;
  const differing = new Set();
  for (let op = 0; op < 0x10000; op++) {
    for (let trial = 0; trial < (op >> 11 === 8 ? 20 : 2); trial++) {
      const values = Array.from({ length: 15 }, () => awkward[random.integer(16)] ?? random.integer(2 ** 32));
      const flags = [0, 4, 8][random.integer(3)] + random.integer(4);
      for (const chip of [ours, theirs]) {
        chip.core.registers.set([...values, CODE + 2 * (trial % 2)]);
        chip.core.SP = DATA;
        chip.core.APSR = flags << 28;
        chip.writeUint16(chip.core.PC, op);
      }
      const cycles = quick.run(1);
      if (cycles > 0) taken++;
      if ((cycles > 0 && cycles !== theirs.core.executeInstruction()) || stateOf(ours) !== stateOf(theirs)) {
        differing.add(op.toString(16));
        theirs.sram.set(ours.sram);
      }
    }
  }
  t.same([...differing].slice(0, 20), []);
  t.ok(taken > 80000, `${taken} were compared`);
});
