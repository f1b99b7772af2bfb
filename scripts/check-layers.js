// Fails if an import crosses the layers of docs/architecture.md: node scripts/check-layers.js [ROOT]
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";

const HAL_INTERFACES = "hal/[^/]+$";
const firmware = (...folders) => `${HAL_INTERFACES}|firmware/([^/]+$|(${folders.join("|")})/)`;
const BLOCKS = ["dsp", "fec", "modem", "console", "kiss"];
const hostBelow = (...folders) => `host/(?!(${folders.join("|")})/)`;

/** For a file, the first row that matches its path says what it may import. "package" is any from outside. */
const RULES = [
  [HAL_INTERFACES, HAL_INTERFACES],
  ...["rp2040", "stm32f4", "si4463"].map((chip) => [`hal/${chip}/`, `${HAL_INTERFACES}|hal/${chip}/`]),
  ...["dsp", "fec", "console"].map((block) => [`firmware/${block}/`, firmware(block)]),
  ["firmware/modem/", firmware("modem", "dsp")],
  ["firmware/kiss/", firmware("kiss", "console")],
  ...["packet", "npr", "s5066"].map((image) => [`firmware/${image}/`, firmware(...BLOCKS, image)]),
  ["firmware/vsat/", firmware(...BLOCKS, "vsat", "npr")],
  ["firmware/", firmware("console")],
  ["boards/", "boards/|firmware/|hal/"],
  ["flash-tools/", "package|flash-tools/|boards/[^/]+/pins"],
  ["host/dashboard/page/", "host/dashboard/(page/|events)"],
  ["host/cli/", "package|host/|flash-tools/"],
  ["host/doctor/", `package|flash-tools/|${hostBelow("cli")}`],
  ["host/station/", `package|${hostBelow("cli", "doctor")}`],
  ["host/dashboard/", `package|${hostBelow("cli", "doctor", "station")}`],
  ["host/device/", `package|flash-tools/|${hostBelow("cli", "doctor", "station", "dashboard")}`],
  ["host/", `package|${hostBelow("cli", "doctor", "station", "dashboard")}`],
].map((row) => row.map((pattern) => new RegExp(`^(${pattern})`)));

const root = process.argv[2] ?? ".";
const files = ["hal", "firmware", "boards", "flash-tools", "host"]
  .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => `${folder}/${name}`))
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => file.endsWith(".ts"));

for (const file of files) {
  const [, allowed] = RULES.find(([layer]) => layer.test(file)) ?? [];
  const source = readFileSync(join(root, file), "utf8");
  for (const [, name] of source.matchAll(/(?:^(?:import|export|\})[^"\n]*\bfrom |^import |\bimport\()"([^"]+)"/gm)) {
    const target = name.startsWith(".") ? posix.join(posix.dirname(file), name) : `package ${name}`;
    if (allowed?.test(target)) continue;
    console.error(`${file} may not import ${target}`);
    process.exitCode = 1;
  }
}
