import t from "tap";
import { compareWithVirtual } from "../support/emulated.js";
import { needsRecordings } from "../support/programs.js";

t.test(
  "the RP2040 image hears the off-air 9600 baud recordings as the virtual board does",
  needsRecordings,
  async (t) => {
    t.ok((await compareWithVirtual(t, /^air_9600_/)) >= 11);
  },
);
