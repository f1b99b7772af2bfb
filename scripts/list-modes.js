// The host's list of modems is made from the firmware's table.
import { readFileSync, writeFileSync } from "node:fs";

const LIST = "host/wire/packet/modes.ts";
const COLUMNS = ["name", "bitsPerSecond", "lowestRateHz", "centreHz", "lowestCentreHz", "prefersIl2p"];

export function listModes() {
  const rows = [...readFileSync("firmware/modem/modes.ts", "utf8").matchAll(/new Mode\((.*), new /g)].map(([, row]) =>
    row.split(", ").map((value, at) => `${COLUMNS[at]}: ${value}`),
  );
  const text = [
    "// `npm run build` writes this from firmware/modem/modes.ts.",
    "",
    "// biome-ignore format: a line for each mode",
    "export const MODE_TABLE = [",
    ...rows.map((row) => `  { ${row.join(", ")} },`),
    "] as const;",
    "",
  ].join("\n");
  if (readFileSync(LIST, "utf8") !== text) writeFileSync(LIST, text);
}
