import t from "tap";
import { compareWithVirtual } from "../support/emulated.js";
import { needsRecordings } from "../support/programs.js";

// The emulator takes five seconds for each of audio, so the longer recordings are left to the benchmarks.
t.test("the RP2040 image hears the short off-air recordings as the virtual board does", needsRecordings, async (t) => {
  t.ok((await compareWithVirtual(t, /^air_1200_/, 2.5)) >= 6);
  t.ok((await compareWithVirtual(t, /^air_9600_/, 2.05)) >= 8);
});
