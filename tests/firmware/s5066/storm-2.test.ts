import t from "tap";
import { checkStorms } from "../../support/hf-storm.js";

t.test(
  "under errors, fades, lost acknowledgements and restarts, no U_PDU is doubled, spoilt or lost unreported",
  async (t) => checkStorms(t, 101, 200),
);
