// The host's list of modems is made from the firmware's table.
import { readFileSync, writeFileSync } from "node:fs";

const LIST = "host/wire/packet/modes.ts";

export function listModes() {
  const rows = [...readFileSync("firmware/modem/modes.ts", "utf8").matchAll(/new Mode\(("\w+"), (\d+), (\d+),/g)];
  const text = [
    "// `npm run build` writes this from firmware/modem/modes.ts.",
    "",
    "export const MODE_TABLE = [",
    ...rows.map(([, name, bits, lowest]) => `  { name: ${name}, bitsPerSecond: ${bits}, lowestRateHz: ${lowest} },`),
    "] as const;",
    "",
  ].join("\n");
  if (readFileSync(LIST, "utf8") !== text) writeFileSync(LIST, text);
}
