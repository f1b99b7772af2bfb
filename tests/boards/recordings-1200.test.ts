import t from "tap";
import { compareWithVirtual } from "../support/emulated.js";
import { needsRecordings } from "../support/programs.js";

t.test(
  "the RP2040 image hears the off-air 1200 baud recordings as the virtual board does",
  needsRecordings,
  async (t) => {
    t.ok((await compareWithVirtual(t, /^air_1200_/)) >= 27);
  },
);
